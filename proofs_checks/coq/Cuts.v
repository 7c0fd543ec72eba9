(** The rules for upper bounds: citations, cuts, contraction, priors and empty states. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic Setting.
Import ListNotations.
Open Scope nat_scope.

Definition citation := list (nat * number).

(** The citations are functions, so that they may be listed or be worked out on demand. See Shorthand.v. *)
Record cut := {
  cut_state : state;
  direction : vector;
  offset : number;
  multipliers : list (player * (nat -> list (action * number)));  (* by agent, what is told, and action played *)
  onward : joint -> vector -> signal -> citation;
  floors : player -> state -> citation;
  rank : nat;
  weight : number;
  prior : option citation
}.

Record layer := { layer_box : box; cuts : list cut }.

(** If [valid], it bounds something by level + m * load, where one rank's cuts are false by m times their weights. *)
Record bound := Bound { valid : bool; level : number; load : number }.

Definition exactly (a : number) : bound := Bound true a zero.
Definition no_bound : bound := Bound false zero zero.
Definition plus (a b : bound) : bound := Bound (valid a && valid b) (add (level a) (level b)) (add (load a) (load b)).
Definition all_of {A} (l : list A) (f : A -> bound) : bound :=
  fold_right (fun e rest => plus (f e) rest) (exactly zero) l.
Definition by_chance (q : Q) (a : bound) : bound :=
  Bound (Qle_bool 0 q && valid a) (scale q (level a)) (scale q (load a)).

Section Cuts.
  Variable X : setting.
  Notation r := (field X).

  Definition times (k : number) (a : bound) : bound :=
    Bound (at_most r zero k && valid a) (mul r k (level a)) (mul r k (load a)).

  (** The greatest value of u . v over a box, given as a bound on each signed coordinate. *)
  Definition over_box (side : nat -> bool -> bound) (u : vector) : bound :=
    all_of u (fun e =>
      if is_zero (snd e) then exactly zero
      else if at_most r zero (snd e) then times (snd e) (side (fst e) true)
      else times (neg (snd e)) (side (fst e) false)).

  (** No equilibrium starts at a [dead] state, so none draws a joint action from which the agents can reach one. *)
  Definition allowed_without (dead : list state) : state -> joint -> bool :=
    match dead with
    | [] => fun _ _ => true
    | _ =>
        let alive := cached (fun s => negb (existsb (Nat.eqb s) dead)) in
        let safe := cached (fun s => cached (fun a => forallb (fun e => alive (beyond X s (snd e))) (leads X s a))) in
        let everywhere := cached (fun s =>
          let options := all_responses X s in
          cached (fun a => forallb (fun d => safe s (after_response X s a d)) options)) in
        fun s a => alive s && everywhere s a
    end.

  Section Layer.
    Variables (delta : number) (conditional : bool).
    Variables (allowed : state -> joint -> bool) (side : state -> nat -> bool -> bound) (cut_at : nat -> option cut).

    (** A bound on u . v at state s, from cuts up to rank n. The box takes what they leave over. *)
    Definition support n s (u : vector) (cites : citation) : bound :=
      let (cited, rest) := fold_right (fun e so_far =>
        match cut_at (fst e) with
        | Some k =>
            let drawn := if rank k =? n then weight k else zero in
            let claimed := Bound ((cut_state k =? s) && (rank k <=? n)) (offset k) drawn in
            (plus (times (snd e) claimed) (fst so_far), add_multiple r (neg (snd e)) (direction k) (snd so_far))
        | None => (no_bound, snd so_far)
        end) (exactly zero, u) cites in
      plus cited (over_box (side s) rest).

    Definition ahead (g : Q) s a (f : signal -> bound) : bound :=
      by_chance g (all_of (leads X s a) (fun e => by_chance (fst e) (f (snd e)))).

    (** What agent i is told of a, as the multipliers are indexed. *)
    Definition key s i (a : joint) : nat := match kind X with Pure => a | Correlated => digit X s a i | Coarse => 0 end.

    Definition each_time : number := if is_conditional (kind X) conditional then delta else zero.
    Definition once_only : number := if is_conditional (kind X) conditional then zero else delta.

    (** A bound on minus what agent i gets once the joint action a has been played. *)
    Definition threat (k : cut) i : joint -> bound :=
      let s := cut_state k in
      let floor := cached (fun s' => support (rank k) s' [(i, neg one)] (floors k i s')) in
      cached (fun a =>
        plus (exactly (sub each_time (Rat (paid X i s a)))) (ahead (rate X i) s a (fun y => floor (beyond X s y)))).

    Definition rows_ok (k : cut) : bool :=
      forallb (fun e =>
        let count := actions (shape X) (cut_state k) (fst e) in
        is_agent X (fst e) && (1 <? count) &&
        every (joints (shape X) (cut_state k)) (fun t =>
          forallb (fun row => (fst row <? count) && at_most r zero (snd row)) (snd e t)))
        (multipliers k).

    Definition allowance (k : cut) : number :=
      if is_zero once_only then zero
      else mul r once_only (total (multipliers k) (fun e =>
             total (seq 0 (joints (shape X) (cut_state k))) (fun t => total (snd e t) snd))).

    (** The cut's direction, plus the multipliers of the rows that a lies in. *)
    Definition tilted (k : cut) a : vector :=
      fold_right (fun e u => match snd e (key (cut_state k) (fst e) a) with
                             | [] => u
                             | rows => add_entry (fst e) (total rows snd) u
                             end) (direction k) (multipliers k).

    Definition paid_along (u : vector) s a : number := total u (fun e => scale (paid X (fst e) s a) (snd e)).

    (** Later values count by the greatest discount factor, in this direction. *)
    Definition slowed (u : vector) : vector := map (fun e => (fst e, scale (slower X (fst e)) (snd e))) u.

    (** The right side of the cut's inequality at the joint action a, without the allowance, if deviations are seen. *)
    Definition if_seen (k : cut) (threats : list (player * (nat -> list (action * number)) * (joint -> bound))) a :=
      let s := cut_state k in
      let u := tilted k a in
      let later := slowed u in
      let cites := onward k a later in
      plus (plus (exactly (paid_along u s a))
                 (ahead (top_rate X) s a (fun y => support (rank k) (beyond X s y) later (cites y))))
           (all_of threats (fun '(i, rows, punished) =>
              all_of (rows (key s i a)) (fun row => times (snd row) (punished (swapped X s a i (fst row)))))).

    (** For each row that a lies in, the joint action that its deviation makes of a, and a direction for its values. *)
    Definition deviations (k : cut) a : list (joint * vector) :=
      let s := cut_state k in
      flat_map (fun e => map (fun row => (swapped X s a (fst e) (fst row), [(fst e, neg (snd row))]))
                             (snd e (key s (fst e) a))) (multipliers k).

    Fixpoint add_at (y : signal) (q : Q) (u : vector) (found : list (signal * vector)) : list (signal * vector) :=
      match found with
      | [] => [(y, add_multiple r (Rat q) u [])]
      | (y', v) :: rest => if y =? y' then (y, add_multiple r (Rat q) u v) :: rest else (y', v) :: add_at y q u rest
      end.

    (** For each signal that one of the joint actions can bring, the sum of their directions times its chances. *)
    Definition by_signal s (terms : list (joint * vector)) : list (signal * vector) :=
      fold_right (fun term found =>
        let u := slowed (snd term) in
        fold_right (fun e => add_at (snd e) (fst e) u) found (leads X s (fst term))) [] terms.

    (** The same if they are not: obeying and deviating then share the values that follow a signal. *)
    Definition if_hidden (k : cut) a : bound :=
      let s := cut_state k in
      let terms := (a, tilted k a) :: deviations k a in
      let chosen := total (multipliers k) (fun e => total (snd e (key s (fst e) a)) snd) in
      plus (exactly (add (total terms (fun term => paid_along (snd term) s (fst term))) (mul r each_time chosen)))
           (by_chance (top_rate X) (all_of (by_signal s terms) (fun e =>
              support (rank k) (beyond X s (fst e)) (snd e) (onward k a (snd e) (fst e))))).

    (** Opting out is seen even where the actions are not. *)
    Definition at_joint (k : cut) : joint -> bound :=
      if match kind X with Coarse => false | _ => hidden (shape X) (cut_state k) end then if_hidden k
      else if_seen k (map (fun e => (e, threat k (fst e))) (multipliers k)).

    Definition prior_ok (k : cut) : bool :=
      match prior k with
      | Some cites =>
          let b := support (rank k) (cut_state k) (direction k) cites in
          valid b && is_zero (load b) && at_most r (level b) (add (offset k) (weight k))
      | None => false
      end.

    (** The proof needs none of this. It refuses what the file format forbids, so that both checkers agree. *)
    Definition well_formed (k : cut) : bool :=
      let s := cut_state k in
      let is_row i t b := match kind X with
                          | Pure => negb (b =? digit X s t i)
                          | Correlated => (t <? actions (shape X) s i) && negb (b =? t)
                          | Coarse => t =? 0
                          end in
      (s <? states (shape X)) && match prior k with Some _ => prior_ok k | None => true end &&
      forallb (fun e => every (joints (shape X) s) (fun t => forallb (fun row => is_row (fst e) t (fst row)) (snd e t)))
        (multipliers k).

    Definition cut_ok (k : cut) : bool :=
      let s := cut_state k in
      well_formed k && less r zero (weight k) && rows_ok k &&
      let right_side := at_joint k in
      let room := sub (offset k) (allowance k) in
      let has_prior := prior_ok k in
      every (joints (shape X) s) (fun a =>
        negb (allowed s a) ||
        let b := right_side a in
        valid b && at_most r (level b) room &&
        (less r (load b) (weight k) || has_prior && less r (add (level b) (load b)) (add room (weight k)))).
  End Layer.

  (** If all the cuts hold: a function that bounds a direction at a state, by a citation. *)
  Definition confirm delta conditional (dead : list state) (L : layer) :
    option (state -> vector -> citation -> bound) :=
    let allowed := allowed_without dead in
    let sides := checked_sides X allowed (layer_box L) in
    let side s c up := Bound (sides c up) (ceiling (layer_box L) c up s) zero in
    let cut_at := lookup (numbered (cuts L)) in
    let top := fold_right (fun k n => Nat.max (rank k) n) 0 (cuts L) in
    if forallb (cut_ok delta conditional allowed side cut_at) (cuts L) then Some (support side cut_at top) else None.

  Definition negative (b : bound) : bool := valid b && less r (level b) zero.

  (** Each proof bounds 0 by a negative number, in the game that the proofs before it leave. *)
  Fixpoint prune delta conditional (dead : list state) (proofs : list (state * layer * citation)) :
    option (list state) :=
    match proofs with
    | [] => Some dead
    | (s, L, cites) :: rest =>
        match confirm delta conditional dead L with
        | Some limit => if negative (limit s [] cites) then prune delta conditional (s :: dead) rest else None
        | None => None
        end
    end.
End Cuts.
