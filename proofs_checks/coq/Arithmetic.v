(** Exact arithmetic on numbers. A comparison answers true only if it is sure, and false if it cannot tell. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables.
Import ListNotations.
Open Scope Q_scope.

Definition qzero (a : Q) : bool := Z.eqb (Qnum a) 0.
(** Sums are reduced and products are not, since most products go straight into a sum. *)
Definition qadd (a b : Q) : Q := if qzero a then b else if qzero b then a else Qred (a + b).
Definition qmax (a b : Q) : Q := if Qle_bool a b then b else a.
Definition qmin (a b : Q) : Q := if Qle_bool a b then a else b.
Definition qsum {A} (l : list A) (f : A -> Q) : Q := fold_right (fun x total => qadd (f x) total) 0 l.

Definition zero := Rat 0.
Definition one := Rat 1.
Definition is_zero (a : number) : bool := match a with Rat q => qzero q | _ => false end.
Definition poly (q : Q) (rest : number) : number := if is_zero rest then Rat q else Poly q rest.

Fixpoint add (a b : number) : number :=
  match a, b with
  | Rat p, Rat q => Rat (qadd p q)
  | Rat p, Poly q rest => Poly (qadd p q) rest
  | Poly p rest, Rat q => Poly (qadd p q) rest
  | Poly p rest, Poly q rest' => poly (qadd p q) (add rest rest')
  end.

Fixpoint scale (k : Q) (a : number) : number :=
  match a with
  | Rat q => if qzero q then a else Rat (k * q)
  | Poly q rest => poly (k * q) (scale k rest)
  end.

Fixpoint neg (a : number) : number := match a with Rat q => Rat (- q) | Poly q rest => Poly (- q) (neg rest) end.
Definition sub (a b : number) : number := add a (neg b).
Definition total {A} (l : list A) (f : A -> number) : number := fold_right (fun x rest => add (f x) rest) zero l.

(** The multiple of m that has the same leading term as a, if they have one degree. *)
Fixpoint leading (m a : number) : Q :=
  match m, a with
  | Poly _ m', Poly _ a' => leading m' a'
  | Rat p, Rat q => Qred (q / p)
  | _, _ => 0
  end.

Section Root.
  Variable r : root.

  Definition times_root (a : number) : number :=
    let raised := poly 0 a in sub raised (scale (leading (modulus r) raised) (modulus r)).

  Fixpoint mul (a b : number) : number :=
    match a with
    | Rat q => scale q b
    | Poly q rest => add (scale q b) (times_root (mul rest b))
    end.

  Fixpoint enclosure (a : number) : Q * Q :=
    match a with
    | Rat q => (q, q)
    | Poly q rest =>
        let (u, v) := enclosure rest in
        let '(w, x, y, z) := (low r * u, low r * v, high r * u, high r * v) in
        (qadd q (qmin (qmin w x) (qmin y z)), qadd q (qmax (qmax w x) (qmax y z)))
    end.

  Definition at_most (a b : number) : bool :=
    match a, b with Rat p, Rat q => Qle_bool p q | _, _ => Qle_bool 0 (fst (enclosure (sub b a))) end.
  Definition less (a b : number) : bool :=
    match a, b with Rat p, Rat q => negb (Qle_bool q p) | _, _ => negb (Qle_bool (fst (enclosure (sub b a))) 0) end.

  (** At least both. It is one of them unless they cannot be told apart. *)
  Definition greater (a b : number) : number :=
    if at_most b a then a else if at_most a b then b else add a (Rat (qmax 0 (snd (enclosure (sub b a))))).
  Definition greatest (l : list number) : number := match l with [] => zero | a :: rest => fold_left greater rest a end.
End Root.

Fixpoint at_rational (a : number) (x : Q) : Q :=
  match a with Rat q => q | Poly q rest => qadd q (x * at_rational rest x) end.
Definition changes_sign (r : root) : bool :=
  Qle_bool (low r) (high r) && Qle_bool (at_rational (modulus r) (low r) * at_rational (modulus r) (high r)) 0.

(** * Sparse vectors, in which a coordinate may be repeated *)

Definition vector := list (nat * number).

Fixpoint add_entry (c : nat) (a : number) (v : vector) : vector :=
  match v with
  | [] => [(c, a)]
  | (c', b) :: rest => if Nat.eqb c c' then (c, add a b) :: rest else (c', b) :: add_entry c a rest
  end.

Definition add_multiple (r : root) (k : number) (u v : vector) : vector :=
  fold_right (fun e => add_entry (fst e) (mul r k (snd e))) v u.
