let compose f g = fun x -> f (g x)

let affine a b =
  let scale x = a * x in
  let shift x = x + b in
  compose shift scale

;; affine 2 1 20
