(** From nodes to histories: a lottery over equilibria with labels has the payoffs of one equilibrium of the paper's
    kind.
    That policy recommends by the posterior over the equilibrium drawn and its labels so far. *)

From Coq Require Import Reals List Bool Lra Lia.
From ExactVSI Require Import Specification Sums Values.
Import ListNotations.

Definition move_eq_dec (m m' : move) : {m = m'} + {m <> m'}.
Proof. decide equality; apply Nat.eq_dec. Defined.

Definition image {A B} (f : A -> B) (l : lottery A) : lottery B := map (fun e => (fst e, f (snd e))) l.
Definition jointly {A B} (l : lottery A) (f : A -> lottery B) : lottery (A * B) :=
  flat_map (fun e => map (fun e' => (fst e * fst e', (snd e, snd e'))) (f (snd e))) l.

Lemma expect_image {A B} (f : A -> B) l g : expect (image f l) g = expect l (fun x => g (f x)).
Proof. apply sum_map. Qed.
Lemma possible_image {A B} (f : A -> B) l y : possible (image f l) y -> exists x, y = f x /\ possible l x.
Proof. intros (? & <- & (e & <- & E)%in_map_iff)%in_map_iff. exists (snd e). auto using possible_in. Qed.
Lemma image_lottery {A B} (f : A -> B) l : is_lottery l -> is_lottery (image f l).
Proof. intros [P T]. split; [intros ? (e & <- & E)%in_map_iff; simpl; auto | now rewrite expect_image]. Qed.

Lemma expect_jointly {A B} l (f : A -> lottery B) g :
  expect (jointly l f) g = expect l (fun x => expect (f x) (fun y => g (x, y))).
Proof.
  unfold expect, jointly. rewrite sum_flat_map. apply sum_ext. intros. rewrite sum_map, <- sum_scale.
  apply sum_ext. intros. simpl. lra.
Qed.
Lemma possible_jointly {A B} l (f : A -> lottery B) z : possible (jointly l f) z -> possible l (fst z) /\
  possible (f (fst z)) (snd z).
Proof. intros (? & <- & (e & E & (e' & <- & E')%in_map_iff)%in_flat_map)%in_map_iff. simpl. auto using possible_in. Qed.
Lemma jointly_lottery {A B} l (f : A -> lottery B) :
  is_lottery l -> (forall x, possible l x -> is_lottery (f x)) -> is_lottery (jointly l f).
Proof.
  intros [P T] H. split.
  - intros ? (e & E & (e' & <- & E')%in_map_iff)%in_flat_map. apply Rmult_lt_0_compat; auto.
    now apply (H _ (possible_in _ _ E)).
  - rewrite expect_jointly. rewrite <- T at 1. apply expect_ext. intros. now apply H.
Qed.

Section Conditioning.
  Context {A : Type} (key : A -> move) (l : lottery A).
  Hypothesis L : is_lottery l.

  Definition on (m : move) (x : A) : R := if move_eq_dec (key x) m then 1 else 0.
  Definition given (m : move) : lottery A :=
    map (fun e => (fst e / expect l (on m), snd e)) (filter (fun e => if move_eq_dec (key (snd e)) m then true
        else false) l).

  Lemma expect_given m f : expect (given m) f = / expect l (on m) * expect l (fun x => on m x * f x).
  Proof.
    unfold given. generalize (expect l (on m)). intros r. unfold expect. rewrite sum_map, sum_filter, <- sum_scale.
    apply sum_ext. intros. unfold on. destruct move_eq_dec; simpl; lra.
  Qed.

  Lemma positive_chance x : possible l x -> 0 < expect l (on (key x)).
  Proof.
    intros (e & <- & E)%in_map_iff. destruct L as [P _].
    eapply Rlt_le_trans; [|apply (sum_term l (fun e' => fst e' * on (key (snd e)) (snd e')) e); auto].
    - specialize (P e E). unfold on. destruct move_eq_dec; [lra | easy].
    - intros e' E'%P. unfold on. destruct move_eq_dec; lra.
  Qed.

  Lemma possible_given m x : possible (given m) x -> possible l x /\ key x = m.
  Proof.
    intros (? & <- & (e & <- & [E K]%filter_In)%in_map_iff)%in_map_iff. simpl.
    destruct move_eq_dec; now auto using possible_in.
  Qed.

  Lemma given_lottery x : possible l x -> is_lottery (given (key x)).
  Proof.
    intros P%positive_chance. split.
    - intros ? (e & <- & [E _]%filter_In)%in_map_iff. apply Rdiv_lt_0_compat; auto. now apply L.
    - rewrite expect_given, (expect_ext l (fun _ => _ * 1) (on (key x))); [field|intros]; lra.
  Qed.

  (** The expectation of a conditional expectation. *)
  Lemma tower (f : move -> A -> R) : expect l (fun x => expect (given (key x)) (f (key x))) =
    expect l (fun y => f (key y) y).
  Proof.
    transitivity (expect l (fun x => expect l (fun y => (/ expect l (on (key y)) * f (key y) y) * on (key y) x))).
    - apply expect_ext. intros x _. rewrite expect_given, <- expect_scale. apply expect_ext. intros y _.
      unfold on at 2 4. destruct (move_eq_dec (key y) (key x)) as [->|], move_eq_dec; try congruence; lra.
    - unfold expect at 2. rewrite expect_sum. apply sum_ext. intros e E. rewrite !expect_scale.
      pose proof (positive_chance _ (possible_in _ _ E)). field. lra.
  Qed.
End Conditioning.

Lemma expect_swap {A B} (l : lottery A) (l' : lottery B) f :
  expect l (fun x => expect l' (f x)) = expect l' (fun y => expect l (fun x => f x y)).
Proof. unfold expect at 2. rewrite expect_sum. apply sum_ext. intros. now rewrite expect_scale. Qed.

Section Posterior.
  Variables (G : game) (c : concept) (first : lottery nat) (family : nat -> policy).
  Hypotheses (HG : is_game G) (Hfirst : is_lottery first) (Hfamily :
      forall k, possible first k -> is_policy G c (family k)).

  Definition erase (m : move) : move := match c with Pure => m | _ => {| recommended := recommended m; label :=
    0 |} end.
  Definition with_move (p : period) (m : move) : period :=
    {| at_state := at_state p; drawn := m; seen := seen p; opted_out := opted_out p; heard := heard p |}.
  Definition forget : history -> history := map (fun p => with_move p (erase (drawn p))).

  Definition draws (b : lottery (nat * history)) s := jointly b (fun x => family (fst x) (snd x) s).
  Definition shown (z : nat * history * move) : move := erase (snd z).

  Fixpoint belief (h : history) : lottery (nat * history) :=
    match h with
    | [] => image (fun k => (k, [])) first
    | p :: earlier =>
        image (fun z => (fst (fst z), with_move p (snd z) :: snd (fst z)))
              (given shown (draws (belief earlier) (at_state p)) (drawn p))
    end.

  Definition posterior : policy := fun h s => image shown (draws (belief h) s).

  Lemma erase_recommended m : recommended (erase m) = recommended m.
  Proof. unfold erase. now destruct c. Qed.
  Lemma erase_told s i m : told G c s i (erase m) = told G c s i m.
  Proof. unfold erase. now destruct c. Qed.
  Lemma with_move_record s m d y : with_move (record G c s (erase m) d y) m = record G c s m d y.
  Proof. unfold with_move, record. simpl. now rewrite erase_recommended. Qed.

  Definition explains h s (x : nat * history) : Prop :=
    possible first (fst x) /\ reachable G c (family (fst x)) (snd x) s /\ forget (snd x) = h.

  Lemma draws_lottery h s b : is_lottery b -> (forall x, possible b x -> explains h s x) -> is_lottery (draws b s).
  Proof. intros B E. apply jointly_lottery; auto. intros x (K & R & _)%E. now apply Hfamily. Qed.

  Lemma belief_explains h s : reachable G c posterior h s ->
    is_lottery (belief h) /\ forall x, possible (belief h) x -> explains h s x.
  Proof.
    induction 1 as [|h s m d o R [B E] (z & -> & Z)%possible_image D O]; simpl.
    - split; [now apply image_lottery|]. intros ? (k & -> & K)%possible_image. repeat split; auto. constructor.
    - split; [apply image_lottery, given_lottery; eauto using draws_lottery|].
      intros ? (y & -> & [[(K & R' & F)%E M]%possible_jointly S]%possible_given)%possible_image.
      rewrite <- S in *. unfold shown in *. rewrite erase_recommended in O. repeat split; simpl; auto.
      + rewrite with_move_record. now constructor.
      + now rewrite <- F.
  Qed.

  Lemma draws_explain h s : reachable G c posterior h s -> is_lottery (draws (belief h) s) /\
    forall z, possible (draws (belief h) s) z -> explains h s (fst z) /\
      possible (family (fst (fst z)) (snd (fst z)) s) (snd z).
  Proof. intros [B E]%belief_explains. split; [eauto using draws_lottery|]. intros z []%possible_jointly. auto. Qed.

  Lemma posterior_policy : is_policy G c posterior.
  Proof.
    intros h s [L E]%draws_explain. split; [now apply image_lottery|].
    intros ? (z & -> & [(K & R & _) M]%E)%possible_image. unfold shown. rewrite erase_recommended.
    now apply (Hfamily _ K _ _ R).
  Qed.

  Section Conduct.
    Variables (D D' : conduct) (j : nat).
    Hypotheses (HD : is_conduct G D) (same : forall h s m, D' h s m = D (forget h) s (erase m)).

    Lemma posterior_reward t : forall h s z, reachable G c posterior h s -> possible (draws (belief h) s) z ->
      reward_after G c posterior D j t h s (shown z) =
      expect (given shown (draws (belief h) s) (shown z))
             (fun y => reward_after G c (family (fst (fst y))) D' j t (snd (fst y)) s (snd y)).
    Proof.
      induction t; intros h s z R Z; destruct (draws_explain h s R) as [L E].
      - rewrite <- (expect_const _ (reward_after _ _ _ _ _ _ _ _ _) (given_lottery shown _ L z Z)).
        apply expect_ext. intros y [[(_ & _ & F) _]%E <-]%possible_given. simpl. unfold shown.
        rewrite same, erase_recommended. now subst h.
      - simpl. set (d := D h s (shown z)). set (later := transition G s (played G s (recommended (shown z)) d)).
        transitivity (expect later (fun o => expect (given shown (draws (belief h) s) (shown z)) (fun y =>
          let h' := with_move (record G c s (shown z) d (fst o)) (snd y) :: snd (fst y) in
          expect (family (fst (fst y)) h' (snd o)) (reward_after G c (family (fst (fst y))) D' j t h' (snd o))))).
        + apply expect_ext. intros o O. set (h' := _ :: h).
          assert (R' : reachable G c posterior h' (snd o)).
          { constructor; auto; [|apply HD]. apply in_map_iff in Z as (e & <- & Z).
            apply in_map_iff. exists (fst e, shown (snd e)). split; auto. apply in_map_iff. eauto. }
          unfold posterior at 1. rewrite expect_image.
          rewrite (expect_ext _ _ _ (fun y => IHt h' (snd o) y R')).
          rewrite (tower shown _ (proj1 (draws_explain _ _ R')) (fun _ y => reward_after _ _ _ _ _ _ _ _ (snd y))).
          unfold draws at 1. rewrite expect_jointly. simpl. now rewrite expect_image.
        + rewrite expect_swap. apply expect_ext. intros y [[(_ & _ & F) _]%E S]%possible_given.
          unfold later, d. rewrite <- S, same. subst h. unfold shown. rewrite erase_recommended.
          apply expect_ext. intros o _. now rewrite with_move_record.
    Qed.

    Lemma posterior_value (weight : move -> R) h s : reachable G c posterior h s ->
      expect (posterior h s) (fun m => weight m * q_value G c posterior D j h s m) =
      expect (belief h) (fun x => expect (family (fst x) (snd x) s)
                                         (fun m => weight (erase m) * q_value G c (family (fst x)) D' j (snd x) s m)).
    Proof.
      intros R. destruct (draws_explain h s R) as [L E].
      set (q := fun y : nat * history * move => q_value G c (family (fst (fst y))) D' j (snd (fst y)) s (snd y)).
      transitivity (expect (draws (belief h) s) (fun y => weight (shown y) * q y)); [|apply expect_jointly].
      rewrite <- (tower shown _ L (fun m y => weight m * q y)). unfold posterior at 1. rewrite expect_image.
      apply expect_ext. intros z Z. rewrite expect_scale. f_equal. apply series_is.
      eapply series_ext; [|apply expect_series with
        (u := fun y t => discount G j ^ t * reward_after G c (family (fst (fst y))) D' j t (snd (fst y)) s (snd y))].
      - intros t. simpl. now rewrite expect_scale, posterior_reward.
      - intros y [[(K & R' & _) M]%E _]%possible_given.
        destruct (q_value_converges G c _ HG (Hfamily _ K) D') with (j := j) as [b C]; [|now apply C].
        intros ? ? ?. rewrite same. apply HD.
    Qed.

    Lemma posterior_told i t h s : reachable G c posterior h s ->
      when_told G c (posterior h s) s i t (q_value G c posterior D j h s) =
      expect (belief h) (fun x =>
          when_told G c (family (fst x) (snd x) s) s i t (q_value G c (family (fst x)) D' j (snd x) s)).
    Proof.
      intros R. etransitivity; [|etransitivity];
        [|apply (posterior_value (fun m => if list_eq_dec Nat.eq_dec (told G c s i m) t then 1 else 0) h s R)|].
      - apply expect_ext. intros. destruct list_eq_dec; lra.
      - apply expect_ext. intros. apply expect_ext. intros. rewrite erase_told. destruct list_eq_dec; lra.
    Qed.
  End Conduct.

  Lemma posterior_payoff j : payoff G c posterior j = expect first (fun k => payoff G c (family k) j).
  Proof.
    etransitivity; [|etransitivity]; [|apply (posterior_value obey obey j) with (weight := fun _ => 1); auto;
        constructor|].
    - apply expect_ext. intros. lra.
    - simpl. rewrite expect_image. apply expect_ext. intros. apply expect_ext. intros. simpl. lra.
  Qed.

  Lemma posterior_CE delta conditional :
    (forall k, possible first k -> is_equilibrium G c delta conditional (family k)) ->
      is_CE G c delta conditional posterior.
  Proof.
    intros H. split; [split; [exact posterior_policy|]|].
    - intros i h s t rho I R. destruct (belief_explains h s R) as [B E].
      rewrite (posterior_told obey obey),
        (posterior_told (deviate G c i rho) (deviate G c i (fun h => rho (forget h)))); auto;
        [|intros; unfold deviate; now rewrite erase_told].
      replace (if is_conditional c conditional then _ else _) with (expect (belief h) (fun x =>
        if is_conditional c conditional then when_told G c (family (fst x) (snd x) s) s i t (fun _ => delta)
          else delta)).
      + rewrite <- expect_minus. apply Rle_ge, expect_le; auto. intros x (K & R' & _)%E. now apply Rge_le, (H _ K).
      + destruct is_conditional; [|now apply expect_const]. unfold when_told, posterior, draws.
        rewrite expect_image, expect_jointly. apply expect_ext. intros. apply expect_ext. intros. unfold shown.
        now rewrite erase_told.
    - intros N h s ? (z & -> & _)%possible_image. unfold shown, erase. now destruct c.
  Qed.
End Posterior.

Theorem labels_add_nothing G c delta conditional (first : lottery nat) family :
  is_game G -> is_lottery first -> (forall k, possible first k -> is_equilibrium G c delta conditional (family k)) ->
  exists pi, is_CE G c delta conditional pi /\
    forall j, payoff G c pi j = expect first (fun k => payoff G c (family k) j).
Proof.
  intros HG L H. assert (P : forall k, possible first k -> is_policy G c (family k)) by (intros; now apply H).
  exists (posterior c first family). auto using posterior_CE, posterior_payoff.
Qed.
