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

    Same "==" 2;
    NotSame "!=" 2;
    /// says whether `=` or `<` on these operands would meet no function.
    CanEqual "can_equal" 2 READ;
    /// says whether `compare` on these operands would meet no function.
    CanCompare "can_compare" 2 READ;
    Hash "Hashtbl.hash" 1 READ;

    FloatAdd "+." 2;
    FloatSubtract "-." 2;
    FloatMultiply "*." 2;
    FloatDivide "/." 2;
    FloatPower "**" 2;
    FloatNegate "~-." 1;
    FloatOfInt "float_of_int" 1;
    IntOfFloat "int_of_float" 1;
    Sqrt "sqrt" 1;

    CharCode "Char.code" 1;
    UnsafeChr "Char.unsafe_chr" 1;
    Concat "^" 2;
    StringLength "String.length" 1;
    /// or `s.[i]`, raises `Invalid_argument "index out of bounds"`.
    StringGet "String.get" 2 RAISE;
    UnsafeStringGet "String.unsafe_get" 2;
    StringOfInt "string_of_int" 1;

    /// makes an array of a length that is not negative.
    UnsafeArrayMake "Array.unsafe_make" 2 ALLOCATE;
    /// makes bytes of a length that is not negative.
    UnsafeBytesMake "Bytes.unsafe_make" 2 ALLOCATE;
    /// also takes bytes, or the location of either.
    ArrayLength "Array.length" 1;
    /// or `a.(i)`, also takes bytes. It raises `Invalid_argument "index out of bounds"`.
    ArrayGet "Array.get" 2 READ RAISE;
    /// or `a.(i) <- v`, also takes bytes. It raises `Invalid_argument "index out of bounds"`.
    ArraySet "Array.set" 3 WRITE RAISE;
    UnsafeArrayGet "Array.unsafe_get" 2 READ;
    UnsafeArraySet "Array.unsafe_set" 3 WRITE;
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
    /// pairs a store with a value. Whatever reads a whole value, such as `compare` or the
    /// printing of a result, takes each location in it for the block that the store has there.
    StoreView "Store.view" 2;

    /// formats its operands. The format has no `%a` or `%t`.
    Sprintf "sprintf" VARIADIC;
    /// prints what `sprintf` gives.
    Printf "printf" VARIADIC IO;
    PrintString "print_string" 1 IO;
    PrintEndline "print_endline" 1 IO;
    PrintInt "print_int" 1 IO;
    PrintChar "print_char" 1 IO;
    PrintFloat "print_float" 1 IO;
    PrintNewline "print_newline" 1 IO;
    PrerrString "prerr_string" 1 IO;
    /// takes `()` and gives an integer that it has not given before.
    FreshStamp "fresh_stamp" 1 IO;
    /// ends the program with an exit code.
    Exit "exit" 1 IO;
    /// ends the program as an exception that nothing handles would.
    Uncaught "uncaught" 1 IO READ;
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
