(** The checker as an OCaml program. Each mapping here is trusted: native.ml must compute what the Coq function does. *)

From Coq Require Import ZArith QArith Extraction ExtrOcamlBasic.
From ExactVSI Require Import Specification Tables Checker Shorthand Soundness.

(** All whole numbers become Zarith's, so nothing can overflow. *)
Extract Inductive nat => "Native.whole" ["Native.zero" "Native.succ"] "Native.match_nat".
Extract Inductive positive =>
  "Native.whole" ["Native.twice_plus_one" "Native.twice" "Native.one"] "Native.match_positive".
Extract Inductive Z => "Native.whole" ["Native.zero" "" "Native.neg"] "Native.match_integer".

Extract Inlined Constant Init.Nat.add => "Native.add".
Extract Inlined Constant Init.Nat.mul => "Native.mul".
Extract Inlined Constant Init.Nat.sub => "Native.sub_or_zero".
Extract Inlined Constant Nat.add => "Native.add".
Extract Inlined Constant Nat.mul => "Native.mul".
Extract Inlined Constant Nat.sub => "Native.sub_or_zero".
Extract Inlined Constant Nat.div => "Native.div".
Extract Inlined Constant Nat.modulo => "Native.modulo".
Extract Inlined Constant Nat.max => "Native.max".
Extract Inlined Constant Nat.eqb => "Native.equal".
Extract Inlined Constant Nat.eq_dec => "Native.equal".
Extract Inlined Constant Nat.leb => "Native.at_most".
Extract Inlined Constant Nat.ltb => "Native.less".
Extract Inlined Constant Pos.mul => "Native.mul".
Extract Inlined Constant Z.add => "Native.add".
Extract Inlined Constant Z.mul => "Native.mul".
Extract Inlined Constant Z.opp => "Native.neg".
Extract Inlined Constant Z.eqb => "Native.equal".
Extract Inlined Constant Zeq_bool => "Native.equal".
Extract Inlined Constant Z.leb => "Native.at_most".
Extract Inlined Constant Z.ggcd => "Native.gcd_and_cofactors".

Extract Inlined Constant lookup => "Native.lookup".
Extract Inlined Constant cached => "Native.cached".

Extraction "extracted.ml" check action_of Box Listed Fans Cut Layer Deviation Evidence.
