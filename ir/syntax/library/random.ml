(* Pseudo-random numbers from a lagged Fibonacci generator. A seed gives the sequence that it gives
   in OCaml 4.13. Every run must behave alike, so self-initialisation takes the seeds 1, 2, 3... *)

module State = struct
  type t = { mutable lags : int array; mutable index : int } [@@abstract]

  (* Mixes the seed into 55 numbers through a chain of MD5 digests. *)
  let make seed =
    let seed = if Array.length seed = 0 then [| 0 |] else seed in
    let lags = Array.init 55 (fun i -> i) and digest = ref "x" in
    for i = 0 to 54 + Int.max 55 (Array.length seed) do
      digest := Digest.string (!digest ^ string_of_int seed.(i mod Array.length seed));
      let word = Int32.to_int (String.get_int32_le !digest 0) in
      lags.(i mod 55) <- (lags.(i mod 55) lxor word) land 0x3FFF_FFFF
    done;
    { lags; index = 0 }

  let _seeds = ref 0
  let make_self_init () = incr _seeds; make [| !_seeds |]
  let copy state = { state with lags = Array.copy state.lags }

  let bits state =
    let lags = state.lags and i = (state.index + 1) mod 55 in
    let old = lags.(i) in
    let next = (lags.((i + 24) mod 55) + (old lxor (old lsr 25))) land 0x3FFF_FFFF in
    state.index <- i;
    lags.(i) <- next;
    next

  (* The draws from 0 to [greatest] fall into rounds of [bound]. One in a last round that is
     incomplete would favour the small results, so it does not count. *)
  let rec _below draw (greatest : int) state bound =
    let n = draw state in
    if n / bound * bound <= greatest - (bound - 1) then n mod bound
    else _below draw greatest state bound

  let _bits31 state = let low = bits state in low lor ((bits state land 1) lsl 30)
  let _bits60 state = let low = bits state in low lor (bits state lsl 30)

  let int state (bound : int) =
    if bound <= 0 || bound > 0x3FFF_FFFF then invalid_arg "Random.int";
    _below bits 0x3FFF_FFFF state bound

  let full_int state (bound : int) =
    let bits31 state =
      let low = bits state in
      ((bits state land 0x3FFF_C000) lsl 1) lor (low lsr 15)
    in
    let bits62 state =
      let low = bits state in
      let middle = bits state in
      ((((bits state land 0x3FFF_FE00) lsl 12) lor (middle lsr 9)) lsl 20) lor (low lsr 10)
    in
    if bound <= 0 then invalid_arg "Random.full_int"
    else if bound <= 0x3FFF_FFFF then int state bound
    else if bound <= 0x7FFF_FFFF then _below bits31 0x7FFF_FFFF state bound
    else _below bits62 max_int state bound

  let int_in_range state ~(min : int) ~max =
    if min > max then invalid_arg "Random.int_in_range" else min + full_int state (max - min + 1)

  let int32 state bound =
    if bound <= 0l then invalid_arg "Random.int32";
    Int32.of_int (_below _bits31 0x7FFF_FFFF state (Int32.to_int bound))

  let _bits63 state =
    let low = Int64.of_int (_bits60 state) in
    Int64.logor low (Int64.shift_left (Int64.of_int (bits state land 7)) 60)

  (* As [_below], where the end of an incomplete round overflows. *)
  let rec int64 state bound =
    if bound <= 0L then invalid_arg "Random.int64";
    let n = _bits63 state in
    let round_end = Int64.add (Int64.mul (Int64.div n bound) bound) (Int64.pred bound) in
    if round_end >= 0L then Int64.rem n bound else int64 state bound

  let float state bound = float_of_int (_bits60 state) *. 0x1p-60 *. bound
  let bool state = bits state land 1 = 0
end

let _state = ref (State.make [| 27182818 |])
let full_init seed = _state := State.make seed
let init seed = full_init [| seed |]
let self_init () = _state := State.make_self_init ()
let get_state () = State.copy !_state
let set_state state = _state := State.copy state
let bits () = State.bits !_state
let int bound = State.int !_state bound
let full_int bound = State.full_int !_state bound
let int_in_range ~min ~max = State.int_in_range !_state ~min ~max
let int32 bound = State.int32 !_state bound
let int64 bound = State.int64 !_state bound
let float bound = State.float !_state bound
let bool () = State.bool !_state
