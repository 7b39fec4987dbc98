(* Formatted output, for the uses that the type checker does not turn into a primitive.

   A format is just its string. Nothing is printed until the last operand has come, so operands are
   first collected into parts. The type of the result depends on the format, hence the casts. *)

type ('channel, 'result) _part =
  | Text of string
  | Directive of string
  | Flush
  | Call of ('channel -> 'result)

external _cast : 'a -> 'b = "%identity"
external _split : string -> (char * string) list = "split_format"
external _fill1 : string -> 'a -> string = "sprintf"
external _fill2 : string -> int -> 'a -> string = "sprintf"
external _fill3 : string -> int -> int -> 'a -> string = "sprintf"

let rec _take_operands finish parts = function
  | [] -> finish (List.rev parts)
  | (kind, text) :: pieces -> (
      let add part = _take_operands finish (part :: parts) pieces in
      match kind with
      | 's' -> add (Text text)
      | '@' -> add (Directive text)
      | '!' -> add Flush
      | 'a' -> _cast (fun printer x -> add (Call (fun channel -> printer channel x)))
      | 't' -> _cast (fun action -> add (Call action))
      | '1' -> _cast (fun x -> add (Text (_fill1 text x)))
      | '2' -> _cast (fun count x -> add (Text (_fill2 text count x)))
      | _ -> _cast (fun width precision x -> add (Text (_fill3 text width precision x))))

let _collect (finish : ('b, 'c) _part list -> 'd) (format : ('a, 'b, 'c, 'd) format4) : 'a =
  _cast (_take_operands finish [] (_split (string_of_format format)))

let _write add flush k channel format =
  let write = function
    | Text text | Directive text -> add channel text
    | Flush -> flush channel
    | Call action -> action channel
  in
  _collect (fun parts -> List.iter write parts; k channel) format

let kfprintf k channel format = _write output_string flush k channel format
let fprintf channel format = kfprintf ignore channel format
let printf format = fprintf stdout format
let eprintf format = fprintf stderr format
let kbprintf k buffer format = _write Buffer.add_string ignore k buffer format
let bprintf buffer format = kbprintf ignore buffer format

let ksprintf k format =
  let text = function Text text | Directive text -> text | Flush -> "" | Call action -> action () in
  _collect (fun parts -> k (String.concat "" (List.map text parts))) format

let sprintf format = ksprintf (fun text -> text) format
let kprintf = ksprintf

(* These take the operands and print nothing. *)

let ikfprintf k (channel : 'b) (format : ('a, 'b, 'c, 'd) format4) =
  _collect (fun _ -> k channel) format

let ifprintf channel format = ikfprintf ignore channel format
let ikbprintf k (buffer : Buffer.t) (format : ('a, _, unit, 'd) format4) = ikfprintf k buffer format
let ibprintf buffer format = ikbprintf ignore buffer format
