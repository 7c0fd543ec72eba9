(** The game as the checker reads it, and the rule of the box. Coordinates are the players and then the objective. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic.
Import ListNotations.
Open Scope nat_scope.

Record setting := {
  shape : form;
  kind : concept;
  rate : Q;
  result : state -> joint -> outcome;
  weights : list (player * Q);
  field : root;
  choosing : state -> list player;
  place : state -> player -> nat  (* a player's stride *)
}.

Definition setting_from F c g result objective r : setting :=
  {| shape := F; kind := c; rate := g; result := result; weights := objective; field := r;
     choosing := cached (choosers F);
     place := cached (fun s => cached (stride F s)) |}.

Definition every (n : nat) (p : nat -> bool) : bool := forallb p (seq 0 n).
Definition signed (up : bool) (a : number) : number := if up then a else neg a.

(** By coordinate and state, a least and a greatest value. *)
Definition box := nat -> state -> number * number.
Definition ceiling (B : box) c (up : bool) s : number := if up then snd (B c s) else neg (fst (B c s)).

Section Setting.
  Variable X : setting.

  Definition digit s (a : joint) i : action :=
    let count := actions (shape X) s i in if count =? 1 then 0 else (a / place X s i) mod count.
  Definition swapped s (a : joint) i (b : action) : joint := a + b * place X s i - digit s a i * place X s i.
  Definition after_response s (a : joint) (d : response) : joint :=
    fold_left (fun a e => swapped s a (fst e) (snd e)) d a.
  Definition all_responses s : list response := responses_of (shape X) s (choosing X s).
  Definition is_agent i : bool := (1 <=? i) && (i <=? agents (shape X)).

  Definition leads s a : list (Q * state) := leads_to (result X s a).
  Definition paid_to j s a : Q := or_else (assoc (pays (result X s a)) j) 0%Q.
  Definition paid c s a : Q :=
    if c <=? agents (shape X) then paid_to c s a else qsum (weights X) (fun w => snd w * paid_to (fst w) s a)%Q.

  (** The signed reward of a coordinate, and then f. *)
  Definition backup c up s a (f : state -> number) : number :=
    add (signed up (Rat (paid c s a))) (scale (rate X) (total (leads s a) (fun e => scale (fst e) (f (snd e))))).

  Definition game_ok : bool :=
    let F := shape X in
    (start F <? states F) && Qle_bool 0 (rate X) && negb (Qle_bool 1 (rate X)) &&
    every (states F) (fun s =>
      every (S (agents F)) (fun j => 0 <? actions F s j) &&
      every (joints F s) (fun a =>
        let chances := leads s a in
        forallb (fun e => negb (Qle_bool (fst e) 0) && (snd e <? states F)) chances && Qeq_bool (qsum chances fst) 1)).

  Definition box_ok (size : state -> nat) (allowed : state -> joint -> bool) (B : box) c up : bool :=
    every (states (shape X)) (fun s =>
      let top := ceiling B c up s in
      every (size s) (fun a =>
        negb (allowed s a) || at_most (field X) (backup c up s a (ceiling B c up)) top)).

  (** Each side of the box is checked when it is first used. *)
  Definition checked_sides allowed (B : box) : nat -> bool -> bool :=
    let size := cached (joints (shape X)) in
    let above := cached (fun c => box_ok size allowed B c true) in
    let below := cached (fun c => box_ok size allowed B c false) in
    fun c up => if up then above c else below c.
End Setting.
