(** Theorems which show that the definitions in Specification.v mean what their comments say. *)

From Coq Require Import Reals List Lra.
From ExactVSI Require Import Specification Sums Values Digits Labels.
Import ListNotations.
Open Scope R_scope.

(** The series in [q_value] converges, so its value is the sum. *)
Theorem values_are_sums G c pi D j h s m :
  is_game G -> is_policy G c pi -> (forall h s m, In (D h s m) (responses G s)) ->
  reachable G c pi h s -> possible (pi h s) m ->
  infinite_sum (fun t => discount G j ^ t * reward_after G c pi D j t h s m) (q_value G c pi D j h s m).
Proof. intros HG P HD R M. destruct (q_value_converges G c pi HG P D HD j) as [b C]. now apply C. Qed.

(** The paper's recursive definition of Q from V. *)
Theorem values_obey_the_recursion G c pi D j h s m :
  is_game G -> is_policy G c pi -> (forall h s m, In (D h s m) (responses G s)) ->
  reachable G c pi h s -> possible (pi h s) m ->
  let a := played G s (recommended m) (D h s m) in
  q_value G c pi D j h s m =
  reward G j s a + discount G j * expect (transition G s a) (fun o =>
                     value G c pi D j (record G c s m (D h s m) (fst o) :: h) (snd o)).
Proof. intros HG P HD. now apply (bellman G c pi HG P D HD). Qed.

(** [swap] is the paper's unilateral deviation. *)
Theorem swap_changes_one_action F s a i b j :
  (a < joints F s -> i <= agents F -> j <= agents F -> b < actions F s i ->
   swap F s a i b < joints F s /\ action_of F s (swap F s a i b) j = if j =? i then b else action_of F s a j)%nat.
Proof. auto using swap_in_range, action_of_swap. Qed.

(** So it does not matter to a bound whether the paper's policies may use labels. *)
Theorem labels_change_no_payoff G c delta conditional pi : is_game G -> is_equilibrium G c delta conditional pi ->
  exists plain, is_CE G c delta conditional plain /\ forall j, payoff G c plain j = payoff G c pi j.
Proof.
  intros HG H. assert (L : is_lottery [(1, 0%nat)]) by (split; [intros e [<-|[]]|]; cbn; lra).
  destruct (labels_add_nothing G c delta conditional _ (fun _ => pi) HG L (fun _ _ => H)) as (plain & P & V).
  exists plain. split; auto. intros j. now rewrite V, expect_const.
Qed.
