(** [swap] changes one player's action in a joint action, and no other. *)

From Coq Require Import Arith List Lia.
From ExactVSI Require Import Specification Values.
Import ListNotations.
Open Scope nat_scope.

Section Digits.
  Variables (F : form) (s : nat).

  Lemma stride_split i j : i < j <= agents F -> exists between, stride F s i = between * (actions F s j * stride F s j).
  Proof.
    intros H. exists (combinations F s (seq (S i) (j - S i))). unfold stride.
    replace (agents F - i) with (j - S i + S (agents F - j)) by lia. rewrite seq_app, combinations_app.
    now replace (S i + (j - S i)) with j by lia.
  Qed.

  Lemma sizes_positive a i : i <= agents F -> a < joints F s -> actions F s i <> 0 /\ stride F s i <> 0.
  Proof. intros I. rewrite (joints_split F s i I). split; intros Z; rewrite Z in *; lia. Qed.

  Lemma swap_digits a i b : i <= agents F -> a < joints F s ->
    swap F s a i b = (a / stride F s i / actions F s i * actions F s i + b) * stride F s i + a mod stride F s i.
  Proof.
    intros I A. destruct (sizes_positive a i I A) as [K W]. unfold swap, action_of.
    rewrite (Nat.div_mod a _ W) at 1. rewrite (Nat.div_mod (a / stride F s i) _ K) at 1. lia.
  Qed.

  Lemma swap_same a i : swap F s a i (action_of F s a i) = a.
  Proof. unfold swap. lia. Qed.

  Theorem action_of_swap a i b j : a < joints F s -> i <= agents F -> j <= agents F -> b < actions F s i ->
    action_of F s (swap F s a i b) j = if j =? i then b else action_of F s a j.
  Proof.
    intros A I J B. destruct (sizes_positive a i I A) as [K W], (sizes_positive a j J A) as [K' W'].
    assert (Q : forall b, swap F s a i b / stride F s i = a / stride F s i / actions F s i * actions F s i + b).
    { intros. rewrite swap_digits, Nat.div_add_l, (Nat.div_small (a mod _)); auto using Nat.mod_upper_bound. }
    destruct (Nat.eqb_spec j i) as [->|N].
    { unfold action_of. now rewrite Q, Nat.add_comm, Nat.mod_add, Nat.mod_small. }
    enough (H : exists k, forall b, b < actions F s i -> action_of F s (swap F s a i b) j = k).
    { destruct H as [k H]. rewrite <- (swap_same a i) at 2. rewrite !H; auto. now apply Nat.mod_upper_bound. }
    destruct (Nat.lt_ge_cases i j).
    - destruct (stride_split i j) as [n E]; [lia|]. exists (action_of F s (a mod stride F s i) j). intros b' _.
      rewrite swap_digits by auto.
      generalize (a mod stride F s i) (a / stride F s i / actions F s i * actions F s i + b').
      intros low high. unfold action_of. now rewrite E, !Nat.mul_assoc, Nat.div_add_l, Nat.add_comm, Nat.mod_add.
    - destruct (stride_split j i) as [n E]; [lia|]. exists ((a / stride F s i / actions F s i / n) mod actions F s j).
      intros b' B'. assert (n <> 0) by (intros ->; lia). unfold action_of.
      replace (stride F s j) with (stride F s i * actions F s i * n) by lia.
      rewrite <- !Nat.div_div, Q, Nat.div_add_l, (Nat.div_small b'), Nat.add_0_r; auto. lia.
  Qed.

  Lemma others_keep_their_actions who j : (forall i, In i who -> i <= agents F) -> j <= agents F -> ~ In j who ->
    forall d a, a < joints F s -> In d (responses_of F s who) -> action_of F s (played F s a d) j = action_of F s a j.
  Proof.
    induction who as [|i who IH]; intros W J N d a A D; [now destruct D as [<-|[]]|]. simpl in W, N.
    apply in_responses_cons in D as [D|(b & d' & -> & B & D)]; [auto|].
    simpl. rewrite IH, action_of_swap; auto using swap_in_range.
    destruct (Nat.eqb_spec j i); [subst; tauto | reflexivity].
  Qed.

  Lemma nobody_deviates a d : a < joints F s -> In d (responses F s) ->
    (forall i, In i (choosers F s) -> action_of F s (played F s a d) i = action_of F s a i) -> played F s a d = a.
  Proof.
    intros A. unfold responses. assert (N : NoDup (choosers F s)) by apply NoDup_filter, seq_NoDup.
    assert (W : forall i, In i (choosers F s) -> i <= agents F) by (intros i I%in_choosers; tauto). revert d.
    induction N as [|i who fresh N IH]; intros d D H; [now destruct D as [<-|[]]|]. simpl in W, H.
    apply in_responses_cons in D as [D|(b & d' & -> & B & D)]; [auto|]. simpl in *.
    pose proof (H i (or_introl eq_refl)) as E.
    rewrite (others_keep_their_actions who), action_of_swap, Nat.eqb_refl in E; auto using swap_in_range.
    rewrite E, swap_same in *. auto.
  Qed.
End Digits.
