(* Regular expressions. They have their types, but cannot be run. *)

type regexp
type split_result = Text of string | Delim of string

external regexp : string -> regexp = "%unsupported regular expressions"
external regexp_case_fold : string -> regexp = "%unsupported regular expressions"
external quote : string -> string = "%unsupported regular expressions"
external regexp_string : string -> regexp = "%unsupported regular expressions"
external regexp_string_case_fold : string -> regexp = "%unsupported regular expressions"
external string_match : regexp -> string -> int -> bool = "%unsupported regular expressions"
external search_forward : regexp -> string -> int -> int = "%unsupported regular expressions"
external search_backward : regexp -> string -> int -> int = "%unsupported regular expressions"
external string_partial_match : regexp -> string -> int -> bool = "%unsupported regular expressions"
external matched_string : string -> string = "%unsupported regular expressions"
external match_beginning : unit -> int = "%unsupported regular expressions"
external match_end : unit -> int = "%unsupported regular expressions"
external matched_group : int -> string -> string = "%unsupported regular expressions"
external group_beginning : int -> int = "%unsupported regular expressions"
external group_end : int -> int = "%unsupported regular expressions"
external global_replace : regexp -> string -> string -> string = "%unsupported regular expressions"
external replace_first : regexp -> string -> string -> string = "%unsupported regular expressions"
external global_substitute : regexp -> (string -> string) -> string -> string
  = "%unsupported regular expressions"
external substitute_first : regexp -> (string -> string) -> string -> string
  = "%unsupported regular expressions"
external replace_matched : string -> string -> string = "%unsupported regular expressions"
external split : regexp -> string -> string list = "%unsupported regular expressions"
external bounded_split : regexp -> string -> int -> string list = "%unsupported regular expressions"
external split_delim : regexp -> string -> string list = "%unsupported regular expressions"
external bounded_split_delim : regexp -> string -> int -> string list
  = "%unsupported regular expressions"
external full_split : regexp -> string -> split_result list = "%unsupported regular expressions"
external bounded_full_split : regexp -> string -> int -> split_result list
  = "%unsupported regular expressions"

let string_before text n = String.sub text 0 n
let string_after text n = String.sub text n (String.length text - n)
let first_chars = string_before
let last_chars text n = String.sub text (String.length text - n) n
