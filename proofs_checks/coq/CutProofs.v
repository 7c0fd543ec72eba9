(** Every equilibrium value, after every history, satisfies the cuts that the checker accepts. *)

From Coq Require Import QArith Qreals Reals List Bool Lra Lia.
From ExactVSI Require Import Specification Tables Arithmetic Setting Cuts Sums Values ArithmeticProofs SettingProofs.
Import ListNotations.
Open Scope R_scope.

Definition below (x m y : R) (b : bound) : Prop := valid b = true -> y <= real x (level b) + m * real x (load b).

Section Bounds.
  Context {X : setting} {x : R} (HX : faithful X x) {m : R}.
  Let Hx := root_is _ _ HX.

  Lemma below_weaken y y' b : below x m y' b -> y <= y' -> below x m y b.
  Proof. intros H L V%H. lra. Qed.
  Lemma below_exactly a : below x m (real x a) (exactly a).
  Proof. intros _. cbn [exactly level load]. rewrite zero_real. lra. Qed.
  Lemma below_plus y z a b : below x m y a -> below x m z b -> below x m (y + z) (plus a b).
  Proof. intros A B [U%A V%B]%andb_prop. cbn [plus level load]. rewrite !add_real. lra. Qed.
  Lemma below_all {A} (l : list A) y f : (forall e, In e l -> below x m (y e) (f e)) ->
    below x m (sum l y) (all_of l f).
  Proof. induction l; simpl; intros H; [rewrite <- (zero_real x); apply below_exactly | apply below_plus; auto]. Qed.
  Lemma below_chance q y a : below x m y a -> below x m (Q2R q * y) (by_chance q a).
  Proof. intros A [P%qle_real V%A]%andb_prop. cbn [by_chance level load]. autorewrite with real in *. nra. Qed.
  Lemma below_times k y a : below x m y a -> below x m (real x k * y) (times X k a).
  Proof.
    intros A [P%(at_most_real Hx) V%A]%andb_prop. cbn [times level load]. rewrite !(mul_real Hx).
    rewrite zero_real in P. nra.
  Qed.

  Lemma below_box side u v : (forall c up, below x m (sign up * v c) (side c up)) ->
    below x m (dot x u v) (over_box X side u).
  Proof.
    intros H. apply below_all. intros [c a] _. cbn [fst snd]. destruct (is_zero a) eqn:Z; [|destruct at_most].
    - eapply below_weaken; [apply below_exactly|]. rewrite zero_real, (is_zero_real _ _ Z). lra.
    - eapply below_weaken; [apply below_times, H | simpl; lra].
    - eapply below_weaken; [apply below_times, H | rewrite neg_real; simpl; lra].
  Qed.

  Lemma below_ahead g s a y f : (forall o, possible (transition (game_in X) s a) o -> below x m (y o) (f (fst o))) ->
    below x m (Q2R g * expect (transition (game_in X) s a) y) (ahead X g s a f).
  Proof.
    intros H. rewrite expect_transition. apply below_chance, below_all. intros e E.
    apply below_chance, (H (snd e, beyond X s (snd e))), possible_transition. eauto.
  Qed.
End Bounds.

Section Equilibrium.
  Context {X : setting} {x : R} (HX : faithful X x).
  Notation G := (game_in X).
  Notation g c := (Q2R (rate X c)).
  Variables (delta : number) (conditional : bool) (pi : policy).
  Hypothesis Heq : is_equilibrium G (kind X) (real x delta) conditional pi.
  Let Hx := root_is _ _ HX.
  Let HG := setting_game HX.
  Let Hpi : is_policy G (kind X) pi.
  Proof. apply Heq. Qed.
  Notation reachable := (reachable G (kind X) pi).

  Definition values_at h s (c : nat) : R := coordinate_value (X := X) pi obey c h s.
  (** What coordinate c gets if the move m is answered with d, and all obey afterwards. *)
  Definition then_obeying h s m d (c : nat) : R :=
    step G (kind X) (g c) (fun s a => Q2R (paid X c s a)) (coordinate_value (X := X) pi obey c) h s m d.

  Lemma dot_expect {A} (l : lottery A) u v : dot x u (fun c => expect l (fun e => v e c)) =
    expect l (fun e => dot x u (v e)).
  Proof. unfold dot. rewrite expect_sum. apply sum_ext. intros. now rewrite expect_scale. Qed.

  Lemma dot_then_obeying u h s m d : let a := played G s (recommended m) d in
    dot x u (then_obeying h s m d) =
    real x (paid_along X u s a) + Q2R (top_rate X) * expect (transition G s a) (fun o =>
      dot x (slowed X u) (values_at (record G (kind X) s m d (fst o) :: h) (snd o))).
  Proof.
    intros a. rewrite <- dot_expect. unfold dot, paid_along, slowed.
    rewrite total_real, sum_map, <- sum_scale, <- sum_plus. apply sum_ext. intros e _. cbn [fst snd].
    unfold then_obeying, step, values_at. rewrite !scale_real, <- (slower_real HX). fold a. lra.
  Qed.

  (** * Incentive constraints *)

  Lemma key_in_range s i a : (a < joints G s)%nat -> (key X s i a < joints G s)%nat.
  Proof.
    unfold key. destruct (kind X); try lia. rewrite (digit_is HX). unfold action_of.
    generalize (stride G s i) (actions G s i). intros w k.
    assert (a / w <= a)%nat by (destruct w; [simpl; lia | apply Nat.div_le_upper_bound; lia]).
    assert ((a / w) mod k <= a / w)%nat by (destruct k; [simpl; lia | now apply Nat.mod_le]). lia.
  Qed.

  Lemma message_constraint h s i b t : reachable h s -> (1 <= i <= agents G)%nat -> (1 < actions G s i)%nat ->
    (b < actions G s i)%nat ->
    0 <= when_told G (kind X) (pi h s) s i t
           (fun m => then_obeying h s m [] i + (real x (each_time X delta conditional) - then_obeying h s m [(i, b)] i))
         + real x (once_only X delta conditional).
  Proof.
    intros R I C%Nat.ltb_lt B%Nat.ltb_lt. pose proof (proj2 Heq i h s t (once h (Some b)) I R) as H.
    assert (S : forall m d, then_obeying h s m d i =
        step G (kind X) (discount G i) (reward G i) (value G (kind X) pi obey i) h s m d).
    { intros. unfold then_obeying, step. now rewrite player_paid, player_value, (player_rate HX). }
    rewrite (when_told_ext _ _ _ _ _ _ (q_value _ _ _ obey _ _ _) (fun m => then_obeying h s m [] i)) in H
      by (intros; rewrite S; now apply (bellman G)).
    rewrite (when_told_ext _ _ _ _ _ _ (q_value _ _ _ _ _ _ _) (fun m => then_obeying h s m [(i, b)] i)) in H
      by (intros; rewrite S, q_value_once by auto; unfold choose; now rewrite C, B).
    unfold Rminus. rewrite !when_told_plus.
    rewrite (when_told_ext _ _ _ _ _ _ (fun m => - _) (fun m => -1 * then_obeying h s m [(i, b)] i)), when_told_scale
      by (intros; lra).
    unfold each_time, once_only.
    destruct is_conditional; rewrite zero_real; [|rewrite (when_told_const _ _ _ _ _ _ 0)]; lra.
  Qed.

  Definition margin h s i b m : R :=
    then_obeying h s m [] i + (real x (each_time X delta conditional) - then_obeying h s m [(i, b)] i).

  Lemma key_constraint h s i b t : reachable h s -> (1 <= i <= agents G)%nat -> (1 < actions G s i)%nat ->
    (b < actions G s i)%nat ->
    0 <= expect (pi h s) (fun m => if (key X s i (recommended m) =? t)%nat then margin h s i b m else 0)
         + real x (once_only X delta conditional).
  Proof.
    intros R I C B. pose proof (fun t => message_constraint h s i b t R I C B) as H. fold (margin h s i b) in H.
    assert (cases : kind X = Pure \/ kind X <> Pure) by (destruct (kind X); auto; now right). destruct cases as [P|P].
    - assert (Z : real x (once_only X delta conditional) = 0) by (unfold once_only; rewrite P; apply zero_real).
      rewrite Z, Rplus_0_r, (by_message G (kind X) _ s i) in *. apply sum_nonneg. intros t' _. specialize (H t').
      rewrite (when_told_ext _ _ _ _ _ _ _ (fun m => (if (hd 0 t' =? t)%nat then 1 else 0) * margin h s i b m)),
        when_told_scale.
      + destruct (_ =? _)%nat; lra.
      + intros m _ <-. unfold key. rewrite P. simpl. destruct (_ =? _)%nat; lra.
    - assert (cases : (exists t', forall m, told G (kind X) s i m = t' <-> key X s i (recommended m) = t)).
      { unfold key. rewrite (digit_is HX).
        destruct (kind X); [easy | exists [t] | exists (repeat 0%nat t)]; intros m; cbn [told].
        - split; congruence.
        - destruct t; now split. }
      destruct cases as [t' T]. specialize (H t'). unfold when_told in H. erewrite expect_ext; [exact H|].
      intros m _. specialize (T m). cbv beta. destruct list_eq_dec, (Nat.eqb_spec (key X s i (recommended m)) t); tauto.
  Qed.

  (** The constraints of a cut, times their multipliers. *)
  Definition weighed (k : cut) h s m : R :=
    sum (multipliers k) (fun e =>
      sum (snd e (key X s (fst e) (recommended m))) (fun row => real x (snd row) * margin h s (fst e) (fst row) m)).

  Lemma weighed_constraints k h : reachable h (cut_state k) -> rows_ok X k = true ->
    0 <= expect (pi h (cut_state k)) (weighed k h (cut_state k)) + real x (allowance X delta conditional k).
  Proof.
    set (s := cut_state k). intros R OK. set (d := real x (once_only X delta conditional)).
    replace (real x (allowance _ _ _ _)) with
      (d * real x (total (multipliers k) (fun e => total (seq 0 (joints G s)) (fun t => total (snd e t) snd))));
      [|unfold allowance, d; destruct is_zero eqn:Z;
          [rewrite (is_zero_real _ _ Z), zero_real; lra | now rewrite (mul_real Hx)]].
    unfold weighed. rewrite expect_sum, total_real, <- sum_scale, <- sum_plus. apply sum_nonneg. intros [i rows] E.
    apply (all_true OK), andb_prop in E as [[I%is_agent_true C%Nat.ltb_lt]%andb_prop T]. cbn [fst snd] in *.
    rewrite (expect_ext _ _ (fun m => sum (seq 0 (joints G s)) (fun t => sum (rows t) (fun row =>
      real x (snd row) * if (key X s i (recommended m) =? t)%nat then margin h s i (fst row) m else 0)))).
    - rewrite expect_sum, total_real, <- sum_scale, <- sum_plus. apply sum_nonneg. intros t [_ N]%in_seq.
      rewrite expect_sum, total_real, <- sum_scale, <- sum_plus. apply sum_nonneg.
      intros [b mu] [B%Nat.ltb_lt P%(at_most_real Hx)]%(all_true (every_true _ _ t T N))%andb_prop.
      rewrite expect_scale. pose proof (key_constraint h s i b t R I C B) as K. fold d in K. rewrite zero_real in P.
      cbn [fst snd] in *. nra.
    - intros m M. set (t := key X s i (recommended m)).
      rewrite <- (sum_select (seq 0 (joints G s)) (Nat.eqb t) (fun t =>
          sum (rows t) (fun row => real x (snd row) * margin h s i (fst row) m)) t).
      + apply sum_ext. intros t' _. destruct (t =? t')%nat; auto. rewrite <- (sum_zero (rows t')) at 1. apply sum_ext.
        intros. lra.
      + apply seq_NoDup.
      + apply in_seq. split; [lia|]. now apply key_in_range, (Hpi h s R).
      + apply Nat.eqb_eq.
  Qed.

  Lemma weighed_tilted k h m : let s := cut_state k in
    dot x (direction k) (then_obeying h s m []) + weighed k h s m =
    dot x (tilted X k (recommended m)) (then_obeying h s m []) +
    sum (multipliers k) (fun e => sum (snd e (key X s (fst e) (recommended m))) (fun row =>
      real x (snd row) * (real x (each_time X delta conditional) - then_obeying h s m [(fst e, fst row)] (fst e)))).
  Proof.
    intros s. unfold weighed, tilted. fold s. induction (multipliers k) as [|e l IH]; cbn [fold_right]; [simpl; lra|].
    rewrite !sum_cons. destruct (snd e _) as [|row rows]; [rewrite !sum_nil; lra|].
    rewrite add_entry_dot, total_real. generalize (row :: rows). intros all.
    induction all; rewrite ?sum_nil, ?sum_cons; unfold margin in *; lra.
  Qed.

  Lemma row_responds k a e row : let s := cut_state k in rows_ok X k = true -> (a < joints G s)%nat ->
    In e (multipliers k) -> In row (snd e (key X s (fst e) a)) -> In [(fst e, fst row)] (responses G s).
  Proof.
    intros s OK A [[I%is_agent_true C]%andb_prop T]%(all_true OK)%andb_prop B.
    apply (all_true (every_true _ _ _ T (key_in_range s _ _ A))), andb_prop in B as [B _].
    pose proof (choice_responds G s _ (Some (fst row)) I) as D. unfold choose in D.
    cbn [game_in game_from form_of] in D. fold s in C, B. now rewrite C, B in D.
  Qed.

  (** * Directions by signal *)

  Section Signals.
    Variables (s : nat) (V : nat -> nat -> R) (P : nat -> Prop).
    Notation dots found := (sum found (fun e => dot x (snd e) (V (fst e)))).
    Notation all_meet := (Forall (fun e : nat * vector => P (fst e))).

    Lemma add_at_dots y q u found : dots (add_at X y q u found) = Q2R q * dot x u (V y) + dots found.
    Proof.
      induction found as [|[y' v] found IH]; cbn [add_at]; [|destruct (Nat.eqb_spec y y') as [<-|]];
        rewrite !sum_cons; cbn [fst snd]; rewrite ?(add_multiple_dot Hx), ?IH; simpl; lra.
    Qed.

    Lemma by_signal_dots terms : dots (by_signal X s terms) =
      sum terms (fun term => expect (transition G s (fst term)) (fun o => dot x (slowed X (snd term)) (V (fst o)))).
    Proof.
      induction terms as [|term terms IH]; auto. rewrite sum_cons, <- IH, expect_transition. cbn [by_signal fold_right].
      induction (leads X s (fst term)) as [|e l IHl]; cbn [fold_right]; [now rewrite sum_nil, Rplus_0_l|].
      now rewrite add_at_dots, IHl, sum_cons, Rplus_assoc.
    Qed.

    Lemma by_signal_meets terms :
      (forall term e, In term terms -> In e (leads X s (fst term)) -> P (snd e)) -> all_meet (by_signal X s terms).
    Proof.
      assert (kept : forall y q u found, P y -> all_meet found -> all_meet (add_at X y q u found)).
      { induction 2 as [|[y' v]]; cbn [add_at]; [|destruct (_ =? _)%nat]; auto. }
      induction terms as [|term terms IH]; intros H; [constructor|]. cbn [by_signal fold_right].
      pose proof (fun e => H term e (or_introl eq_refl)) as first.
      induction (leads X s (fst term)); cbn [fold_right]; [apply IH | apply kept]; simpl in *; eauto.
    Qed.
  End Signals.

  Section Layer.
    Variables (allowed : nat -> nat -> bool) (side : nat -> nat -> bool -> bound) (cut_at : nat -> option cut) (all :
        list cut).
    Hypothesis Hallowed : forall h s m, reachable h s -> possible (pi h s) m -> allowed s (recommended m) = true.
    Hypothesis Hside : forall m h s c up, reachable h s -> below x m (sign up * values_at h s c) (side s c up).
    Hypothesis Hlisted : forall n k, cut_at n = Some k -> In k all.

    Definition exceeds_by (k : cut) (y : R) : Prop :=
      forall h, reachable h (cut_state k) -> dot x (direction k) (values_at h (cut_state k)) <= real x (offset k) + y.

    (** Lower ranks are true, and rank n is false by at most m times its weights. *)
    Definition known n m : Prop :=
      forall k, In k all -> (rank k <= n)%nat -> exceeds_by k (if (rank k =? n)%nat then m * real x (weight k) else 0).

    Lemma support_sound n m h s u cites : known n m -> reachable h s ->
      below x m (dot x u (values_at h s)) (support X side cut_at n s u cites).
    Proof.
      intros K R. unfold support. set (both := fold_right _ _ cites).
      assert (B : below x m (dot x u (values_at h s) - dot x (snd both) (values_at h s)) (fst both)).
      { subst both. induction cites as [|[j y] cites IH]; cbn [fold_right fst snd].
        - eapply below_weaken; [apply below_exactly | rewrite zero_real; lra].
        - destruct (cut_at j) as [k|] eqn:C; [|easy]. cbn [fst snd]. rewrite (add_multiple_dot Hx), neg_real.
          eapply below_weaken; [apply below_plus;
              [apply (below_times HX) with (y := dot x (direction k) (values_at h s)) | exact IH] | lra].
          intros [<-%Nat.eqb_eq L%Nat.leb_le]%andb_prop. pose proof (K k (Hlisted _ _ C) L h R). cbn [level load].
          destruct (_ =? _)%nat; rewrite ?zero_real; lra. }
      destruct both as [cited rest]. cbn [fst snd] in B.
      eapply below_weaken; [apply below_plus; [exact B | apply (below_box HX) with (v := values_at h s); auto] | lra].
    Qed.

    Lemma threat_sound k m h mv i b : known (rank k) m -> reachable h (cut_state k) ->
      possible (pi h (cut_state k)) mv ->
      In [(i, b)] (responses G (cut_state k)) ->
      below x m (real x (each_time X delta conditional) - then_obeying h (cut_state k) mv [(i, b)] i)
            (threat X delta conditional side cut_at k i (swapped X (cut_state k) (recommended mv) i b)).
    Proof.
      intros K R P D. rewrite (swapped_is HX). unfold threat, cached. eapply below_weaken.
      - apply below_plus; [apply below_exactly|]. apply below_ahead. intros o O. rewrite (signal_fixes_state _ _ _ O).
        apply support_sound; [exact K | exact (one_more G _ pi h _ mv [(i, b)] o R P D O)].
      - rewrite sub_real, rat_real, <- dot_expect. unfold dot, then_obeying, step, values_at.
        cbn [sum fold_right fst snd played fold_left].
        rewrite neg_real, one_real. lra.
    Qed.

    (** The inequality of a cut, for one move. *)
    Section Move.
      Variables (k : cut) (m : R) (h : history) (mv : move).
      Notation s := (cut_state k).
      Notation a := (recommended mv).
      Hypotheses (K : known (rank k) m) (R : reachable h s) (P : possible (pi h s) mv) (OK : rows_ok X k = true).
      Notation is_right_side := (below x m (dot x (direction k) (then_obeying h s mv []) + weighed k h s mv)).
      Let responds e row := row_responds k a e row OK (proj2 (Hpi h s R) mv P).

      Lemma if_seen_sound : is_right_side
        (if_seen X side cut_at k
           (map (fun e => (e, threat X delta conditional side cut_at k (fst e))) (multipliers k)) a).
      Proof.
        rewrite weighed_tilted, dot_then_obeying. apply below_plus; [apply below_plus|].
        - apply below_exactly.
        - apply below_ahead. intros o O. rewrite (signal_fixes_state _ _ _ O).
          apply support_sound; [exact K | exact (one_more G _ pi h _ mv [] o R P (obeying_responds _ _ _) O)].
        - unfold all_of at 1. rewrite fold_right_map. apply below_all. intros [i rows] E. apply below_all. intros row B.
          apply (below_times HX), threat_sound; auto. exact (responds _ _ E B).
      Qed.

      Lemma if_hidden_sound : (forall d y, record G (kind X) s mv d y = record G (kind X) s mv [] y) ->
        is_right_side (if_hidden X delta conditional side cut_at k a).
      Proof.
        intros unseen. set (after y := record G (kind X) s mv [] y :: h).
        set (V y := values_at (after y) (beyond X s y)).
        eapply below_weaken; [apply below_plus; [apply below_exactly | apply below_chance, below_all]|].
        - intros e E. apply support_sound with (h := after (fst e)); [exact K|]. revert e E.
          apply Forall_forall, (by_signal_meets s (fun y => reachable (after y) (beyond X s y))). intros term e T E.
          assert (exists d, In d (responses G s) /\ fst term = played G s a d) as (d & D & A).
          { destruct T as [<-|(z & Z & (row & <- & B)%in_map_iff)%in_flat_map].
            - exists []. split; [apply obeying_responds | reflexivity].
            - exists [(fst z, fst row)]. rewrite (swapped_is HX). split; [exact (responds _ _ Z B) | reflexivity]. }
          unfold after. rewrite <- (unseen d). apply (one_more G _ pi h s mv d (snd e, beyond X s (snd e))); auto.
          apply possible_transition. rewrite <- A. eauto.
        - set (brought (term : nat * vector) := real x (paid_along X (snd term) s (fst term)) + Q2R (top_rate X) *
                 expect (transition G s (fst term)) (fun o => dot x (slowed X (snd term)) (V (fst o)))).
          assert (B : forall d u, brought (played G s a d, u) = dot x u (then_obeying h s mv d)).
          { intros d u. rewrite dot_then_obeying. unfold brought. do 2 f_equal. apply expect_ext. intros o O.
            unfold V. now rewrite (signal_fixes_state _ _ _ O), unseen. }
          rewrite (by_signal_dots s V), add_real, total_real, (mul_real Hx), <- sum_scale.
          rewrite (Rplus_comm (sum _ _) (_ * _)), Rplus_assoc, <- sum_plus. fold brought.
          rewrite weighed_tilted, sum_cons, <- (B []), (Rplus_comm (_ * _)), Rplus_assoc. right. f_equal.
          unfold deviations. rewrite sum_flat_map, total_real, <- sum_scale, <- sum_plus. apply sum_ext. intros e _.
          rewrite sum_map, total_real, <- sum_scale, <- sum_plus. apply sum_ext. intros row _.
          rewrite (swapped_is HX). etransitivity; [|apply Rplus_eq_compat_r, eq_sym, (B [(fst e, fst row)])].
          unfold dot. rewrite sum_cons, sum_nil. cbn [fst snd]. rewrite neg_real. lra.
      Qed.

      Lemma at_joint_sound : is_right_side (at_joint X delta conditional side cut_at k a).
      Proof.
        unfold at_joint. destruct (match kind X with Coarse => _ | _ => _ end) eqn:H; [|apply if_seen_sound].
        apply if_hidden_sound. intros d y. unfold record. cbn [game_in game_from form_of].
        revert H. now case (kind X); intros H; rewrite ?H.
      Qed.
    End Move.

    Lemma exceeds_more k y y' : y <= y' -> exceeds_by k y -> exceeds_by k y'.
    Proof. intros L H h R%H. lra. Qed.

    Lemma weight_positive k : cut_ok X delta conditional allowed side cut_at k = true -> 0 < real x (weight k).
    Proof. intros [[[_ W%(less_real Hx)]%andb_prop _]%andb_prop _]%andb_prop. now rewrite zero_real in W. Qed.

    (** Contraction, with or without a prior: a cut that is checked is false by less than its rank was taken to be. *)
    Lemma cut_improves k m : cut_ok X delta conditional allowed side cut_at k = true -> 0 < m -> known (rank k) m ->
      exists m', m' < m /\ exceeds_by k (m' * real x (weight k)).
    Proof.
      intros OK M K. pose proof (weight_positive k OK) as W. apply andb_prop in OK as [[_ rows]%andb_prop J].
      cbv zeta in J.
      set (s := cut_state k) in *. set (b := at_joint X delta conditional side cut_at k) in J.
      set (u := real x (weight k)) in *.
      assert (cases : (prior_ok X side cut_at k = true /\ 1 < m) \/ (prior_ok X side cut_at k = true -> m <= 1)).
      { destruct prior_ok; [destruct (Rle_or_lt m 1)|]; auto. now right. }
      destruct cases as [[P L]|small].
      { exists 1. split; auto. intros h R. unfold prior_ok in P. destruct (prior k) as [cites|]; [|easy].
        apply andb_prop in P as [[V Z%(is_zero_real x)]%andb_prop A%(at_most_real Hx)].
        apply (support_sound _ m h _ _ _ K R) in V. rewrite Z in V. rewrite add_real in A. fold u in A. lra. }
      set (room := sub (offset k) _) in J.
      destruct (common_bound (seq 0 (joints G s)) (fun m' => m' < m) (fun a m' => allowed s a = true ->
        valid (b a) = true /\ real x (level (b a)) + m * real x (load (b a)) <= real x room + m' * u) 0)
          as (m' & L & B); auto.
      - intros a y y' _ Y H [V B]%H. split; auto. nra.
      - intros a [_ A]%in_seq. apply (every_true _ _ a J) in A. destruct (allowed s a); [|now exists 0].
        apply andb_prop in A as [[V O%(at_most_real Hx)]%andb_prop C].
        set (y := real x (level (b a)) + m * real x (load (b a)) - real x room). exists (y / u).
        assert (Y : y < m * u); [|split; [apply (Rmult_lt_reg_r u) | intros _; split]; auto;
                                  replace (y / u * u) with y by (field; lra); subst y; lra].
        subst y. apply orb_prop in C as [C%(less_real Hx)|[P%small C%(less_real Hx)]%andb_prop];
          rewrite ?add_real in C; fold u in C; nra.
      - exists m'. split; auto. intros h R. fold s in R |- *. pose proof (weighed_constraints k h R rows) as C.
        fold s in C.
        assert (E : expect (pi h s) (fun mv => dot x (direction k) (then_obeying h s mv []) + weighed k h s mv) <=
            real x room + m' * u).
        { apply expect_at_most; [now apply Hpi|]. intros mv P. destruct (B (recommended mv)) as [V A]; eauto.
          - apply in_seq. split; [lia | now apply (Hpi h s R)].
          - apply (at_joint_sound k m h mv K R P rows) in V. eapply Rle_trans; [exact V | exact A]. }
        rewrite expect_plus, <- dot_expect in E. unfold room in E. rewrite sub_real in E.
        replace (dot x (direction k) (values_at h s))
          with (dot x (direction k) (fun c => expect (pi h s) (fun mv => then_obeying h s mv [] c))); [lra|].
        apply sum_ext. intros e _. f_equal. symmetry. now apply (coordinate_sums_up HX Hpi obey).
    Qed.

    Lemma dot_bounded u : exists b, forall h s, reachable h s -> dot x u (values_at h s) <= b.
    Proof.
      induction u as [|[c a] u [b B]]; [exists 0; intros; apply Rle_refl|].
      destruct (coordinate_sums_up HX Hpi obey c (obey_is_conduct _)) as [[b' B'] _].
      exists (Rabs (real x a) * b' + b). intros h s R. apply Rplus_le_compat; [|now apply B].
      eapply Rle_trans; [apply Rle_abs|]. rewrite Rabs_mult. apply Rmult_le_compat_l; [apply Rabs_pos | now apply B'].
    Qed.

    Theorem cuts_hold : forallb (cut_ok X delta conditional allowed side cut_at) all = true -> forall k, In k all ->
      exceeds_by k 0.
    Proof.
      intros OK. pose proof (fun k I => weight_positive k (all_true OK k I)) as W.
      enough (H : forall n k, In k all -> rank k = n -> exceeds_by k 0) by eauto.
      induction n as [n IH] using lt_wf_ind.
      set (P := fun i : cut * history => In (fst i) all /\ rank (fst i) = n /\ reachable (snd i) (cut_state (fst i))).
      set (ratio := fun i : cut * history =>
        (dot x (direction (fst i)) (values_at (snd i) (cut_state (fst i))) - real x (offset (fst i))) / real x
          (weight (fst i))).
      assert (as_ratio : forall m, (forall i, P i -> ratio i <= m) <-> forall k, In k all -> rank k = n ->
          exceeds_by k (m * real x (weight k))).
      { assert (E : forall a b u m, 0 < u -> (a - b) / u <= m <-> a <= b + m * u).
        { intros a b u m U. replace a with (b + (a - b) / u * u) at 2 by (field; lra). split; nra. }
        intros m. split.
        - intros H k I N h R. apply E; auto. now apply (H (k, h)).
        - intros H [k h] (I & N & R). apply E; auto. now apply H. }
      assert (monotone : forall k b b', In k all -> b <= b' -> (rank k = n -> exceeds_by k (b * real x (weight k))) ->
                                        rank k = n -> exceeds_by k (b' * real x (weight k))).
      { intros k b b' I%W L H N%H. eapply exceeds_more; [|exact N]. nra. }
      intros k I N. rewrite <- (Rmult_0_l (real x (weight k))). revert k I N. apply as_ratio, descent.
      - destruct (common_bound all (fun _ => True) _ 0 Logic.I monotone) as (b & _ & B);
          [|exists b; now apply as_ratio].
        intros k I%W. destruct (dot_bounded (direction k)) as [b B].
        exists ((b - real x (offset k)) / real x (weight k)).
        split; auto. intros _ h R%B. replace (_ / _ * _) with (b - real x (offset k)) by (field; lra). lra.
      - intros m M H. rewrite as_ratio in H.
        destruct (common_bound all (fun m' => m' < m) _ 0 M monotone) as (b & L & B); [|exists b; now rewrite as_ratio].
        intros k I. destruct (Nat.eq_dec (rank k) n) as [N|]; [|now exists 0].
        destruct (cut_improves k m (all_true OK k I) M) as (m' & ? & ?); eauto.
        rewrite N. intros k' I' L. destruct (Nat.eqb_spec (rank k') n); auto. apply (IH (rank k')); auto. lia.
    Qed.
  End Layer.

  (** * Empty states *)

  Definition avoids (dead : list nat) : Prop := forall h s, reachable h s -> ~ In s dead.

  Lemma allowed_sound dead h s m : avoids dead -> reachable h s -> possible (pi h s) m ->
    allowed_without X dead s (recommended m) = true.
  Proof.
    intros A R P. assert (alive : forall h s, reachable h s -> negb (existsb (Nat.eqb s) dead) = true).
    { intros h' s' R'%A. apply negb_true_iff, not_true_is_false. now intros (? & ? & ->%Nat.eqb_eq)%existsb_exists. }
    unfold allowed_without, cached. destruct dead; auto.
    rewrite (alive h s R), (all_responses_is HX), (after_response_is HX).
    apply forallb_forall. intros d D. apply forallb_forall. intros e E.
    eapply alive, (one_more G _ pi h s m d (snd e, beyond X s (snd e))); auto. apply possible_transition. eauto.
  Qed.

  Lemma confirm_sound dead L limit : avoids dead -> confirm X delta conditional dead L = Some limit ->
    forall h s u cites, reachable h s -> below x 0 (dot x u (values_at h s)) (limit s u cites).
  Proof.
    intros A. unfold confirm. set (side := fun s c up => Bound _ _ zero).
    destruct forallb eqn:OK; intros [= <-] h s u cites R.
    assert (S : forall m h s c up, reachable h s -> below x m (sign up * values_at h s c) (side s c up)).
    { intros m h' s' c up R' V. cbn [side level load]. rewrite zero_real, Rmult_0_r, Rplus_0_r.
      apply (box_sound HX Hpi obey (allowed_without X dead)); auto. intros. eapply allowed_sound; eauto. }
    assert (I : forall n k, lookup (numbered (cuts L)) n = Some k -> In k (cuts L))
      by now intros n k ?%assoc_in%in_combine_r.
    apply support_sound with (all := cuts L); auto. intros k K _.
    eapply exceeds_more; [|eapply cuts_hold; [| exact S | exact I | exact OK | exact K]; eauto using allowed_sound].
    destruct (_ =? _)%nat; lra.
  Qed.

  Lemma negative_sound y b : below x 0 y b -> negative X b = true -> y < 0.
  Proof. intros B [V%B N%(less_real Hx)]%andb_prop. rewrite zero_real in N. lra. Qed.

  Lemma prune_sound proofs : forall dead dead', avoids dead -> prune X delta conditional dead proofs = Some dead' ->
    avoids dead'.
  Proof.
    induction proofs as [|[[s L] cites] proofs IH]; simpl; intros dead dead' A; [now intros [= <-]|].
    destruct confirm as [limit|] eqn:C; [|easy]. destruct negative eqn:N; [|easy]. apply IH.
    intros h s' R [->|D]; [|now apply (A h s')].
    apply (negative_sound _ _ (confirm_sound dead L limit A C h s' [] cites R)) in N. cbn in N. lra.
  Qed.
End Equilibrium.
