(* Effect handlers, over the primitives that `effect` cases are also made of. *)

type 'a t = 'a eff = ..

exception Unhandled : 'a t -> exn
exception Continuation_already_resumed

external perform : 'a t -> 'a = "perform"
external _forward : 'a t -> ('a, 'b) continuation -> 'b = "Effect.forward"

module Deep = struct
  type nonrec ('a, 'b) continuation = ('a, 'b) continuation

  external continue : ('a, 'b) continuation -> 'a -> 'b = "continue"
  external discontinue : ('a, 'b) continuation -> exn -> 'b = "discontinue"

  let discontinue_with_backtrace k e (_ : Printexc.raw_backtrace) = discontinue k e

  type ('a, 'b) handler = {
    retc : 'a -> 'b;
    exnc : exn -> 'b;
    effc : 'c. 'c t -> (('c, 'b) continuation -> 'b) option;
  }

  let match_with f x (handler : _ handler) =
    match f x with
    | v -> handler.retc v
    | exception e -> handler.exnc e
    | effect e, k -> (match handler.effc e with Some clause -> clause k | None -> _forward e k)

  type 'a effect_handler = { effc : 'b. 'b t -> (('b, 'a) continuation -> 'a) option }

  let try_with f x (handler : _ effect_handler) =
    try f x with
    | effect e, k -> (match handler.effc e with Some clause -> clause k | None -> _forward e k)

  let get_callstack (_ : ('a, 'b) continuation) size = Printexc.get_callstack size
end

(* A fiber runs under one deep handler, which asks a reference what to do. Resuming it sets that. *)
module Shallow = struct
  (* Each resumption has a result of its own type, so the fiber's is left unsaid. *)
  type _any

  external _cast : 'a -> 'b = "%identity"

  type ('a, 'b) _start =
    | Fresh of ('a -> 'b)
    | Suspended of ('a, _any) continuation * _any ref

  type ('a, 'b) continuation = { start : ('a, 'b) _start; mutable is_used : bool } [@@abstract]

  type ('a, 'b) handler = {
    retc : 'a -> 'b;
    exnc : exn -> 'b;
    effc : 'c. 'c t -> (('c, 'a) continuation -> 'b) option;
  }

  let fiber f = { start = Fresh f; is_used = false }

  let _handle body cell : _any =
    let current () : (_, _any) handler = _cast !cell in
    match body () with
    | v -> (current ()).retc v
    | exception e -> (current ()).exnc e
    | effect e, k -> (
      match (current ()).effc e with
      | Some clause -> clause { start = Suspended (k, cell); is_used = false }
      | None -> _forward e k)

  let _use_up k = if k.is_used then raise Continuation_already_resumed else k.is_used <- true

  let continue_with (k : ('c, 'a) continuation) (v : 'c) (handler : ('a, 'b) handler) : 'b =
    _use_up k;
    match k.start with
    | Fresh f -> _cast (_handle (fun () -> f v) (ref (_cast handler)))
    | Suspended (k, cell) -> cell := _cast handler; _cast (Deep.continue k v)

  let discontinue_with (k : ('c, 'a) continuation) e (handler : ('a, 'b) handler) : 'b =
    _use_up k;
    match k.start with
    | Fresh _ -> handler.exnc e
    | Suspended (k, cell) -> cell := _cast handler; _cast (Deep.discontinue k e)

  let discontinue_with_backtrace k e (_ : Printexc.raw_backtrace) handler =
    discontinue_with k e handler

  let get_callstack (_ : ('a, 'b) continuation) size = Printexc.get_callstack size
end
