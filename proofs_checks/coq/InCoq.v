(** [check] with real tables in place of [lookup] and [cached], for running it inside Coq. *)

From Coq Require Import PArith List FMapPositive FunctionalExtensionality.
From ExactVSI Require Import Tables Setting Cuts Policies Checker Soundness.

Definition by_tree A (pairs : list (nat * A)) : nat -> option A :=
  let tree := fold_right (fun e => PositiveMap.add (Pos.of_succ_nat (fst e)) (snd e)) (PositiveMap.empty A) pairs in
  fun k => PositiveMap.find (Pos.of_succ_nat k) tree.

Lemma by_tree_is_lookup : by_tree = @lookup.
Proof.
  extensionality A. extensionality pairs. extensionality k. unfold by_tree, lookup.
  induction pairs as [|[j e] pairs IH]; simpl; [apply PositiveMap.gempty|].
  destruct (PeanoNat.Nat.eqb_spec j k) as [->|N]; [apply PositiveMap.gss|].
  rewrite PositiveMap.gso; auto. intros E%SuccNat2Pos.inj. auto.
Qed.

(** The virtual machine works out a coinductive value when it is first opened, and keeps it. *)
CoInductive delayed A := Delayed (result : A).
CoInductive results A := Results (first : delayed A) (others : results A).

CoFixpoint delay {A} (f : nat -> A) k : delayed A := Delayed A (f k).
CoFixpoint from {A} (f : nat -> A) k : results A := Results A (delay f k) (from f (S k)).
Fixpoint result_at {A} k (all : results A) : A :=
  let (first, others) := all in match k with O => let (e) := first in e | S k => result_at k others end.

Definition remembered A (f : nat -> A) : nat -> A := let all := from f 0 in fun k => result_at k all.

Lemma remembered_is_cached : remembered = @cached.
Proof.
  extensionality A. extensionality f. extensionality k. unfold remembered, cached.
  rewrite (plus_n_O k) at 2. generalize 0. induction k; intros n; simpl; [|rewrite IHk, plus_n_Sm]; reflexivity.
Qed.

(** The text of [check], with the two as its arguments. Only names are unfolded, so each `let` still shares its work. *)
Definition check_with := ltac:(
  let text := eval cbv delta [check setting_of setting_from form_of_table outcome_at state_after machine_of
                              established machine_ok checked_sides shows bounded prune confirm allowed_without cut_ok
                              at_joint threat] in check in
  let general := eval pattern (@lookup), (@cached) in text in
  match general with ?f _ _ => exact f end).

Definition evaluated := check_with by_tree remembered.

Theorem evaluated_sound S E : evaluated S E = true -> is_true S.
Proof. unfold evaluated. rewrite by_tree_is_lookup, remembered_is_cached. exact (check_sound S E). Qed.
