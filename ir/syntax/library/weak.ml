(* Weak arrays, which would show when each evaluator collects its garbage. *)

type 'a t

external create : int -> 'a t = "%unsupported weak references"
external length : 'a t -> int = "%unsupported weak references"
external set : 'a t -> int -> 'a option -> unit = "%unsupported weak references"
external get : 'a t -> int -> 'a option = "%unsupported weak references"
external get_copy : 'a t -> int -> 'a option = "%unsupported weak references"
external check : 'a t -> int -> bool = "%unsupported weak references"
external fill : 'a t -> int -> int -> 'a option -> unit = "%unsupported weak references"
external blit : 'a t -> int -> 'a t -> int -> int -> unit = "%unsupported weak references"
