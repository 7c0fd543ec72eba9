(** What the checker reads is the game, and a box that it accepts holds the values. *)

From Coq Require Import QArith Qreals Reals List Bool Lra Lia FunctionalExtensionality.
From ExactVSI Require Import Specification Tables Arithmetic Setting Sums Values ArithmeticProofs.
Import ListNotations.
Open Scope R_scope.

Ltac split_checks := repeat match goal with H : _ && _ = true |- _ => apply andb_prop in H as [? ?] end.

Lemma every_true n p k : every n p = true -> (k < n)%nat -> p k = true.
Proof. intros H K. eapply forallb_forall; [exact H | apply in_seq; lia]. Qed.
Lemma all_true {A} {p : A -> bool} {l} : forallb p l = true -> forall e, In e l -> p e = true.
Proof. apply forallb_forall. Qed.
Lemma assoc_in {A} (l : list (nat * A)) k e : assoc l k = Some e -> In (k, e) l.
Proof. induction l as [|[k' e'] l IH]; simpl; [easy|]. destruct (Nat.eqb_spec k' k); [intros [= ->]; subst|]; auto. Qed.

Definition sign (up : bool) : R := if up then 1 else -1.
Lemma signed_real x up a : real x (signed up a) = sign up * real x a.
Proof. destruct up; simpl; rewrite ?neg_real; lra. Qed.
#[export] Hint Rewrite signed_real : real.

Definition game_in (X : setting) : game := game_from (shape X) (rate X) (result X).

Record faithful (X : setting) (x : R) : Prop := {
  root_is : is_root (field X) x;
  actions_seen : forall s, hidden (shape X) s = false;
  choosing_is : choosing X = choosers (shape X);
  place_is : place X = stride (shape X);
  game_checked : game_ok X = true
}.

Section Setting.
  Context {X : setting} {x : R} (HX : faithful X x).
  Notation G := (game_in X).
  Notation g := (Q2R (rate X)).

  Lemma digit_is : digit X = action_of G.
  Proof.
    extensionality s. extensionality a. extensionality i. unfold digit, action_of. rewrite (place_is _ _ HX).
    cbn [game_in game_from form_of]. destruct (Nat.eqb_spec (actions (shape X) s i) 1) as [->|]; auto.
  Qed.
  Lemma swapped_is : swapped X = swap G.
  Proof. unfold swapped. now rewrite digit_is, (place_is _ _ HX). Qed.
  Lemma after_response_is : after_response X = played G.
  Proof. unfold after_response. now rewrite swapped_is. Qed.
  Lemma all_responses_is : all_responses X = responses G.
  Proof. unfold all_responses. now rewrite (choosing_is _ _ HX). Qed.
  Lemma is_agent_true i : is_agent X i = true -> (1 <= i <= agents G)%nat.
  Proof. intros [A%Nat.leb_le B%Nat.leb_le]%andb_prop. auto. Qed.

  Lemma expect_transition s a f :
    expect (transition G s a) f = sum (leads X s a) (fun e => Q2R (fst e) * f (0%nat, snd e)).
  Proof. apply sum_map. Qed.
  Lemma possible_transition s a o : possible (transition G s a) o <-> exists e, In e (leads X s a) /\
    o = (0%nat, snd e).
  Proof. unfold possible. simpl. rewrite map_map, in_map_iff. split; intros (e & ? & ?); eauto. Qed.

  Lemma rate_range : 0 <= g < 1.
  Proof.
    destruct (andb_prop _ _ (game_checked _ _ HX)) as [[[_ A%qle_real]%andb_prop B%negb_true_iff%qlt_real]%andb_prop _].
    now rewrite Q2R_0, Q2R_1 in *.
  Qed.

  Lemma setting_game : is_game G.
  Proof.
    destruct (andb_prop _ _ (game_checked _ _ HX)) as [[[A%Nat.ltb_lt _]%andb_prop _]%andb_prop B].
    split; [exact A | split; [intros; apply rate_range|]]. intros s S.
    destruct (andb_prop _ _ (every_true _ _ s B S)) as [C D]. split.
    - intros j J. apply Nat.ltb_lt, (every_true _ _ j C). now apply le_n_S.
    - intros a J. destruct (andb_prop _ _ (every_true _ _ a D J)) as [P T%Qeq_bool_iff%Qeq_eqR]. repeat split.
      + intros ? (e & <- & [L%negb_true_iff%qlt_real _]%(all_true P)%andb_prop)%in_map_iff. now rewrite Q2R_0 in L.
      + rewrite qsum_real, Q2R_1 in T. rewrite expect_transition. rewrite <- T at 1. apply sum_ext. intros. lra.
      + now intros o (e & [_ L%Nat.ltb_lt]%(all_true P)%andb_prop & ->)%possible_transition.
  Qed.

  Definition coordinate_value pi D c h s : R :=
    if (c <=? agents (shape X))%nat then value G (kind X) pi D c h s
    else sum (weights X) (fun w => Q2R (snd w) * value G (kind X) pi D (fst w) h s).

  Definition signed_value pi D c up h s : R := sign up * coordinate_value pi D c h s.
  Definition signed_reward c up s a : R := sign up * Q2R (paid X c s a).

  Lemma player_value pi D j : (j <= agents G)%nat -> coordinate_value pi D j = value G (kind X) pi D j.
  Proof. intros J%Nat.leb_le. unfold coordinate_value. simpl in J. now rewrite J. Qed.
  Lemma player_paid j s a : (j <= agents G)%nat -> Q2R (paid X j s a) = reward G j s a.
  Proof. intros J%Nat.leb_le. unfold paid. simpl in J. now rewrite J. Qed.

  Lemma backup_real c up s a f :
    real x (backup X c up s a f) = signed_reward c up s a + g * expect (transition G s a) (fun o => real x (f (snd o))).
  Proof.
    unfold backup. autorewrite with real. rewrite expect_transition. do 2 f_equal. apply sum_ext. intros.
    apply scale_real.
  Qed.

  Section Policy.
    Context {pi : policy} (Hpi : is_policy G (kind X) pi).

    Lemma coordinate_sums_up D c : is_conduct G D ->
      sums_up G (kind X) pi D g (fun s a => Q2R (paid X c s a)) (coordinate_value pi D c).
    Proof.
      intros HD. pose proof (value_sums_up G _ _ setting_game Hpi D HD) as V.
      unfold paid, coordinate_value. destruct (c <=? _)%nat; [apply V|].
      replace (fun s a => Q2R _) with (fun s a => sum (weights X) (fun w => Q2R (snd w) * reward G (fst w) s a)).
      - apply (sums_up_combination G _ pi D g (weights X) (fun w => Q2R (snd w)) (fun w => reward G (fst w))
                 (fun w => value G (kind X) pi D (fst w))). intros. apply V.
      - extensionality s. extensionality a. rewrite qsum_real. apply sum_ext. intros. now rewrite Q2R_mult.
    Qed.

    Lemma signed_sums_up D c up :
      is_conduct G D -> sums_up G (kind X) pi D g (signed_reward c up) (signed_value pi D c up).
    Proof.
      intros HD. destruct (coordinate_sums_up D c HD) as [[b B] E]. unfold signed_value, signed_reward. split.
      - exists b. intros h s R%B%abs_le. apply abs_le. destruct up; simpl; lra.
      - intros h s R. rewrite (E h s R), <- expect_scale. apply expect_ext. intros. now rewrite step_scale.
    Qed.

    Lemma box_sound D allowed B c up : is_conduct G D ->
      (forall h s m, reachable G (kind X) pi h s -> possible (pi h s) m ->
          allowed s (played G s (recommended m) (D h s m)) = true) ->
      checked_sides X allowed B c up = true ->
      forall h s, reachable G (kind X) pi h s -> signed_value pi D c up h s <= real x (ceiling B c up s).
    Proof.
      intros HD A C. assert (OK : box_ok X (joints G) allowed B c up = true) by now destruct up.
      apply (box_rule G _ _ setting_game Hpi D HD g (signed_reward c up)); auto using rate_range, signed_sums_up.
      intros h s m R P. unfold step. rewrite <- backup_real. apply (at_most_real (root_is _ _ HX)).
      pose proof (every_true _ _ s OK (reachable_state G _ _ setting_game Hpi h s R)) as S.
      pose proof (every_true _ _ _ S (played_joint G _ _ Hpi h s m _ R P (HD h s m))) as J. cbv beta in J.
      now rewrite (A h s m R P) in J.
    Qed.
  End Policy.
End Setting.
