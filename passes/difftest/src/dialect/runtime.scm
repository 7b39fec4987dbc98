(define (has_tag? value tag) (and (vector? value) (eq? (vector-ref value 0) tag)))

(define (nonzero n) (if (= n 0) (raise 'Division_by_zero) n))

(define (divide a b) (quotient a (nonzero b)))

(define (rest_of a b) (remainder a (nonzero b)))

(define (checked i n)
  (if (and (<= 0 i) (< i n)) i (raise (vector 'Invalid_argument "index out of bounds"))))

(define (string_get s i) (string-ref s (checked i (string-length s))))

(define (array_get a i) (vector-ref a (checked i (vector-length a))))

(define (array_set a i x) (vector-set! a (checked i (vector-length a)) x) 'unit)

(define (show x) (display x) 'unit)
