(** Short ways to write evidence down. Nothing here is trusted or proved, since the theorem holds for any evidence. *)

From Coq Require Import QArith List Bool.
From ExactVSI Require Import Specification Tables Arithmetic Setting Cuts Policies Checker.
Import ListNotations.
Open Scope nat_scope.

Definition by_key {A} (pairs : list (nat * list A)) : nat -> list A :=
  let found := lookup pairs in fun k => or_else (found k) [].

Definition by_keys {A} (pairs : list (nat * list (nat * A))) : nat -> nat -> option A :=
  let found := lookup (map (fun e => (fst e, lookup (snd e))) pairs) in
  fun j => match found j with Some inner => inner | None => fun _ => None end.

(** For each coordinate, the range of most states, and those of the others. *)
Definition Box (ranges : list (nat * (number * number * list (state * (number * number))))) : box :=
  let found := lookup (map (fun e => (fst e, (fst (snd e), lookup (snd (snd e))))) ranges) in
  fun c s => match found c with Some (usual, others) => or_else (others s) usual | None => (zero, zero) end.

Definition Listed (citations : list (joint * list (signal * citation))) : joint -> vector -> signal -> citation :=
  let found := by_key citations in fun a _ => let here := found a in fun y => or_else (assoc here y) [].

(** A fan is a search tree of wedges. Each lies between two cuts, and gives their weights as linear functions. *)
Inductive fan :=
| Wedge (first second : nat) (first_x first_y second_x second_y : Q)
| Split (angle : Q) (before from : fan).

(** It grows anticlockwise, from -1 for straight down to just below 3. *)
Definition angle (x y : Q) : Q :=
  let size q := if Qle_bool 0 q then q else (- q)%Q in
  let rise := (y / (size x + size y))%Q in if Qle_bool 0 x then rise else (2 - rise)%Q.

Fixpoint cite (f : fan) (turn x y : Q) : citation :=
  match f with
  | Wedge j k a b c d => [(j, Rat (qadd (a * x) (b * y))); (k, Rat (qadd (c * x) (d * y)))]
  | Split t before from => cite (if Qle_bool t turn then from else before) turn x y
  end.

Definition Fans (across up : nat) (fans : list (state * fan)) : joint -> vector -> state -> citation :=
  let found := lookup fans in
  fun _ u =>
    let entry c := match assoc u c with Some (Rat q) => q | _ => 0%Q end in
    let (x, y) := (entry across, entry up) in
    let turn := angle x y in
    fun s => match found s with Some f => cite f turn x y | None => [] end.

Definition Cut s direction offset (multipliers : list (player * list (nat * list (action * number)))) onward
               (floors : list (player * list (state * citation))) rank weight prior : cut :=
  let threats := by_keys floors in
  {| cut_state := s; direction := direction; offset := offset;
     multipliers := map (fun e => (fst e, by_key (snd e))) multipliers;
     onward := onward; floors := fun i s' => or_else (threats i s') [];
     rank := rank; weight := weight; prior := prior |}.

Definition Layer B (cuts : list cut) : layer := {| layer_box := B; cuts := cuts |}.

Definition Deviation i origin path told (choices : list (node * list (list nat * action)))
                     (values : list (node * number)) : deviation :=
  let at_node := by_key choices in
  {| deviator := i; origin := origin; path := path; first_told := told; plan_values := lookup values;
     choices := fun k t => option_map snd (find (fun e => same (fst e) t) (at_node k)) |}.

Definition Evidence empty_states main_layer bounds whole_box reached
                    (values best_values : list (nat * list (node * number))) profitable : evidence :=
  {| empty_states := empty_states; main_layer := main_layer; bounds := bounds; whole_box := whole_box;
     reached := reached; values := by_keys values; best_values := by_keys best_values; profitable := profitable |}.
