//! The library's functions, which a program has in scope like its own. Each that it uses goes
//! through every pass, so it gets only a few.

use super::scope::{Usage, Variable};
use super::tree::{Expr, Pattern, Phrase};
use super::types::{Abstract, Type};
use super::{Builder, Feature};
use std::iter::Peekable;
use std::rc::Rc;
use std::str::SplitWhitespace;
use std::sync::LazyLock;

/// The type and the name of each function in `library.txt`.
static FUNCTIONS: LazyLock<Vec<(String, &str)>> = LazyLock::new(|| {
    let lines = include_str!("library.txt").lines().filter(|line| !line.starts_with('#'));
    let rows = lines.filter_map(|line| line.split_once(": ")).flat_map(|(ty, names)| {
        names.split(", ").map(move |name| (ty.replace('(', "( ").replace(')', " )"), name))
    });
    rows.collect()
});

/// How far apart in the table the functions of one program are. Neighbours work on the same types.
const NEIGHBOURHOOD: usize = 16;

impl Builder {
    /// The few functions of the feature `library`.
    pub(super) fn bind_library(&mut self) {
        let library = [
            (Feature::Ints, "( + )", "int -> int -> int"),
            (Feature::Ints, "( - )", "int -> int -> int"),
            (Feature::Ints, "succ", "int -> int"),
            (Feature::Effects, "print_int", "int -> unit"),
            (Feature::Tuples, "fst", "'a * 'b -> 'a"),
            (Feature::Lists, "List.length", "'a list -> int"),
            (Feature::Lists, "List.map", "( 'a -> 'b ) -> 'a list -> 'b list"),
            (Feature::Lists, "List.fold_left", "( 'b -> 'a -> 'b ) -> 'b -> 'a list -> 'b"),
        ];
        self.type_parameters = 2;
        for (feature, name, ty) in library {
            if self.has(Feature::Library) && self.has(feature) {
                let variable = Variable::pinned(name.into(), read_type(ty, &Type::Int));
                self.bind(Variable { usage: Usage::Library, generic: vec![0, 1], ..variable });
            }
        }
    }

    /// Some of those of `stdlib`, and a value of each abstract type that they work on.
    pub(super) fn bind_some_of_the_library(&mut self, phrases: &mut Vec<Phrase>) {
        if !self.has(Feature::Stdlib) {
            return;
        }
        let key = Some(self.any_type(1))
            .filter(|ty| ty.is_first_order() && !ty.contains(&Type::is_mutable));
        let key = key.filter(|ty| !matches!(ty, Type::Declared(_))).unwrap_or(Type::Int);
        let first = self.dice.below(FUNCTIONS.len());
        let mut needed: Vec<Type> = vec![];
        for _ in 0..self.dice.between(1, 3) {
            let (text, name) =
                &FUNCTIONS[(first + self.dice.below(NEIGHBOURHOOD)) % FUNCTIONS.len()];
            let ty = read_type(text, &key);
            if ty.contains(&|part| feature_of(part).is_some_and(|it| !self.allowed.has(it))) {
                continue;
            }
            let words = text.split(' ').filter_map(|word| abstract_type(word, &key));
            needed.extend(words.filter(|ty| !needed.contains(ty)).take(1).collect::<Vec<_>>());
            let generic = if text.contains("'a") { vec![0, 1] } else { vec![] };
            self.bind(Variable { generic, raises: true, ..Variable::pinned((*name).into(), ty) });
        }
        for (module, functor) in [("Ints", "Set"), ("Table", "Map")] {
            let text = format!("module {module} = {functor}.Make (Int)");
            phrases.push(Phrase::Declaration(text, vec![format!("{module}.").into()]));
        }
        phrases.extend(needed.iter().map(|ty| self.annotated_value(ty, 1)));
    }

    /// A last phrase that exits, or leaves something to be done at the end.
    pub(super) fn farewell(&mut self) -> Expr {
        let handler = Expr::call("at_exit", Expr::fun([Pattern::unit()], self.trace()));
        let exit = Expr::call("exit", Expr::Int(self.dice.pick(&[0, 3, 5])));
        match self.dice.below(3) {
            0 => handler,
            1 => handler.then(exit),
            _ => self.trace().then(exit),
        }
    }
}

fn feature_of(ty: &Type) -> Option<Feature> {
    Some(match ty {
        Type::String => Feature::Strings,
        Type::Char => Feature::Chars,
        Type::Float => Feature::Floats,
        Type::Int32 | Type::Int64 => Feature::BoxedInts,
        Type::Tuple(_) => Feature::Tuples,
        Type::Option(_) => Feature::Variants,
        Type::Ref(_) => Feature::Refs,
        Type::Vector(_) => Feature::Arrays,
        Type::Lazy(_) => Feature::Lazy,
        _ => return None,
    })
}

type Words<'t> = Peekable<SplitWhitespace<'t>>;

/// A type of the table, where `'k` stands for `key`.
fn read_type(text: &str, key: &Type) -> Type {
    read_arrow(&mut text.split_whitespace().peekable(), key)
}

fn read_arrow(words: &mut Words<'_>, key: &Type) -> Type {
    let mut left = read_factor(words, key);
    if words.next_if_eq(&"*").is_some() {
        left = Type::pair(left, read_factor(words, key));
    }
    match words.next_if_eq(&"->") {
        Some(_) => Type::function(&[left], read_arrow(words, key)),
        None => left,
    }
}

fn read_factor(words: &mut Words<'_>, key: &Type) -> Type {
    let mut ty = match words.next().unwrap_or_default() {
        "(" => (read_arrow(words, key), words.next()).0,
        "'a" => Type::Parameter(0),
        "'b" => Type::Parameter(1),
        "'k" => key.clone(),
        "small" => Type::Small,
        word => {
            use Type::{Bool, Char, Exn, Float, Int, Int32, Int64, String, Unit};
            let mut bases = [Int, Unit, Bool, String, Char, Float, Int32, Int64, Exn].into_iter();
            let known =
                abstract_type(word, key).or_else(|| bases.find(|ty| ty.to_string() == word));
            known.unwrap_or_else(|| unreachable!("the table has the unknown type `{word}`"))
        }
    };
    loop {
        ty = match words.peek().copied() {
            Some("list") => Type::list(ty),
            Some("option") => Type::Option(Rc::new(ty)),
            Some("array") => Type::Vector(Rc::new(ty)),
            Some("ref") => Type::Ref(Rc::new(ty)),
            Some("lazy") => Type::Lazy(Rc::new(ty)),
            _ => return ty,
        };
        words.next();
    }
}

fn abstract_type(word: &str, key: &Type) -> Option<Type> {
    let (text, contents, make, view): (_, _, &[&str], &[&str]) = match word {
        "bytes" => ("bytes", "string", &["Bytes.of_string"], &["Bytes.to_string"]),
        "buffer" => {
            ("Buffer.t", "string", &["String.to_seq", "Buffer.of_seq"], &["Buffer.contents"])
        }
        "seq" => ("'k Seq.t", "'k list", &["List.to_seq"], &["List.of_seq"]),
        "queue" => (
            "'k Queue.t",
            "'k list",
            &["List.to_seq", "Queue.of_seq"],
            &["Queue.to_seq", "List.of_seq"],
        ),
        "stack" => (
            "'k Stack.t",
            "'k list",
            &["List.to_seq", "Stack.of_seq"],
            &["Stack.to_seq", "List.of_seq"],
        ),
        "table" => (
            "(int, 'k) Hashtbl.t",
            "( int * 'k ) list",
            &["List.to_seq", "Hashtbl.of_seq"],
            &["Hashtbl.to_seq", "List.of_seq"],
        ),
        "set" => ("Ints.t", "int list", &["Ints.of_list"], &["Ints.elements"]),
        "map" => (
            "'k Table.t",
            "( int * 'k ) list",
            &["List.to_seq", "Table.of_seq"],
            &["Table.bindings"],
        ),
        "atomic" => ("int Atomic.t", "int", &["Atomic.make"], &["Atomic.get"]),
        "result" => (
            "('k, int) result",
            "'k option",
            &["(Option.to_result ~none:7)"],
            &["Result.to_option"],
        ),
        "either" => {
            ("('k, int) Either.t", "'k", &["Either.left"], &["Either.find_left", "Option.get"])
        }
        "random" => (
            "Random.State.t",
            "int array",
            &["Random.State.make"],
            &["Random.State.bits", "(Array.make 1)"],
        ),
        _ => return None,
    };
    let (text, contents) = (text.replace("'k", &key.to_string()), read_type(contents, key));
    Some(Type::Abstract(Rc::new(Abstract { text, contents, make, view })))
}
