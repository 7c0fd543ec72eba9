(** The rules for a policy: its nodes are closed under every response, and estimates bound its values and gains. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic Setting.
Import ListNotations.
Open Scope nat_scope.

Fixpoint same (t t' : list nat) : bool :=
  match t, t' with [], [] => true | x :: t, y :: t' => (x =? y) && same t t' | _, _ => false end.

(** An upper bound on a signed value. It is the table's entry plus [error], or the box's where there is no entry. *)
Record estimate := {
  sound : bool; error : number; guess : node -> number; at_node : node -> number; coordinate : nat; upward : bool
}.

(** For one message: its chance, a bound on what a plan gains, and whether no single deviation gains at all. *)
Record temptation := { likelihood : number; gain : number; calm : bool }.

Section Policies.
  Variables (X : setting) (M : machine) (reached : list node).
  Notation r := (field X).

  Definition message s i (m : move) : list nat :=
    match kind X with Pure => [recommended m; label m] | Correlated => [digit X s (recommended m) i] | Coarse => [] end.

  Definition successor k (m : move) (d : response) (a : joint) : signal -> node :=
    let s := state_of M k in
    let linked := following (choosing X) (digit X) M k
      {| at_state := s; drawn := m; heard := 0; seen := if hidden (shape X) s then None else Some a;
         opted_out := match kind X with Coarse => map fst d | _ => [] end |} in
    fun y => linked y (beyond X s y).

  (** * Closure *)

  Definition lottery_ok {A} (l : list (number * A)) : bool :=
    forallb (fun e => less r zero (fst e)) l && is_zero (sub (total l fst) one).

  Definition signals_at s : list signal :=
    fold_left (fun found a =>
      fold_left (fun found e => if existsb (Nat.eqb (snd e)) found then found else snd e :: found) (leads X s a) found)
      (seq 0 (joints (shape X) s)) [].

  Section Node.
    Variables (fits : node -> state -> bool) (size : state -> nat) (later : state -> list signal).

    (** Enough, and quick: every link that a deviation might use fits, whether or not one does. *)
    Definition surely_closed k : bool :=
      let s := state_of M k in
      let is_hidden := hidden (shape X) s in
      forallb (fun i => forallb (fun y =>
        let s' := beyond X s y in
        match punished M k i s' with Some k' => fits k' s' | None => is_hidden || fits (default M s') s' end)
        (later s)) (choosing X s) &&
      forallb (fun e =>
        forallb (fun y => let s' := beyond X s y in fits (onwards M k (snd e) y s') s')
          (if is_hidden then later s else map snd (leads X s (recommended (snd e)))) &&
        forallb (fun rule => forallb (fun link => fits (snd link) (fst link)) (snd rule)) (reactions M k (snd e)))
          (draws M k).

    Definition closed k : bool :=
      let s := state_of M k in
      let options := all_responses X s in
      forallb (fun e => forallb (fun d =>
        let a := after_response X s (recommended (snd e)) d in
        let following := successor k (snd e) d a in
        forallb (fun o => fits (following (snd o)) (beyond X s (snd o))) (leads X s a)) options) (draws M k).

    Definition node_ok k : bool :=
      lottery_ok (draws M k) && forallb (fun e => recommended (snd e) <? size (state_of M k)) (draws M k) &&
      (if surely_closed k then true else closed k).
  End Node.

  Definition machine_ok : bool :=
    let listed := lookup (map (fun k => (k, state_of M k)) reached) in
    let fits k s := match listed k with Some s' => s' =? s | None => false end in
    lottery_ok (starts M) && forallb (fun e => fits (snd e) (start (shape X))) (starts M) &&
    forallb (node_ok fits (cached (joints (shape X))) (cached signals_at)) reached.

  (** * Estimates *)

  (** A node's moves, grouped by what agent i is told. *)
  Definition classes i k : list (list nat * list (number * move)) :=
    let tagged := map (fun e => (message (state_of M k) i (snd e), e)) (draws M k) in
    map (fun t => (t, map snd (filter (fun e => same (fst e) t) tagged)))
      (nodup (list_eq_dec Nat.eq_dec) (map fst tagged)).

  (** What some moves contribute to one step from [f], if the agents answer them with d. *)
  Definition part c up (f : node -> number) k (some : list (number * move)) (d : response) : number :=
    total some (fun e =>
      let a := after_response X (state_of M k) (recommended (snd e)) d in
      let following := successor k (snd e) d a in
      mul r (fst e) (backup X c up (state_of M k) a (fun y => f (following y)))).

  Definition estimated (B : box) (sides : nat -> bool -> bool) c up i (options : node -> list nat -> list response)
                       (table : node -> option number) : estimate :=
    let f k := match table k with Some t => signed up t | None => ceiling B c up (state_of M k) end in
    let residual k :=
      sub (total (classes i k) (fun e => greatest r (map (part c up f k (snd e)) (options k (fst e))))) (f k) in
    let worst :=
      fold_left (fun w k => match table k with Some _ => greater r w (residual k) | None => w end) reached zero in
    let e := scale (Qred (/ (1 - rate X c))) worst in
    {| sound := sides c up; error := e; guess := f; coordinate := c; upward := up;
       at_node := fun k => match table k with Some _ => add (f k) e | None => f k end |}.

  Definition at_opening (E : estimate) : number := total (starts M) (fun e => mul r (fst e) (at_node E (snd e))).

  (** A bound on the share of the signed value that these moves bring. *)
  Definition share (E : estimate) k some d : number :=
    add (part (coordinate E) (upward E) (guess E) k some d)
        (mul r (total some fst) (scale (rate X (coordinate E)) (error E))).

  (** * Slack *)

  Definition has_choice i k : bool := 1 <? actions (shape X) (state_of M k) i.
  Definition any_choice i k : list response :=
    [] :: if has_choice i k then map (fun b => [(i, b)]) (seq 0 (actions (shape X) (state_of M k) i)) else [].

  Definition is_obedience k (some : list (number * move)) (d : response) : bool :=
    match kind X, d with
    | _, [] => true
    | Coarse, _ => false
    | _, _ => forallb (fun e => after_response X (state_of M k) (recommended (snd e)) d =? recommended (snd e)) some
    end.

  (** [best] bounds every plan from above, and [obeying] bounds obedience from below. *)
  Definition temptation_of i (best obeying : estimate) k (some : list (number * move)) : temptation :=
    let lost := share obeying k some [] in
    let gains := map (fun d => (d, add (share best k some d) lost)) (any_choice i k) in
    {| likelihood := total some fst; gain := greatest r (map snd gains);
       calm := forallb (fun e => at_most r (snd e) zero || is_obedience k some (fst e)) gains |}.

  Definition temptations i best obeying : list (list temptation) :=
    map (fun k => map (fun e => temptation_of i best obeying k (snd e)) (classes i k)) (filter (has_choice i) reached).

  Definition untempted (all : list (list temptation)) : bool := forallb (forallb calm) all.

  Definition allowed_gain delta conditional (chance : number) : number :=
    if is_conditional (kind X) conditional then mul r delta chance else delta.

  (** Where the agent has no choice, any gain is made at least one step later, at a node where they have one. *)
  Definition within delta conditional i (best obeying : estimate) (all : list (list temptation)) : bool :=
    forallb (forallb (fun t => at_most r (gain t) (allowed_gain delta conditional (likelihood t)))) all &&
    (at_most r (scale (rate X i) (greatest r (zero :: map (fun here => total here gain) all))) delta ||
     forallb (fun k =>
       has_choice i k || (length (classes i k) =? 1) && at_most r (add (at_node best k) (at_node obeying k)) delta)
       reached).

  (** * A profitable plan *)

  Fixpoint is_response s (who : list player) (d : response) : bool :=
    match d, who with
    | [], _ => true
    | _, [] => false
    | (i, b) :: rest, j :: others =>
        if i =? j then (b <? actions (shape X) s j) && is_response s others rest else is_response s others d
    end.

  (** Each step names a move by its place, a response, and the signal. *)
  Fixpoint follow k (path : list (nat * response * signal)) : option node :=
    match path with
    | [] => Some k
    | (n, d, y) :: rest =>
        match nth_error (draws M k) n with
        | Some (_, m) =>
            let s := state_of M k in
            let a := after_response X s (recommended m) d in
            if is_response s (choosing X s) d && existsb (fun o => snd o =? y) (leads X s a)
            then follow (successor k m d a y) rest else None
        | None => None
        end
    end.

  (** [planned] bounds the plan from below, and [obeying] bounds obedience from above. *)
  Definition pays_at delta conditional i (answer : node -> list nat -> response)
                     (planned obeying : estimate) k t : bool :=
    existsb (fun e =>
      (same (fst e) t || negb (has_choice i k)) &&
      less r (allowed_gain delta conditional (total (snd e) fst))
             (neg (add (share planned k (snd e) (answer k (fst e))) (share obeying k (snd e) []))))
      (classes i k).
End Policies.
