(* Prints the statement as it was read, and then on a line of its own whether the proved checker accepts it.
   The input has the most outcomes to print, the names, the statement and the evidence. Names are only printed. *)

module Zarith = Z
open Extracted
module Z = Zarith

let most = Z.to_int (Reading.nat ())
let players = Array.of_list (Reading.list Reading.word ())
let states = Array.of_list (Reading.(list (triple word (keyed (list word)) (list word))) ())
let statement = Reading.statement ()
let evidence = Reading.evidence ()
let () = Reading.finish ()

let named names k = if Z.lt k (Z.of_int (Array.length names)) then names.(Z.to_int k) else "#" ^ Z.to_string k
let player = named players
let state = named (Array.map (fun ((name, _), _) -> name) states)
let signal s = named (Array.of_list (snd states.(s)))
let joined separator show items = String.concat separator (List.map show items)
let rational q = if Z.equal q.qden Z.one then Z.to_string q.qnum else Z.to_string q.qnum ^ "/" ^ Z.to_string q.qden

let polynomial n =
  let term q power = rational q ^ match power with 0 -> "" | 1 -> " x" | _ -> Printf.sprintf " x^%d" power in
  let rec terms power = function
    | Rat q -> [ term q power ]
    | Poly (q, rest) -> (if Z.sign q.qnum = 0 then [] else [ term q power ]) @ terms (power + 1) rest in
  String.concat " + " (terms 0 n)

let number = function Rat q -> rational q | n -> "(" ^ polynomial n ^ ")"

let counted count noun = Printf.sprintf "%d %s%s" count noun (if count = 1 then "" else "s")

let discount = function
  | first :: others when List.for_all (( = ) first) others -> rational first
  | factors -> String.concat " and " (List.mapi (fun j q -> rational q ^ " for " ^ player (Z.of_int j)) factors)

let print_game table =
  let form = form_of_table table and beyond = state_after table and printed = ref 0 in
  Printf.printf "game: %s, discount %s, start %s\n" (counted (Z.to_int table.agent_count) "agent")
    (discount table.factors) (state table.start_state);
  table.stages |> List.iteri (fun s stage ->
    stage.outcomes |> List.iteri (fun a outcome ->
      incr printed;
      if !printed <= most then
        let action (j, _) =
          let index = action_of form (Z.of_int s) (Z.of_int a) j in
          " " ^ player j ^ "=" ^ List.nth (List.assoc j (snd (fst states.(s)))) (Z.to_int index) in
        let next y = state (beyond (Z.of_int s) y) in
        let signalled y = signal s y ^ " (next " ^ next y ^ ")" in
        let chances show = joined ", " (fun (q, y) -> show y ^ " " ^ rational q) outcome.leads_to in
        Printf.printf "  at %s%s: pays %s; %s\n" (state (Z.of_int s)) (joined "" action stage.movers)
          (if outcome.pays = [] then "nothing"
           else joined ", " (fun (j, q) -> player j ^ " " ^ rational q) outcome.pays)
          (if form.hidden (Z.of_int s) then "hidden, with signal " ^ chances signalled else "next " ^ chances next)));
  if !printed > most then Printf.printf "  and %d more joint actions, which --json lists\n" (!printed - most)

let slack delta conditional = (if conditional then "conditional slack at most " else "slack at most ") ^ number delta

let rec claim = function
  | NoEquilibrium -> "there is no exact equilibrium"
  | AtMost (delta, c, bound) -> "every equilibrium with " ^ slack delta c ^ " is worth at most " ^ number bound
  | AtLeast (delta, c, bound) -> "some equilibrium with " ^ slack delta c ^ " is worth at least " ^ number bound
  | Inducible (delta, c, point, epsilon) ->
      "some equilibrium with " ^ slack delta c ^ " comes within " ^ number epsilon ^ " of "
      ^ joined ", " (fun (j, x) -> player j ^ " " ^ number x) point
  | PolicyWorth bound -> "the policy is worth at least " ^ number bound
  | PolicyEquilibrium (delta, c) -> "the policy is an equilibrium with " ^ slack delta c
  | PolicyOnPath delta -> "no plan from the start gains more than " ^ number delta ^ " against the policy"
  | Not p -> "not (" ^ claim p ^ ")"
  | And (p, q) -> claim p ^ ", and " ^ claim q

let rec print_claim = function And (p, q) -> print_claim p; print_claim q | p -> Printf.printf "claim: %s\n" (claim p)

let () =
  let { the_game; the_concept; the_objective; the_root; the_policy; the_claim } = statement in
  print_game the_game;
  Printf.printf "concept: %s\n"
    (match the_concept with Pure -> "pure" | Correlated -> "correlated" | Coarse -> "coarse");
  Printf.printf "objective: %s\n"
    (if the_objective = [] then "0" else joined " + " (fun (j, q) -> rational q ^ " " ^ player j) the_objective);
  if the_root.low <> the_root.high then
    Printf.printf "x: any root of %s from %s to %s\n" (polynomial the_root.modulus) (rational the_root.low)
      (rational the_root.high);
  if the_policy.begins <> [] then Printf.printf "policy: %s\n" (counted (List.length the_policy.nodes) "node");
  print_claim the_claim;
  print_endline (if check statement evidence then "accepted" else "refused")
