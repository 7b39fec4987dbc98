(* MD5 digests. *)

type t = string

external string : string -> t = "Digest.string"
external equal : t -> t -> bool = "="
external compare : t -> t -> int = "compare"
external _format : string -> int -> string = "sprintf"

let bytes b = string (Bytes.to_string b)

let substring s start n =
  if _is_part (String.length s) start n then string (String.sub s start n)
  else invalid_arg "Digest.substring"

let subbytes b start n = substring (Bytes.to_string b) start n

let to_hex digest =
  if String.length digest <> 16 then invalid_arg "Digest.to_hex";
  String.concat "" (List.init 16 (fun i -> _format "%02x" (Char.code digest.[i])))

let from_hex text : t =
  let digit i =
    match String.index_opt "0123456789abcdef" (Char.lowercase_ascii text.[i]) with
    | Some n -> n
    | None -> invalid_arg "Digest.from_hex"
  in
  if String.length text <> 32 then invalid_arg "Digest.from_hex";
  String.init 16 (fun i -> Char.chr ((16 * digit (2 * i)) + digit ((2 * i) + 1)))

external file : string -> t = "%unsupported files"
external channel : in_channel -> int -> t = "%unsupported files"
external input : in_channel -> t = "%unsupported files"
external output : out_channel -> t -> unit = "%unsupported files"
