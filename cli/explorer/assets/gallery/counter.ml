let total = ref 0

let add n = total := !total + n

;; add 1; add 2; !total
