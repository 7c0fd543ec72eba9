(** Finite sums, expectations, series, and the argument by contraction. *)

From Coq Require Import Reals List Bool Lra Lia Classical_Prop.
From ExactVSI Require Import Specification.
Import ListNotations.

Lemma abs_le x b : Rabs x <= b <-> - b <= x <= b.
Proof. unfold Rabs; destruct (Rcase_abs x); lra. Qed.

Section Sums.
  Context {A : Type}.
  Implicit Types (l : list A) (f g : A -> R).

  Lemma sum_nil f : sum [] f = 0.
  Proof. reflexivity. Qed.
  Lemma sum_cons x l f : sum (x :: l) f = f x + sum l f.
  Proof. reflexivity. Qed.
  Lemma sum_le l f g : (forall x, In x l -> f x <= g x) -> sum l f <= sum l g.
  Proof. induction l; simpl; intros H; [lra | apply Rplus_le_compat; auto]. Qed.
  Lemma sum_ext l f g : (forall x, In x l -> f x = g x) -> sum l f = sum l g.
  Proof. induction l; simpl; intros H; [lra | f_equal; auto]. Qed.
  Lemma sum_plus l f g : sum l (fun x => f x + g x) = sum l f + sum l g.
  Proof. induction l; simpl; lra. Qed.
  Lemma sum_scale l k f : sum l (fun x => k * f x) = k * sum l f.
  Proof. induction l; simpl; [|rewrite IHl]; lra. Qed.
  Lemma sum_zero l : sum l (fun _ => 0) = 0.
  Proof. induction l; simpl; lra. Qed.
  Lemma sum_app l l' f : sum (l ++ l') f = sum l f + sum l' f.
  Proof. induction l; simpl; lra. Qed.
  Lemma sum_nonneg l f : (forall x, In x l -> 0 <= f x) -> 0 <= sum l f.
  Proof. intros H. rewrite <- (sum_zero l). now apply sum_le. Qed.
  Lemma sum_filter l p f : sum (filter p l) f = sum l (fun x => if p x then f x else 0).
  Proof. induction l; simpl; [|destruct (p a); simpl]; lra. Qed.
  Lemma sum_term l f x : (forall y, In y l -> 0 <= f y) -> In x l -> f x <= sum l f.
  Proof.
    induction l; simpl; intros H []; subst.
    - assert (0 <= sum l f) by (apply sum_nonneg; auto). lra.
    - assert (0 <= f a) by auto. assert (f x <= sum l f) by auto. lra.
  Qed.

  (** Exactly one item of a list without repeats is selected. *)
  Lemma sum_select l (p : A -> bool) f x :
    NoDup l -> In x l -> (forall y, p y = true <-> x = y) -> sum l (fun y => if p y then f y else 0) = f x.
  Proof.
    intros N I P. induction N as [|y l fresh N IH]; simpl; [destruct I|]. destruct I as [->|I].
    - rewrite (proj2 (P x) eq_refl), (sum_ext _ _ (fun _ => 0)), sum_zero; [lra|].
      intros z Z. destruct (p z) eqn:E; auto. apply P in E. now subst.
    - rewrite IH by auto. destruct (p y) eqn:E; [apply P in E; now subst | lra].
  Qed.

  (** Finitely many upper bounds have a common one. *)
  Lemma common_bound l (Q : R -> Prop) (P : A -> R -> Prop) b0 :
    Q b0 -> (forall x b b', In x l -> b <= b' -> P x b -> P x b') ->
    (forall x, In x l -> exists b, Q b /\ P x b) -> exists b, Q b /\ forall x, In x l -> P x b.
  Proof.
    intros Q0. induction l; simpl; intros M H; [now exists b0|].
    destruct IHl as (b & Qb & Pb); eauto. destruct (H a) as (b' & Qb' & Pb'); auto.
    destruct (Rle_or_lt b b'); [exists b' | exists b]; split; auto; intros x [<-|I]; eauto using Rlt_le.
  Qed.
End Sums.

Lemma fold_right_map {A B C} (f : B -> C -> C) (g : A -> B) z l :
  fold_right f z (map g l) = fold_right (fun x => f (g x)) z l.
Proof. induction l; simpl; congruence. Qed.
Lemma sum_map {A B} (l : list A) (g : A -> B) f : sum (map g l) f = sum l (fun x => f (g x)).
Proof. induction l; simpl; lra. Qed.
Lemma sum_flat_map {A B} (l : list A) (g : A -> list B) f : sum (flat_map g l) f = sum l (fun x => sum (g x) f).
Proof. induction l; simpl; [|rewrite sum_app]; lra. Qed.
Lemma sum_swap {A B} (l : list A) (l' : list B) f :
  sum l (fun x => sum l' (f x)) = sum l' (fun y => sum l (fun x => f x y)).
Proof. induction l; simpl; [now rewrite sum_zero | now rewrite sum_plus, IHl]. Qed.

Section Expectations.
  Context {A : Type}.
  Implicit Types (l : lottery A) (f g : A -> R).

  Lemma possible_in l e : In e l -> possible l (snd e).
  Proof. apply in_map. Qed.
  Lemma expect_ext l f g : (forall x, possible l x -> f x = g x) -> expect l f = expect l g.
  Proof. intros H. apply sum_ext. intros e I. now rewrite (H _ (possible_in _ _ I)). Qed.
  Lemma expect_le l f g : is_lottery l -> (forall x, possible l x -> f x <= g x) -> expect l f <= expect l g.
  Proof. intros [P _] H. apply sum_le. intros e I. specialize (P e I). specialize (H _ (possible_in _ _ I)). nra. Qed.
  Lemma expect_plus l f g : expect l (fun x => f x + g x) = expect l f + expect l g.
  Proof. unfold expect. rewrite <- sum_plus. apply sum_ext; intros; lra. Qed.
  Lemma expect_scale l k f : expect l (fun x => k * f x) = k * expect l f.
  Proof. unfold expect. rewrite <- sum_scale. apply sum_ext; intros; lra. Qed.
  Lemma expect_minus l f g : expect l (fun x => f x - g x) = expect l f - expect l g.
  Proof. unfold expect. induction l; simpl; lra. Qed.
  Lemma expect_zero l : expect l (fun _ => 0) = 0.
  Proof. unfold expect. induction l; simpl; lra. Qed.
  Lemma expect_const l k : is_lottery l -> expect l (fun _ => k) = k.
  Proof. intros [_ H]. rewrite (expect_ext _ _ (fun _ => k * 1)), expect_scale, H; intros; lra. Qed.
  Lemma expect_at_most l f b : is_lottery l -> (forall x, possible l x -> f x <= b) -> expect l f <= b.
  Proof. intros L H. rewrite <- (expect_const l b L). now apply expect_le. Qed.
  Lemma expect_shifted l f g b :
    is_lottery l -> (forall x, possible l x -> f x <= g x + b) -> expect l f <= expect l g + b.
  Proof. intros L H. rewrite <- (expect_const l b L), <- expect_plus. now apply expect_le. Qed.
  Lemma expect_bounded l f b : is_lottery l -> (forall x, possible l x -> Rabs (f x) <= b) -> Rabs (expect l f) <= b.
  Proof.
    intros L H. apply abs_le. split.
    - rewrite <- (expect_const l (- b) L). apply expect_le; auto. intros x P%H%abs_le. lra.
    - apply expect_at_most; auto. intros x P%H%abs_le. lra.
  Qed.
  Lemma expect_sum {B} l (l' : list B) (f : A -> B -> R) :
    expect l (fun x => sum l' (f x)) = sum l' (fun y => expect l (fun x => f x y)).
  Proof. unfold expect. rewrite <- sum_swap. apply sum_ext. intros. now rewrite sum_scale. Qed.
  Lemma lottery_inhabited l : is_lottery l -> exists x, possible l x.
  Proof. destruct l as [|e l]; intros [_ H]; [cbn in H; lra | exists (snd e); now left]. Qed.
End Expectations.

(** * Series *)

Lemma series_is u x : infinite_sum u x -> series u = x.
Proof.
  intros H. unfold series. destruct ClassicalDedekindReals.sig_not_dec as [C|C].
  - destruct R_complete as [y Y]. exact (uniqueness_sum u y x Y H).
  - destruct C. apply CV_Cauchy. now exists x.
Qed.

Lemma series_converges u g b : 0 <= g < 1 -> (forall t, Rabs (u t) <= b) ->
  exists x, infinite_sum (fun t => g ^ t * u t) x /\ Rabs x <= b / (1 - g).
Proof.
  intros G U.
  assert (geometric : Un_cv (sum_f_R0 (fun t => 1 * g ^ t * b)) (b / (1 - g))).
  { apply (Un_cv_ext (fun n => b * sum_f_R0 (fun t => 1 * g ^ t) n)); [intros; apply scal_sum|].
    apply (CV_mult (fun _ => b)).
    - intros e E. exists 0%nat. intros. now rewrite R_dist_eq.
    - apply GP_infinite, Rabs_def1; lra. }
  assert (below : forall t, Rabs (g ^ t * u t) <= 1 * g ^ t * b).
  { intros t. assert (0 <= g ^ t) by now apply pow_le. rewrite Rabs_mult, Rabs_pos_eq by auto. specialize (U t). nra. }
  destruct (cv_cauchy_2 (fun t => g ^ t * u t)) as [x X].
  { apply cauchy_abs, cv_cauchy_1, (Rseries_CV_comp _ (fun t => 1 * g ^ t * b)); eauto using Rabs_pos. }
  exists x. split; [exact X|].
  exact (sum_cv_maj _ (fun t _ => g ^ t * u t) 0 _ _ X geometric below).
Qed.

Lemma sum_of_series {A} (l : list A) (u : A -> nat -> R) (k x : A -> R) :
  (forall e, In e l -> infinite_sum (u e) (x e)) ->
  infinite_sum (fun t => sum l (fun e => k e * u e t)) (sum l (fun e => k e * x e)).
Proof.
  assert (constant : forall r, Un_cv (fun _ => r) r) by (intros r e E; exists 0%nat; intros; now rewrite R_dist_eq).
  induction l; simpl; intros H.
  - apply (Un_cv_ext (fun _ => 0) (sum_f_R0 _)); auto. intros. rewrite sum_cte. lra.
  - apply (Un_cv_ext (fun n => k a * sum_f_R0 (u a) n + sum_f_R0 (fun t => sum l (fun e => k e * u e t)) n)
        (sum_f_R0 _)).
    + induction n; simpl; lra.
    + apply CV_plus; [apply (CV_mult (fun _ => k a)); [auto | apply H; auto] | apply IHl; auto].
Qed.

Lemma expect_series {A} (l : lottery A) (u : A -> nat -> R) x :
  (forall e, possible l e -> infinite_sum (u e) (x e)) ->
    infinite_sum (fun t => expect l (fun e => u e t)) (expect l x).
Proof. intros H. apply (sum_of_series l (fun e => u (snd e)) fst (fun e => x (snd e))). auto using possible_in. Qed.

Lemma series_ext u v x : (forall t, u t = v t) -> infinite_sum u x -> infinite_sum v x.
Proof. intros H. apply (Un_cv_ext (sum_f_R0 u) (sum_f_R0 v)). intros. now apply sum_eq. Qed.

Lemma series_step u v g x : (forall t, u (S t) = g * v t) -> infinite_sum v x -> infinite_sum u (u 0%nat + g * x).
Proof.
  intros U V. apply (CV_shift (sum_f_R0 u) 1), (Un_cv_ext (fun n => u 0%nat + g * sum_f_R0 v n)).
  - intros n. rewrite Nat.add_1_r. induction n; simpl in *; rewrite !U in *; lra.
  - assert (constant : forall r, Un_cv (fun _ => r) r) by (intros r e E; exists 0%nat; intros; now rewrite R_dist_eq).
    apply (CV_plus (fun _ => _)), (CV_mult (fun _ => g)); auto.
Qed.

(** * Contraction *)

(** If every positive upper bound of a bounded family can be lowered, then 0 is an upper bound. *)
Lemma descent {I} (P : I -> Prop) (x : I -> R) :
  (exists b, forall i, P i -> x i <= b) ->
  (forall m, 0 < m -> (forall i, P i -> x i <= m) -> exists m', m' < m /\ forall i, P i -> x i <= m') ->
  forall i, P i -> x i <= 0.
Proof.
  intros [b B] H i Pi. destruct (completeness (fun r => exists i, P i /\ r = x i)) as (m & upper & least).
  - exists b. intros r (j & Pj & ->). auto.
  - eauto.
  - assert (U : forall i, P i -> x i <= m) by (intros; apply upper; eauto).
    destruct (Rle_or_lt m 0) as [L|L]; [specialize (U i Pi); lra|].
    destruct (H m L U) as (m' & lower & U'). assert (m <= m'); [|lra].
    apply least. intros r (j & Pj & ->). auto.
Qed.

Lemma contraction {A B} (P : A -> B -> Prop) (x : A -> B -> R) g : g < 1 ->
  (exists b, forall h s, P h s -> x h s <= b) ->
  (forall m, 0 < m -> (forall h s, P h s -> x h s <= m) -> forall h s, P h s -> x h s <= g * m) ->
  forall h s, P h s -> x h s <= 0.
Proof.
  intros G [b Bd] H h s. apply (descent (fun i => P (fst i) (snd i)) (fun i => x (fst i) (snd i))) with (i := (h, s)).
  - exists b. auto.
  - intros m M U. exists (g * m). split; [nra|]. intros i. apply H; auto. intros h' s'. apply (U (h', s')).
Qed.

Lemma finitely_many_bounded {A} (l : list A) (f : A -> R) : exists b, forall x, In x l -> Rabs (f x) <= b.
Proof. exists (sum l (fun x => Rabs (f x))). intros. apply (sum_term l (fun x => Rabs (f x))); auto using Rabs_pos. Qed.
