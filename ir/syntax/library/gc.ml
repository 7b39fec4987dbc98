(* Requests to collect garbage. No program here can tell whether they are obeyed. *)

let minor () = ()
let major () = ()
let full_major () = ()
let compact () = ()

(* Statistics and settings, which would differ from stage to stage *)

type stat = {
  minor_words : float; promoted_words : float; major_words : float; minor_collections : int;
  major_collections : int; heap_words : int; heap_chunks : int; live_words : int; live_blocks : int;
  free_words : int; free_blocks : int; largest_free : int; fragments : int; compactions : int;
  top_heap_words : int; stack_size: int; forced_major_collections: int;
}

type control = {
  mutable minor_heap_size : int; mutable major_heap_increment : int; mutable space_overhead : int;
  mutable verbose : int; mutable max_overhead : int; mutable stack_limit : int;
  mutable allocation_policy : int; window_size : int; custom_major_ratio : int;
  custom_minor_ratio : int; custom_minor_max_size : int;
}

type alarm

external stat : unit -> stat = "%unsupported control of the garbage collector"
external quick_stat : unit -> stat = "%unsupported control of the garbage collector"
external counters : unit -> float * float * float = "%unsupported control of the garbage collector"
external minor_words : unit -> float = "%unsupported control of the garbage collector"
external get : unit -> control = "%unsupported control of the garbage collector"
external set : control -> unit = "%unsupported control of the garbage collector"
external major_slice : int -> int = "%unsupported control of the garbage collector"
external print_stat : out_channel -> unit = "%unsupported control of the garbage collector"
external allocated_bytes : unit -> float = "%unsupported control of the garbage collector"
external get_minor_free : unit -> int = "%unsupported control of the garbage collector"
external finalise : ('a -> unit) -> 'a -> unit = "%unsupported control of the garbage collector"
external finalise_last : (unit -> unit) -> 'a -> unit
  = "%unsupported control of the garbage collector"
external finalise_release : unit -> unit = "%unsupported control of the garbage collector"
external create_alarm : (unit -> unit) -> alarm = "%unsupported control of the garbage collector"
external delete_alarm : alarm -> unit = "%unsupported control of the garbage collector"
