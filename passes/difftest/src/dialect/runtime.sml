exception Not_found

exception Division_by_zero

exception Failure of string

exception Invalid_argument of string

exception Match_failure of string * int * int

exception Assert_failure of string * int * int

fun first (a, _) = a

fun second (_, b) = b

fun quotient (a, b) = if b = 0 then raise Division_by_zero else Int.quot (a, b)

fun remainder (a, b) = if b = 0 then raise Division_by_zero else Int.rem (a, b)

fun string_of_int n = String.map (fn #"~" => #"-" | c => c) (Int.toString n)

fun print_int n = print (string_of_int n)

fun print_char c = print (String.str c)

fun print_newline () = print "\n"

fun print_endline s = print (s ^ "\n")

fun string_make (n, c) = CharVector.tabulate (n, fn _ => c)

fun checked (i, n) = if 0 <= i andalso i < n then i else raise Invalid_argument "index out of bounds"

fun string_get (s, i) = String.sub (s, checked (i, size s))

fun array_get (a, i) = Array.sub (a, checked (i, Array.length a))

fun array_set (a, i, x) = Array.update (a, checked (i, Array.length a), x)
