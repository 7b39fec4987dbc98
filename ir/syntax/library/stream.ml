(* Sequences that are used up as they are read. *)

exception Failure
exception Error of string

(* [ahead] has the items that have been made but not taken, and [None] for an end. *)
type 'a t = { make : int -> 'a option; mutable count : int; mutable ahead : 'a option list }
[@@abstract]

let from make = { make; count = 0; ahead = [] }

let of_list items =
  let rest = ref items in
  from (fun _ -> match !rest with [] -> None | x :: others -> rest := others; Some x)

let of_string text = from (fun i -> if i < String.length text then Some text.[i] else None)
let of_bytes b = from (fun i -> if i < Bytes.length b then Some (Bytes.get b i) else None)
let of_channel (_ : in_channel) = from (fun _ -> _read_char_opt ())
let count stream = stream.count

let peek stream =
  match stream.ahead with
  | first :: _ -> first
  | [] ->
      let first = stream.make stream.count in
      stream.ahead <- [ first ];
      first

let junk stream =
  if Option.is_some (peek stream) then (
    stream.ahead <- List.tl stream.ahead;
    stream.count <- stream.count + 1)

let next stream = match peek stream with Some x -> junk stream; x | None -> raise Failure
let empty stream = if Option.is_some (peek stream) then raise Failure

let rec iter f stream =
  match peek stream with None -> () | Some x -> junk stream; (f x : unit); iter f stream

let npeek n stream =
  let rec take (n : int) taken =
    match if n > 0 then peek stream else None with
    | Some x -> junk stream; take (n - 1) (x :: taken)
    | None -> taken
  in
  let taken = take n [] in
  stream.ahead <- List.fold_left (fun ahead x -> Some x :: ahead) stream.ahead taken;
  stream.count <- stream.count - List.length taken;
  List.rev taken
