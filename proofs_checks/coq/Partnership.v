(** A known answer with hidden actions and a discount factor for each player, proved from the definitions alone.

    After Radner, Myerson and Maskin: two partners work or shirk, and see only whether the output is good. That has the
    chance 9/10 if both work, and else 2/5. They work until the first bad output, and then shirk for ever. *)

From Coq Require Import Reals List Lra Lia.
From ExactVSI Require Import Specification Sums Values.
Import ListNotations.

Definition good (a : nat) : R := match a with O => 9 / 10 | _ => 2 / 5 end.
Definition pay (j a : nat) : R :=
  match j, a with
  | (1 | 2)%nat, 0%nat => 2
  | 1%nat, 1%nat | 2%nat, 2%nat => -1
  | 1%nat, 2%nat | 2%nat, 1%nat => 3
  | _, _ => 0
  end.

Definition partnership (g : nat -> R) : game :=
  {| form_of := {| agents := 2; states := 1; start := 0; hidden := fun _ => true;
                   actions := fun _ j => match j with O => 1 | _ => 2 end%nat |};
     reward := fun j _ a => pay j a;
     transition := fun _ a => [(good a, (0, 0)%nat); (1 - good a, (1, 0)%nat)];
     discount := g |}.

Definition all_good (h : history) : bool := forallb (fun p => heard p =? 0)%nat h.
Definition trigger : policy := fun h _ => [(1, {| recommended := if all_good h then 0 else 3; label := 0 |})].

Section Partnership.
  Variable g : nat -> R.
  Hypothesis Hg : forall j, 0 <= g j < 1.
  Notation G := (partnership g).
  Notation reachable := (reachable G Pure trigger).

  Lemma partnership_is_game : is_game G.
  Proof.
    repeat split; try apply Hg; try (simpl; lia).
    - intros [|j] _; simpl; lia.
    - intros e [<-|[<-|[]]]; destruct a; simpl; lra.
    - cbn. lra.
    - intros o [<-|[<-|[]]]; simpl; lia.
  Qed.

  Lemma trigger_is_policy : is_policy G Pure trigger.
  Proof.
    intros h s _. repeat split; [intros e [<-|[]]; simpl; lra | cbn; lra |]. intros m [<-|[]]. cbn.
    destruct all_good; lia.
  Qed.

  Let HG := partnership_is_game.
  Let Hpi := trigger_is_policy.

  Definition promised j (h : history) (s : nat) : R := if all_good h then 2 / (1 - g j * (9 / 10)) else 0.

  Lemma promise j : exists v, 2 / (1 - g j * (9 / 10)) = v /\ v = 2 + g j * (9 / 10) * v /\ 0 < v.
  Proof. pose proof (Hg j). eexists. repeat split; [field | apply Rdiv_lt_0_compat]; lra. Qed.

  (** One period, with the promises after it. *)
  Definition one_period j h s d : R :=
    step G Pure (g j) (reward G j) (promised j) h s {| recommended := if all_good h then 0 else 3; label := 0 |} d.

  Lemma one_period_is j h s d : one_period j h s d =
    let a := played G s (if all_good h then 0 else 3) d in pay j a + g j * good a * promised j h s.
  Proof. unfold one_period, step, promised. cbn -[played]. fold (all_good h). destruct all_good; lra. Qed.

  Lemma signed_bound k D j : is_conduct G D ->
    (forall h s m, k * one_period j h s (D h s m) <= k * promised j h s) ->
    forall h s, reachable h s -> k * value G Pure trigger D j h s <= k * promised j h s.
  Proof.
    intros HD H. destruct (value_sums_up G Pure trigger HG Hpi D HD j) as [[b B] E].
    apply (supersolution G Pure trigger D (g j) (fun s a => k * reward G j s a)); auto.
    - split.
      + exists (Rabs k * b). intros. rewrite Rabs_mult. auto using Rmult_le_compat_l, Rabs_pos.
      + intros h s R. rewrite (E h s R), <- expect_scale. apply expect_ext. intros. now rewrite step_scale.
    - exists (Rabs (k * (2 / (1 - g j * (9 / 10))))). intros h s _. unfold promised.
      destruct all_good; [lra | rewrite Rmult_0_r, Rabs_R0; apply Rabs_pos].
    - intros m M L h s R. apply expect_at_most; [now apply Hpi|]. intros mv P.
      eapply Rle_trans; [apply (step_shifted G Pure trigger HG Hpi) with (Y := fun h s => k * promised j h s); eauto;
          apply Hg|].
      rewrite step_scale. destruct P as [<-|[]]. apply Rplus_le_compat_r, H.
  Qed.

  Lemma obedience_is_worth j h s : (1 <= j <= 2)%nat -> reachable h s -> value G Pure trigger obey j h s =
    promised j h s.
  Proof.
    intros J R. assert (H : forall h s, one_period j h s [] = promised j h s).
    { intros h' s'. rewrite one_period_is. unfold promised. destruct (promise j) as (v & -> & V & _).
      destruct all_good, j as [|[|[|]]]; try lia; simpl; lra. }
    assert (B : forall k, k * value G Pure trigger obey j h s <= k * promised j h s).
    { intros k. apply signed_bound; auto. intros. unfold obey. rewrite H. lra. }
    pose proof (B 1). pose proof (B (-1)). lra.
  Qed.

  Theorem trigger_payoff j : (1 <= j <= 2)%nat -> payoff G Pure trigger j = 2 / (1 - g j * (9 / 10)).
  Proof. intros J. apply (obedience_is_worth j [] 0%nat J). constructor. Qed.

  (** With p and q for the two chances, the condition is g (3p - 2q) >= 1, for each partner's own g. *)
  Theorem trigger_is_equilibrium_iff : is_equilibrium G Pure 0 false trigger <-> 10 / 19 <= g 1%nat /\
    10 / 19 <= g 2%nat.
  Proof.
    assert (J1 : (1 <= 1 <= 2)%nat) by lia. assert (J2 : (1 <= 2 <= 2)%nat) by lia. split.
    - intros [_ H]. enough (forall j, (1 <= j <= 2)%nat -> 10 / 19 <= g j) by auto. intros j J.
      pose proof (at_start G Pure trigger) as R. specialize (H j [] _ [0; 0]%nat (once [] (Some 1%nat)) J R).
      unfold when_told in H. cbn -[q_value] in H. pose proof (trigger_payoff j J) as P. unfold payoff, value in P.
      cbn -[q_value] in P.
      rewrite (q_value_once G Pure trigger HG Hpi) in H by (auto; now left). unfold step in H.
      rewrite (expect_ext _ _ (fun o => promised j (record G Pure 0 {| recommended := 0; label :=
          0 |} (choose G 0 j (Some 1%nat)) (fst o) :: []) 0)) in H.
      + unfold promised in H. destruct (promise j) as (v & E & V & L). rewrite E in *.
        destruct j as [|[|[|]]]; try lia; cbn -[q_value] in H; nra.
      + intros o O. apply (obedience_is_worth j _ (snd o)); auto. apply (one_more G Pure trigger [] 0%nat); auto.
        now left.
    - intros [G1 G2]. split; [exact Hpi|]. intros j h s t rho J R.
      assert (L : 1 * value G Pure trigger (deviate G Pure j rho) j h s <= 1 * promised j h s).
      { apply signed_bound; auto. intros h' s' m. rewrite one_period_is. unfold deviate, promised.
        destruct (promise j) as (v & -> & V & P). simpl in J.
        destruct j as [|[|[|]]]; try lia; destruct (rho _ _ _) as [[|[|b]]|], (all_good h'); cbn; nra. }
      rewrite <- obedience_is_worth in L by auto. unfold when_told, value in *. cbn -[q_value list_eq_dec] in *.
      destruct list_eq_dec; lra.
  Qed.
End Partnership.
