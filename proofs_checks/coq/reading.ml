(* A statement and its evidence, from words on standard input. A list is its length and then its items; a record is
   its fields in order. OCaml may evaluate arguments in any order, so each read has its own `let`. *)

module Zarith = Z
open Extracted
module Z = Zarith

let text =
  let buffer = Buffer.create 65536 in
  set_binary_mode_in stdin true;
  (try while true do Buffer.add_channel buffer stdin 65536 done with End_of_file -> ());
  Buffer.contents buffer

let position = ref 0

(* Each word is followed by one space. *)
let word () =
  let first = !position in
  let last = String.index_from text first ' ' in
  position := last + 1;
  String.sub text first (last - first)

let finish () = if !position <> String.length text then failwith "words are left over"

let at_least least text =
  let n = Z.of_string text in
  if Z.lt n least then failwith ("out of range: " ^ text) else n

let nat () = at_least Z.zero (word ())
let flag () = match word () with "true" -> true | "false" -> false | other -> failwith ("not a flag: " ^ other)
let pair first second () = let a = first () in let b = second () in (a, b)
let triple first second third = pair (pair first second) third

let list item () =
  let rec more n items = if n = 0 then List.rev items else more (n - 1) (item () :: items) in
  more (Z.to_int (nat ())) []

let keyed item = list (pair nat item)

let option item () =
  match word () with "None" -> None | "Some" -> Some (item ()) | other -> failwith ("not an option: " ^ other)

let rational_of text =
  match String.split_on_char '/' text with
  | [ top ] -> { qnum = Z.of_string top; qden = Z.one }
  | [ top; bottom ] -> { qnum = Z.of_string top; qden = at_least Z.one bottom }
  | _ -> failwith ("not a rational: " ^ text)

let rational () = rational_of (word ())

let rec number () =
  match word () with
  | "Poly" -> let q = rational () in Poly (q, number ())
  | other -> Rat (rational_of other)

let record name fields () = if word () = name then fields () else failwith ("expected " ^ name)

(* The statement. *)

let outcome = record "Outcome" (fun () ->
  let pays = keyed rational () in
  { pays; leads_to = list (pair rational nat) () })
let stage = record "Stage" (fun () ->
  let movers, signals = pair (keyed nat) (option (list nat)) () in
  { movers; signals; outcomes = list outcome () })

let game = record "Game" (fun () ->
  let (agent_count, start_state), factors = triple nat nat (list rational) () in
  { agent_count; start_state; factors; stages = list stage () })

let concept () =
  match word () with
  | "Pure" -> Pure
  | "Correlated" -> Correlated
  | "Coarse" -> Coarse
  | other -> failwith ("not a concept: " ^ other)

let root = record "Root" (fun () ->
  let (modulus, low), high = triple number rational rational () in
  { modulus; low; high })
let links = keyed nat

let move = record "Move" (fun () ->
  let (chance, play), next = triple number nat links () in
  { chance; play; next; after = list (pair (keyed nat) links) () })

let node = record "Node" (fun () ->
  let (node_state, entries), punish = triple nat (list move) (keyed links) () in
  { node_state; entries; punish })

let policy = record "Policy" (fun () ->
  let (begins, nodes), punishments = triple (list (pair number nat)) (list node) (keyed links) () in
  { begins; nodes; punishments; defaults = links () })

let rec claim () =
  match word () with
  | "NoEquilibrium" -> NoEquilibrium
  | "AtMost" -> let (delta, conditional), bound = triple number flag number () in AtMost (delta, conditional, bound)
  | "AtLeast" -> let (delta, conditional), bound = triple number flag number () in AtLeast (delta, conditional, bound)
  | "Inducible" ->
      let (delta, conditional), point = triple number flag (keyed number) () in
      Inducible (delta, conditional, point, number ())
  | "PolicyWorth" -> PolicyWorth (number ())
  | "PolicyEquilibrium" -> let delta = number () in PolicyEquilibrium (delta, flag ())
  | "PolicyOnPath" -> PolicyOnPath (number ())
  | "Not" -> Not (claim ())
  | "And" -> let first = claim () in And (first, claim ())
  | other -> failwith ("not a claim: " ^ other)

let statement = record "Statement" (fun () ->
  let (the_game, the_concept), the_objective = triple game concept (keyed rational) () in
  let (the_root, the_policy), the_claim = triple root policy claim () in
  { the_game; the_concept; the_objective; the_root; the_policy; the_claim })

(* The evidence, in which a slip can only make the check fail. *)

let sparse = keyed number
let range = pair number number
let box = record "Box" (fun () -> box0 (keyed (pair range (keyed range)) ()))

let rec fan () =
  match word () with
  | "Wedge" ->
      let (j, k), ((a, b), (c, d)) = pair (pair nat nat) (pair (pair rational rational) (pair rational rational)) () in
      Wedge (j, k, a, b, c, d)
  | _ -> let (angle, before), from = triple rational fan fan () in Split (angle, before, from)

let onward () =
  match word () with
  | "Listed" -> listed (keyed (keyed sparse) ())
  | _ -> let (across, up), trees = triple nat nat (keyed fan) () in fans across up trees

let cut = record "Cut" (fun () ->
  let (state, direction), offset = triple nat sparse number () in
  let (multipliers, onward), floors = triple (keyed (keyed sparse)) onward (keyed (keyed sparse)) () in
  let (rank, weight), prior = triple nat number (option sparse) () in
  cut0 state direction offset multipliers onward floors rank weight prior)

let layer = record "Layer" (fun () -> let ranges = box () in layer0 ranges (list cut ()))

let deviation = record "Deviation" (fun () ->
  let (agent, origin), path = triple nat nat (list (triple nat (keyed nat) nat)) () in
  let told, choices = pair (list nat) (keyed (list (pair (list nat) nat))) () in
  deviation0 agent origin path told choices (sparse ()))

let evidence = record "Evidence" (fun () ->
  let (empty, main), bounds = triple (list (triple nat layer sparse)) layer (list (pair sparse sparse)) () in
  let (whole_box, reached), (values, best) = triple box (list nat) (pair (keyed sparse) (keyed sparse)) () in
  evidence0 empty main bounds whole_box reached values best (option deviation ()))
