//! Picks the names that a program is printed with.
//!
//! A variable keeps its own name unless that would capture another. One that a pass made up gives
//! way to the user's, and avoids shadowing while a short suffix can. Top-level names, constructors
//! and fields are all distinct, because their scope is the whole program.

use super::notation::{is_capitalized, is_identifier, is_operator, is_word_byte, split_path};
use crate::{Con, ConKind, Const, Kind, Pattern, Prim, Program, Span, Symbols, Term, Var, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};
use std::collections::VecDeque;

/// How many suffixes are tried before a counter takes over, which keeps naming linear.
const SHORT_SUFFIXES: u32 = 9;
const NEVER: u32 = u32::MAX;

/// The printed names of one program.
pub(crate) struct Names {
    pub(super) vars: Vec<SmolStr>,
    uses: Vec<u32>,
    constructors: Vec<SmolStr>,
    fields: FxHashMap<Con, Vec<SmolStr>>,
    /// The constructors that need a declaration, whole datatypes included, in order.
    pub(crate) declared: Vec<Con>,
}

impl Names {
    pub(crate) fn new(program: &Program) -> Names {
        let census = Census::of(program);
        let symbols = &program.symbols;
        let mut names = Names {
            vars: vec![],
            uses: vec![],
            constructors: vec![SmolStr::default(); symbols.constructors().len()],
            fields: FxHashMap::default(),
            declared: vec![],
        };
        names.name_constructors(symbols, &census.mentioned);
        let mut namer = Namer {
            symbols,
            names: vec![SmolStr::default(); symbols.var_count()],
            census,
            position: 0,
            visible: FxHashMap::default(),
            written: FxHashSet::default(),
            counters: FxHashMap::default(),
        };
        namer.program(program);
        Names { vars: namer.names, uses: namer.census.uses, ..names }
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

    pub(super) fn uses(&self, var: Var) -> u32 {
        self.uses.get(var.index()).copied().unwrap_or(0)
    }

    /// A second `Empty` is `Empty#2`: values still show it as `Empty` once it is read back.
    fn name_constructors(&mut self, symbols: &Symbols, mentioned: &[bool]) {
        let mut seen: FxHashMap<SmolStr, u32> = FxHashMap::default();
        let mut distinct = |name: SmolStr| {
            let count = seen.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 { name } else { format_smolstr!("{name}#{count}") }
        };
        for con in symbols.constructors() {
            let constructor = symbols.constructor(con);
            let name = &constructor.name;
            let is_needed = mentioned[con.index()];
            self.constructors[con.index()] = match constructor.kind {
                ConKind::Polymorphic | ConKind::Builtin => name.clone(),
                _ if con == Con::CLOSURE || !(is_needed || con.is_predefined()) => name.clone(),
                ConKind::Record => {
                    let fields = constructor.fields.iter().map(|f| distinct(spellable(&f.name)));
                    self.fields.insert(con, fields.collect());
                    spellable(name)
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
}

/// What naming needs to know in advance. Positions number the nodes in the order of `walk`.
struct Census {
    uses: Vec<u32>,
    /// For each variable, the position of its next use that the namer has not passed.
    next_use: Vec<u32>,
    /// For a variable's position, that of its next use. For any other, the position after the term.
    after: Vec<u32>,
    last_use: Vec<u32>,
    mentioned: Vec<bool>,
    /// The local variables that the user named, each with the position of its binder, in order.
    written: VecDeque<(u32, Var)>,
    /// The built-in words that the program uses, which no variable may take.
    reserved: FxHashSet<&'static str>,
}

impl Census {
    fn of(program: &Program) -> Census {
        let symbols = &program.symbols;
        let mut census = Census {
            uses: vec![0; symbols.var_count()],
            next_use: vec![NEVER; symbols.var_count()],
            after: vec![],
            last_use: vec![NEVER; symbols.var_count()],
            mentioned: vec![false; symbols.constructors().len()],
            written: VecDeque::new(),
            // A variable called `raise` would mislead a reader even where nothing raises.
            reserved: ["raise"].into_iter().collect(),
        };
        program.phrases_ahead().for_each(|(_, term)| census.term(symbols, term));
        census
    }

    fn term(&mut self, symbols: &Symbols, term: &Term) {
        let position = self.after.len();
        self.after.push(NEVER);
        match term.kind() {
            Kind::Var(var) => {
                self.uses[var.index()] += 1;
                match std::mem::replace(&mut self.last_use[var.index()], position as u32) {
                    NEVER => self.next_use[var.index()] = position as u32,
                    previous => self.after[previous as usize] = position as u32,
                }
                return;
            }
            Kind::Construct(con, _)
            | Kind::Prim(Prim::Field(con, _) | Prim::SetField(con, _), _) => {
                self.mention(symbols, *con);
            }
            Kind::Match(_, arms) => arms.iter().for_each(|arm| match &arm.pattern {
                Pattern::Construct(con, _) => self.mention(symbols, *con),
                Pattern::Const(_) | Pattern::Any => {}
            }),
            _ => {}
        }
        if let Some(word) = builtin_word(term.kind()) {
            self.reserved.insert(word);
        }
        term.kind().for_each_binder(|var| {
            if symbols.span(var) != Span::GENERATED {
                self.written.push_back((position as u32, var));
            }
        });
        term.for_each_child(|child| self.term(symbols, child));
        self.after[position] = self.after.len() as u32;
    }

    fn mention(&mut self, symbols: &Symbols, con: Con) {
        if !std::mem::replace(&mut self.mentioned[con.index()], true) {
            let family = symbols.datatype(con).map_or(&[][..], |datatype| &datatype.constructors);
            family.iter().for_each(|sibling| self.mentioned[sibling.index()] = true);
        }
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

struct Namer<'p> {
    symbols: &'p Symbols,
    names: Vec<SmolStr>,
    census: Census,
    position: u32,
    /// The variable that each name means here, and where its scope began.
    visible: FxHashMap<SmolStr, (Var, u32)>,
    /// The names that the user gave to binders in this phrase.
    written: FxHashSet<&'p str>,
    counters: FxHashMap<SmolStr, u32>,
}

impl Namer<'_> {
    fn program(&mut self, program: &Program) {
        self.top_level(program.phrases().filter_map(|(var, _)| var).collect());
        for (_, phrase) in program.phrases_ahead() {
            // Clearing takes time in proportion to the capacity, so a large set is not kept.
            self.written.clear();
            self.written.shrink_to(64);
            let end = self.end_of(phrase);
            while let Some((_, var)) = self.census.written.pop_front_if(|(at, _)| *at < end) {
                self.written.insert(self.symbols.name(var));
            }
            self.counters = FxHashMap::default();
            self.term(phrase);
        }
    }

    /// The user's names are claimed first, then the library's, and then the clashes are settled.
    fn top_level(&mut self, mut vars: Vec<Var>) {
        let symbols = self.symbols;
        vars.sort_by_key(|var| match symbols.span(*var) {
            Span::GENERATED => (2, 0),
            // A library function comes after the helper that shares its name.
            Span::LIBRARY => (1, usize::MAX - var.index()),
            _ => (0, 0),
        });
        vars.retain(|&var| !self.claim(var, spellable(symbols.name(var))));
        for var in vars {
            let base = spellable(symbols.name(var));
            loop {
                let name = self.counted(&base, 0);
                if self.claim(var, name) {
                    break;
                }
            }
        }
    }

    fn claim(&mut self, var: Var, name: SmolStr) -> bool {
        let free =
            !self.visible.contains_key(&name) && !self.census.reserved.contains(name.as_str());
        if free {
            self.names[var.index()] = name.clone();
            self.visible.insert(name, (var, NEVER));
        }
        free
    }

    fn term(&mut self, term: &Term) {
        let start = self.position;
        self.position += 1;
        match term.kind() {
            Kind::Var(var) => self.census.next_use[var.index()] = self.census.after[start as usize],
            Kind::Const(_) => {}
            kind => deep(|| match kind {
                Kind::Lambda(params, body) => self.under(params, body),
                Kind::Callcc(var, body) => self.under(&[*var], body),
                Kind::Let(Some(var), first, body) | Kind::Try(first, var, body) => {
                    self.term(first);
                    self.under(&[*var], body);
                }
                Kind::Match(scrutinee, arms) => {
                    self.term(scrutinee);
                    arms.iter().for_each(|arm| self.under(arm.pattern.vars(), &arm.body));
                }
                Kind::LetRec(bindings, _) => {
                    let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
                    let end = self.census.after[start as usize];
                    self.scope(&vars, start, end, |namer| {
                        kind.for_each_child(|child| namer.term(child))
                    });
                }
                _ => kind.for_each_child(|child| self.term(child)),
            }),
        }
    }

    fn under(&mut self, vars: &[Var], body: &Term) {
        self.scope(vars, self.position, self.end_of(body), |namer| namer.term(body));
    }

    /// The position after `term`, which is the next to be named.
    fn end_of(&self, term: &Term) -> u32 {
        match term.kind() {
            Kind::Var(_) => self.position + 1,
            _ => self.census.after[self.position as usize],
        }
    }

    /// Names `vars`, whose scope is the positions `start..end`, and runs `inside` in that scope.
    fn scope(&mut self, vars: &[Var], start: u32, end: u32, inside: impl FnOnce(&mut Self)) {
        let mut shadowed = Vec::new();
        for &var in vars {
            let name = self.pick(var, start, end);
            self.names[var.index()] = name.clone();
            if name != "_" && name != "()" {
                shadowed.push((name.clone(), self.visible.insert(name, (var, start))));
            }
        }
        inside(self);
        for (name, previous) in shadowed.into_iter().rev() {
            match previous {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }

    fn pick(&mut self, var: Var, start: u32, end: u32) -> SmolStr {
        let wanted = self.symbols.name(var);
        if matches!(wanted, "_" | "()") && self.census.uses[var.index()] == 0 {
            return wanted.into();
        }
        let base = spellable(wanted);
        let generated = self.is_generated(var);
        let mut fallback = None;
        for suffix in 0..=SHORT_SUFFIXES {
            let name = with_suffix(&base, suffix);
            let is_own = suffix == 0 && !generated;
            if !self.is_safe(&name, start, end) || (!is_own && self.written.contains(name.as_str()))
            {
                continue;
            }
            if is_own || !self.visible.contains_key(&name) {
                return name;
            }
            fallback.get_or_insert(name);
        }
        fallback.unwrap_or_else(|| {
            loop {
                let name = self.counted(&base, SHORT_SUFFIXES);
                if self.is_safe(&name, start, end) && !self.written.contains(name.as_str()) {
                    break name;
                }
            }
        })
    }

    /// Whether a binder with this name and scope would capture nothing and repeat no neighbour.
    fn is_safe(&self, name: &str, start: u32, end: u32) -> bool {
        !self.census.reserved.contains(name)
            && self.visible.get(name).is_none_or(|(other, other_start)| {
                *other_start != start && self.census.next_use[other.index()] >= end
            })
    }

    fn counted(&mut self, base: &SmolStr, from: u32) -> SmolStr {
        let counter = self.counters.entry(base.clone()).or_insert(from);
        *counter += 1;
        with_suffix(base, *counter)
    }

    fn is_generated(&self, var: Var) -> bool {
        self.symbols.span(var) == Span::GENERATED
    }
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
pub(super) fn spellable(name: &str) -> SmolStr {
    let (path, last) = split_path(name);
    if is_identifier(last) || is_operator(last) {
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
