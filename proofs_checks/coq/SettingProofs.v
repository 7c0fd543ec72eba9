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

Definition game_in (X : setting) : game := game_from (shape X) (discounts X) (result X) (beyond X).

Record faithful (X : setting) (x : R) : Prop := {
  root_is : is_root (field X) x;
  choosing_is : choosing X = choosers (shape X);
  place_is : place X = stride (shape X);
  rate_is : forall c, exists j, rate X c = nth j (discounts X) 0%Q /\ ((c <= agents (shape X))%nat -> j = c);
  rate_shared : forall c w, (agents (shape X) < c)%nat -> In w (weights X) ->
    discount (game_in X) (fst w) = Q2R (rate X c);
  top_rate_is : top_rate X = fold_right qmax 0%Q (discounts X);
  slower_is : forall c, slower X c = over (rate X c) (top_rate X);
  game_checked : game_ok X = true
}.

Lemma setting_faithful F c g result beyond objective r x : let X := setting_from F c g result beyond objective r in
  is_root r x -> game_ok X = true -> faithful X x.
Proof.
  intros X. constructor; auto; cbn [X setting_from rate shape weights discounts]; unfold cached.
  - intros k. eexists. split; [reflexivity|]. now intros ->%Nat.leb_le.
  - intros k w K%Nat.leb_gt. rewrite K. destruct share_factor eqn:S; [|easy].
    now intros W%(all_true S)%Qeq_bool_iff%Qeq_eqR.
Qed.

Section Setting.
  Context {X : setting} {x : R} (HX : faithful X x).
  Notation G := (game_in X).
  Notation g c := (Q2R (rate X c)).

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
    expect (transition G s a) f = sum (leads X s a) (fun e => Q2R (fst e) * f (snd e, beyond X s (snd e))).
  Proof. apply sum_map. Qed.
  Lemma possible_transition s a o : possible (transition G s a) o <-> exists e, In e (leads X s a) /\
    o = (snd e, beyond X s (snd e)).
  Proof. unfold possible. simpl. rewrite map_map, in_map_iff. split; intros (e & ? & ?); eauto. Qed.

  Lemma signal_fixes_state s a o : possible (transition G s a) o -> beyond X s (fst o) = snd o.
  Proof. now intros (e & _ & ->)%possible_transition. Qed.

  Lemma discount_range j : 0 <= discount G j < 1.
  Proof.
    destruct (andb_prop _ _ (game_checked _ _ HX)) as [[_ H]%andb_prop _]. cbn [game_in game_from discount].
    destruct (nth_in_or_default j (discounts X) 0%Q) as [I| ->]; [|rewrite Q2R_0; lra].
    apply (all_true H), andb_prop in I as [A%qle_real B%negb_true_iff%qlt_real]. now rewrite Q2R_0, Q2R_1 in *.
  Qed.

  Lemma rate_range c : 0 <= g c < 1.
  Proof. destruct (rate_is _ _ HX c) as (j & -> & _). apply discount_range. Qed.

  Lemma player_rate j : (j <= agents G)%nat -> g j = discount G j.
  Proof. destruct (rate_is _ _ HX j) as (k & -> & H). now intros ->%H. Qed.

  Lemma slower_real c : Q2R (top_rate X) * Q2R (slower X c) = g c.
  Proof.
    assert (L : g c <= Q2R (top_rate X)).
    { rewrite (top_rate_is _ _ HX). destruct (rate_is _ _ HX c) as (j & -> & _). revert j.
      induction (discounts X) as [|q l IH]; intros [|j]; cbn [nth fold_right]; try lra; [apply qmax_real|].
      eapply Rle_trans; [apply IH | apply qmax_real]. }
    pose proof (rate_range c). rewrite (slower_is _ _ HX). unfold over. destruct Qeq_bool eqn:E.
    - apply Qeq_bool_iff, Qeq_eqR in E. rewrite Q2R_1. lra.
    - assert (N : Q2R (top_rate X) <> 0) by (intros Z; apply (Qeq_bool_neq _ _ E), eqR_Qeq; lra).
      rewrite (Qeq_eqR _ _ (Qred_correct _)), Q2R_div; [now field|]. intros Z%Qeq_eqR. now rewrite Q2R_0 in Z.
  Qed.

  Lemma setting_game : is_game G.
  Proof.
    destruct (andb_prop _ _ (game_checked _ _ HX)) as [[A%Nat.ltb_lt _]%andb_prop B].
    split; [exact A | split; [exact discount_range|]]. intros s S.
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
    real x (backup X c up s a f) =
    signed_reward c up s a + g c * expect (transition G s a) (fun o => real x (f (fst o))).
  Proof.
    unfold backup. autorewrite with real. rewrite expect_transition. do 2 f_equal. apply sum_ext. intros.
    apply scale_real.
  Qed.

  Section Policy.
    Context {pi : policy} (Hpi : is_policy G (kind X) pi).

    Lemma coordinate_sums_up D c : is_conduct G D ->
      sums_up G (kind X) pi D (g c) (fun s a => Q2R (paid X c s a)) (coordinate_value pi D c).
    Proof.
      intros HD. pose proof (value_sums_up G _ _ setting_game Hpi D HD) as V.
      unfold paid, coordinate_value. destruct (Nat.leb_spec c (agents (shape X))) as [C|C].
      { rewrite player_rate by exact C. apply V. }
      replace (fun s a => Q2R _) with (fun s a => sum (weights X) (fun w => Q2R (snd w) * reward G (fst w) s a)).
      - apply (sums_up_combination G _ pi D (g c) (weights X) (fun w => Q2R (snd w)) (fun w => reward G (fst w))
                 (fun w => value G (kind X) pi D (fst w))).
        intros w W. rewrite <- (rate_shared _ _ HX c w C W). apply V.
      - extensionality s. extensionality a. rewrite qsum_real. apply sum_ext. intros. now rewrite Q2R_mult.
    Qed.

    Lemma signed_sums_up D c up :
      is_conduct G D -> sums_up G (kind X) pi D (g c) (signed_reward c up) (signed_value pi D c up).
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
      apply (box_rule G _ _ setting_game Hpi D HD (g c) (signed_reward c up)); auto using rate_range, signed_sums_up.
      intros h s m R P. unfold step.
      rewrite (expect_ext _ _ (fun o => real x (ceiling B c up (beyond X s (fst o)))))
        by now intros ? ->%signal_fixes_state.
      rewrite <- (backup_real c up s _ (fun y => ceiling B c up (beyond X s y))). apply (at_most_real (root_is _ _ HX)).
      pose proof (every_true _ _ s OK (reachable_state G _ _ setting_game Hpi h s R)) as S.
      pose proof (every_true _ _ _ S (played_joint G _ _ Hpi h s m _ R P (HD h s m))) as J. cbv beta in J.
      now rewrite (A h s m R P) in J.
    Qed.
  End Policy.
End Setting.
