(** Known answers, as theorems about the specification. They show that it is neither empty nor met by everything. *)

From Coq Require Import QArith Qreals Reals List Lra.
From ExactVSI Require Import Specification Tables Arithmetic Checker Shorthand ArithmeticProofs Soundness.
Import ListNotations.
Open Scope nat_scope.

Local Coercion Rat : Q >-> number.
Definition whole (n : Z) : number := inject_Z n.
Definition rational := Root zero 0 0.
Definition no_policy := Policy [] [] [] [].
Definition no_cuts := Layer (Box []) [].

Lemma by_checking S E : the_root S = rational -> check S E = true -> true_at S 0.
Proof. intros R [_ H]%check_sound. apply H. rewrite R. unfold is_root. simpl. rewrite Q2R_0. lra. Qed.

(** * The paper's Figure 1

    Both agents get 1 while they cooperate. One who defects gets 2 and costs the other 1, and the game ends. *)

Definition ending := Stage [] None [Outcome [] [(1%Q, 1)]].
Definition cooperation (g : Q) := Game 2 0 [g; g; g]
  [Stage [(1, 2); (2, 2)] None
     [Outcome [(1, 1%Q); (2, 1%Q)] [(1%Q, 0)]; Outcome [(1, (-1)%Q); (2, 2%Q)] [(1%Q, 1)];
      Outcome [(1, 2%Q); (2, (-1)%Q)] [(1%Q, 1)]; Outcome [] [(1%Q, 1)]];
   ending].
Definition welfare := [(1, 1%Q); (2, 1%Q)].
Definition cooperate := Policy [(one, 0)] [Node 0 [Move one 0 [] []] []; Node 1 [Move one 0 [] []] []] [] [(0, 0);
    (1, 1)].
Definition cooperating (g : Q) := run (automaton_of (game_of (cooperation g)) 0 (machine_of cooperate)) 0.
Definition wide := Box (map (fun c => (c, (whole (-12), whole 12, [(1, (zero, zero))]))) [1; 2; 3]).

Theorem patient_agents_cooperate :
  let G := game_of (cooperation (2 # 3)) in
  is_equilibrium G Correlated 0 false (cooperating (2 # 3)) /\
  exists pi, is_CE G Correlated 0 false pi /\ payoff G Correlated pi 1 = 3%R /\ payoff G Correlated pi 2 = 3%R.
Proof.
  pose (three := [(1, [(0, whole 3)]); (2, [(0, whole 3)])]).
  destruct (by_checking (Statement (cooperation (2 # 3)) Correlated welfare rational cooperate
                           (And (PolicyEquilibrium zero false) (Inducible zero false [(1, whole 3);
                               (2, whole 3)] zero)))
                        (Evidence [] no_cuts [] wide [0; 1] three three None) eq_refl) as (_ & _ & E & pi & P & V);
                          [now vm_compute|].
  cbn [holds] in E. rewrite zero_real in *. split; [apply E; now left|]. exists pi. split; [exact P|].
  pose proof (V 1 _ (or_introl eq_refl)) as V1%Sums.abs_le.
  pose proof (V 2 _ (or_intror (or_introl eq_refl))) as V2%Sums.abs_le.
  cbn [the_game the_concept real whole] in V1, V2. unfold Q2R in V1, V2. cbn [Qnum Qden inject_Z] in V1, V2. lra.
Qed.

Theorem impatient_agents_do_not :
  ~ is_equilibrium (game_of (cooperation (1 # 3))) Correlated 0 false (cooperating (1 # 3)).
Proof.
  destruct (by_checking (Statement (cooperation (1 # 3)) Correlated welfare rational cooperate
      (Not (PolicyEquilibrium zero false)))
                        (Evidence [] no_cuts [] wide [0; 1] [(1, [(0, Rat (3 # 2))])] []
                                  (Some (Deviation 1 0 [] [0] [(0, [([0], 1)])] [(0, whole 2)]))) eq_refl)
                                    as (_ & _ & N); [now vm_compute|].
  intros E. apply N. intros k [<-|[]]. now rewrite zero_real.
Qed.

(** * Aumann's game of chicken

    A mediator who draws evenly among all joint actions but the crash is obeyed, unless the agents see the draw. *)

Definition chicken := Game 2 0 [0; 0; 0]%Q
  [Stage [(1, 2); (2, 2)] None
     [Outcome [(1, 6%Q); (2, 6%Q)] [(1%Q, 0)]; Outcome [(1, 2%Q); (2, 7%Q)] [(1%Q, 0)];
      Outcome [(1, 7%Q); (2, 2%Q)] [(1%Q, 0)]; Outcome [] [(1%Q, 0)]]].
Definition mediator := Policy [(one, 0)] [Node 0 (map (fun a => Move (1 # 3) a [] []) [0; 1; 2]) []] [] [(0, 0)].
Definition mediating := run (automaton_of (game_of chicken) 0 (machine_of mediator)) 0.

Theorem the_concepts_differ :
  is_equilibrium (game_of chicken) Coarse 0 false mediating /\
    is_equilibrium (game_of chicken) Correlated 0 false mediating /\
  ~ is_equilibrium (game_of chicken) Pure 0 false mediating.
Proof.
  pose (E := Evidence [] no_cuts [] (Box [(1, (zero, whole 7, [])); (2, (zero, whole 7, []))]) [0] [] []
                      (Some (Deviation 1 0 [] [0; 0] [(0, [([0; 0], 1)])] []))).
  pose proof (fun c p => by_checking (Statement chicken c welfare rational mediator p) E eq_refl) as H.
  rewrite <- (zero_real 0). split; [|split].
  - apply (H Coarse (PolicyEquilibrium zero false)); [now vm_compute | now left].
  - apply (H Correlated (PolicyEquilibrium zero false)); [now vm_compute | now left].
  - intros P. apply (H Pure (Not (PolicyEquilibrium zero false))); [now vm_compute | now intros k [<-|[]]].
Qed.

(** * The paper's guessing game

    The agent gets 1 or 2 for matching the principal's first or second action. A miss ends the game. *)

Definition guessing := Game 1 0 [1 # 2; 1 # 2]
  [Stage [(0, 2); (1, 2)] None
     [Outcome [(1, 1%Q)] [(1%Q, 0)]; Outcome [] [(1%Q, 1)]; Outcome [] [(1%Q, 1)]; Outcome [(1, 2%Q)] [(1%Q, 0)]];
   ending].

Theorem least_value_of_guessing :
  let G := game_of guessing in
  (forall pi, is_CE G Correlated 0 false pi -> payoff G Correlated pi 1 >= sqrt (11 / 3) - 1)%R /\
  (exists pi, is_CE G Correlated 0 false pi /\ payoff G Correlated pi 1 = sqrt (11 / 3) - 1)%R.
Proof.
  pose (x := Root (Poly (-11 # 3) (Poly 0 one)) (191 # 100) (192 # 100)). pose (least := Poly (-1) one).
  pose (p := Poly (-5 # 2) (3 # 2)). pose (q := Poly (7 # 2) (-3 # 2)).
  pose (B := Box [(1, (zero, whole 4, [(1, (zero, zero))]))]).
  pose (policy := Policy [(one, 0)] [Node 0 [Move p 3 [] []; Move q 1 [] []] [];
      Node 1 [Move one 0 [] []] []] [] [(0, 0); (1, 1)]).
  pose (cut := Cut 0 [(1, neg one)] (neg least) [(1, [(0, [(1, p)]); (1, [(0, q)])])]
                   (Listed [(0, [(0, [(0, q)])]); (3, [(0, [(0, p)])])]) [(1, [(0, [(0, one)])])] 0 one None).
  destruct (check_sound (Statement guessing Correlated [(1, (-1)%Q)] x policy
                           (And (AtMost zero false (neg least)) (Inducible zero false [(1, least)] zero)))
                        (Evidence [] (Layer B [cut]) [([(1, neg one)], [(0, one)])] B [0;
                            1] [(1, [(0, least)])] [(1, [(0, least)])] None))
    as [_ H]; [now vm_compute|].
  destruct (H (sqrt (11 / 3))) as (_ & _ & bound & pi & P & V).
  { pose proof (sqrt_sqrt (11 / 3)). pose proof (sqrt_pos (11 / 3)). unfold is_root. simpl. unfold Q2R. simpl. nra. }
  assert (L : real (sqrt (11 / 3)) least = (sqrt (11 / 3) - 1)%R) by (simpl; unfold Q2R; simpl; lra).
  cbn [holds the_game the_concept the_objective] in bound, P, V. rewrite zero_real in *. split.
  - intros pi' W%bound. rewrite neg_real, L in W. cbn [worth real_weights map sum fold_right fst snd] in W.
    replace (Q2R (-1)) with (-1)%R in W by (unfold Q2R; simpl; lra). lra.
  - exists pi. split; [exact P|]. pose proof (V 1 _ (or_introl eq_refl)) as W%Sums.abs_le. lra.
Qed.
