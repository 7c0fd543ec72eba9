(* What Extraction.v puts in place of Coq's own whole numbers and tables. All of it is trusted. *)

type whole = Z.t

let zero, one, succ, neg, add, mul, max = Z.(zero, one, succ, neg, add, mul, max)
let twice n = Z.add n n
let twice_plus_one n = Z.succ (Z.add n n)
let equal a b = Z.equal a b
let at_most a b = Z.compare a b <= 0
let less a b = Z.compare a b < 0
let sub_or_zero a b = if less a b then Z.zero else Z.sub a b
let div a b = if equal b Z.zero then Z.zero else Z.div a b
let modulo a b = if equal b Z.zero then a else Z.rem a b

let gcd_and_cofactors a b =
  let g = Z.gcd a b in
  if at_most g Z.one then (g, (a, b)) else (g, (Z.divexact a g, Z.divexact b g))

let match_nat if_zero if_successor n = if equal n Z.zero then if_zero () else if_successor (Z.pred n)

let match_positive if_odd if_even if_one n =
  if equal n Z.one then if_one () else (if Z.is_odd n then if_odd else if_even) (Z.shift_right n 1)

let match_integer if_zero if_positive if_negative n =
  match Z.sign n with 0 -> if_zero () | 1 -> if_positive n | _ -> if_negative (Z.neg n)

module Table = Hashtbl.Make (Z)

(* The first pair with the key. *)
let lookup = function
  | [] -> fun _ -> None
  | pairs ->
      let table = Table.create (List.length pairs) in
      List.iter (fun (key, value) -> Table.replace table key value) (List.rev pairs);
      Table.find_opt table

(* f itself, but it remembers its results. *)
let cached f =
  let table = Table.create 1 in
  fun key ->
    match Table.find_opt table key with
    | Some value -> value
    | None ->
        let value = f key in
        Table.add table key value;
        value
