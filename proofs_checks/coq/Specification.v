(** What a claim about a stochastic game means. This file has definitions only.
    It follows Gan and Majumdar, "Value-Set Iteration", Section 2. *)

From Coq Require Import Reals List Bool Classical_Prop.
Import ListNotations.
Open Scope R_scope.

(** * Sums and lotteries *)

Definition sum {A} (items : list A) (f : A -> R) : R := fold_right (fun x total => f x + total) 0 items.

(** u 0 + u 1 + ..., or 0 if that diverges. The series below never do: see [values_are_sums] in Meaning.v. *)
Definition series (u : nat -> R) : R :=
  match ClassicalDedekindReals.sig_not_dec (Cauchy_crit (sum_f_R0 u)) with
  | left converges => proj1_sig (R_complete _ (NNPP _ converges))
  | right _ => 0
  end.

Definition lottery (A : Type) := list (R * A).
Definition expect {A} (l : lottery A) (f : A -> R) : R := sum l (fun e => fst e * f (snd e)).
Definition possible {A} (l : lottery A) (x : A) : Prop := In x (map snd l).
Definition is_lottery {A} (l : lottery A) : Prop := (forall e, In e l -> 0 < fst e) /\ expect l (fun _ => 1) = 1.

(** * Games

    All of these are numbered from 0. Player 0 is the principal, and 1 to n are the agents. *)

Notation player := nat (only parsing).
Notation state := nat (only parsing).
Notation action := nat (only parsing).
Notation joint := nat (only parsing).
Notation signal := nat (only parsing).
Notation node := nat (only parsing).

Record form := {
  agents : nat;
  states : nat;
  start : state;
  actions : state -> player -> nat;  (* how many; a player who does not move has one *)
  hidden : state -> bool             (* whether only the signal is seen, and not the actions *)
}.

Record game := {
  form_of :> form;
  reward : player -> state -> joint -> R;
  transition : state -> joint -> lottery (signal * state);
  discount : player -> R
}.

(** A joint action is a number whose digits are the players' actions, with the last player's digit last. *)
Definition combinations (F : form) s (players : list player) : nat :=
  fold_right Nat.mul 1%nat (map (actions F s) players).
Definition joints (F : form) s : nat := combinations F s (seq 0 (S (agents F))).
Definition stride (F : form) s i : nat := combinations F s (seq (S i) (agents F - i)).
Definition action_of (F : form) s (a : joint) i : action := ((a / stride F s i) mod actions F s i)%nat.
Definition swap (F : form) s (a : joint) i (b : action) : joint :=
  (a + b * stride F s i - action_of F s a i * stride F s i)%nat.

Definition is_game (G : game) : Prop :=
  (start G < states G)%nat /\
  (forall j, 0 <= discount G j < 1) /\
  forall s, (s < states G)%nat ->
    (forall j, (j <= agents G)%nat -> (0 < actions G s j)%nat) /\
    forall a, (a < joints G s)%nat ->
      is_lottery (transition G s a) /\ forall o, possible (transition G s a) o -> (snd o < states G)%nat.

(** * One period

    The principal draws a move: a joint action, and a label, which lets play go on in several ways after it.
    The concepts differ in what an agent is told of the move before acting. *)

Inductive concept := Pure | Correlated | Coarse.
Record move := { recommended : joint; label : nat }.

Definition told (F : form) (c : concept) s i (m : move) : list nat :=
  match c with
  | Pure => [recommended m; label m]
  | Correlated => [action_of F s (recommended m) i]
  | Coarse => []
  end.

(** A response lists the agents who choose for themselves, each with their action. The others obey. *)
Definition response := list (player * action).
Definition choosers (F : form) s : list player := filter (fun i => 1 <? actions F s i)%nat (seq 1 (agents F)).

Fixpoint responses_of (F : form) s (who : list player) : list response :=
  match who with
  | [] => [[]]
  | i :: others =>
      let rest := responses_of F s others in
      rest ++ flat_map (fun b => map (cons (i, b)) rest) (seq 0 (actions F s i))
  end.
Definition responses (F : form) s : list response := responses_of F s (choosers F s).

Definition played (F : form) s (a : joint) (d : response) : joint :=
  fold_left (fun a choice => swap F s a (fst choice) (snd choice)) d a.

(** What everybody knows when the period is over. *)
Record period := { at_state : state; drawn : move; seen : option joint; opted_out : list player; heard : signal }.

Definition record (F : form) (c : concept) s (m : move) (d : response) (y : signal) : period :=
  {| at_state := s; drawn := m; heard := y;
     seen := if hidden F s then None else Some (played F s (recommended m) d);
     opted_out := match c with Coarse => map fst d | _ => [] end |}.

(** * Policies, plans and values *)

Definition history := list period.  (* the latest first *)
Definition policy := history -> state -> lottery move.

(** A deviation plan sees the history, the state and what the agent is told. It names an action, or obeys. *)
Definition plan := history -> state -> list nat -> option action.

(** How the agents respond to every move: all obey, or agent i follows a plan.
    To name an action where one has no choice, or one that does not exist, is to obey. *)
Definition conduct := history -> state -> move -> response.
Definition obey : conduct := fun _ _ _ => [].
Definition choose (F : form) s i (choice : option action) : response :=
  match choice with
  | Some b => if (1 <? actions F s i)%nat && (b <? actions F s i)%nat then [(i, b)] else []
  | None => []
  end.
Definition deviate (F : form) (c : concept) i (rho : plan) : conduct :=
  fun h s m => choose F s i (rho h s (told F c s i m)).

Section Equilibria.
  Variables (G : game) (c : concept).

  (** The histories that the agents can bring about, by obeying or not, alone or together. *)
  Inductive reachable (pi : policy) : history -> state -> Prop :=
  | at_start : reachable pi [] (start G)
  | one_more h s m d o :
      reachable pi h s -> possible (pi h s) m -> In d (responses G s) ->
      possible (transition G s (played G s (recommended m) d)) o ->
      reachable pi (record G c s m d (fst o) :: h) (snd o).

  Definition is_policy (pi : policy) : Prop :=
    forall h s, reachable pi h s ->
      is_lottery (pi h s) /\ forall m, possible (pi h s) m -> (recommended m < joints G s)%nat.

  (** Player j's expected reward t periods after the move m is drawn. *)
  Fixpoint reward_after (pi : policy) (D : conduct) j (t : nat) h s (m : move) : R :=
    let a := played G s (recommended m) (D h s m) in
    match t with
    | O => reward G j s a
    | S t => expect (transition G s a) (fun o =>
               let h' := record G c s m (D h s m) (fst o) :: h in
               expect (pi h' (snd o)) (reward_after pi D j t h' (snd o)))
    end.

  Definition q_value pi D j h s m : R := series (fun t => discount G j ^ t * reward_after pi D j t h s m).
  Definition value pi D j h s : R := expect (pi h s) (q_value pi D j h s).

  (** The sum, over the moves of which agent i is told t, of the move's chance times f. *)
  Definition when_told (l : lottery move) s i (t : list nat) (f : move -> R) : R :=
    expect l (fun m => if list_eq_dec Nat.eq_dec (told G c s i m) t then f m else 0).

  (** Definition 1. A conditional delta is scaled by the chance of being told t. Under [Pure] it always is,
      since labels can split a move into ever rarer copies. *)
  Definition is_conditional (conditional : bool) : bool := match c with Pure => true | _ => conditional end.

  Definition is_equilibrium (delta : R) (conditional : bool) (pi : policy) : Prop :=
    is_policy pi /\
    forall i h s t (rho : plan), (1 <= i <= agents G)%nat -> reachable pi h s ->
      when_told (pi h s) s i t (q_value pi obey i h s) >=
      when_told (pi h s) s i t (q_value pi (deviate G c i rho) i h s)
        - (if is_conditional conditional then when_told (pi h s) s i t (fun _ => delta) else delta).

  (** The paper's policies have no labels. Only [Pure] needs them, as its public lottery. *)
  Definition is_CE delta conditional (pi : policy) : Prop :=
    is_equilibrium delta conditional pi /\ (c <> Pure -> forall h s m, possible (pi h s) m -> label m = 0%nat).

  Definition payoff (pi : policy) j : R := value pi obey j [] (start G).
  Definition worth (objective : list (player * R)) pi : R := sum objective (fun w => snd w * payoff pi (fst w)).

  (** * Policies with finite memory

      Each of a node's moves has its own label, so the history shows the node. So does the opening lottery. *)

  Record automaton := {
    opening : lottery node;
    moves : node -> lottery move;
    next_node : node -> period -> state -> node
  }.

  Fixpoint node_at (M : automaton) (first : node) (h : history) s : node :=
    match h with
    | [] => first
    | p :: earlier => next_node M (node_at M first earlier (at_state p)) p s
    end.

  Definition run (M : automaton) (first : node) : policy := fun h s => moves M (node_at M first h s).

  Definition is_automaton (M : automaton) : Prop :=
    is_lottery (opening M) /\ forall k, possible (opening M) k -> is_policy (run M k).

  (** * Claims

      Their numbers have a type N of their own, so that a program can hold them. *)

  Inductive claim (N : Type) :=
  | NoEquilibrium
  | AtMost (delta : N) (conditional : bool) (bound : N)
  | AtLeast (delta : N) (conditional : bool) (bound : N)
  | Inducible (delta : N) (conditional : bool) (point : list (player * N)) (epsilon : N)
  | PolicyWorth (bound : N)
  | PolicyEquilibrium (delta : N) (conditional : bool)
  | PolicyOnPath (delta : N)
  | Not (p : claim N)
  | And (p q : claim N).

  Fixpoint holds {N} (real : N -> R) (objective : list (player * R)) (M : automaton) (p : claim N) : Prop :=
    match p with
    | NoEquilibrium _ => forall pi, ~ is_CE 0 false pi
    | AtMost _ delta conditional bound =>
        forall pi, is_CE (real delta) conditional pi -> worth objective pi <= real bound
    | AtLeast _ delta conditional bound =>
        exists pi, is_CE (real delta) conditional pi /\ worth objective pi >= real bound
    | Inducible _ delta conditional point epsilon =>
        exists pi, is_CE (real delta) conditional pi /\
                   forall j x, In (j, x) point -> Rabs (payoff pi j - real x) <= real epsilon
    | PolicyWorth _ bound => expect (opening M) (fun k => worth objective (run M k)) >= real bound
    | PolicyEquilibrium _ delta conditional =>
        forall k, possible (opening M) k -> is_equilibrium (real delta) conditional (run M k)
    | PolicyOnPath _ delta =>
        forall i (rho : node -> plan), (1 <= i <= agents G)%nat ->
          expect (opening M) (fun k => value (run M k) (deviate G c i (rho k)) i [] (start G) - payoff (run M k) i)
          <= real delta
    | Not _ p => ~ holds real objective M p
    | And _ p q => holds real objective M p /\ holds real objective M q
    end.
End Equilibria.

Arguments NoEquilibrium {N}.
Arguments AtMost {N}.
Arguments AtLeast {N}.
Arguments Inducible {N}.
Arguments PolicyWorth {N}.
Arguments PolicyEquilibrium {N}.
Arguments PolicyOnPath {N}.
Arguments Not {N}.
Arguments And {N}.
