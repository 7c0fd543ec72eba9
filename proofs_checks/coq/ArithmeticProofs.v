(** The arithmetic on numbers agrees with that of the reals, at any root. *)

From Coq Require Import QArith Qreals Reals List Bool Lra.
From ExactVSI Require Import Specification Tables Arithmetic Sums.
Import ListNotations.
Open Scope R_scope.

Lemma Q2R_0 : Q2R 0 = 0.
Proof. unfold Q2R. simpl. lra. Qed.
Lemma Q2R_1 : Q2R 1 = 1.
Proof. unfold Q2R. simpl. lra. Qed.
Lemma qzero_real a : qzero a = true -> Q2R a = 0.
Proof. intros H%Z.eqb_eq. unfold Q2R. rewrite H. lra. Qed.
Lemma qadd_real a b : Q2R (qadd a b) = Q2R a + Q2R b.
Proof.
  unfold qadd. destruct (qzero a) eqn:A; [apply qzero_real in A; lra|].
  destruct (qzero b) eqn:B; [apply qzero_real in B; lra|].
  now rewrite (Qeq_eqR _ _ (Qred_correct _)), Q2R_plus.
Qed.
Lemma qsum_real {A} (l : list A) f : Q2R (qsum l f) = sum l (fun e => Q2R (f e)).
Proof. induction l; simpl; [apply Q2R_0 | now rewrite qadd_real, IHl]. Qed.
Lemma qle_real a b : Qle_bool a b = true -> Q2R a <= Q2R b.
Proof. intros H. now apply Qle_Rle, Qle_bool_iff. Qed.
Lemma qlt_real a b : Qle_bool a b = false -> Q2R b < Q2R a.
Proof. intros H. apply Qlt_Rlt, Qnot_le_lt. intros L%Qle_bool_iff. congruence. Qed.
Lemma qmax_real a b : Q2R a <= Q2R (qmax a b) /\ Q2R b <= Q2R (qmax a b).
Proof. unfold qmax. destruct Qle_bool eqn:E; [apply qle_real in E | apply qlt_real in E]; lra. Qed.
Lemma qmin_real a b : Q2R (qmin a b) <= Q2R a /\ Q2R (qmin a b) <= Q2R b.
Proof. unfold qmin. destruct Qle_bool eqn:E; [apply qle_real in E | apply qlt_real in E]; lra. Qed.

Section Polynomials.
  Variable x : R.

  Lemma zero_real : real x zero = 0.
  Proof. apply Q2R_0. Qed.
  Lemma one_real : real x one = 1.
  Proof. apply Q2R_1. Qed.
  Lemma rat_real q : real x (Rat q) = Q2R q.
  Proof. reflexivity. Qed.
  Lemma is_zero_real a : is_zero a = true -> real x a = 0.
  Proof. destruct a; [apply qzero_real | easy]. Qed.
  Lemma poly_real q a : real x (poly q a) = Q2R q + x * real x a.
  Proof. unfold poly. destruct is_zero eqn:E; simpl; [rewrite (is_zero_real _ E)|]; lra. Qed.
  Lemma add_real a : forall b, real x (add a b) = real x a + real x b.
  Proof. induction a; destruct b; simpl; rewrite ?poly_real, qadd_real, ?IHa; lra. Qed.
  Lemma scale_real k a : real x (scale k a) = Q2R k * real x a.
  Proof.
    induction a; simpl; [|rewrite poly_real, Q2R_mult, IHa; lra].
    destruct qzero eqn:E; simpl; [rewrite (qzero_real _ E); lra | apply Q2R_mult].
  Qed.
  Lemma neg_real a : real x (neg a) = - real x a.
  Proof. induction a; simpl; rewrite Q2R_opp, ?IHa; lra. Qed.
  Lemma sub_real a b : real x (sub a b) = real x a - real x b.
  Proof. unfold sub. now rewrite add_real, neg_real. Qed.
  Lemma total_real {A} (l : list A) f : real x (total l f) = sum l (fun e => real x (f e)).
  Proof. induction l; [apply Q2R_0 | simpl; now rewrite add_real, IHl]. Qed.

  Definition dot (u : vector) (v : nat -> R) : R := sum u (fun e => real x (snd e) * v (fst e)).

  Lemma add_entry_dot c a u v : dot (add_entry c a u) v = real x a * v c + dot u v.
  Proof.
    unfold dot. induction u as [|[c' b] u IH]; simpl; auto.
    destruct (Nat.eqb_spec c c') as [->|]; simpl; [rewrite add_real | rewrite IH]; lra.
  Qed.
End Polynomials.

#[export] Hint Rewrite zero_real one_real rat_real add_real scale_real neg_real sub_real @total_real
  Q2R_0 Q2R_1 Q2R_opp Q2R_mult qadd_real : real.

Section Root.
  Context {r : root} {x : R} (Hx : is_root r x).

  Lemma mul_real a b : real x (mul r a b) = real x a * real x b.
  Proof.
    induction a; simpl; [apply scale_real|]. unfold times_root.
    rewrite add_real, sub_real, !scale_real, poly_real, IHa, (proj2 Hx), Q2R_0. lra.
  Qed.

  Lemma enclosure_real a : Q2R (fst (enclosure r a)) <= real x a <= Q2R (snd (enclosure r a)).
  Proof.
    induction a; simpl; [lra|]. destruct (enclosure r a) as [u v]. simpl in *. rewrite !qadd_real.
    destruct Hx as [X _]. set (y := real x a) in *.
    pose proof (qmin_real (qmin (low r * u) (low r * v)) (qmin (high r * u) (high r * v))).
    pose proof (qmax_real (qmax (low r * u) (low r * v)) (qmax (high r * u) (high r * v))).
    pose proof (qmin_real (low r * u) (low r * v)). pose proof (qmin_real (high r * u) (high r * v)).
    pose proof (qmax_real (low r * u) (low r * v)). pose proof (qmax_real (high r * u) (high r * v)).
    rewrite !Q2R_mult in *.
    assert (between : forall p q w z, p <= w <= q -> z * p <= z * w <= z * q \/ z * q <= z * w <= z * p).
    { clear. intros p q w z W. destruct (Rle_or_lt 0 z); [left | right]; nra. }
    pose proof (between _ _ _ y X). pose proof (between _ _ _ (Q2R (low r)) IHa).
    pose proof (between _ _ _ (Q2R (high r)) IHa). lra.
  Qed.

  Lemma at_most_real a b : at_most r a b = true -> real x a <= real x b.
  Proof.
    pose proof (enclosure_real (sub b a)) as E. rewrite sub_real in E. pose proof Q2R_0.
    destruct a, b; intros L%qle_real; [exact L | lra ..].
  Qed.

  Lemma less_real a b : less r a b = true -> real x a < real x b.
  Proof.
    pose proof (enclosure_real (sub b a)) as E. rewrite sub_real in E. pose proof Q2R_0.
    destruct a, b; intros L%negb_true_iff%qlt_real; [exact L | lra ..].
  Qed.

  Lemma greater_real a b : real x a <= real x (greater r a b) /\ real x b <= real x (greater r a b).
  Proof.
    unfold greater. destruct (at_most r b a) eqn:A; [apply at_most_real in A; lra|].
    destruct (at_most r a b) eqn:B; [apply at_most_real in B; lra|].
    pose proof (enclosure_real (sub b a)). pose proof (qmax_real 0 (snd (enclosure r (sub b a)))).
    autorewrite with real in *. lra.
  Qed.

  Lemma greatest_real l a : In a l -> real x a <= real x (greatest r l).
  Proof.
    destruct l as [|b l]; [easy|]. simpl. revert a b. induction l as [|e l IH]; simpl; intros a b H.
    - destruct H as [->|[]]. lra.
    - pose proof (greater_real b e). pose proof (IH (greater r b e) _ (or_introl eq_refl)).
      destruct H as [->|[->|H]]; auto; lra.
  Qed.

  Lemma add_multiple_dot k u w v : dot x (add_multiple r k u w) v = real x k * dot x u v + dot x w v.
  Proof. induction u; simpl; [|rewrite add_entry_dot, mul_real, IHu]; unfold dot; simpl; lra. Qed.
End Root.

Lemma root_exists r : changes_sign r = true -> exists x, is_root r x.
Proof.
  intros [L%qle_real S%qle_real]%andb_prop.
  assert (E : forall a q, Q2R (at_rational a q) = real (Q2R q) a).
  { induction a; intros; simpl; auto. now rewrite qadd_real, Q2R_mult, IHa. }
  assert (C : forall a, continuity (fun x => real x a)).
  { induction a; simpl; [now apply continuity_const|].
    apply (continuity_plus (fun _ => _)); [now apply continuity_const|].
    apply (continuity_mult id); auto. apply derivable_continuous, derivable_id. }
  rewrite Q2R_mult, !E, Q2R_0 in S. destruct (IVT_cor _ _ _ (C (modulus r)) L S) as [x X]. now exists x.
Qed.
