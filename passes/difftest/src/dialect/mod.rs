//! The languages in which a compiler can be given a program.
//!
//! The reference reads only OCaml and C0. So a program in another language is a translation of one in
//! OCaml, which is the one that is generated, run and shrunk.

mod min_caml;
mod page;
mod restrictions;
mod scheme;
mod sml;
mod sml_types;

use crate::{Features, Leeway, Source};
use stagewise_core::{Kind, Operands, Order, Prim, Program, Relation, Term};
use stagewise_syntax::{Frontend, Language};
use stagewise_transform::{desugar, desugar_keeping_patterns};
use std::str::FromStr;

/// The language of the programs that are generated, or that a compiler takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// OCaml.
    #[default]
    OCaml,
    /// C0, up to L3.
    C0,
    /// Standard ML.
    Sml,
    /// R7RS Scheme.
    Scheme,
    /// The part of OCaml that min-caml takes: one expression, only `let rec`, full applications.
    MinCaml,
}

/// What a translation has no rule for.
type Lacks = String;

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Dialect] =
        &[Dialect::OCaml, Dialect::C0, Dialect::Sml, Dialect::Scheme, Dialect::MinCaml];

    /// Its name on the command line and in a target.
    pub fn name(self) -> &'static str {
        ["ml", "c0", "sml", "scheme", "min-caml"][self as usize]
    }

    /// The features that can be written in it.
    pub fn features(self) -> Features {
        let list = match self {
            Dialect::OCaml | Dialect::C0 => "everything,-callcc,-handlers,-shift",
            Dialect::MinCaml => {
                "recursion,tuples,refs,arrays,loops,shadowing,anywhere,long-tails,extremes"
            }
            _ => {
                "default,records,datatypes,containers,chars,wide-patterns,anywhere,long-tails,extremes"
            }
        };
        list.parse().unwrap_or(Features::INTS)
    }

    /// What the language leaves to its compilers.
    pub fn leeway(self) -> Leeway {
        match self {
            Dialect::OCaml | Dialect::C0 => Leeway::default(),
            Dialect::Sml => Leeway { any_order: false, int_bits: Some(31) },
            Dialect::Scheme | Dialect::MinCaml => Leeway { any_order: true, int_bits: Some(31) },
        }
    }

    /// The extension of a translation.
    pub(crate) fn extension(self) -> Option<&'static str> {
        [None, None, Some("sml"), Some("scm"), Some("ml")][self as usize]
    }

    /// The text of `source` in this language, or else why it has none.
    pub(crate) fn translate(self, frontend: &Frontend, source: &Source) -> Result<Vec<u8>, String> {
        type Write = fn(&Program) -> Result<String, Lacks>;
        let (write, relations): (Write, _) = match self {
            Dialect::OCaml | Dialect::C0 => return Ok(source.text.clone()),
            _ if source.language != Language::OCaml => {
                return Err("only OCaml is translated".into());
            }
            Dialect::Sml => (sml::write, "< <= > >="),
            Dialect::Scheme => (scheme::write, "< <= > >="),
            Dialect::MinCaml => (min_caml::write, "< <= > >= = <>"),
        };
        let lacks =
            |what: &str| format!("the translation to {} has no rule for {what}", self.name());
        let input = source.load(frontend).map_err(|error| error.to_string())?;
        // Core does not know what is compared, but the checker can tell if it is only integers.
        let narrowed = |name| format!("let ( {name} ) : int -> int -> bool = ( {name} );; ");
        let narrowing: String = relations.split(' ').map(narrowed).collect();
        let probe = source.with_text(&[narrowing.as_bytes(), &source.text].concat());
        probe.load(frontend).map_err(|_| lacks("a comparison of other values than integers"))?;
        let desugar = if self == Dialect::Sml { desugar_keeping_patterns } else { desugar };
        let program = desugar(&input, Order::Left).map(|_, term| self.with_plain_checks(term));
        write(&program).map(String::into_bytes).map_err(|what| lacks(&what))
    }

    /// `Array.make` checks a length with `lsr`, which the languages lack. min-caml checks nothing.
    fn with_plain_checks(self, term: &Term) -> Term {
        let is_shift = |term: &Term| matches!(term.kind(), Kind::Prim(Prim::ShiftRightLogical, _));
        match term.kind() {
            Kind::If(test, yes, no) if term.span().is_library() => {
                match (test.kind(), yes.kind()) {
                    (_, Kind::Raise(_)) if self == Dialect::MinCaml => self.with_plain_checks(no),
                    (Kind::Prim(_, sides), Kind::Raise(_))
                        if let Some(Kind::Prim(_, shifted)) =
                            sides.iter().find(|it| is_shift(it)).map(Term::kind) =>
                    {
                        let less = Prim::Compare(Relation::Less, Operands::Plain);
                        let is_negative =
                            test.span().prim(less, [shifted[0].clone(), sides[1].clone()]);
                        term.span().if_(is_negative, yes.clone(), self.with_plain_checks(no))
                    }
                    _ => term.map(|child| self.with_plain_checks(child)),
                }
            }
            _ => term.map(|child| self.with_plain_checks(child)),
        }
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Dialect, String> {
        let name = if name == "ocaml" { "ml" } else { name };
        Dialect::ALL.iter().copied().find(|dialect| dialect.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Dialect::ALL.iter().map(|dialect| dialect.name()).collect();
            format!("there is no language `{name}`; the languages are {}", names.join(", "))
        })
    }
}
