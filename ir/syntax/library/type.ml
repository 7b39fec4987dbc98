(* Proofs that two types are the same, as in OCaml 5.1. *)

type (_, _) eq = Equal : ('a, 'a) eq

module Id = struct
  (* The second field makes the type invariant, so that an identifier stands for one type. *)
  type 'a t = { uid : int; phantom : ('a -> 'a) option } [@@abstract]

  external _fresh : unit -> int = "fresh_stamp"

  let make () = { uid = _fresh (); phantom = None }
  let uid id = id.uid

  let provably_equal (a : 'a t) (b : 'b t) : ('a, 'b) eq option =
    if a.uid = b.uid then Some (Obj.magic Equal) else None
end
