(* Mutable queues, as linked cells. *)

type 'a _chain = End | Cell of 'a * 'a _chain ref

(* [last] is the link that holds [End]. *)
type 'a t = { mutable length : int; first : 'a _chain ref; mutable last : 'a _chain ref }
[@@abstract]

exception Empty

let create () = let first = ref End in { length = 0; first; last = first }
let length queue = queue.length
let is_empty queue = queue.length = 0

let clear queue =
  queue.length <- 0;
  queue.first := End;
  queue.last <- queue.first

let add x queue =
  let last = ref End in
  queue.last := Cell (x, last);
  queue.last <- last;
  queue.length <- queue.length + 1

let take queue =
  match !(queue.first) with
  | End -> raise Empty
  | Cell (x, next) ->
      queue.first := !next;
      queue.length <- queue.length - 1;
      if queue.length = 0 then queue.last <- queue.first;
      x

let push x queue = add x queue
let pop queue = take queue
let take_opt queue = if is_empty queue then None else Some (take queue)
let drop queue = ignore (take queue)
let peek queue = match !(queue.first) with End -> raise Empty | Cell (x, _) -> x
let peek_opt queue = match !(queue.first) with End -> None | Cell (x, _) -> Some x
let top queue = peek queue

let fold f acc queue =
  let rec from acc = function
    | End -> acc
    | Cell (x, next) -> let rest = !next in from (f acc x) rest
  in
  from acc !(queue.first)

let iter f queue = fold (fun () x -> f x) () queue
let copy queue = fold (fun result x -> add x result; result) (create ()) queue

let transfer source target =
  if not (is_empty source) then (
    target.last := !(source.first);
    target.last <- source.last;
    target.length <- target.length + source.length;
    clear source)

let to_seq queue =
  Seq.unfold (function End -> None | Cell (x, next) -> Some (x, !next)) !(queue.first)

let add_seq queue seq = Seq.iter (fun x -> add x queue) seq
let of_seq seq = let queue = create () in add_seq queue seq; queue
