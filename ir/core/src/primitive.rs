//! The primitives: first-order operations that evaluators carry out directly.
//!
//! Only a few can raise, and each of those has a twin that cannot, so that a pass can make the
//! check explicit. A primitive given operands outside its domain is stuck. Anything else in OCaml's
//! library is written in OCaml.

use crate::{Con, Effects};

/// The question that a comparison asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `=`
    Equal,
    /// `<>`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterEqual,
    /// `compare`, which gives -1, 0 or 1.
    Order,
}

/// What is known of the operands of a comparison. The answer never depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operands {
    /// `a = b`: the comparison meets no function and nothing mutable, so it is pure.
    Plain,
    /// `a =? b`: nothing is known. Raises `Invalid_argument` on meeting a function.
    Unknown,
    /// `a =! b`: the comparison meets no function, but may read mutable blocks.
    Checked,
}

const RELATIONS: [(Relation, [&str; 3]); 7] = [
    (Relation::Equal, ["=", "=?", "=!"]),
    (Relation::NotEqual, ["<>", "<>?", "<>!"]),
    (Relation::Less, ["<", "<?", "<!"]),
    (Relation::LessEqual, ["<=", "<=?", "<=!"]),
    (Relation::Greater, [">", ">?", ">!"]),
    (Relation::GreaterEqual, [">=", ">=?", ">=!"]),
    (Relation::Order, ["compare", "compare_any", "unsafe_compare"]),
];
const OPERANDS: [Operands; 3] = [Operands::Plain, Operands::Unknown, Operands::Checked];

/// Marks a primitive that takes a format string and then one operand for each of its holes.
const VARIADIC: usize = 0;

macro_rules! primitives {
    ($($(#[$doc:meta])* $variant:ident $name:literal $arity:tt $($effect:ident)*;)*) => {
        /// A primitive operation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Prim {
            /// `r.field`, `!r`, or `t.0` on a tuple or closure: the constructor and the index.
            Field(Con, u32),
            /// `r.field <- v` or `r := v`.
            SetField(Con, u32),
            /// OCaml's structural comparisons.
            Compare(Relation, Operands),
            /// No operation, but the body of an arm with a guard: see [`Arm::guarded`](crate::Arm::guarded).
            When,
            $(#[doc = concat!("`", $name, "`")] $(#[$doc])* $variant,)*
        }

        impl Prim {
            /// The primitive that Core text calls `name`. Field access has syntax instead.
            pub fn named(name: &str) -> Option<Prim> {
                match name {
                    $($name => Some(Prim::$variant),)*
                    _ => RELATIONS.iter().find_map(|(relation, names)| {
                        let known = names.iter().position(|candidate| *candidate == name)?;
                        Some(Prim::Compare(*relation, OPERANDS[known]))
                    }),
                }
            }

            /// Every primitive that [`Prim::named`] knows.
            pub fn all() -> impl Iterator<Item = Prim> {
                let comparisons = RELATIONS.into_iter().flat_map(|(relation, _)| {
                    OPERANDS.map(|operands| Prim::Compare(relation, operands))
                });
                comparisons.chain([$(Prim::$variant),*])
            }

            fn row(self) -> (&'static str, usize, Effects) {
                match self {
                    Prim::Field(con, _) if con.is_mutable() => ("field", 1, Effects::READ),
                    Prim::Field(..) => ("field", 1, Effects::PURE),
                    Prim::When => ("when", 2, Effects::PURE),
                    Prim::SetField(..) => ("set_field", 2, Effects::WRITE),
                    Prim::Compare(relation, operands) => {
                        let effects = match operands {
                            Operands::Plain => Effects::PURE,
                            Operands::Unknown => Effects::READ | Effects::RAISE,
                            Operands::Checked => Effects::READ,
                        };
                        (RELATIONS[relation as usize].1[operands as usize], 2, effects)
                    }
                    $(Prim::$variant => ($name, $arity, Effects::PURE$(.union(Effects::$effect))*),)*
                }
            }
        }
    };
}

primitives! {
    Add "+" 2;
    Subtract "-" 2;
    Multiply "*" 2;
    /// raises `Division_by_zero`.
    Divide "/" 2 RAISE;
    /// raises `Division_by_zero`.
    Modulo "mod" 2 RAISE;
    UnsafeDivide "unsafe_div" 2;
    UnsafeModulo "unsafe_mod" 2;
    Negate "~-" 1;
    And "land" 2;
    Or "lor" 2;
    Xor "lxor" 2;
    ShiftLeft "lsl" 2;
    ShiftRightLogical "lsr" 2;
    ShiftRight "asr" 2;
    Not "not" 1;
    /// adds as C0 does: on an `int`, but wrapping at 32 bits.
    Add32 "+%" 2;
    /// wraps at 32 bits.
    Subtract32 "-%" 2;
    /// wraps at 32 bits.
    Multiply32 "*%" 2;
    /// wraps at 32 bits, and takes the count modulo 32.
    ShiftLeft32 "lsl32" 2;

    Same "==" 2;
    NotSame "!=" 2;
    /// says whether `=` or `<` on these operands would meet no function.
    CanEqual "can_equal" 2 READ;
    /// says whether `compare` on these operands would meet no function.
    CanCompare "can_compare" 2 READ;
    Hash "Hashtbl.hash" 1 READ;
    /// takes the limits on meaningful and on all nodes, a seed, and the value.
    SeededHash "Hashtbl.seeded_hash_param" 4 READ;
    /// writes an exception as `Printexc` does when it knows nothing more of it.
    StringOfException "string_of_exn" 1 READ;
    /// gives the rank `n` of a variant among the cases of its type that have fields. For a
    /// constant it gives `-1 - n`, where `n` is its rank among the constants.
    VariantTag "variant_tag" 1;
    /// gives the field of any variant that has just one.
    VariantArgument "variant_argument" 1;

    FloatAdd "+." 2;
    FloatSubtract "-." 2;
    FloatMultiply "*." 2;
    FloatDivide "/." 2;
    FloatPower "**" 2;
    FloatNegate "~-." 1;
    FloatOfInt "float_of_int" 1;
    IntOfFloat "int_of_float" 1;
    Sqrt "sqrt" 1;
    Cbrt "Float.cbrt" 1;
    Exp "exp" 1;
    Exp2 "Float.exp2" 1;
    Expm1 "expm1" 1;
    Log "log" 1;
    Log2 "Float.log2" 1;
    Log10 "log10" 1;
    Log1p "log1p" 1;
    Cos "cos" 1;
    Sin "sin" 1;
    Tan "tan" 1;
    Acos "acos" 1;
    Asin "asin" 1;
    Atan "atan" 1;
    Cosh "cosh" 1;
    Sinh "sinh" 1;
    Tanh "tanh" 1;
    Acosh "acosh" 1;
    Asinh "asinh" 1;
    Atanh "atanh" 1;
    Erf "Float.erf" 1;
    Erfc "Float.erfc" 1;
    Ceil "ceil" 1;
    Floor "floor" 1;
    Round "Float.round" 1;
    Trunc "Float.trunc" 1;
    FloatAbs "abs_float" 1;
    Atan2 "atan2" 2;
    Hypot "hypot" 2;
    CopySign "copysign" 2;
    FloatModulo "mod_float" 2;
    Fma "Float.fma" 3;
    Ldexp "ldexp" 2;
    Frexp "frexp" 1;
    StringOfFloat "string_of_float" 1;
    FloatOfString "float_of_string_opt" 1;

    Int32Add "Int32.add" 2;
    Int32Subtract "Int32.sub" 2;
    Int32Multiply "Int32.mul" 2;
    Int32Divide "Int32.unsafe_div" 2;
    Int32Modulo "Int32.unsafe_rem" 2;
    Int32And "Int32.logand" 2;
    Int32Or "Int32.logor" 2;
    Int32Xor "Int32.logxor" 2;
    Int32ShiftLeft "Int32.shift_left" 2;
    Int32ShiftRight "Int32.shift_right" 2;
    Int32ShiftRightLogical "Int32.shift_right_logical" 2;
    Int32OfInt "Int32.of_int" 1;
    Int32ToInt "Int32.to_int" 1;
    Int32OfFloat "Int32.of_float" 1;
    Int32ToFloat "Int32.to_float" 1;
    Int32BitsOfFloat "Int32.bits_of_float" 1;
    Int32FloatOfBits "Int32.float_of_bits" 1;
    Int32OfString "Int32.of_string_opt" 1;

    Int64Add "Int64.add" 2;
    Int64Subtract "Int64.sub" 2;
    Int64Multiply "Int64.mul" 2;
    Int64Divide "Int64.unsafe_div" 2;
    Int64Modulo "Int64.unsafe_rem" 2;
    Int64And "Int64.logand" 2;
    Int64Or "Int64.logor" 2;
    Int64Xor "Int64.logxor" 2;
    Int64ShiftLeft "Int64.shift_left" 2;
    Int64ShiftRight "Int64.shift_right" 2;
    Int64ShiftRightLogical "Int64.shift_right_logical" 2;
    Int64OfInt "Int64.of_int" 1;
    Int64ToInt "Int64.to_int" 1;
    Int64OfFloat "Int64.of_float" 1;
    Int64ToFloat "Int64.to_float" 1;
    Int64BitsOfFloat "Int64.bits_of_float" 1;
    Int64FloatOfBits "Int64.float_of_bits" 1;
    Int64OfString "Int64.of_string_opt" 1;
    Int64OfInt32 "Int64.of_int32" 1;
    Int64ToInt32 "Int64.to_int32" 1;

    CharCode "Char.code" 1;
    UnsafeChr "Char.unsafe_chr" 1;
    Concat "^" 2;
    StringLength "String.length" 1;
    /// or `s.[i]`, raises `Invalid_argument "index out of bounds"`.
    StringGet "String.get" 2 RAISE;
    UnsafeStringGet "String.unsafe_get" 2;
    StringOfInt "string_of_int" 1;
    IntOfString "int_of_string_opt" 1;
    /// repeats a character, a number of times that is not negative.
    UnsafeStringMake "String.unsafe_make" 2;
    /// takes a string, and the start and length of a part of it.
    UnsafeStringSub "String.unsafe_sub" 3;
    /// takes a separator and a list of strings.
    StringConcat "String.concat" 2;
    /// gives the 16 bytes of a string's MD5 digest.
    Digest "Digest.string" 1;

    /// makes an array of a length that is not negative.
    UnsafeArrayMake "Array.unsafe_make" 2 ALLOCATE;
    /// makes bytes of a length that is not negative.
    UnsafeBytesMake "Bytes.unsafe_make" 2 ALLOCATE;
    BytesOfString "Bytes.of_string" 1 ALLOCATE;
    /// takes bytes, and the start and length of a part of them.
    UnsafeBytesSubString "Bytes.unsafe_sub_string" 3 READ;
    /// also takes bytes, or the location of either.
    ArrayLength "Array.length" 1;
    /// or `a.(i)`, also takes bytes. It raises `Invalid_argument "index out of bounds"`.
    ArrayGet "Array.get" 2 READ RAISE;
    /// or `a.(i) <- v`, also takes bytes. It raises `Invalid_argument "index out of bounds"`.
    ArraySet "Array.set" 3 WRITE RAISE;
    UnsafeArrayGet "Array.unsafe_get" 2 READ;
    UnsafeArraySet "Array.unsafe_set" 3 WRITE;
    /// takes a source and a start in it, a target and a place in it, and a number of items to copy.
    /// The source may be a string. The two parts may overlap.
    UnsafeArrayBlit "Array.unsafe_blit" 5 READ WRITE;
    /// says whether an index is valid for a string, an array, bytes, or the location of either.
    InBounds "in_bounds" 2;

    /// takes `()` and gives the persistent store with nothing in it.
    StoreEmpty "Store.empty" 1;
    /// takes a store and a new mutable block, and gives its location and the store that holds it.
    StoreAllocate "Store.alloc" 2;
    /// takes a store, a location and an index, and gives that field.
    StoreGet "Store.get" 3;
    /// takes a store, a location, an index and a value, and gives the changed store.
    StoreSet "Store.set" 4;
    /// takes a store and the operands of `Array.unsafe_blit`, and gives the changed store.
    StoreBlit "Store.blit" 6;
    /// pairs a store with a value. Whatever reads a whole value, such as `compare` or the
    /// printing of a result, takes each location in it for the block that the store has there.
    StoreView "Store.view" 2;

    /// takes four functions: a body, and what to do with its value, with an exception that it
    /// raises, and with the pair of an effect that it performs and the continuation of that.
    Handle "Effect.handle" 4 CALL HANDLE;
    /// suspends the run up to the nearest handler, and gives that the effect.
    Perform "perform" 1 CALL HANDLE;
    /// passes an effect and its continuation on to the next handler.
    Forward "Effect.forward" 2 CALL HANDLE;
    /// resumes a continuation, under its handler, with a value. It can be resumed once.
    Continue "continue" 2 CALL HANDLE;
    /// resumes a continuation by raising an exception in it.
    Discontinue "discontinue" 2 CALL HANDLE;
    /// calls a function on `()`, and is as far as a `shift` in it reaches.
    Reset "reset" 1 CALL HANDLE;
    /// takes away the rest of the run up to the nearest `reset`, and gives it to a function.
    Shift "shift" 1 CALL HANDLE;

    /// formats its operands. The format has no `%a` or `%t`.
    Sprintf "sprintf" VARIADIC;
    /// lists the pieces of a format as pairs of a kind and a text. The kind is `'s'` for text,
    /// `'1'` to `'3'` for a hole with so many operands, `'a'`, `'t'`, `'!'`, or `'@'`.
    SplitFormat "split_format" 1;
    /// prints what `sprintf` gives.
    Printf "printf" VARIADIC IO;
    PrintString "print_string" 1 IO;
    PrintEndline "print_endline" 1 IO;
    PrintInt "print_int" 1 IO;
    PrintChar "print_char" 1 IO;
    PrintFloat "print_float" 1 IO;
    PrintNewline "print_newline" 1 IO;
    PrerrString "prerr_string" 1 IO;
    /// sets the text that is printed when the program ends, however it ends.
    PrintAtExit "print_at_exit" 1 IO;
    /// takes `()` and sends on what has been printed so far.
    Flush "flush_all" 1 IO;
    /// takes `()` and gives the next character of standard input, or `None`.
    ReadChar "read_char_opt" 1 IO;
    /// takes `()` and gives the next line of standard input, or `None`.
    ReadLine "read_line_opt" 1 IO;
    /// takes `()` and gives an integer that it has not given before.
    FreshStamp "fresh_stamp" 1 IO;
    /// ends the program with an exit code.
    Exit "exit" 1 IO;
    /// ends the program as an exception that nothing handles would.
    Uncaught "uncaught" 1 IO READ;
    /// ends the program at a library function that cannot be run. It takes the name of the
    /// feature, and the function's arguments, at which it does not look.
    Unsupported "stop_unsupported" 2 IO;
}

impl Prim {
    /// Its name in Core text.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// How many operands it takes, unless that depends on a format.
    pub fn arity(self) -> Option<usize> {
        Some(self.row().1).filter(|arity| *arity != VARIADIC)
    }

    /// What it may do, whatever its operands.
    pub fn effects(self) -> Effects {
        self.row().2
    }
}
