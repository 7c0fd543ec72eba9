(** From the facts that the evidence establishes to the claim. Soundness.v proves [check] right. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic Setting Cuts Policies.
Import ListNotations.
Open Scope nat_scope.

Record deviation := {
  deviator : player;
  origin : node;                           (* where a history starts *)
  path : list (nat * response * signal);   (* and how it reaches the node at which the plan pays *)
  first_told : list nat;                   (* and what the agent is told there *)
  choices : node -> list nat -> option action;
  plan_values : node -> option number
}.

(** The theorem holds whatever this is. *)
Record evidence := {
  empty_states : list (state * layer * citation);
  main_layer : layer;
  bounds : list (vector * citation);       (* at the start *)
  whole_box : box;
  reached : list node;
  values : nat -> node -> option number;
  best_values : player -> node -> option number;
  profitable : option deviation
}.

Section Checker.
  Variables (X : setting) (M : machine) (E : evidence).
  Notation r := (field X).
  Notation n := (agents (shape X)).

  (** * Claims about all equilibria *)

  (** The same linear function, with the objective's coordinate spelled out. *)
  Definition by_player (u : vector) : vector :=
    fold_right (fun e rest =>
      if fst e <=? n then add_entry (fst e) (snd e) rest
      else add_multiple r (snd e) (as_vector (weights X)) rest) [] u.

  (** Whether the start is empty, or else some bound on its values passes the test. *)
  Definition bounded delta conditional (test : vector -> bound -> bool) : bool :=
    match prune X delta conditional [] (empty_states E) with
    | Some dead =>
        match confirm X delta conditional dead (main_layer E) with
        | Some limit =>
            let found := map (fun e => (by_player (fst e), limit (start (shape X)) (fst e) (snd e))) (bounds E) in
            existsb (Nat.eqb (start (shape X))) dead ||
            forallb (fun e => valid (snd e)) found && existsb (fun e => test (fst e) (snd e)) found
        | None => false
        end
    | None => false
    end.

  Definition on_objective (test : number -> bool) (u : vector) (b : bound) : bool :=
    forallb (fun e => is_zero (snd e)) (add_multiple r (neg one) u (by_player (goal X))) &&
    valid b && test (level b).

  Definition excludes (point : vector) epsilon (u : vector) (b : bound) : bool :=
    let side j up :=
      match assoc point j with Some x => Bound (j <=? n) (add (signed up x) epsilon) zero | None => no_bound end in
    negative X (plus b (over_box X side (map (fun e => (fst e, neg (snd e))) u))).

  (** * Claims about the policy *)

  (** What several parts of a claim share. *)
  Record facts := {
    runs : bool;
    sides : nat -> bool -> bool;
    obeying : bool -> nat -> estimate;
    best : player -> estimate;
    tempted : player -> list (list temptation)
  }.

  Definition established : facts :=
    let sides := checked_sides X (fun _ _ => true) (whole_box E) in
    let obedient up c := estimated X M (reached E) (whole_box E) sides c up 0 (fun _ _ => [[]]) (values E c) in
    let above := cached (obedient true) in
    let below := cached (obedient false) in
    let best := cached (fun i =>
      estimated X M (reached E) (whole_box E) sides i true i (fun k _ => any_choice X M i k) (best_values E i)) in
    {| runs := machine_ok X M (reached E); sides := sides; obeying := fun up => if up then above else below;
       best := best; tempted := cached (fun i => temptations X M (reached E) i (best i) (below i)) |}.

  Variable K : facts.

  (** Whether a bound on the signed value in a direction, at the start, passes the test. *)
  Definition opening_value (u : vector) up (test : number -> bool) : bool :=
    runs K &&
    let side c up := Bound (sound (obeying K up c)) (at_opening X M (obeying K up c)) zero in
    let b := over_box X side (map (fun e => (fst e, signed up (snd e))) u) in
    valid b && test (level b).

  Definition for_each_agent (test : player -> bool) : bool :=
    runs K &&
    forallb (fun i => sound (best K i) && sound (obeying K false i) && (untempted (tempted K i) || test i)) (seq 1 n).

  Definition has_slack delta conditional : bool :=
    at_most r zero delta &&
    for_each_agent (fun i => within X M (reached E) delta conditional i (best K i) (obeying K false i) (tempted K i)).

  Definition has_slack_on_path delta : bool :=
    at_most r zero delta &&
    for_each_agent (fun i => at_most r (add (at_opening X M (best K i)) (at_opening X M (obeying K false i))) delta).

  Definition answer (D : deviation) k t : response := choose (shape X) (state_of M k) (deviator D) (choices D k t).

  Definition with_plan (test : deviation -> estimate -> estimate -> bool) : bool :=
    match profitable E with
    | Some D =>
        let i := deviator D in
        let planned :=
          estimated X M (reached E) (whole_box E) (sides K) i false i (fun k t => [answer D k t]) (plan_values D) in
        runs K && is_agent X i && sound planned && sound (obeying K true i) && test D planned (obeying K true i)
    | None => false
    end.

  Definition plan_pays delta conditional : bool :=
    with_plan (fun D planned obedient =>
      existsb (fun e => snd e =? origin D) (starts M) &&
      match follow X M (origin D) (path D) with
      | Some k => pays_at X M delta conditional (deviator D) (answer D) planned obedient k (first_told D)
      | None => false
      end).

  Definition plan_pays_on_path delta : bool :=
    with_plan (fun _ planned obedient => less r delta (neg (add (at_opening X M planned) (at_opening X M obedient)))).

  Definition worth_at_least x := opening_value (goal X) false (fun v => at_most r x (neg v)).

  Definition comes_near (point : vector) epsilon : bool :=
    forallb (fun e => (fst e <=? n) &&
                      opening_value [(fst e, one)] true (fun v => at_most r v (add (snd e) epsilon)) &&
                      opening_value [(fst e, one)] false (fun v => at_most r v (sub epsilon (snd e)))) point.

  (** Whether the evidence proves the claim, or with [truth] false its negation. *)
  Fixpoint shows (truth : bool) (p : claim number) : bool :=
    match p with
    | NoEquilibrium => if truth then bounded zero false (fun _ _ => false) else has_slack zero false
    | AtMost delta conditional x =>
        if truth then bounded delta conditional (on_objective (fun v => at_most r v x))
        else has_slack delta conditional && opening_value (goal X) false (fun v => less r x (neg v))
    | AtLeast delta conditional x =>
        if truth then has_slack delta conditional && worth_at_least x
        else bounded delta conditional (on_objective (fun v => less r v x))
    | Inducible delta conditional point epsilon =>
        if truth then has_slack delta conditional && comes_near point epsilon
        else bounded delta conditional (excludes point epsilon)
    | PolicyWorth x => if truth then worth_at_least x else opening_value (goal X) true (fun v => less r v x)
    | PolicyEquilibrium delta conditional => if truth then has_slack delta conditional else plan_pays delta conditional
    | PolicyOnPath delta => if truth then has_slack_on_path delta else plan_pays_on_path delta
    | Not q => shows (negb truth) q
    | And q q' => if truth then shows true q && shows true q' else shows false q || shows false q'
    end.
End Checker.

Definition setting_of (S : statement) : setting :=
  let T := the_game S in
  setting_from (form_of_table T) (the_concept S) (factors T) (outcome_at T) (state_after T)
               (the_objective S) (the_root S).

Definition check (S : statement) (E : evidence) : bool :=
  let X := setting_of S in
  let M := machine_of (the_policy S) in
  changes_sign (the_root S) && game_ok X && forallb (fun w => fst w <=? agents (shape X)) (the_objective S) &&
  let K := established X M E in
  match starts M with [] => true | _ => runs K end && shows X M E K true (the_claim S).
