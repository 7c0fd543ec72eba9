(** Joint actions stay in range; values converge, are bounded, and obey Bellman's equation. *)

From Coq Require Import Reals List Bool Lra Lia FunctionalExtensionality.
From ExactVSI Require Import Specification Sums.
Import ListNotations.

Section Joints.
  Variables (F : form) (s : nat).
  Local Open Scope nat_scope.

  Lemma combinations_app l l' : combinations F s (l ++ l') = combinations F s l * combinations F s l'.
  Proof. unfold combinations. induction l; simpl; [|rewrite IHl]; lia. Qed.

  Lemma joints_split i : i <= agents F -> joints F s = combinations F s (seq 0 i) * (actions F s i * stride F s i).
  Proof.
    intros H. unfold joints. replace (S (agents F)) with (i + S (agents F - i)) by lia.
    now rewrite seq_app, combinations_app.
  Qed.

  Lemma swap_in_range a i b : i <= agents F -> a < joints F s -> b < actions F s i -> swap F s a i b < joints F s.
  Proof.
    intros I. rewrite (joints_split i I). unfold swap, action_of.
    generalize (combinations F s (seq 0 i)) (actions F s i) (stride F s i). intros n k w A B.
    assert (W : w <> 0) by (intros ->; lia). assert (K : k <> 0) by lia.
    pose proof (Nat.div_mod a w W) as E. pose proof (Nat.div_mod (a / w) k K) as E'.
    pose proof (Nat.mod_upper_bound a w W) as L.
    assert (H : a / w / k < n) by (repeat apply Nat.div_lt_upper_bound; auto; lia).
    revert E E' L H. generalize (a / w / k) ((a / w) mod k) (a mod w). intros high digit low E E' L H.
    rewrite E' in E. clear E'. assert (S high * (k * w) <= n * (k * w)) by now apply Nat.mul_le_mono_r.
    assert (S b * w <= k * w) by now apply Nat.mul_le_mono_r. lia.
  Qed.

  Lemma in_choosers i : In i (choosers F s) <-> 1 <= i <= agents F /\ 1 < actions F s i.
  Proof. unfold choosers. rewrite filter_In, in_seq, Nat.ltb_lt. lia. Qed.

  Lemma in_responses_cons i who d :
    In d (responses_of F s (i :: who)) <->
    In d (responses_of F s who) \/ exists b d', d = (i, b) :: d' /\ b < actions F s i /\ In d' (responses_of F s who).
  Proof.
    simpl. rewrite in_app_iff, in_flat_map. apply or_iff_compat_l. split.
    - intros (b & B%in_seq & (d' & <- & D)%in_map_iff). exists b, d'. intuition lia.
    - intros (b & d' & -> & B & D). exists b. split; [apply in_seq; lia | now apply in_map].
  Qed.

  Lemma obeying_responds who : In [] (responses_of F s who).
  Proof. induction who; [now left | apply in_responses_cons; auto]. Qed.

  Lemma response_choices who : forall d, In d (responses_of F s who) ->
    forall e, In e d -> In (fst e) who /\ snd e < actions F s (fst e).
  Proof.
    induction who; [intros d [<-|[]] e []|]. intros d [D|(b & d' & -> & B & D)]%in_responses_cons e E.
    - destruct (IHwho d D e E); simpl; auto.
    - destruct E as [<-|E]; [|destruct (IHwho d' D e E)]; simpl; auto.
  Qed.

  Lemma choice_responds i choice : 1 <= i <= agents F -> In (choose F s i choice) (responses F s).
  Proof.
    intros I. destruct choice as [b|]; simpl; [|apply obeying_responds].
    destruct (Nat.ltb_spec 1 (actions F s i)), (Nat.ltb_spec b (actions F s i)); try apply obeying_responds.
    assert (C : In i (choosers F s)) by now apply in_choosers. unfold responses.
    induction (choosers F s); destruct C; apply in_responses_cons; [subst; right | auto].
    exists b, []. auto using obeying_responds.
  Qed.

  Lemma played_in_range a d : a < joints F s -> In d (responses F s) -> played F s a d < joints F s.
  Proof.
    intros A D. pose proof (response_choices _ d D) as H. clear D. revert a A.
    induction d as [|e d IH]; simpl in *; auto. intros a A. apply IH; auto.
    destruct (H e) as [C%in_choosers B]; auto. apply swap_in_range; tauto.
  Qed.
End Joints.

Definition is_conduct (F : form) (D : conduct) : Prop := forall h s m, In (D h s m) (responses F s).

Lemma obey_is_conduct F : is_conduct F obey.
Proof. intros h s m. apply obeying_responds. Qed.
Lemma deviate_is_conduct F c i rho : (1 <= i <= agents F)%nat -> is_conduct F (deviate F c i rho).
Proof. intros I h s m. now apply choice_responds. Qed.
#[export] Hint Resolve obey_is_conduct deviate_is_conduct obeying_responds choice_responds : core.

Section Values.
  Variables (G : game) (c : concept) (pi : policy).
  Hypotheses (HG : is_game G) (Hpi : is_policy G c pi).
  Notation reachable := (reachable G c pi).

  Lemma reachable_state h s : reachable h s -> (s < states G)%nat.
  Proof.
    destruct HG as (S & _ & T). induction 1 as [|h s m d o R IH M D O]; auto.
    eapply (T s IH); [|exact O]. apply played_in_range; auto. now apply (Hpi h s R).
  Qed.

  Lemma policy_lottery h s : reachable h s -> is_lottery (pi h s).
  Proof. apply Hpi. Qed.

  Lemma played_joint h s m d :
    reachable h s -> possible (pi h s) m -> In d (responses G s) -> (played G s (recommended m) d < joints G s)%nat.
  Proof. intros R M. apply played_in_range. now apply (Hpi h s R). Qed.

  Lemma transition_lottery h s m d : reachable h s -> possible (pi h s) m -> In d (responses G s) ->
    is_lottery (transition G s (played G s (recommended m) d)).
  Proof. intros R M D. apply HG; eauto using reachable_state, played_joint. Qed.

  Lemma rewards_bounded j : exists b, forall s a, (s < states G)%nat -> (a < joints G s)%nat -> Rabs (reward G j s a) <=
    b.
  Proof.
    destruct (finitely_many_bounded (flat_map (fun s => map (pair s) (seq 0 (joints G s))) (seq 0 (states G)))
                (fun e => reward G j (fst e) (snd e))) as [b B].
    exists b. intros s a S A. apply (B (s, a)), in_flat_map. exists s. split; [|apply in_map]; apply in_seq; lia.
  Qed.

  (** The reward r, and then X discounted by g, when the agents answer the move m with d. *)
  Definition step (g : R) (r : nat -> nat -> R) (X : history -> nat -> R) h s m d : R :=
    let a := played G s (recommended m) d in
    r s a + g * expect (transition G s a) (fun o => X (record G c s m d (fst o) :: h) (snd o)).

  Lemma step_shifted g r X Y b h s m d : 0 <= g -> reachable h s -> possible (pi h s) m -> In d (responses G s) ->
    (forall h s, reachable h s -> X h s <= Y h s + b) -> step g r X h s m d <= step g r Y h s m d + g * b.
  Proof.
    intros P R M D H. unfold step. rewrite Rplus_assoc, <- Rmult_plus_distr_l.
    apply Rplus_le_compat_l, Rmult_le_compat_l, expect_shifted; eauto using transition_lottery, one_more.
  Qed.

  Lemma step_scale g r X k h s m d :
    step g (fun s a => k * r s a) (fun h s => k * X h s) h s m d = k * step g r X h s m d.
  Proof. unfold step. rewrite expect_scale. lra. Qed.

  Section Conduct.
    Variable D : conduct.
    Hypothesis HD : is_conduct G D.

    Lemma q_value_converges j : exists b, forall h s m, reachable h s -> possible (pi h s) m ->
      infinite_sum (fun t => discount G j ^ t * reward_after G c pi D j t h s m) (q_value G c pi D j h s m) /\
      Rabs (q_value G c pi D j h s m) <= b.
    Proof.
      destruct (rewards_bounded j) as [b B]. exists (b / (1 - discount G j)). intros h s m R M.
      destruct (series_converges (fun t => reward_after G c pi D j t h s m) (discount G j) b) as (x & X & Bx).
      - apply HG.
      - intros t. revert h s m R M. induction t; intros h s m R M; simpl.
        + eauto using reachable_state, played_joint.
        + apply expect_bounded; [eauto using transition_lottery|]. intros o O.
          apply expect_bounded; eauto using policy_lottery, one_more.
      - unfold q_value. now rewrite (series_is _ _ X).
    Qed.

    Lemma bellman j h s m : reachable h s -> possible (pi h s) m ->
      q_value G c pi D j h s m = step (discount G j) (reward G j) (value G c pi D j) h s m (D h s m).
    Proof.
      intros R M. destruct (q_value_converges j) as [b C]. apply series_is. unfold step.
      set (a := played G s (recommended m) (D h s m)).
      replace (reward G j s a) with (discount G j ^ 0 * reward_after G c pi D j 0 h s m) by (simpl; fold a; lra).
      eapply (series_step (fun t => discount G j ^ t * reward_after G c pi D j t h s m)); cycle 1.
      - apply expect_series. intros o O. apply expect_series. intros m' M'. apply C; eauto using one_more.
      - intros t. simpl. rewrite Rmult_assoc, <- expect_scale. f_equal.
        apply expect_ext. intros. now rewrite expect_scale.
    Qed.

    (** X is the discounted sum of the rewards r. *)
    Definition sums_up g r (X : history -> nat -> R) : Prop :=
      (exists b, forall h s, reachable h s -> Rabs (X h s) <= b) /\
      forall h s, reachable h s -> X h s = expect (pi h s) (fun m => step g r X h s m (D h s m)).

    Lemma value_sums_up j : sums_up (discount G j) (reward G j) (value G c pi D j).
    Proof.
      split.
      - destruct (q_value_converges j) as [b C]. exists b. intros h s R.
        apply expect_bounded; [now apply policy_lottery|]. intros. now apply C.
      - intros h s R. apply expect_ext. intros. now apply bellman.
    Qed.

    Lemma sums_up_combination {A} g (l : list A) k r X : (forall e, In e l -> sums_up g (r e) (X e)) ->
      sums_up g (fun s a => sum l (fun e => k e * r e s a)) (fun h s => sum l (fun e => k e * X e h s)).
    Proof.
      induction l as [|e l IH]; simpl; intros H.
      - split; [exists 0; intros; rewrite Rabs_R0; lra|]. intros h s R.
        rewrite (expect_ext _ _ (fun _ => 0)), expect_zero; auto. intros. unfold step. rewrite expect_zero. lra.
      - destruct IH as [[b B] E], (H e) as [[b' B'] E']; auto. split.
        + exists (Rabs (k e) * b' + b). intros h s R. eapply Rle_trans; [apply Rabs_triang|].
          rewrite Rabs_mult. auto using Rplus_le_compat, Rmult_le_compat_l, Rabs_pos.
        + intros h s R. rewrite (E h s R), (E' h s R), <- expect_scale, <- expect_plus.
          apply expect_ext. intros. unfold step. rewrite expect_plus, expect_scale. lra.
    Qed.

    (** A bounded function that one step does not raise is an upper bound. *)
    Lemma supersolution g r X U : 0 <= g < 1 -> sums_up g r X ->
      (exists b, forall h s, reachable h s -> Rabs (U h s) <= b) ->
      (forall m, 0 < m -> (forall h s, reachable h s -> X h s <= U h s + m) ->
         forall h s, reachable h s -> expect (pi h s) (fun x => step g r X h s x (D h s x)) <= U h s + g * m) ->
      forall h s, reachable h s -> X h s <= U h s.
    Proof.
      intros g01 [[b B] E] [b' B'] H h s R. apply Rminus_le. revert h s R.
      apply (contraction reachable (fun h s => X h s - U h s) g); [lra | |].
      - exists (b + b'). intros h s R. specialize (B h s R). specialize (B' h s R). apply abs_le in B, B'. lra.
      - intros m M L h s R. rewrite (E h s R).
        assert (expect (pi h s) (fun x => step g r X h s x (D h s x)) <= U h s + g * m); [|lra].
        apply H; auto. intros h' s' R'. specialize (L h' s' R'). lra.
    Qed.

    (** The box: ceilings that no joint action in use can break. *)
    Lemma box_rule g r X (top : nat -> R) : 0 <= g < 1 -> sums_up g r X ->
      (forall h s m, reachable h s -> possible (pi h s) m -> step g r (fun _ => top) h s m (D h s m) <= top s) ->
      forall h s, reachable h s -> X h s <= top s.
    Proof.
      intros g01 S H. apply (supersolution g r X (fun _ => top)); auto.
      - destruct (finitely_many_bounded (seq 0 (states G)) top) as [b B]. exists b.
        intros h s R%reachable_state. apply B, in_seq. lia.
      - intros m M L h s R. apply expect_at_most; [now apply policy_lottery|]. intros x P.
        eapply Rle_trans; [apply step_shifted with (Y := fun _ => top); eauto; lra|]. auto using Rplus_le_compat_r.
    Qed.
  End Conduct.

  (** Only the conduct from a history on matters to its value. *)
  Lemma value_ahead D D' j h s : (forall h' s' m, (length h <= length h')%nat -> D h' s' m = D' h' s' m) ->
    value G c pi D j h s = value G c pi D' j h s.
  Proof.
    intros H. apply expect_ext. intros m _. unfold q_value. f_equal. extensionality t. f_equal. revert h s m H.
    induction t; intros h s m H; simpl; rewrite H by lia; auto.
    apply expect_ext. intros o _. apply expect_ext. intros m' _. apply IHt. simpl. intros. apply H. lia.
  Qed.

  (** The plan that makes one choice now, and obeys afterwards. *)
  Definition once (h : history) (choice : option nat) : plan :=
    fun h' _ _ => if (length h' <=? length h)%nat then choice else None.

  Lemma q_value_once i choice h s m : (1 <= i <= agents G)%nat -> reachable h s -> possible (pi h s) m ->
    q_value G c pi (deviate G c i (once h choice)) i h s m =
    step (discount G i) (reward G i) (value G c pi obey i) h s m (choose G s i choice).
  Proof.
    intros I R M. rewrite bellman by auto. unfold deviate at 2, once at 2. rewrite Nat.leb_refl.
    unfold step. do 2 f_equal. apply expect_ext. intros o _. apply value_ahead. simpl. intros h' s' m' L.
    unfold deviate, once. destruct (Nat.leb_spec (length h') (length h)); [lia | reflexivity].
  Qed.

  (** * What an agent is told *)

  Lemma when_told_le l s i t f f' : is_lottery l -> (forall m, possible l m -> told G c s i m = t -> f m <= f' m) ->
    when_told G c l s i t f <= when_told G c l s i t f'.
  Proof. intros L H. apply expect_le; auto. intros m M. destruct list_eq_dec; auto; lra. Qed.

  Lemma when_told_ext l s i t f f' : (forall m, possible l m -> told G c s i m = t -> f m = f' m) ->
    when_told G c l s i t f = when_told G c l s i t f'.
  Proof. intros H. apply expect_ext. intros m M. destruct list_eq_dec; auto. Qed.

  Lemma when_told_plus l s i t f f' :
    when_told G c l s i t (fun m => f m + f' m) = when_told G c l s i t f + when_told G c l s i t f'.
  Proof. unfold when_told. rewrite <- expect_plus. apply expect_ext. intros. destruct list_eq_dec; lra. Qed.

  Lemma when_told_scale l s i t k f : when_told G c l s i t (fun m => k * f m) = k * when_told G c l s i t f.
  Proof. unfold when_told. rewrite <- expect_scale. apply expect_ext. intros. destruct list_eq_dec; lra. Qed.

  Lemma when_told_const l s i t k : when_told G c l s i t (fun _ => k) = k * when_told G c l s i t (fun _ => 1).
  Proof. rewrite <- when_told_scale. apply when_told_ext. intros; lra. Qed.

  Definition messages (l : lottery move) s i : list (list nat) :=
    nodup (list_eq_dec Nat.eq_dec) (map (fun e => told G c s i (snd e)) l).

  Lemma in_messages l s i m : possible l m -> In (told G c s i m) (messages l s i).
  Proof. intros (e & <- & E)%in_map_iff. apply nodup_In, in_map_iff. eauto. Qed.

  Lemma by_message l s i f : expect l f = sum (messages l s i) (fun t => when_told G c l s i t f).
  Proof.
    unfold when_told. rewrite <- expect_sum. apply expect_ext. intros m M. symmetry.
    rewrite <- (sum_select (messages l s i) (fun t => if list_eq_dec Nat.eq_dec (told G c s i m) t then true else false)
                  (fun _ => f m) (told G c s i m)) at 1.
    - apply sum_ext. intros. now destruct list_eq_dec.
    - apply NoDup_nodup.
    - now apply in_messages.
    - intros t. now destruct list_eq_dec.
  Qed.

  Lemma never_told l s i t f : ~ In t (messages l s i) -> when_told G c l s i t f = 0.
  Proof.
    intros N. rewrite <- (expect_zero l). apply expect_ext. intros m M.
    destruct list_eq_dec as [<-|]; auto. destruct N. now apply in_messages.
  Qed.

  Lemma chance_range l s i t : is_lottery l -> 0 <= when_told G c l s i t (fun _ => 1) <= 1.
  Proof.
    intros L. split; [rewrite <- (expect_zero l) at 1; apply expect_le | apply expect_at_most];
      auto; intros; destruct list_eq_dec; lra.
  Qed.
End Values.
