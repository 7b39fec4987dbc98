(* Characters, which are bytes. *)

type t = char

external code : char -> int = "Char.code"
external unsafe_chr : int -> char = "Char.unsafe_chr"
external _quote : string -> char -> string = "sprintf"

let chr (n : int) = if n < 0 || n > 255 then invalid_arg "Char.chr" else unsafe_chr n

let escaped c =
  let quoted = _quote "%C" c in
  String._sub quoted 1 (String.length quoted - 2)

let lowercase_ascii c = if c >= 'A' && c <= 'Z' then unsafe_chr (code c + 32) else c
let uppercase_ascii c = if c >= 'a' && c <= 'z' then unsafe_chr (code c - 32) else c

(* These two also change the accented letters of Latin-1. *)
let lowercase c =
  if c >= '\192' && c <= '\222' && c <> '\215' then unsafe_chr (code c + 32) else lowercase_ascii c

let uppercase c =
  if c >= '\224' && c <= '\254' && c <> '\247' then unsafe_chr (code c - 32) else uppercase_ascii c

let compare a b = code a - code b

external equal : char -> char -> bool = "="
external hash : char -> int = "Hashtbl.hash"
