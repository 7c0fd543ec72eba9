(** How finite tables stand for numbers, games, policies and statements. Like Specification.v, this file has
    definitions only, and the meaning of the theorem rests on it. *)

From Coq Require Import QArith Qreals Reals List Bool.
From ExactVSI Require Import Specification.
Import ListNotations.
Open Scope nat_scope.

(** * Looking things up *)

Fixpoint assoc {A} (pairs : list (nat * A)) (k : nat) : option A :=
  match pairs with
  | [] => None
  | (k', x) :: rest => if k' =? k then Some x else assoc rest k
  end.

(** These two change nothing. They mark where the extracted program keeps a hash table. *)
Definition lookup {A} (pairs : list (nat * A)) : nat -> option A := assoc pairs.
Definition cached {A} (f : nat -> A) : nat -> A := f.

Definition or_else {A} (found : option A) (default : A) : A := match found with Some x => x | None => default end.
Definition numbered {A} (items : list A) : list (nat * A) := combine (seq 0 (length items)) items.

(** * Numbers

    A number is a polynomial in one real x, which is a root of [modulus] between [low] and [high]. *)

Inductive number := Rat (q : Q) | Poly (q : Q) (rest : number).
Record root := Root { modulus : number; low : Q; high : Q }.

Fixpoint real (x : R) (n : number) : R :=
  match n with
  | Rat q => Q2R q
  | Poly q rest => (Q2R q + x * real x rest)%R
  end.

Definition is_root (r : root) (x : R) : Prop := (Q2R (low r) <= x <= Q2R (high r))%R /\ real x (modulus r) = 0%R.

(** * Games

    A stage that lists [signals] hides the actions, and each signal has its next state in that list.
    Elsewhere the actions are seen, and the signal is the next state's own number. *)

Record outcome := Outcome { pays : list (player * Q); leads_to : list (Q * signal) }.
Record stage := Stage {
  movers : list (player * nat);
  signals : option (list state);
  outcomes : list outcome  (* by joint action *)
}.
Record game_table := Game {
  agent_count : nat;
  start_state : state;
  factors : list Q;  (* the discount factors, by player *)
  stages : list stage
}.

Definition form_of_table (T : game_table) : form :=
  let stage_at := lookup (numbered (stages T)) in
  {| agents := agent_count T; states := length (stages T); start := start_state T;
     hidden := fun s => match stage_at s with Some (Stage _ (Some _) _) => true | _ => false end;
     actions := fun s j => match stage_at s with Some here => or_else (assoc (movers here) j) 1 | None => 1 end |}.

Definition outcome_at (T : game_table) : state -> joint -> outcome :=
  let found := lookup (numbered (map (fun here => lookup (numbered (outcomes here))) (stages T))) in
  fun s a => or_else (match found s with Some at_joint => at_joint a | None => None end) (Outcome [] []).

(** A signal that is not listed leads to no state, and the table is then no game. *)
Definition state_after (T : game_table) : state -> signal -> state :=
  let by_signal listed := lookup (numbered listed) in
  let found := lookup (numbered (map (fun here => option_map by_signal (signals here)) (stages T))) in
  let nowhere := length (stages T) in
  fun s y => match found s with Some (Some listed) => or_else (listed y) nowhere | _ => y end.

Definition game_from (F : form) (g : list Q) (result : state -> joint -> outcome) (beyond : state -> signal -> state) :=
  {| form_of := F;
     reward := fun j s a => Q2R (or_else (assoc (pays (result s a)) j) 0%Q);
     transition := fun s a => map (fun e => (Q2R (fst e), (snd e, beyond s (snd e)))) (leads_to (result s a));
     discount := fun j => Q2R (nth j g 0%Q) |}.

Definition game_of (T : game_table) : game := game_from (form_of_table T) (factors T) (outcome_at T) (state_after T).

(** * Policy files *)

Definition links := list (state * node).
Record entry := Move {
  chance : number;
  play : joint;
  next : list (signal * node);
  after : list (list (player * action) * links)
}.
Record node_table := Node { node_state : state; entries : list entry; punish : list (player * links) }.
Record policy_table := Policy {
  begins : list (number * node);
  nodes : list node_table;
  punishments : list (player * links);
  defaults : links  (* the nodes that are named after states *)
}.

Record machine := {
  starts : list (number * node);
  state_of : node -> state;
  draws : node -> list (number * move);
  obeyed : node -> move -> signal -> option node;
  reactions : node -> move -> list (list (player * action) * links);
  punished : node -> player -> state -> option node;
  default : state -> node
}.

(** A link that is missing leads to a node with no moves, and the checker refuses a policy that reaches one. *)
Definition machine_of (P : policy_table) : machine :=
  let listed := lookup (numbered (nodes P)) in
  let node_at k := or_else (listed k) (Node 0 [] []) in
  let entries_at := cached (fun k => lookup (numbered (entries (node_at k)))) in
  let entry_at k m := or_else (entries_at k (label m)) (Move (Rat 0) 0 [] []) in
  let named := lookup (defaults P) in
  let nowhere := length (nodes P) in
  let shared := cached (fun i => lookup (or_else (assoc (punishments P) i) [])) in
  {| starts := begins P;
     state_of := fun k => node_state (node_at k);
     draws := cached (fun k => map (fun e => (chance (snd e), {| recommended := play (snd e); label := fst e |}))
                                   (numbered (entries (node_at k))));
     obeyed := fun k m => assoc (next (entry_at k m));
     reactions := fun k m => after (entry_at k m);
     punished := fun k i s =>
       match assoc (or_else (assoc (punish (node_at k)) i) []) s with Some k' => Some k' | None => shared i s end;
     default := fun s => or_else (named s) nowhere |}.

Section Following.
  (** They stand for [choosers] and [action_of], of which the checker keeps faster copies. *)
  Variables (choosing : state -> list player) (digit : state -> joint -> player -> action).

  Definition first_deviator (p : period) (a : joint) : option player :=
    let s := at_state p in
    match opted_out p with
    | i :: _ => Some i
    | [] => if a =? recommended (drawn p) then None
            else find (fun i => negb (digit s a i =? digit s (recommended (drawn p)) i)) (choosing s)
    end.

  Definition onwards (M : machine) (k : node) (m : move) (y : signal) (s : state) : node :=
    match obeyed M k m y with Some k' => k' | None => default M s end.

  (** Where the actions are hidden, only opting out shows. If no link punishes it, it changes nothing. *)
  Definition following (M : machine) (k : node) (p : period) : signal -> state -> node :=
    let a := or_else (seen p) (recommended (drawn p)) in
    match first_deviator p a with
    | None => onwards M k (drawn p)
    | Some i =>
        let matches rule := forallb (fun e => digit (at_state p) a (fst e) =? snd e) (fst rule) in
        let reaction := match find matches (reactions M k (drawn p)) with Some rule => snd rule | None => [] end in
        fun y s =>
          match assoc reaction s, punished M k i s, seen p with
          | Some k', _, _ | None, Some k', _ => k'
          | None, None, Some _ => default M s
          | None, None, None => onwards M k (drawn p) y s
          end
    end.
End Following.

Definition real_lottery {A} (x : R) (l : list (number * A)) : lottery A := map (fun e => (real x (fst e), snd e)) l.

Definition automaton_of (F : form) (x : R) (M : machine) : automaton :=
  {| opening := real_lottery x (starts M);
     moves := fun k => real_lottery x (draws M k);
     next_node := fun k p => following (choosers F) (action_of F) M k p (heard p) |}.

(** * Statements *)

Record statement := Statement {
  the_game : game_table;
  the_concept : concept;
  the_objective : list (player * Q);
  the_root : root;
  the_policy : policy_table;
  the_claim : claim number
}.

Definition real_weights (weights : list (player * Q)) : list (player * R) :=
  map (fun w => (fst w, Q2R (snd w))) weights.

Definition true_at (S : statement) (x : R) : Prop :=
  let G := game_of (the_game S) in
  let M := automaton_of G x (machine_of (the_policy S)) in
  is_game G /\
  (begins (the_policy S) <> [] -> is_automaton G (the_concept S) M) /\
  holds G (the_concept S) (real x) (real_weights (the_objective S)) M (the_claim S).

Definition is_true (S : statement) : Prop :=
  (exists x, is_root (the_root S) x) /\ forall x, is_root (the_root S) x -> true_at S x.
