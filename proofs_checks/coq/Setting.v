(** The game as the checker reads it, and the rule of the box. Coordinates are the players and then the objective. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic.
Import ListNotations.
Open Scope nat_scope.

Record setting := {
  shape : form;
  kind : concept;
  discounts : list Q;
  result : state -> joint -> outcome;
  beyond : state -> signal -> state;
  weights : list (player * Q);    (* of the objective's coordinate *)
  goal : vector;                  (* the objective *)
  field : root;
  choosing : state -> list player;
  place : state -> player -> nat; (* a player's stride *)
  rate : nat -> Q;                (* a coordinate's discount factor *)
  top_rate : Q;
  slower : nat -> Q               (* the one over the other *)
}.

Definition share_factor (g : list Q) (objective : list (player * Q)) : bool :=
  forallb (fun w => Qeq_bool (nth (fst w) g 0%Q) (nth (hd 0 (map fst objective)) g 0%Q)) objective.
Definition as_vector (objective : list (player * Q)) : vector := map (fun w => (fst w, Rat (snd w))) objective.
Definition over (p q : Q) : Q := if Qeq_bool p q then 1%Q else Qred (p / q).

(** The objective has a coordinate of its own only if its players share a discount factor. *)
Definition setting_from F c g result beyond objective r : setting :=
  let shared := share_factor g objective in
  let rate := cached (fun k => nth (if k <=? agents F then k else hd 0 (map fst objective)) g 0%Q) in
  let top := fold_right qmax 0%Q g in
  {| shape := F; kind := c; discounts := g; result := result; beyond := beyond; field := r;
     weights := if shared then objective else [];
     goal := if shared then [(S (agents F), one)] else as_vector objective;
     choosing := cached (choosers F);
     place := cached (fun s => cached (stride F s));
     rate := rate; top_rate := top; slower := cached (fun k => over (rate k) top) |}.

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

  Definition leads s a : list (Q * signal) := leads_to (result X s a).
  Definition paid_to j s a : Q := or_else (assoc (pays (result X s a)) j) 0%Q.
  Definition paid c s a : Q :=
    if c <=? agents (shape X) then paid_to c s a else qsum (weights X) (fun w => snd w * paid_to (fst w) s a)%Q.

  (** The signed reward of a coordinate, and then f. *)
  Definition backup c up s a (f : signal -> number) : number :=
    add (signed up (Rat (paid c s a))) (scale (rate X c) (total (leads s a) (fun e => scale (fst e) (f (snd e))))).

  Definition game_ok : bool :=
    let F := shape X in
    (start F <? states F) && forallb (fun g => Qle_bool 0 g && negb (Qle_bool 1 g)) (discounts X) &&
    every (states F) (fun s =>
      every (S (agents F)) (fun j => 0 <? actions F s j) &&
      every (joints F s) (fun a =>
        let chances := leads s a in
        forallb (fun e => negb (Qle_bool (fst e) 0) && (beyond X s (snd e) <? states F)) chances &&
        Qeq_bool (qsum chances fst) 1)).

  Definition box_ok (size : state -> nat) (allowed : state -> joint -> bool) (B : box) c up : bool :=
    every (states (shape X)) (fun s =>
      let top := ceiling B c up s in
      every (size s) (fun a =>
        negb (allowed s a) || at_most (field X) (backup c up s a (fun y => ceiling B c up (beyond X s y))) top)).

  (** Each side of the box is checked when it is first used. *)
  Definition checked_sides allowed (B : box) : nat -> bool -> bool :=
    let size := cached (joints (shape X)) in
    let above := cached (fun c => box_ok size allowed B c true) in
    let below := cached (fun c => box_ok size allowed B c false) in
    fun c up => if up then above c else below c.
End Setting.
