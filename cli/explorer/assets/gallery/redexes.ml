let square x = x * x

;; square 3 + 1
