//! Picks the names that a program is printed with.
//!
//! A variable keeps its own name unless that would capture another. One that a pass made up gives
//! way to the user's, and avoids shadowing while a short suffix can. Top-level names, constructors
//! and fields are all distinct, because their scope is the whole program.

mod census;
mod locals;

use super::Dialect;
use super::notation::{
    is_capitalized, is_continuation_name, is_identifier, is_operator, is_word_byte, split_path,
};
use crate::{
    Con, ConKind, Const, Kind, MANY_PHRASES, Prim, Program, Span, Symbols, Term, Var, map_each,
};
use census::Census;
use locals::name_locals;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};

/// A large program is named in this many runs of phrases. Each has tables over all the variables.
const RUNS: usize = 4;

/// What the names are for. JSON has no sugar, so it declares all that the terms mention.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    Text,
    Json,
}

/// The printed names of one program.
pub(crate) struct Names {
    pub(super) vars: Vec<SmolStr>,
    uses: Vec<u32>,
    constructors: Vec<SmolStr>,
    fields: FxHashMap<Con, Vec<SmolStr>>,
    /// The constructors that need a declaration, whole datatypes included, in order.
    pub(crate) declared: Vec<Con>,
    /// The operators that take both their operands in one call.
    pub(super) binary: FxHashSet<Var>,
}

impl Names {
    pub(crate) fn new(program: &Program, audience: Audience) -> Names {
        Names::avoiding(program, audience, &[])
    }

    /// The names of variables, with those that `dialect` gives to constructors and fields.
    pub(super) fn for_ocaml(program: &Program, dialect: &Dialect) -> Names {
        let mut names = Names::avoiding(program, Audience::Text, &dialect.reserved);
        for (con, name) in &dialect.constructors {
            names.constructors[con.index()] = name.clone();
        }
        names.fields.extend(dialect.fields.clone());
        // In OCaml, `a @ b` is always two calls.
        names.binary.clear();
        names
    }

    fn avoiding(program: &Program, audience: Audience, taken: &[SmolStr]) -> Names {
        let symbols = &program.symbols;
        let phrases: Vec<&Term> = program.phrases().map(|(_, term)| term).collect();
        let runs = phrases.chunks(MANY_PHRASES.max(phrases.len().div_ceil(RUNS)));
        let counted = map_each(runs.collect(), |run| (run, Census::of(symbols, run, audience)));
        let censuses = || counted.iter().map(|(_, census)| census);
        let mut names = Names {
            vars: vec![SmolStr::default(); symbols.var_count()],
            uses: vec![0; symbols.var_count()],
            constructors: vec![SmolStr::default(); symbols.constructors().len()],
            fields: FxHashMap::default(),
            declared: vec![],
            binary: FxHashSet::default(),
        };
        let noted = noted_constructors(symbols);
        names.name_constructors(symbols, |con| {
            noted.contains(&con) || censuses().any(|census| census.mentioned[con.index()])
        });
        let top_level =
            program.phrases().filter_map(|(var, value)| second_parameter(symbols, var?, value));
        let binary: Vec<_> =
            censuses().flat_map(|census| census.binary.clone()).chain(top_level).collect();
        // A variable called `raise` would mislead a reader even where nothing raises.
        let reserved = censuses().flat_map(|census| &census.reserved).copied().chain(["raise"]);
        let globals =
            names.name_globals(program, reserved.chain(taken.iter().map(|n| &**n)).collect());
        let locals = map_each(counted, |(run, census)| name_locals(symbols, &globals, run, census));
        for (var, name, uses) in locals.into_iter().flatten() {
            (names.vars[var.index()], names.uses[var.index()]) = (name, uses);
        }
        let takes_operands = |(_, second): &(Var, Var)| !is_continuation_name(names.var(*second));
        names.binary = binary.into_iter().filter(takes_operands).map(|(var, _)| var).collect();
        names
    }

    pub(crate) fn var(&self, var: Var) -> &str {
        self.vars.get(var.index()).map_or("", SmolStr::as_str)
    }

    pub(crate) fn constructor(&self, con: Con) -> &str {
        &self.constructors[con.index()]
    }

    pub(crate) fn fields(&self, con: Con) -> &[SmolStr] {
        self.fields.get(&con).map_or(&[], Vec::as_slice)
    }

    /// How often a local variable is used.
    pub(super) fn uses(&self, var: Var) -> u32 {
        self.uses.get(var.index()).copied().unwrap_or(0)
    }

    /// A second `Empty` is `Empty#2`: values still show it as `Empty` once it is read back.
    fn name_constructors(&mut self, symbols: &Symbols, is_mentioned: impl Fn(Con) -> bool) {
        let mut seen: FxHashMap<SmolStr, u32> = FxHashMap::default();
        seen.reserve(symbols.constructors().len());
        let mut distinct = |name: SmolStr| {
            let count = seen.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 { name } else { format_smolstr!("{name}#{count}") }
        };
        for con in symbols.constructors() {
            let constructor = symbols.constructor(con);
            let name = &constructor.name;
            let is_needed = is_mentioned(con);
            self.constructors[con.index()] = match constructor.kind {
                ConKind::Polymorphic | ConKind::Builtin => name.clone(),
                _ if con == Con::CLOSURE || !(is_needed || con.is_predefined()) => name.clone(),
                ConKind::Record => {
                    let fields = constructor.fields.iter().map(|f| distinct(as_word(&f.name)));
                    self.fields.insert(con, fields.collect());
                    as_word(name)
                }
                _ if con.is_predefined() || is_capitalized(split_path(name).1) => {
                    distinct(name.clone())
                }
                _ => distinct(format_smolstr!("#{}", Const::string(name.as_bytes()))),
            };
            if is_needed && !con.is_predefined() && constructor.kind != ConKind::Polymorphic {
                self.declared.push(con);
            }
        }
    }

    /// The user's names are claimed first, then the library's, and then the clashes are settled.
    fn name_globals<'r>(&mut self, program: &Program, reserved: FxHashSet<&'r str>) -> Globals<'r> {
        let symbols = &program.symbols;
        let mut placed: Vec<(usize, Var)> =
            program.phrases().filter_map(|(var, _)| var).enumerate().collect();
        placed.sort_by_cached_key(|(place, var)| match symbols.span(*var) {
            Span::GENERATED => (2, 0),
            // A library function comes after the helper that shares its name.
            Span::LIBRARY => (1, usize::MAX - place),
            _ => (0, 0),
        });
        let mut vars: Vec<Var> = placed.into_iter().map(|(_, var)| var).collect();
        let mut globals = Globals { reserved, vars: FxHashMap::default() };
        globals.vars.reserve(vars.len());
        let mut claim = |var: Var, name: SmolStr| {
            self.vars[var.index()] = name.clone();
            !globals.reserved.contains(name.as_str())
                && *globals.vars.entry(name).or_insert(var) == var
        };
        vars.retain(|&var| !claim(var, spellable(symbols.name(var))));
        let mut counters = Counters::default();
        for var in vars {
            let base = spellable(symbols.name(var));
            while !claim(var, counters.next(&base, 0)) {}
        }
        globals
    }
}

/// The constructors of the user's declarations, which are printed even if no term mentions them.
fn noted_constructors(symbols: &Symbols) -> FxHashSet<Con> {
    let notes = symbols.notes();
    let mut noted = FxHashSet::default();
    for con in notes.types.iter().filter_map(|note| note.body) {
        noted.extend(symbols.datatype(con).map_or(&[con][..], |datatype| &datatype.constructors));
    }
    let is_exception = |con: &Con| symbols.constructor(*con).kind == ConKind::Exception;
    noted.extend(notes.field_types.keys().copied().filter(is_exception));
    let records: Vec<Con> =
        noted.iter().filter_map(|con| notes.inline_records.get(con)).copied().collect();
    noted.extend(records);
    noted
}

/// `var` and the second parameter of its `value`, if it is an operator with two.
fn second_parameter(symbols: &Symbols, var: Var, value: &Term) -> Option<(Var, Var)> {
    let ([_, second], _) = value.as_lambda()? else { return None };
    is_operator(symbols.name(var)).then_some((var, *second))
}

/// The names that mean something in every phrase.
struct Globals<'r> {
    /// The built-in words that the program uses, which no variable may take.
    reserved: FxHashSet<&'r str>,
    vars: FxHashMap<SmolStr, Var>,
}

/// The last suffix that each name was given.
#[derive(Default)]
struct Counters(FxHashMap<SmolStr, u32>);

impl Counters {
    fn next(&mut self, base: &SmolStr, after: u32) -> SmolStr {
        let counter = self.0.entry(base.clone()).or_insert(after);
        *counter += 1;
        with_suffix(base, *counter)
    }
}

/// The word that this node is written with, where a variable could have the same name.
pub(super) fn builtin_word(kind: &Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Raise(_) => "raise",
        Kind::Callcc(..) => "callcc",
        Kind::Throw(..) => "throw",
        Kind::Construct(Con::REF, _) => "ref",
        Kind::Construct(Con::CLOSURE, _) => "closure",
        Kind::Construct(Con::BYTES, _) => "bytes",
        Kind::Prim(Prim::Field(Con::TUPLE, 0), _) => "fst",
        Kind::Prim(Prim::Field(Con::TUPLE, 1), _) => "snd",
        Kind::Prim(Prim::Field(..) | Prim::SetField(..), _) => return None,
        Kind::Prim(Prim::ArrayGet | Prim::ArraySet | Prim::StringGet, _) => return None,
        Kind::Prim(prim, _) if !is_operator(prim.name()) => prim.name(),
        Kind::Const(Const::Float(x)) if x.is_nan() => "nan",
        Kind::Const(Const::Float(f64::INFINITY)) => "infinity",
        Kind::Const(Const::Float(f64::NEG_INFINITY)) => "neg_infinity",
        _ => return None,
    })
}

fn with_suffix(base: &SmolStr, suffix: u32) -> SmolStr {
    let (path, last) = split_path(base);
    match suffix {
        0 => base.clone(),
        _ if is_operator(last) => format_smolstr!("{path}op{suffix}"),
        _ if last.ends_with(|c: char| c.is_ascii_digit()) => format_smolstr!("{base}_{suffix}"),
        _ => format_smolstr!("{base}{suffix}"),
    }
}

/// The nearest thing to `name` that reads back as a variable. C0 and JSON allow more than Core.
fn spellable(name: &str) -> SmolStr {
    if is_operator(split_path(name).1) { name.into() } else { as_word(name) }
}

/// The same for a field or a type, which cannot be an operator.
pub(super) fn as_word(name: &str) -> SmolStr {
    let (path, last) = split_path(name);
    if is_identifier(last) {
        return name.into();
    }
    let letters: String = last
        .chars()
        .map(without_accent)
        .filter(|c| u8::try_from(*c).is_ok_and(is_word_byte))
        .collect();
    let attempts = [letters.clone(), format!("{letters}_"), format!("_{letters}")];
    let word = attempts.into_iter().find(|word| is_identifier(word) && word != "__");
    format_smolstr!("{path}{}", word.as_deref().unwrap_or("x"))
}

/// Names in a Latin-1 file may have accents.
fn without_accent(letter: char) -> char {
    const PLAIN: &[u8; 64] = b"AAAAAAACEEEEIIIIDNOOOOO_OUUUUYTsaaaaaaaceeeeiiiidnooooo_ouuuuyty";
    let index = (letter as usize).checked_sub(0xC0);
    index.and_then(|index| PLAIN.get(index)).map_or(letter, |plain| char::from(*plain))
}
