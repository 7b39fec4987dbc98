(* Complex numbers. *)

type t = { re : float; im : float }

let zero = { re = 0.; im = 0. }
let one = { re = 1.; im = 0. }
let i = { re = 0.; im = 1. }
let neg z = { re = -.z.re; im = -.z.im }
let conj z = { z with im = -.z.im }
let add a b = { re = a.re +. b.re; im = a.im +. b.im }
let sub a b = { re = a.re -. b.re; im = a.im -. b.im }
let mul a b = { re = (a.re *. b.re) -. (a.im *. b.im); im = (a.re *. b.im) +. (a.im *. b.re) }

(* Squaring a part may overflow or underflow where the result would not. So these functions first
   divide both parts by the larger, which leaves 1 and a ratio between -1 and 1. *)
let _shrink z =
  if abs_float z.re >= abs_float z.im then (z.re, { re = 1.; im = z.im /. z.re })
  else (z.im, { re = z.re /. z.im; im = 1. })

let norm2 z = (z.re *. z.re) +. (z.im *. z.im)

(* Multiplies above and below by the conjugate of the shrunken divisor, which makes it real. *)
let div a b =
  let _, d = _shrink b in
  let below = (d.re *. b.re) +. (d.im *. b.im) in
  let re = (d.re *. a.re) +. (d.im *. a.im) and im = (d.re *. a.im) -. (d.im *. a.re) in
  { re = re /. below; im = im /. below }

let inv z = div one z
let _absolute z = { re = abs_float z.re; im = abs_float z.im }

let norm z =
  let z = _absolute z in
  if z.re = 0. || z.im = 0. then z.re +. z.im
  else let scale, d = _shrink z in scale *. sqrt (norm2 d)

let arg z = atan2 z.im z.re
let polar norm arg = { re = cos arg *. norm; im = sin arg *. norm }

(* The larger part of the root is the root of (|re| + norm) / 2, and the parts multiply to im / 2. *)
let sqrt z =
  if z.re = 0. && z.im = 0. then zero
  else
    let scale, d = _shrink (_absolute z) in
    let larger = sqrt scale *. sqrt ((d.re +. sqrt (norm2 d)) /. 2.) in
    let other im = im /. 2. /. larger in
    if z.re >= 0. then { re = larger; im = other z.im }
    else { re = other (abs_float z.im); im = (if z.im >= 0. then larger else -.larger) }

let exp z = polar (exp z.re) z.im
let log z = { re = log (norm z); im = arg z }
let pow a b = exp (mul b (log a))
