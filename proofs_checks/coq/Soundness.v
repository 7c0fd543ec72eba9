(** The theorem: whatever the evidence, if [check] returns true then the statement is true. *)

From Coq Require Import QArith Qreals Reals List Bool Lra Lia.
From ExactVSI Require Import Specification Tables Arithmetic Setting Cuts Policies Checker.
From ExactVSI Require Import Sums Values Labels ArithmeticProofs SettingProofs CutProofs PolicyProofs.
Import ListNotations.
Open Scope R_scope.

Section Claims.
  Context {X : setting} {x : R} (HX : faithful X x) (M : machine) (E : evidence).
  Notation G := (game_in X).
  Notation c := (kind X).
  Notation n := (agents (shape X)).
  Notation A := (automaton_of G x M).
  Notation K := (established X M E).
  Let Hx := root_is _ _ HX.

  Definition payoffs pi (co : nat) : R := coordinate_value (X := X) pi obey co [] (start G).

  Lemma payoffs_player pi j : (j <= n)%nat -> payoffs pi j = payoff G c pi j.
  Proof. intros J. unfold payoffs. now rewrite player_value. Qed.

  Lemma payoffs_objective pi co : (n < co)%nat -> payoffs pi co = worth G c (real_weights (weights X)) pi.
  Proof. intros C%Nat.leb_gt. unfold payoffs, coordinate_value, worth, real_weights. now rewrite C, sum_map. Qed.

  Lemma as_vector_dot u pi :
    (forall w, In w u -> (fst w <= n)%nat) -> dot x (as_vector u) (payoffs pi) = worth G c (real_weights u) pi.
  Proof.
    intros H. unfold dot, as_vector, worth, real_weights. rewrite !sum_map.
    apply sum_ext. intros w W%H. cbn [fst snd real]. now rewrite payoffs_player.
  Qed.

  (** * Claims about all equilibria *)

  Variable objective : list (nat * R).
  Hypothesis Hweights : forall w, In w (weights X) -> (fst w <= n)%nat.
  Hypothesis Hgoal : forall pi, dot x (goal X) (payoffs pi) = worth G c objective pi.

  Lemma by_player_dot u pi : dot x (by_player X u) (payoffs pi) = dot x u (payoffs pi).
  Proof.
    induction u as [|[co a] u IH]; auto.
    change (dot x (_ :: u) (payoffs pi)) with (real x a * payoffs pi co + dot x u (payoffs pi)).
    rewrite <- IH. cbn [by_player fold_right fst snd]. destruct (Nat.leb_spec co n); [apply add_entry_dot|].
    now rewrite (add_multiple_dot Hx), (payoffs_objective pi co), as_vector_dot.
  Qed.

  Lemma bounded_sound delta conditional test pi : bounded X E delta conditional test = true ->
    is_CE G c (real x delta) conditional pi ->
    exists u b, test u b = true /\ below x 0 (dot x u (payoffs pi)) b.
  Proof.
    unfold bounded. intros H [Heq _]. destruct prune as [dead|] eqn:P; [|easy].
    destruct confirm as [limit|] eqn:C; [|easy].
    apply (prune_sound HX _ _ pi Heq) in P; [|now intros h s _].
    apply orb_prop in H as [(s & D & <-%Nat.eqb_eq)%existsb_exists|[_
        (? & (e & <- & _)%in_map_iff & T)%existsb_exists]%andb_prop].
    - destruct (P [] _ (at_start G c pi) D).
    - do 2 eexists. split; [exact T|]. cbn [fst snd]. rewrite by_player_dot.
      exact (confirm_sound HX _ _ pi Heq _ _ _ P C [] _ _ _ (at_start G c pi)).
  Qed.

  Lemma objective_bounded delta conditional test pi : bounded X E delta conditional (on_objective X test) = true ->
    is_CE G c (real x delta) conditional pi -> exists v, test v = true /\ worth G c objective pi <= real x v.
  Proof.
    intros H P. destruct (bounded_sound _ _ _ _ H P) as (u & b & [[Z V]%andb_prop T]%andb_prop & B). exists (level b).
    split; auto.
    assert (D : dot x (add_multiple (field X) (neg one) u (by_player X (goal X))) (payoffs pi) = 0).
    { etransitivity; [apply sum_ext | apply sum_zero]. intros e ->%(all_true Z)%(is_zero_real x). lra. }
    rewrite (add_multiple_dot Hx), by_player_dot, Hgoal, neg_real, one_real in D. specialize (B V). lra.
  Qed.

  Lemma point_excluded delta conditional point epsilon pi : bounded X E delta conditional (excludes X point epsilon) =
    true ->
    is_CE G c (real x delta) conditional pi -> ~ forall j y, In (j, y) point -> Rabs (payoff G c pi j - real x y) <=
      real x epsilon.
  Proof.
    intros H P near. destruct (bounded_sound _ _ _ _ H P) as (u & b & N & B). eapply (negative_sound HX) in N; cycle 1.
    - apply below_plus; [exact B|]. apply (below_box HX) with (v := payoffs pi). intros j up.
      destruct assoc as [y|] eqn:Y; [|easy].
      intros J%Nat.leb_le. cbn [level load]. rewrite payoffs_player, add_real, signed_real by auto.
      apply assoc_in, near, abs_le in Y. destruct up; cbn [sign]; lra.
    - unfold dot in N. rewrite sum_map, <- sum_plus, (sum_ext _ _ (fun _ => 0)), sum_zero in N; [lra|].
      intros. cbn [fst snd]. rewrite neg_real. lra.
  Qed.

  (** * Claims about the policy *)

  Section Estimates.
    Hypothesis HM : runs K = true.
    Context {k : nat} (Hk : possible (opening A) k).
    Notation bounds := (PolicyProofs.bounds (X := X) (x := x) (M := M) (first := k)).

    Lemma obeying_bounds up co : sound (obeying K up co) = true -> bounds (obeying K up co) obey co up.
    Proof. destruct up; apply (estimate_sound HX HM Hk) with (answer := fun _ _ _ => []); simpl; auto. Qed.

    Lemma best_bounds i rho : (1 <= i <= n)%nat -> sound (best K i) = true ->
      bounds (best K i) (deviate G c i rho) i true.
    Proof.
      intros I. apply (estimate_sound HX HM Hk) with (answer := fun h s t => choose G s i (rho h s t)); auto.
      intros. now apply (in_any_choice HX HM Hk).
    Qed.
  End Estimates.

  Definition average (f : policy -> R) : R := expect (opening A) (fun k => f (run A k)).

  Lemma obeying_at_opening up co : runs K = true -> sound (obeying K up co) = true ->
    sign up * average (fun pi => payoffs pi co) <= real x (at_opening X M (obeying K up co)).
  Proof. intros HM S. apply (at_opening_sound HX HM _ (fun _ => obey)). intros. now apply obeying_bounds. Qed.

  Lemma opening_value_sound u up test : opening_value X M K u up test = true ->
    exists v, test v = true /\ sign up * average (fun pi => dot x u (payoffs pi)) <= real x v.
  Proof.
    intros [HM [V T]%andb_prop]%andb_prop. eexists. split; [exact T|].
    apply (below_box HX (m := 0)) with (v := fun co => average (fun pi => payoffs pi co)) in V.
    - rewrite Rmult_0_l, Rplus_0_r in V. eapply Rle_trans; [right | exact V]. unfold average. rewrite <- dot_expect.
      unfold dot. rewrite sum_map, <- sum_scale. apply sum_ext. intros. cbn [fst snd]. rewrite signed_real. lra.
    - intros co side S. rewrite Rmult_0_l, Rplus_0_r. now apply obeying_at_opening.
  Qed.

  Lemma average_worth : average (fun pi => dot x (goal X) (payoffs pi)) = average (worth G c objective).
  Proof. apply expect_ext. intros. apply Hgoal. Qed.
  Lemma average_payoff j :
    (j <= n)%nat -> average (fun pi => dot x [(j, one)] (payoffs pi)) = average (fun pi => payoff G c pi j).
  Proof.
    intros. apply expect_ext. intros. unfold dot. rewrite sum_cons, sum_nil. cbn [fst snd].
    rewrite one_real, payoffs_player by auto. lra.
  Qed.

  Lemma worth_at_least_sound y : worth_at_least X M K y = true -> average (worth G c objective) >= real x y.
  Proof.
    intros (v & L%(at_most_real Hx) & B)%opening_value_sound. rewrite neg_real in L. rewrite average_worth in B.
    cbn [sign] in B. lra.
  Qed.

  Lemma each_agent test i : for_each_agent X K test = true -> (1 <= i <= n)%nat ->
    sound (best K i) = true /\ sound (obeying K false i) = true /\ (untempted (tempted K i) = true \/ test i = true).
  Proof.
    intros [_ H]%andb_prop I. assert (J : In i (seq 1 n)) by (apply in_seq; lia).
    now apply (all_true H), andb_prop in J as [[]%andb_prop ?%orb_prop].
  Qed.

  Lemma slack_sound delta conditional : has_slack X M E K delta conditional = true ->
    forall k, possible (opening A) k -> is_equilibrium G c (real x delta) conditional (run A k).
  Proof.
    intros [P%(at_most_real Hx) H]%andb_prop k Hk. rewrite zero_real in P. destruct (andb_prop _ _ H) as [HM _].
    split; [exact (run_policy HX HM Hk)|]. intros i h s t rho I R. destruct (each_agent _ i H I) as (B & O & T).
    pose proof (fun rho => best_bounds HM Hk i rho I B) as best. apply (obeying_bounds HM Hk) in O. destruct T as [T|T].
    - exact (untempted_sound HX HM Hk I best O _ _ P T h s t rho R).
    - exact (within_sound HX HM Hk I best O _ _ P T h s t rho R).
  Qed.

  Lemma some_CE delta conditional : has_slack X M E K delta conditional = true ->
    exists pi, is_CE G c (real x delta) conditional pi /\
      (forall j, payoff G c pi j = average (fun pi => payoff G c pi j)) /\
               worth G c objective pi = average (worth G c objective).
  Proof.
    intros H. destruct (andb_prop _ _ H) as [_ [HM _]%andb_prop].
    destruct (labels_add_nothing G c _ _ _ _ (setting_game HX) (opening_lottery HX HM) (slack_sound _ _ H))
      as (pi & P & V).
    exists pi. do 2 (split; auto). unfold average, worth. rewrite expect_sum. apply sum_ext. intros.
    now rewrite expect_scale, V.
  Qed.

  Lemma gain_from_start i (D : nat -> conduct) : (i <= n)%nat ->
    expect (opening A) (fun k => value G c (run A k) (D k) i [] (start G) - payoff G c (run A k) i) =
    expect (opening A) (fun k => coordinate_value (X := X) (run A k) (D k) i [] (start G)) - average (fun pi =>
        payoffs pi i).
  Proof.
    intros I. unfold average. rewrite <- expect_minus. apply expect_ext. intros.
    now rewrite payoffs_player, player_value.
  Qed.

  Lemma on_path_sound delta : has_slack_on_path X M K delta = true ->
    holds G c (real x) objective A (PolicyOnPath delta).
  Proof.
    intros [P%(at_most_real Hx) H]%andb_prop i rho I. rewrite zero_real in P. destruct (andb_prop _ _ H) as [HM _].
    destruct (each_agent _ i H I) as (B & O & [T|T%(at_most_real Hx)]).
    - apply expect_at_most; [exact (opening_lottery HX HM)|]. intros k Hk.
      pose proof (no_plan_gains HX HM Hk I (fun rho =>
          best_bounds HM Hk i rho I B) (obeying_bounds HM Hk _ _ O) (rho k) T _ _ (at_start _ _ _)).
      unfold payoff. lra.
    - rewrite add_real in T. rewrite (gain_from_start i (fun k => deviate G c i (rho k))) by apply I.
      pose proof (at_opening_sound HX HM _ _ _ _ (fun k Hk => best_bounds HM Hk i (rho k) I B)).
      pose proof (obeying_at_opening _ _ HM O). cbn [sign] in *. lra.
  Qed.

  Definition plan_of (D : deviation) (k : nat) : plan := fun h s => choices D (node_at A k h s).

  Lemma with_plan_sound test : with_plan X M E K test = true -> exists D planned, let i := deviator D in
    runs K = true /\ (1 <= i <= n)%nat /\ sound (obeying K true i) = true /\ test D planned (obeying K true i) = true /\
    forall k, possible (opening A) k -> PolicyProofs.bounds (X := X) (x := x) (M := M) (first :=
        k) planned (deviate G c i (plan_of D k)) i false.
  Proof.
    unfold with_plan. destruct (profitable E) as [D|]; [|easy].
    intros [[[[HM I%is_agent_true]%andb_prop S]%andb_prop O]%andb_prop T]%andb_prop. exists D. eexists.
    do 4 (split; [eassumption|]).
    intros k Hk. apply (estimate_sound HX HM Hk)
      with (answer := fun h s t => choose G s (deviator D) (plan_of D k h s t)); auto.
    intros h s t [_ R]%(node_reached HX HM Hk). left. unfold answer. now rewrite R.
  Qed.

  Lemma plan_pays_sound delta conditional : plan_pays X M E K delta conditional = true ->
    ~ holds G c (real x) objective A (PolicyEquilibrium delta conditional).
  Proof.
    intros (D & planned & HM & I & O & [(e & S & Q%Nat.eqb_eq)%existsb_exists T]%andb_prop & P)%with_plan_sound H.
    assert (Hk : possible (opening A) (origin D)) by (apply possible_real; eauto).
    destruct follow as [k|] eqn:F; [|easy].
    apply (follow_sound HX HM Hk _ _ _ _ (at_start _ _ _)) in F as (h & s & R & <-).
    exact (pays_at_sound HX HM Hk I _ _ (choices D) _ _ h s _ (P _ Hk) (obeying_bounds HM Hk _ _ O) R T (H _ Hk)).
  Qed.

  Lemma plan_pays_on_path_sound delta : plan_pays_on_path X M E K delta = true ->
    ~ holds G c (real x) objective A (PolicyOnPath delta).
  Proof.
    intros (D & planned & HM & I & O & T%(less_real Hx) & P)%with_plan_sound H. specialize (H _ (plan_of D) I).
    rewrite (gain_from_start _ (fun k => deviate G c (deviator D) (plan_of D k))) in H by apply I.
    rewrite neg_real, add_real in T.
    pose proof (at_opening_sound HX HM _ _ _ _ P). pose proof (obeying_at_opening _ _ HM O). cbn [sign] in *. lra.
  Qed.

  Theorem shows_sound p : forall truth, shows X M E K truth p = true ->
    if truth then holds G c (real x) objective A p else ~ holds G c (real x) objective A p.
  Proof.
    induction p as [|d cond y|d cond y|d cond point e|y|d cond|d|p IH|p IH q IH']; intros [|] H; cbn [shows negb] in H.
    - intros pi P. rewrite <- (zero_real x) in P. now destruct (bounded_sound _ _ _ _ H P) as (? & ? & ? & _).
    - destruct (some_CE _ _ H) as (pi & P & _). rewrite zero_real in P. intros N. exact (N pi P).
    - intros pi P. destruct (objective_bounded _ _ _ _ H P) as (v & L%(at_most_real Hx) & B). lra.
    - apply andb_prop in H as [(pi & P & _ & W)%some_CE (v & L%(less_real Hx) & B)%opening_value_sound]. intros N.
      specialize (N pi P). rewrite neg_real in L. rewrite average_worth in B. cbn [sign] in B. lra.
    - apply andb_prop in H as [(pi & P & _ & W)%some_CE L%worth_at_least_sound]. exists pi. now rewrite W.
    - intros (pi & P & W). destruct (objective_bounded _ _ _ _ H P) as (v & L%(less_real Hx) & B). lra.
    - apply andb_prop in H as [(pi & P & V & _)%some_CE N]. exists pi. split; auto.
      intros j y [[J%Nat.leb_le U]%andb_prop L]%(all_true N)%andb_prop. cbn [fst snd] in *.
      apply opening_value_sound in U as (u & U%(at_most_real Hx) & U'), L as (l & L%(at_most_real Hx) & L').
      rewrite average_payoff, <- V in U', L' by auto. rewrite add_real in U. rewrite sub_real in L. cbn [sign] in *.
      apply abs_le. lra.
    - intros (pi & P & N). exact (point_excluded _ _ _ _ _ H P N).
    - now apply worth_at_least_sound.
    - apply opening_value_sound in H as (v & L%(less_real Hx) & B). rewrite average_worth in B. unfold average in B.
      cbn [sign holds] in *. lra.
    - exact (slack_sound _ _ H).
    - now apply plan_pays_sound.
    - now apply on_path_sound.
    - now apply plan_pays_on_path_sound.
    - exact (IH false H).
    - intros N. exact (N (IH true H)).
    - apply andb_prop in H as [P Q]. exact (conj (IH true P) (IH' true Q)).
    - intros [P Q]. apply orb_prop in H as [H|H]; [exact (IH false H P) | exact (IH' false H Q)].
  Qed.
End Claims.

Theorem check_sound (S : statement) (E : evidence) : check S E = true -> is_true S.
Proof.
  intros [[[root game]%andb_prop objective]%andb_prop [policy claim]%andb_prop]%andb_prop.
  split; [now apply root_exists|]. intros x Hx.
  assert (HX : faithful (setting_of S) x) by now apply setting_faithful. split; [|split].
  - exact (setting_game HX).
  - intros N. apply (machine_sound HX (reached := reached E)). cbn [starts machine_of] in policy.
    now destruct (begins (the_policy S)).
  - assert (W : forall w, In w (the_objective S) -> (fst w <= agents (shape (setting_of S)))%nat)
      by now intros w W%(all_true objective)%Nat.leb_le.
    refine (shows_sound HX _ E _ _ _ _ true claim).
    + cbn [setting_of setting_from weights]. now destruct share_factor.
    + intros pi. pose proof (payoffs_objective (X := setting_of S) pi _ (Nat.lt_succ_diag_r _)) as own.
      cbn [setting_of setting_from weights goal shape] in own |- *. destruct share_factor; [|now apply as_vector_dot].
      unfold dot. rewrite sum_cons, sum_nil. cbn [fst snd]. rewrite own, one_real. lra.
Qed.
