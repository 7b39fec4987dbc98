//! What the translations share: layout, names, and the helpers that go before a program.

use super::Lacks;
use pretty::{Arena, DocAllocator, DocBuilder};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Kind, Operands, Prim, Program, Relation, Symbols, Term, Var};

const WIDTH: usize = 80;

pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a>>;
pub(super) type Written<'a> = Result<Doc<'a>, Lacks>;

/// Something that has a name in the translation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Named {
    Variable(Var),
    Constructor(Con),
    Field(Con, usize),
    Type(usize),
}

pub(super) struct Page<'a> {
    arena: &'a Arena<'a>,
    /// The language's helpers, with an empty line between each two.
    runtime: &'static str,
    /// How often each variable is used.
    pub uses: FxHashMap<Var, usize>,
    names: FxHashMap<Named, String>,
    taken: FxHashSet<String>,
}

impl<'a> Page<'a> {
    /// No name will be one of the `reserved` words, or a word of the `runtime`.
    pub fn new(
        arena: &'a Arena<'a>,
        program: &Program,
        runtime: &'static str,
        reserved: &str,
    ) -> Self {
        let mut uses = FxHashMap::default();
        program.walk(|term| {
            term.as_var().into_iter().for_each(|var| *uses.entry(var).or_default() += 1)
        });
        let taken = words(runtime).filter(|word| word.len() > 1).chain(words(reserved));
        Page {
            arena,
            runtime,
            uses,
            names: FxHashMap::default(),
            taken: taken.map(str::to_owned).collect(),
        }
    }

    /// A name like `hint` that nothing else has. Only a constructor's is capitalised.
    pub fn name(&mut self, named: Named, hint: &str) -> String {
        let name = self.names.entry(named).or_insert_with(|| {
            let last = hint.rsplit('.').next().unwrap_or_default();
            let kept: String =
                last.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
            let base = match (kept.trim_start_matches(|c: char| !c.is_ascii_alphabetic()), named) {
                ("", Named::Constructor(_)) => "Case".to_owned(),
                ("", _) => "x".to_owned(),
                (word, Named::Constructor(_)) => word[..1].to_uppercase() + &word[1..],
                (word, _) => word.to_lowercase(),
            };
            let numbered = |number: usize| format!("{base}_{number}");
            // A large program would be slow to count up from 2 each time.
            let numbers = (2..10).chain(self.taken.len()..);
            let mut choices = std::iter::once(base.clone()).chain(numbers.map(numbered));
            choices.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
        });
        name.clone()
    }

    pub fn variable(&mut self, symbols: &Symbols, var: Var) -> String {
        self.name(Named::Variable(var), symbols.name(var))
    }

    pub fn text(&self, text: impl Into<String>) -> Doc<'a> {
        self.arena.text(text.into())
    }

    /// The parts on one line if they fit, or else each on its own.
    pub fn lines(&self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.arena.intersperse(parts, self.arena.line()).group()
    }

    /// The same, with all but the first indented.
    pub fn hanging(&self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.lines(parts).nest(2).align()
    }

    /// `(a, b)`, with these brackets and this separator.
    pub fn listed(
        &self,
        [open, between, close]: [&'static str; 3],
        parts: Vec<Doc<'a>>,
    ) -> Doc<'a> {
        let separator = self.arena.text(between) + self.arena.line();
        self.arena.intersperse(parts, separator).align().enclose(open, close).group()
    }

    /// The phrases as text, after the helpers that they need. A helper's name is its second word.
    pub fn finish(&self, phrases: Vec<Doc<'a>>) -> String {
        let text: String =
            phrases.iter().map(|phrase| format!("{}\n", phrase.pretty(WIDTH))).collect();
        let mut used: FxHashSet<&str> = words(&text).collect();
        let mut needed = vec![];
        for helper in self.runtime.trim_end().rsplit("\n\n") {
            if words(helper)
                .filter(|word| *word != "rec")
                .nth(1)
                .is_some_and(|name| used.contains(name))
            {
                used.extend(words(helper));
                needed.push(format!("{helper}\n"));
            }
        }
        needed.into_iter().rev().chain([text.clone()]).collect()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The relation of a comparison that means the same in another language, if this is one.
pub(super) fn plain_relation(term: &Term) -> Option<Relation> {
    let Kind::Prim(Prim::Compare(relation, Operands::Plain), operands) = term.kind() else {
        return None;
    };
    // What the user compares has been checked. What the library does shows only by a constant.
    let is_known =
        !term.span().is_library() || operands.iter().any(|it| matches!(it.kind(), Kind::Const(_)));
    let is_equality = matches!(relation, Relation::Equal | Relation::NotEqual);
    (is_equality || is_known && *relation != Relation::Order).then_some(*relation)
}

/// What to call `term` in a refusal.
pub(super) fn lacks<T>(symbols: &Symbols, term: &Term) -> Result<T, Lacks> {
    Err(match term.kind() {
        Kind::Prim(Prim::FreshStamp, _) => "local exceptions".to_owned(),
        Kind::Prim(prim, _) if term.span().is_library() => {
            format!("`{}`, which a function of the library uses", prim.name())
        }
        Kind::Prim(Prim::Compare(..), _) => {
            "a comparison of functions, exceptions or mutable data".to_owned()
        }
        Kind::Prim(prim, _) => format!("`{}`", prim.name()),
        Kind::Construct(con, _) => format!("`{}`", symbols.constructor(*con).name),
        Kind::Const(constant) => format!("the constant {constant}"),
        Kind::LetRec(..) => "this `let rec`".to_owned(),
        Kind::Match(..) => "this `match`".to_owned(),
        Kind::Callcc(..) | Kind::Throw(..) => "`callcc`".to_owned(),
        _ => "exceptions".to_owned(),
    })
}
