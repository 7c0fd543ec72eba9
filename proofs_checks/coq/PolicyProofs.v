(** A machine that the checker accepts is a policy, and the estimates bound its values and every plan's gain. *)

From Coq Require Import QArith Qreals Reals List Bool Lra Lia.
From ExactVSI Require Import Specification Tables Arithmetic Setting Policies Sums Values Digits ArithmeticProofs
  SettingProofs.
Import ListNotations.
Open Scope R_scope.

Lemma same_spec t : forall t', reflect (t = t') (same t t').
Proof.
  induction t as [|n t IH]; destruct t' as [|n' t']; simpl; try now constructor.
  destruct (Nat.eqb_spec n n'), (IH t'); constructor; congruence.
Qed.

Lemma possible_real {A} x (l : list (number * A)) a : possible (real_lottery x l) a <-> exists e, snd e = a /\ In e l.
Proof. unfold possible, real_lottery. now rewrite map_map, in_map_iff. Qed.
Lemma expect_real {A} x (l : list (number * A)) f :
  expect (real_lottery x l) f = sum l (fun e => real x (fst e) * f (snd e)).
Proof. apply sum_map. Qed.

Section Machine.
  Context {X : setting} {x : R} (HX : faithful X x) {M : machine} {reached :
    list nat} (HM : machine_ok X M reached = true).
  Notation G := (game_in X).
  Notation factor co := (Q2R (rate X co)).
  Notation c := (kind X).
  Notation A := (automaton_of G x M).
  Let Hx := root_is _ _ HX.
  Let HG := setting_game HX.

  Lemma lottery_sound {T} (l : list (number * T)) : lottery_ok X l = true -> is_lottery (real_lottery x l).
  Proof.
    intros [P Z%(is_zero_real x)]%andb_prop. split.
    - intros ? (e & <- & L%(all_true P)%(less_real Hx))%in_map_iff. now rewrite zero_real in L.
    - autorewrite with real in Z. rewrite expect_real, (sum_ext _ _ (fun e => real x (fst e))); intros; lra.
  Qed.

  Lemma successor_is k m d y : let s := state_of M k in
    successor X M k m d (played G s (recommended m) d) y = next_node A k (record G c s m d y) (beyond X s y).
  Proof. unfold successor. now rewrite (choosing_is _ _ HX), (digit_is HX). Qed.

  Lemma signals_complete s a e : (a < joints G s)%nat -> In e (leads X s a) -> In (snd e) (signals_at X s).
  Proof.
    intros J E. unfold signals_at.
    assert (grows : forall T (f : list nat -> T -> list nat) l t, (forall found t, In (snd e) found ->
        In (snd e) (f found t)) ->
              forall found, In (snd e) found \/ In t l /\ (forall found, In (snd e) (f found t)) ->
                In (snd e) (fold_left f l found)).
    { intros T f l t H. induction l; simpl; intros found [I|[I F]]; try tauto; auto. destruct I as [->|I]; auto. }
    assert (kept : forall found (o : Q * nat), In (snd e) found ->
        In (snd e) (if existsb (Nat.eqb (snd o)) found then found else snd o :: found)).
    { intros. destruct existsb; simpl; auto. }
    apply grows with (t := a); [intros; apply grows with (t := e); auto|]. right.
    split; [apply in_seq; split; [lia | exact J]|].
    intros. apply grows with (t := e); auto. right. split; auto. intros found'. destruct existsb eqn:I; [|now left].
    now apply existsb_exists in I as (? & ? & ->%Nat.eqb_eq).
  Qed.

  Lemma node_closed fits k e d o : node_ok X M fits (joints G) (signals_at X) k = true ->
    In e (draws M k) -> In d (responses G (state_of M k)) ->
    let a := played G (state_of M k) (recommended (snd e)) d in
    In o (leads X (state_of M k) a) ->
    fits (successor X M k (snd e) d a (snd o)) (beyond X (state_of M k) (snd o)) = true.
  Proof.
    intros [[_ J]%andb_prop C]%andb_prop E D a O. pose proof (all_true J e E) as R%Nat.ltb_lt.
    destruct surely_closed eqn:S.
    - apply andb_prop in S as [P S]. apply (all_true S), andb_prop in E as [B L].
      pose proof (signals_complete _ a o (played_in_range G _ _ _ R D) O) as Y.
      unfold successor, following. cbn [seen drawn at_state]. destruct first_deviator as [i|] eqn:F.
      + assert (I : In i (choosing X (state_of M k))).
        { unfold first_deviator in F. cbn [opted_out drawn at_state] in F.
          destruct c, d as [|choice d]; cbn [map] in F; try (destruct (_ =? _)%nat; [easy | now apply find_some in F]).
          injection F as <-. rewrite (choosing_is _ _ HX). apply (response_choices G _ _ _ D). now left. }
        destruct assoc as [k'|] eqn:K.
        * destruct find as [rule|] eqn:Ru in K; [|easy]. apply find_some in Ru as [Ru _].
          exact (all_true (all_true L _ Ru) _ (assoc_in _ _ _ K)).
        * pose proof (all_true (all_true P i I) _ Y) as U. cbv beta zeta in U. destruct punished; [exact U|].
          destruct hidden; [exact (all_true B _ Y) | exact U].
      + apply (all_true B). destruct hidden; [exact Y|]. apply in_map. replace (recommended (snd e)) with a; auto.
        unfold first_deviator in F. cbn [opted_out drawn at_state or_else] in F.
        destruct (match c with Coarse => _ | _ => _ end); [|easy].
        destruct (Nat.eqb_spec a (recommended (snd e))); auto.
        rewrite (choosing_is _ _ HX), (digit_is HX) in F. apply nobody_deviates; auto.
        now intros i ?%(find_none _ _ F)%negb_false_iff%Nat.eqb_eq.
    - unfold closed in C. rewrite (all_responses_is HX), (after_response_is HX) in C.
      exact (all_true (all_true (all_true C e E) d D) o O).
  Qed.

  Lemma opening_lottery : is_lottery (opening A).
  Proof. apply lottery_sound. now destruct (andb_prop _ _ HM) as [[L _]%andb_prop _]. Qed.

  Section Run.
    Context {first : nat} (Hfirst : possible (opening A) first).
    Notation pi := (run A first).
    Notation reachable := (reachable G c pi).
    Notation node := (node_at A first).

    Lemma node_reached h s : reachable h s -> In (node h s) reached /\ state_of M (node h s) = s.
    Proof.
      destruct (andb_prop _ _ HM) as [[_ S]%andb_prop N].
      set (fits := fun k s => match lookup _ k with Some _ => _ | None => _ end) in N.
      assert (F : forall k s, fits k s = true -> In k reached /\ state_of M k = s).
      { intros k s0. unfold fits. destruct lookup eqn:E; [|easy].
        apply assoc_in, in_map_iff in E as (? & [= -> <-] & ?). now intros ?%Nat.eqb_eq. }
      induction 1 as [|h s m d o R [I E] (e & <- & P)%possible_real D (o' & O & ->)%possible_transition].
      - apply possible_real in Hfirst as (e & <- & E). apply F, (all_true S e E).
      - cbn [node_at at_state record fst snd]. generalize dependent (node h s). intros k I P <-.
        apply F. rewrite <- successor_is. apply node_closed; auto. apply (all_true N k I).
    Qed.

    Lemma run_policy : is_policy G c pi.
    Proof.
      intros h s [I E]%node_reached. destruct (andb_prop _ _ HM) as [_ N].
      apply (all_true N), andb_prop in I as [[L J]%andb_prop _]. split; [now apply lottery_sound|].
      intros m (e & <- & P%(all_true J)%Nat.ltb_lt)%possible_real. now rewrite E in P.
    Qed.
    Let Hpi := run_policy.

    (** * Estimates *)

    Definition class i k t : list (number * move) :=
      filter (fun e => same (told G c (state_of M k) i (snd e)) t) (draws M k).

    Lemma classes_are i k : classes X M i k =
      map (fun t => (t, class i k t)) (messages G c (moves A k) (state_of M k) i).
    Proof.
      unfold classes, messages. replace (message X) with (told G c) by (unfold message; now rewrite (digit_is HX)).
      cbn [moves automaton_of]. unfold real_lottery. rewrite !map_map. apply map_ext. intros t. f_equal. unfold class.
      induction (draws M k); simpl; auto. destruct same; simpl; [f_equal|]; assumption.
    Qed.

    Lemma class_total i h s t f : reachable h s ->
      when_told G c (pi h s) s i t f = sum (class i (node h s) t) (fun e => real x (fst e) * f (snd e)).
    Proof.
      intros [_ E]%node_reached. unfold when_told, class, run. cbn [moves automaton_of].
      rewrite expect_real, sum_filter, E.
      apply sum_ext. intros e _. destruct list_eq_dec, (same_spec (told G c s i (snd e)) t); try easy. lra.
    Qed.

    Lemma class_chance i h s t : reachable h s -> when_told G c (pi h s) s i t (fun _ => 1) =
      real x (total (class i (node h s) t) fst).
    Proof. intros R. rewrite class_total, total_real by auto. apply sum_ext. intros. lra. Qed.

    Lemma in_classes i h s t : reachable h s -> In t (messages G c (pi h s) s i) ->
      In (t, class i (node h s) t) (classes X M i (node h s)).
    Proof. intros [_ E]%node_reached T. rewrite classes_are, E. apply in_map_iff. eauto. Qed.

    Lemma part_bounds co up f Y b i t d h s : reachable h s -> In d (responses G s) ->
      (forall h s, reachable h s -> Y h s <= real x (f (node h s)) + b) ->
      when_told G c (pi h s) s i t (fun m => step G c (factor co) (signed_reward (X := X) co up) Y h s m d) <=
      real x (part X M co up f (node h s) (class i (node h s) t) d) +
      when_told G c (pi h s) s i t (fun _ => factor co * b).
    Proof.
      intros R D H.
      replace (real x (part _ _ _ _ _ _ _ _)) with (when_told G c (pi h s) s i t
        (fun m => step G c (factor co) (signed_reward (X := X) co up) (fun h s => real x (f (node h s))) h s m d)).
      - rewrite <- when_told_plus. apply when_told_le; [now apply Hpi|]. intros. apply (step_shifted G c pi); auto.
        apply (rate_range HX).
      - unfold part. rewrite class_total, total_real by auto. apply sum_ext. intros e _.
        rewrite (mul_real Hx), backup_real, (after_response_is HX). unfold step. cbn [node_at at_state record].
        destruct (node_reached h s R) as [_ E]. revert E. generalize (node h s). intros k <-. do 3 f_equal.
        apply expect_ext. intros o O. now rewrite successor_is, (signal_fixes_state _ _ _ O).
    Qed.

    (** The estimate is of this signed coordinate, and it holds under the conduct D. *)
    Definition bounds (E : estimate) (D : conduct) co up : Prop :=
      coordinate E = co /\ upward E = up /\
      (forall k, real x (at_node E k) <= real x (guess E k) + real x (error E)) /\
      forall h s, reachable h s -> signed_value (X := X) pi D co up h s <= real x (at_node E (node h s)).

    Lemma estimate_sound B co up i options table D (answer : history -> nat -> list nat -> response) :
      is_conduct G D -> (forall h s m, D h s m = answer h s (told G c s i m)) ->
      (forall h s t, reachable h s -> In (answer h s t) (options (node h s) t)) ->
      let E := estimated X M reached B (checked_sides X (fun _ _ => true) B) co up i options table in
      sound E = true -> bounds E D co up.
    Proof.
      intros HD same_answer listed. unfold estimated, bounds. cbn [sound coordinate upward at_node guess error].
      intros S. pose proof (rate_range HX co) as Hg.
      pose (f := fun k => match table k with Some t => signed up t | None => ceiling B co up (state_of M k) end).
      pose (residual := fun k => sub (total (classes X M i k) (fun e =>
          greatest (field X) (map (part X M co up f k (snd e)) (options k (fst e))))) (f k)).
      set (worst := fold_left _ reached zero).
      assert (W : 0 <= real x worst /\ forall k, In k reached -> table k <> None -> real x (residual k) <=
          real x worst).
      { change worst with (fold_left (fun w k => match table k with Some _ => greater (field X) w (residual k) | None =>
            w end) reached zero).
        rewrite <- (zero_real x). generalize zero. generalize reached. clearbody residual. clear - Hx.
        induction reached as [|k l IH]; intros w; cbn [fold_left]; [split; [lra | easy]|].
        pose proof (greater_real Hx w (residual k)).
        destruct (table k) eqn:T; [destruct (IH (greater (field X) w (residual k))) | destruct (IH w)];
          (split; [lra|]); intros k' [<-|I] N; auto; [lra | easy]. }
      clearbody worst. set (e := scale _ worst).
      assert (Ee : real x worst = (1 - factor co) * real x e).
      { subst e. rewrite scale_real, (Qeq_eqR _ _ (Qred_correct _)), Q2R_inv, Q2R_minus, Q2R_1; [field; lra|].
        intros Z%Qeq_eqR. rewrite Q2R_minus, Q2R_1, Q2R_0 in Z. lra. }
      clearbody e. destruct W as [W0 W]. assert (E0 : 0 <= real x e) by nra.
      pose (U := fun k => match table k with Some _ => add (f k) e | None => f k end).
      assert (HU : forall k, real x (U k) <= real x (f k) + real x e)
        by (intros k; unfold U; destruct (table k); rewrite ?add_real; lra).
      repeat split; [exact HU|]. pose proof (signed_sums_up HX Hpi D co up HD) as sums.
      apply (supersolution G c pi D (factor co) _ _ (fun h s => real x (U (node h s))) Hg sums).
      - destruct (finitely_many_bounded reached (fun k => real x (U k))) as [b Hb]. exists b.
        intros h s [I _]%node_reached. auto.
      - intros m Pm H h s R. destruct (node_reached h s R) as [I E]. unfold U. destruct (table (node h s)) eqn:T.
        + assert (L : real x (residual (node h s)) <= real x worst) by (apply W; congruence).
          unfold residual in L. rewrite sub_real, total_real, classes_are, sum_map, E in L. cbn [fst snd] in L.
          rewrite add_real, (by_message G c _ s i).
          eapply Rle_trans; [apply sum_le with (g := fun t =>
            real x (greatest (field X)
                (map (part X M co up f (node h s) (class i (node h s) t)) (options (node h s) t))) +
            when_told G c (pi h s) s i t (fun _ => factor co * (real x e + m)))|].
          * intros t (y & Y & _)%nodup_In%in_map_iff.
            rewrite (when_told_ext _ _ _ _ _ _ _ (fun y =>
                step G c (factor co) (signed_reward (X := X) co up) (signed_value (X := X) pi D co up)
                  h s y (answer h s t)))
              by (intros ? _ <-; now rewrite same_answer).
            eapply Rle_trans; [apply (part_bounds co up f) with (b := real x e + m); auto|].
            -- rewrite <- Y, <- same_answer. apply HD.
            -- intros h' s' R'%H. specialize (HU (node h' s')). lra.
            -- apply Rplus_le_compat_r, (greatest_real Hx), in_map. auto.
          * rewrite sum_plus, <- by_message, expect_const by now apply Hpi. unfold run. lra.
        + rewrite <- (proj2 sums h s R). unfold f. rewrite T, E.
          pose proof (box_sound HX Hpi D (fun _ _ => true) B co up HD (fun _ _ _ _ _ => eq_refl) S h s R). nra.
    Qed.

    Lemma share_bounds E D co up i t d h s : bounds E D co up -> reachable h s -> In d (responses G s) ->
      when_told G c (pi h s) s i t (fun m =>
          step G c (factor co) (signed_reward (X := X) co up) (signed_value (X := X) pi D co up) h s m d) <=
      real x (share X M E (node h s) (class i (node h s) t) d).
    Proof.
      intros (<- & <- & U & B) R Hd. unfold share. rewrite add_real, (mul_real Hx), scale_real, <- class_chance by auto.
      eapply Rle_trans; [apply (part_bounds _ _ (guess E)) with (b := real x (error E)); auto|].
      - intros h' s' R'%B. specialize (U (node h' s')). lra.
      - rewrite when_told_const. lra.
    Qed.

    (** * Slack *)

    Section Agent.
      Context {i : nat} (Hi : (1 <= i <= agents G)%nat).
      Notation g := (discount G i).
      Let Hg := discount_range HX i.

      (** What the moves of message t bring agent i, if answered with d now and with the conduct D afterwards. *)
      Definition brings D h s t d : R :=
        when_told G c (pi h s) s i t (fun m => step G c g (reward G i) (value G c pi D i) h s m d).

      Lemma signed_player D up h s : signed_value (X := X) pi D i up h s = sign up * value G c pi D i h s.
      Proof. unfold signed_value. now rewrite player_value. Qed.

      Lemma brings_bounded E D up t d h s : bounds E D i up -> reachable h s -> In d (responses G s) ->
        sign up * brings D h s t d <= real x (share X M E (node h s) (class i (node h s) t) d).
      Proof.
        intros B R Hd. eapply Rle_trans; [|apply (share_bounds E D i up); auto]. unfold brings.
        rewrite <- when_told_scale.
        right. apply when_told_ext. intros m _ _. unfold signed_reward, signed_value.
        rewrite step_scale, player_value, (player_rate HX) by tauto.
        unfold step. now rewrite player_paid.
      Qed.

      Lemma obeying_brings h s t : reachable h s -> when_told G c (pi h s) s i t (q_value G c pi obey i h s) =
        brings obey h s t [].
      Proof. intros R. apply when_told_ext. intros. now apply (bellman G). Qed.

      Lemma plan_brings rho h s t : reachable h s ->
        when_told G c (pi h s) s i t (q_value G c pi (deviate G c i rho) i h s) =
          brings (deviate G c i rho) h s t (choose G s i (rho h s t)).
      Proof. intros R. apply when_told_ext. intros m P <-. apply (bellman G); auto. Qed.

      Lemma has_choice_is h s : reachable h s -> has_choice X M i (node h s) = (1 <? actions G s i)%nat.
      Proof. intros [_ E]%node_reached. unfold has_choice. now rewrite E. Qed.

      Lemma in_any_choice h s choice : reachable h s -> In (choose G s i choice) (any_choice X M i (node h s)).
      Proof.
        intros R. unfold any_choice, choose. rewrite has_choice_is, (proj2 (node_reached h s R)) by auto.
        destruct choice as [b|]; [|now left]. destruct (1 <? _)%nat; [|now left].
        destruct (Nat.ltb_spec b (actions G s i)); [right | now left].
        apply in_map_iff. exists b. split; auto. apply in_seq. split; [lia | assumption].
      Qed.

      Lemma idle_obeys h s choice : reachable h s -> has_choice X M i (node h s) = false -> choose G s i choice = [].
      Proof. intros R. rewrite has_choice_is by auto. intros H. unfold choose. rewrite H. now destruct choice. Qed.

      Lemma brings_shifted D b h s t d : reachable h s -> In d (responses G s) ->
        (forall h s, reachable h s -> value G c pi D i h s <= value G c pi obey i h s + b) ->
        brings D h s t d <= brings obey h s t d + g * b * when_told G c (pi h s) s i t (fun _ => 1).
      Proof.
        intros R Hd H. unfold brings. rewrite <- when_told_const, <- when_told_plus.
        apply when_told_le; [now apply Hpi|].
        intros. apply (step_shifted G c pi); auto. apply Hg.
      Qed.

      (** A plan gains at most b anywhere, if it does so wherever it is known to gain at most b + m one step later. *)
      Lemma gain_contracts rho b :
        (forall m, 0 < m -> (forall h s, reachable h s -> value G c pi (deviate G c i rho) i h s <=
            value G c pi obey i h s + (b + m)) ->
           forall h s, reachable h s -> value G c pi (deviate G c i rho) i h s <=
             value G c pi obey i h s + b + g * m) ->
        forall h s, reachable h s -> value G c pi (deviate G c i rho) i h s <= value G c pi obey i h s + b.
      Proof.
        intros H. assert (sums : sums_up G c pi (deviate G c i rho) g (reward G i) (value G c pi (deviate G c i rho) i))
          by (apply (value_sums_up G); auto).
        apply (supersolution G c pi _ g _ _ (fun h s => value G c pi obey i h s + b) Hg sums).
        - destruct (value_sums_up G c pi HG Hpi obey (obey_is_conduct _) i) as [[b' B] _]. exists (b' + Rabs b).
          intros h s R%B.
          pose proof (Rabs_triang (value G c pi obey i h s) b). lra.
        - intros m P L h s R. rewrite <- (proj2 sums h s R). apply H; auto. intros h' s' R'%L. lra.
      Qed.

      Lemma gain_by_message rho h s (b : list nat -> R) : reachable h s ->
        (forall t, In t (messages G c (pi h s) s i) -> brings (deviate G c i rho) h s t (choose G s i (rho h s t)) <=
            brings obey h s t [] + b t) ->
        value G c pi (deviate G c i rho) i h s <= value G c pi obey i h s + sum (messages G c (pi h s) s i) b.
      Proof.
        intros R H. unfold value. rewrite !(by_message G c (pi h s) s i), <- sum_plus. apply sum_le. intros t T.
        rewrite obeying_brings, plan_brings; auto.
      Qed.

      Lemma chances_add_up h s k :
        reachable h s -> sum (messages G c (pi h s) s i) (fun t => k * when_told G c (pi h s) s i t (fun _ => 1)) = k.
      Proof. intros R. rewrite sum_scale, <- by_message, expect_const; [lra | now apply Hpi]. Qed.

      Section Temptation.
        Context {best obeying : estimate}.
        Hypotheses (Hbest : forall rho, bounds best (deviate G c i rho) i true) (Hobeying :
            bounds obeying obey i false).
        Notation all := (temptations X M reached i best obeying).
        Notation felt h s t := (temptation_of X M i best obeying (node h s) (class i (node h s) t)).

        Lemma felt_listed h s : reachable h s -> has_choice X M i (node h s) = true ->
          In (map (fun t => felt h s t) (messages G c (pi h s) s i)) all.
        Proof.
          intros [I E]%node_reached C. apply in_map_iff. exists (node h s). split; [|now apply filter_In].
          now rewrite classes_are, map_map, E.
        Qed.

        Lemma gain_of_choice rho choice h s t : reachable h s ->
          brings (deviate G c i rho) h s t (choose G s i choice) - brings obey h s t [] <=
          real x (add (share X M best (node h s) (class i (node h s) t) (choose G s i choice))
              (share X M obeying (node h s) (class i (node h s) t) [])).
        Proof.
          intros R. pose proof (brings_bounded _ _ _ t _ h s (Hbest rho) R (choice_responds G s i choice Hi)).
          pose proof (brings_bounded _ _ _ t [] h s Hobeying R (obeying_responds _ _ _)). rewrite add_real.
          cbn [sign] in *. lra.
        Qed.

        Lemma gain_bounded rho choice h s t : reachable h s ->
          brings (deviate G c i rho) h s t (choose G s i choice) <= brings obey h s t [] + real x (gain (felt h s t)).
        Proof.
          intros R. pose proof (gain_of_choice rho choice h s t R) as H. set (a := add _ _) in H.
          assert (real x a <= real x (gain (felt h s t))); [|lra]. apply (greatest_real Hx). rewrite map_map.
          apply in_map_iff. eexists. split; [reflexivity | now apply in_any_choice].
        Qed.

        Lemma one_deviation_fails choice h s t : untempted all = true -> reachable h s ->
          brings obey h s t (choose G s i choice) <= brings obey h s t [].
        Proof.
          intros U R. destruct (has_choice X M i (node h s)) eqn:C; [|rewrite (idle_obeys h); auto; lra].
          destruct (in_dec (list_eq_dec Nat.eq_dec) t (messages G c (pi h s) s i)) as [T|T];
            [|unfold brings; rewrite !never_told; auto; lra].
          pose proof (all_true (all_true U _ (felt_listed h s R C)) _ (in_map _ _ t T)) as H.
          pose proof (all_true H _ (in_map _ _ _ (in_any_choice h s choice R))) as [L%(at_most_real Hx)|O]%orb_prop;
            cbn [fst snd] in *.
          - rewrite zero_real in L. apply Rminus_le.
            eapply Rle_trans; [exact (gain_of_choice (fun _ _ _ => None) choice h s t R) | exact L].
          - right. unfold brings. rewrite !class_total by auto. apply sum_ext. intros e E. f_equal.
            unfold is_obedience in O. rewrite (after_response_is HX), (proj2 (node_reached h s R)) in O.
            destruct (choose G s i choice) as [|d0 d]; auto. unfold step, record.
            generalize (value G c pi obey i). clear - O E. revert O. case c; intros O; try easy;
              now rewrite (proj1 (Nat.eqb_eq _ _) (all_true O e E)).
        Qed.

        (** The one-deviation principle. *)
        Lemma no_plan_gains rho : untempted all = true ->
          forall h s, reachable h s -> value G c pi (deviate G c i rho) i h s <= value G c pi obey i h s + 0.
        Proof.
          intros U. apply gain_contracts. intros m P H h s R.
          rewrite Rplus_0_r, <- (chances_add_up h s (g * m) R). apply gain_by_message; auto. intros t _.
          pose proof (brings_shifted _ _ h s t _ R (choice_responds G s i (rho h s t) Hi) H).
          pose proof (one_deviation_fails (rho h s t) h s t U R). lra.
        Qed.

        Definition obeys_within delta conditional : Prop := forall h s t rho, reachable h s ->
          when_told G c (pi h s) s i t (q_value G c pi obey i h s) >=
          when_told G c (pi h s) s i t (q_value G c pi (deviate G c i rho) i h s)
            - (if is_conditional c conditional then when_told G c (pi h s) s i t (fun _ => delta) else delta).

        Lemma small_gain_suffices delta conditional : 0 <= delta ->
          (forall h s t rho, reachable h s -> In t (messages G c (pi h s) s i) ->
             brings (deviate G c i rho) h s t (choose G s i (rho h s t)) <=
             brings obey h s t [] + delta * if is_conditional c conditional
               then when_told G c (pi h s) s i t (fun _ => 1) else 1) ->
          obeys_within delta conditional.
        Proof.
          intros P H h s t rho R. destruct (in_dec (list_eq_dec Nat.eq_dec) t (messages G c (pi h s) s i)) as [T|T].
          - specialize (H h s t rho R T). rewrite obeying_brings, plan_brings, when_told_const by auto.
            destruct is_conditional; lra.
          - rewrite !never_told by auto. destruct is_conditional; lra.
        Qed.

        Lemma untempted_sound delta conditional : 0 <= delta -> untempted all = true -> obeys_within delta conditional.
        Proof.
          intros P U. apply small_gain_suffices; auto. intros h s t rho R _.
          pose proof (brings_shifted _ _ h s t _ R (choice_responds G s i (rho h s t) Hi) (no_plan_gains rho U)).
          pose proof (one_deviation_fails (rho h s t) h s t U R).
          pose proof (chance_range G c _ s i t (proj1 (Hpi h s R))).
          destruct is_conditional; nra.
        Qed.

        Notation most := (real x (greatest (field X) (zero :: map (fun here => total here gain) all))).

        Lemma greatest_total_gain rho : forall h s, reachable h s -> value G c pi (deviate G c i rho) i h s <=
          value G c pi obey i h s + most.
        Proof.
          assert (P : 0 <= most) by (rewrite <- (zero_real x); apply (greatest_real Hx); now left).
          apply gain_contracts. intros m Pm H h s R. destruct (has_choice X M i (node h s)) eqn:C.
          - pose proof (gain_by_message rho h s _ R (fun t _ => gain_bounded rho _ h s t R)) as L.
            assert (sum (messages G c (pi h s) s i) (fun t => real x (gain (felt h s t))) <= most); [|nra].
            eapply Rle_trans; [|apply (greatest_real Hx); right; apply in_map, (felt_listed h s R C)].
            rewrite total_real, sum_map. lra.
          - eapply Rle_trans; [apply gain_by_message; [exact R|]|rewrite (chances_add_up h s (g * (most + m)) R); nra].
            intros t _. rewrite (idle_obeys h) by auto. apply brings_shifted; auto. apply obeying_responds.
        Qed.

        Lemma within_sound delta conditional : 0 <= real x delta ->
          within X M reached delta conditional i best obeying all = true -> obeys_within (real x delta) conditional.
        Proof.
          intros P [choosing idle]%andb_prop. apply small_gain_suffices; auto. intros h s t rho R T.
          pose proof (chance_range G c _ s i t (proj1 (Hpi h s R))) as chance.
          destruct (has_choice X M i (node h s)) eqn:C.
          - pose proof (all_true (all_true choosing _ (felt_listed h s R C)) _ (in_map _ _ t T)) as L%(at_most_real Hx).
            pose proof (gain_bounded rho (rho h s t) h s t R). unfold allowed_gain in L. rewrite class_chance by auto.
            destruct is_conditional; rewrite ?(mul_real Hx) in L; cbn [likelihood temptation_of] in L; lra.
          - apply orb_prop in idle as [L%(at_most_real Hx)|L].
            + rewrite scale_real, (player_rate HX) in L by tauto. rewrite (idle_obeys h) by auto.
              pose proof (brings_shifted _ _ h s t [] R (obeying_responds _ _ _) (greatest_total_gain rho)).
              destruct is_conditional; nra.
            + destruct (node_reached h s R) as [I E]. apply (all_true L) in I.
              rewrite C, classes_are, map_length, E in I.
              apply andb_prop in I as [N%Nat.eqb_eq B%(at_most_real Hx)]. rewrite add_real in B.
              assert (whole : forall f, when_told G c (pi h s) s i t f = expect (pi h s) f).
              { intros f. rewrite (by_message G c _ s i). unfold run in *. destruct messages as [|t' [|]]; try easy.
                destruct T as [->|[]]. rewrite sum_cons, sum_nil. lra. }
              rewrite <- obeying_brings, <- plan_brings, !whole, expect_const by (auto; now apply Hpi).
              destruct (Hbest rho) as (_ & _ & _ & U), Hobeying as (_ & _ & _ & V). specialize (U h s R).
              specialize (V h s R).
              rewrite signed_player in U, V. unfold value, sign in U, V. destruct is_conditional; lra.
        Qed.
      End Temptation.

      Lemma pays_at_sound delta conditional choices planned obeying h s t0 :
        let rho := fun h s => choices (node h s) in
        bounds planned (deviate G c i rho) i false -> bounds obeying obey i true -> reachable h s ->
        pays_at X M delta conditional i (fun k t =>
            choose G (state_of M k) i (choices k t)) planned obeying (node h s) t0 = true ->
        ~ is_equilibrium G c (real x delta) conditional pi.
      Proof.
        intros rho P O R (e & I & [_ L%(less_real Hx)]%andb_prop)%existsb_exists [_ H]. rewrite classes_are in I.
        apply in_map_iff in I as (t & <- & _).
        cbn [fst snd] in L. rewrite neg_real, add_real, (proj2 (node_reached h s R)) in L.
        specialize (H i h s t rho Hi R).
        rewrite obeying_brings, plan_brings, when_told_const, class_chance in H by auto.
        pose proof (brings_bounded _ _ _ t _ h s P R (choice_responds G s i (rho h s t) Hi)) as U.
        pose proof (brings_bounded _ _ _ t [] h s O R (obeying_responds _ _ _)) as V.
        unfold allowed_gain, sign, rho in *. destruct is_conditional; rewrite ?(mul_real Hx) in L; lra.
      Qed.
    End Agent.

    Lemma is_response_sound s who : forall d, is_response X s who d = true -> In d (responses_of G s who).
    Proof.
      induction who as [|j who IH]; intros [|[i b] d] H; auto; [easy|]. cbn [is_response] in H. apply in_responses_cons.
      destruct (Nat.eqb_spec i j) as [->|]; auto. apply andb_prop in H as [B%Nat.ltb_lt H]. right. exists b, d. auto.
    Qed.

    Lemma follow_sound path : forall h s k, reachable h s -> follow X M (node h s) path = Some k ->
      exists h' s', reachable h' s' /\ node h' s' = k.
    Proof.
      induction path as [|[[n d] y] path IH]; intros h s k R; cbn [follow]; [intros [= <-]; eauto|].
      destruct nth_error as [[p m]|] eqn:N; [|easy].
      rewrite (after_response_is HX), successor_is, (proj2 (node_reached h s R)).
      destruct (_ && _) eqn:C; [|easy].
      apply andb_prop in C as [D%is_response_sound (o & O & <-%Nat.eqb_eq)%existsb_exists].
      rewrite (choosing_is _ _ HX) in D.
      apply (IH (record G c s m d (snd o) :: h) (beyond X s (snd o))),
        (one_more G c pi h s m d (snd o, beyond X s (snd o))); auto.
      - apply possible_real. exists (p, m). eauto using nth_error_In.
      - apply possible_transition. eauto.
    Qed.
  End Run.

  Lemma machine_sound : is_automaton G c A.
  Proof. split; [exact opening_lottery | exact @run_policy]. Qed.

  Lemma at_opening_sound E (D : nat -> conduct) co up :
    (forall k, possible (opening A) k -> bounds (first := k) E (D k) co up) ->
    sign up * expect (opening A) (fun k => coordinate_value (X := X) (run A k) (D k) co [] (start G)) <=
      real x (at_opening X M E).
  Proof.
    intros H. rewrite <- expect_scale. apply Rle_trans with (expect (opening A) (fun k => real x (at_node E k))).
    - apply expect_le; [exact opening_lottery|]. intros k (_ & _ & _ & B)%H. apply (B [] (start G)). constructor.
    - right. unfold at_opening. cbn [opening automaton_of]. rewrite expect_real, total_real. apply sum_ext. intros.
      now rewrite (mul_real Hx).
  Qed.
End Machine.
