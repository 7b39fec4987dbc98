//! Large programs of several shapes, for checks of scaling and of stack depth.

/// The shapes that [`large`] knows.
pub const SHAPES: [&str; 7] =
    ["definitions", "statements", "lets", "conditionals", "sums", "elements", "arms"];

/// A program with `n` of what `shape` names. It prints one integer.
pub fn large(shape: &str, n: usize) -> String {
    let each =
        |from: usize, piece: &dyn Fn(usize) -> String| (from..n).map(piece).collect::<String>();
    match shape {
        "definitions" => {
            let definitions = each(1, &|i| {
                format!(
                    "let f{i} x = try (match x mod 3 with 0 -> f{} (x + {i}) | 1 -> raise Exit \
                     | r -> (fun y -> y + r) x) with Exit -> x + {i}\n",
                    i / 2
                )
            });
            format!("let f0 x = x + 1\n{definitions}let () = print_int (f{} 3)\n", n - 1)
        }
        "statements" => {
            let statements = each(0, &|i| format!("let v{i} = abs {i}\nlet () = add v{}\n", i / 2));
            format!(
                "let total = ref 0\nlet add x = total := !total + x\n{statements}let () = print_int !total\n"
            )
        }
        "lets" => {
            let chain = each(0, &|i| format!("  let x{} = next x{i} in\n", i + 1));
            format!("let next x = x + 1\nlet go x0 =\n{chain}  x{n}\nlet () = print_int (go 0)\n")
        }
        "conditionals" => {
            let chain = each(0, &|i| format!("  let x = if odd x then x + {i} else x + 1 in\n"));
            format!("let odd x = x land 1 = 1\nlet go x =\n{chain}  x\nlet () = print_int (go 0)\n")
        }
        "sums" => format!("let go x = x{}\nlet () = print_int (go 1)\n", " + x".repeat(n - 1)),
        "elements" => format!(
            "let () = print_int (List.fold_left ( + ) 0 [0{}])\n",
            each(1, &|i| format!("; {i}"))
        ),
        "arms" => {
            let cases = each(0, &|i| format!("  | {i}, true | {}, false -> {i}\n", i + n));
            format!(
                "let go = function\n{cases}  | _ -> 0\nlet () = print_int (go ({}, true))\n",
                n - 1
            )
        }
        _ => panic!("there is no shape `{shape}`"),
    }
}
