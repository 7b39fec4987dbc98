//! How running terms, values, environments and stores are written.
//!
//! What would make a line unreadable gets a name and is defined once: a location is `ℓ₁`, a large
//! closure `c₁`, a continuation `κ₁`, a cyclic value `v₁`, a long `rec f = e` `R₁`. Text is cut to a fixed size, so showing
//! a state takes the same time however large the state is.

mod collections;
mod functions;
mod names;
mod readback;

use super::runtime::{Block, Body, Context, Env, Expr, Function, Origins, Shared, Value};
use names::Names;
use readback::{Readback, SPAN};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, Pattern, Printer, Program, Symbols, Term, Var};
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// How many nodes of a term are written: in a trace, in a judgment, and inside other text.
pub(crate) const STATE_SIZE: usize = 300;
pub(crate) const JUDGMENT_SIZE: usize = 100;
pub(crate) const DETAIL_SIZE: usize = 40;
/// An environment with more bindings than this shows only those that the term uses.
const SMALL_ENVIRONMENT: usize = 4;
/// How many of the newest bindings are looked through.
const SEARCHED_BINDINGS: usize = 1_000;
/// A longer closure or store is given a name.
const LONGEST_INLINE: usize = 44;
/// A longer term in a judgment leaves to the premises what is not evaluated first.
const LONGEST_SUBJECT: usize = 60;
/// How many objects one state may define. The rest wait for the next.
const DEFINITIONS_AT_ONCE: usize = 50;

/// How a system's functions are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Functions {
    /// `fun x -> e`, since they were closed by substitution.
    Terms,
    /// `⟨fun x -> e, ρ⟩`
    Closures,
    /// `L1[e]`
    Code,
    /// `fun x -> e`, since their variables are found by name where they are called.
    Open,
}

/// The text of a term, with one part marked.
#[derive(Default)]
pub(crate) struct Picture {
    pub(crate) text: String,
    pub(crate) redex: Option<Range<usize>>,
    /// The local variables that are written in it.
    pub(crate) vars: Vec<Var>,
}

impl Picture {
    /// This picture with text on each side. Its later lines stay aligned with its first.
    pub(crate) fn between(self, before: &str, after: &str) -> Picture {
        let indent = format!("\n{}", " ".repeat(before.chars().count()));
        let shift = |at| before.len() + self.text[..at].replace('\n', &indent).len();
        Picture {
            redex: self.redex.clone().map(|range| shift(range.start)..shift(range.end)),
            text: format!("{before}{}{after}", self.text.replace('\n', &indent)),
            vars: self.vars,
        }
    }
}

pub(crate) struct Notation<'p> {
    symbols: &'p Symbols,
    /// One printer that breaks lines, and one that does not.
    page: Printer<'p>,
    line: Printer<'p>,
    functions: Functions,
    /// Whether the user's own words come before the textbook's.
    pub(crate) is_as_written: bool,
    pub(crate) origins: Rc<Origins>,
    globals: FxHashSet<Var>,
    /// The constructors of the maps and sets that are written by their contents.
    trees: FxHashSet<Con>,
    variables: Names,
    /// Variables that are printed as other text, and the table that makes more.
    placeholders: Vec<Var>,
    spare_symbols: Symbols,
    /// The variables of a loop's spelling, which are never printed, by their hints.
    loop_vars: FxHashMap<String, Var>,
    /// The user's top-level functions that have not been mentioned yet.
    unmentioned: FxHashMap<Var, &'p Term>,
    /// The library definition that each hidden function is part of, by [`Term::id`].
    hidden: FxHashMap<usize, Var>,
    /// The names given to objects, by identity, and how many have each stem.
    names: FxHashMap<u64, String>,
    counts: FxHashMap<String, usize>,
    undefined: VecDeque<(String, Expr)>,
    definitions: Vec<String>,
    /// The locations mentioned most recently, the latest last, each with its identity's rank.
    locations: VecDeque<(usize, Shared<Block>)>,
    location_numbers: FxHashMap<u64, usize>,
    shown_locations: usize,
    /// The name of each long store or environment, by its text.
    abbreviations: FxHashMap<String, String>,
    /// The labels of a machine's code, in order of address.
    labels: Vec<(usize, String)>,
    was_cut: bool,
}

impl<'p> Notation<'p> {
    pub(crate) fn new(
        program: &'p Program,
        functions: Functions,
        lambda: bool,
        names: bool,
        width: usize,
    ) -> Self {
        let symbols = &program.symbols;
        let style = if lambda { stagewise_core::Notation::Lambda } else { Default::default() };
        let is_as_written = symbols.is_as_written() && names && !lambda;
        let printer =
            || Printer::new(program).notation(style).precedence(false).shorthand(is_as_written);
        let mut page = printer().width(width).marks(true);
        let mut line = printer().width(usize::MAX);
        let variables = Names::new(program, &line, functions == Functions::Open);
        variables.teach(&mut page);
        variables.teach(&mut line);
        let is_shown = |term: &Term| term.as_lambda().is_some() && !term.span().is_library();
        let definitions = program.phrases().filter(|(_, term)| is_shown(term));
        Notation {
            symbols,
            page,
            line,
            functions,
            is_as_written,
            origins: Rc::default(),
            globals: program.phrases().filter_map(|(name, _)| name).collect(),
            trees: FxHashSet::default(),
            variables,
            placeholders: vec![],
            spare_symbols: symbols.clone(),
            loop_vars: FxHashMap::default(),
            unmentioned: definitions.filter_map(|(name, term)| Some((name?, term))).collect(),
            hidden: FxHashMap::default(),
            names: FxHashMap::default(),
            counts: FxHashMap::default(),
            undefined: VecDeque::new(),
            definitions: vec![],
            locations: VecDeque::new(),
            location_numbers: FxHashMap::default(),
            shown_locations: 8,
            abbreviations: FxHashMap::default(),
            labels: vec![],
            was_cut: false,
        }
    }

    /// From now on a function from inside `List.map` is written `List.map …`, and a map or a
    /// set by its contents.
    pub(crate) fn hide_library(&mut self, program: &Program) {
        self.trees = collections::tree_constructors(self.symbols);
        for (name, phrase) in program.phrases().filter(|(_, phrase)| phrase.span().is_library()) {
            phrase.walk(&mut |term| {
                self.hidden
                    .extend(name.filter(|_| term.as_lambda().is_some()).map(|n| (term.id(), n)));
            });
        }
    }

    /// From now on the top-level functions are named but not spelt out.
    pub(crate) fn omit_top_level(&mut self) {
        self.unmentioned.clear();
    }

    pub(crate) fn set_labels(&mut self, labels: Vec<(usize, String)>) {
        self.labels = labels;
    }

    /// Forgets the names given so far, and from now on shows every location in the store.
    pub(crate) fn start_afresh(&mut self) {
        self.names.clear();
        self.counts.clear();
        self.undefined.clear();
        self.locations.clear();
        self.location_numbers.clear();
        self.unmentioned.clear();
        self.shown_locations = usize::MAX;
        self.was_cut = false;
    }

    fn is_exact(&self) -> bool {
        self.shown_locations == usize::MAX
    }

    /// Whether anything has been left out since [`start_afresh`](Self::start_afresh).
    pub(crate) fn was_cut(&self) -> bool {
        self.was_cut
    }

    pub(crate) fn constructor(&self, con: Con) -> String {
        self.line.constructor_name(con).to_owned()
    }

    /// The text of `pattern`, unless it is flat.
    pub(crate) fn nested_pattern(&self, pattern: &Pattern) -> Option<String> {
        (!pattern.is_flat(self.symbols)).then(|| self.pattern(pattern))
    }

    pub(crate) fn name(&self, var: Var) -> &str {
        self.line.name(var)
    }

    /// The name as it is written on its own: an operator is in parentheses.
    pub(crate) fn prefix_name(&self, var: Var) -> String {
        match self.name(var) {
            name if is_word(name) => name.to_owned(),
            operator => format!("( {operator} )"),
        }
    }

    /// At most `size` nodes of `expr`, on one line.
    pub(crate) fn term(&mut self, expr: &Expr, size: usize) -> Picture {
        let mut readback = Readback::new(self, size);
        let term = readback.expr(expr);
        readback.on_one_line(&term)
    }

    /// `expr` in a judgment.
    pub(crate) fn subject(&mut self, expr: &Expr) -> Picture {
        let whole = self.term(expr, JUDGMENT_SIZE);
        if !self.is_as_written || whole.text.chars().count() <= LONGEST_SUBJECT {
            return whole;
        }
        let mut readback = Readback::new(self, JUDGMENT_SIZE);
        readback.is_terse = true;
        let term = readback.expr(expr);
        readback.on_one_line(&term)
    }

    /// A function applied to its arguments, or a lone value, on one line.
    pub(crate) fn call(&mut self, call: &[Value]) -> String {
        let mut readback = Readback::new(self, JUDGMENT_SIZE);
        let mut parts: Vec<Term> = call.iter().map(|part| readback.argument(part)).collect();
        let function = parts.remove(0);
        let term = if parts.is_empty() { function } else { SPAN.call(function, parts) };
        readback.on_one_line(&term).text
    }

    pub(crate) fn pattern(&self, pattern: &Pattern) -> String {
        self.line.pattern(pattern).text
    }

    /// `expr` in a message.
    pub(crate) fn brief(&mut self, expr: &Expr) -> String {
        self.term(expr, DETAIL_SIZE).text
    }

    pub(crate) fn value(&mut self, value: &Value) -> String {
        self.brief(&Expr::Value(value.clone()))
    }

    /// `context[focus]` on as many lines as it needs, with `focus` marked if it is a redex.
    pub(crate) fn state(&mut self, context: &Context, focus: &Expr, is_redex: bool) -> Picture {
        let mut readback = Readback::new(self, STATE_SIZE);
        let focus = readback.expr(focus);
        // A node of its own, so that no other part of the term has the same identity.
        let focus = Term::new(focus.span(), focus.kind().clone());
        readback.redex = Some(focus.id());
        let whole = readback.plug(context.iter(), focus.clone());
        readback.on_a_page(&whole, is_redex.then_some(&focus))
    }

    /// Frames around a hole, the innermost first: `1 + □`.
    pub(crate) fn context<'f>(
        &mut self,
        frames: impl Iterator<Item = &'f super::runtime::Frame>,
    ) -> Picture {
        let mut readback = Readback::new(self, DETAIL_SIZE);
        let hole = readback.text("□".to_owned());
        let whole = readback.plug(frames, hole);
        readback.on_one_line(&whole)
    }

    /// `ρ[x ↦ 1][y ↦ 2]`, for a term that uses `vars`. Plain `ρ` holds the top-level names.
    pub(crate) fn env(&mut self, env: &Env, vars: &[Var]) -> String {
        let all = self.visible(env, None);
        if all.len() <= SMALL_ENVIRONMENT {
            return self.bindings("ρ", &all);
        }
        let used = self.visible(env, Some(vars));
        self.bindings(if used.len() < all.len() { "ρ[…]" } else { "ρ" }, &used)
    }

    /// The bindings of `vars` alone, if there are any.
    pub(crate) fn needed_env(&mut self, env: &Env, vars: &[Var]) -> Option<String> {
        let used = self.visible(env, Some(vars));
        (!used.is_empty()).then(|| self.bindings("ρ", &used))
    }

    /// The bindings that are not shadowed, the oldest first, of `vars` or of every variable.
    fn visible(&self, env: &Env, vars: Option<&[Var]>) -> Vec<(Var, Value)> {
        let wanted: Option<FxHashSet<&str>> =
            vars.map(|vars| vars.iter().map(|var| self.name(*var)).collect());
        let mut seen = FxHashSet::from_iter(["_", "()"]);
        let bindings = env.iter().take(SEARCHED_BINDINGS).filter_map(|binding| {
            let name = self.name(binding.var?);
            let is_wanted = wanted.as_ref().is_none_or(|wanted| wanted.contains(name));
            (is_wanted && seen.insert(name)).then_some((binding.var?, binding.value.clone()))
        });
        let mut bindings: Vec<_> = bindings.collect();
        bindings.reverse();
        bindings
    }

    fn bindings(&mut self, base: &str, bindings: &[(Var, Value)]) -> String {
        bindings.iter().fold(base.to_owned(), |text, (var, value)| {
            let value = self.value(value);
            format!("{text}[{} ↦ {value}]", self.name(*var))
        })
    }

    /// `3.5.ε`: the first few of a machine's stack or environment.
    pub(crate) fn sequence<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut show: impl FnMut(&mut Self, T) -> String,
    ) -> String {
        const SHOWN: usize = 6;
        let mut text = String::new();
        for (index, item) in items.enumerate() {
            if index == SHOWN {
                return text + "…";
            }
            text = text + &show(self, item) + ".";
        }
        text + "ε"
    }

    /// A value that can stand between the dots of a [`sequence`](Self::sequence).
    pub(crate) fn item(&mut self, value: &Value) -> String {
        let text = self.value(value);
        let is_enclosed =
            text.ends_with([')', ']', '}', '"', '\'']) && !text.starts_with(char::is_alphabetic);
        let is_bare = value.as_function().is_none() && text.contains([' ', '.']) && !is_enclosed;
        if is_bare { format!("({text})") } else { text }
    }

    pub(crate) fn machine_env(&mut self, env: &Env) -> String {
        self.sequence(env.iter(), |notation, binding| notation.item(&binding.value))
    }

    /// `L2`, or `L2+1` for the instruction after that.
    pub(crate) fn address(&self, address: usize) -> String {
        let after = self.labels.partition_point(|(start, _)| *start <= address);
        match after.checked_sub(1).map(|index| &self.labels[index]) {
            Some((start, label)) if *start == address => label.clone(),
            Some((start, label)) => format!("{label}+{}", address - start),
            None => address.to_string(),
        }
    }

    /// A closure in full if that is short and has no other object in it, and otherwise its name.
    fn closure(&mut self, function: &Shared<Function>) -> String {
        if !self.names.contains_key(&function.identity)
            && let Some(text) = self.spell_closure(function, true)
            && text.chars().count() <= LONGEST_INLINE
        {
            return text;
        }
        self.name_object("c", function.identity, Expr::Value(Value::Function(function.clone())))
    }

    fn spell_closure(&mut self, function: &Function, only_if_flat: bool) -> Option<String> {
        let env = function.env();
        let code = match &function.body {
            Body::Lambda(lambda) => Expr::Node(lambda.clone()),
            Body::Thunk(expr) => expr.clone(),
            Body::Continuation(context) | Body::Suspended(context, _) => {
                return Some(self.context(context.iter()).text);
            }
            Body::Code(address, _) => {
                let fits =
                    !only_if_flat || env.len() < 4 && env.iter().all(|b| self.is_flat(&b.value));
                return fits
                    .then(|| format!("{}[{}]", self.address(*address), self.machine_env(&env)));
            }
        };
        let code = self.term(&code, JUDGMENT_SIZE);
        let used = self.visible(&env, Some(&code.vars));
        let fits = !only_if_flat || used.iter().all(|(_, value)| self.is_flat(value));
        fits.then(|| format!("⟨{}, {}⟩", code.text, self.bindings("ρ", &used)))
    }

    /// Whether `value` is written without any other value in it.
    fn is_flat(&self, value: &Value) -> bool {
        match value {
            Value::Block(block) => block.con.is_mutable(),
            Value::Function(function) => {
                function.name.is_some_and(|var| self.is_known_by_name(var))
            }
            _ => true,
        }
    }

    /// The name of an object, which is defined when it is first given.
    fn name_object(&mut self, stem: &str, identity: u64, object: Expr) -> String {
        if let Some(name) = self.names.get(&identity) {
            return name.clone();
        }
        let name = self.next_name(stem);
        self.names.insert(identity, name.clone());
        self.undefined.push_back((name.clone(), object));
        name
    }

    fn next_name(&mut self, stem: &str) -> String {
        let count = self.counts.entry(stem.to_owned()).or_default();
        *count += 1;
        subscripted(stem, *count)
    }

    /// Whether the name of this top-level definition stands for it wherever a value can be.
    fn is_known_by_name(&self, var: Var) -> bool {
        // Substitution renames a binder that is in the way, and a machine's code has no names.
        matches!(self.functions, Functions::Terms | Functions::Code)
            || !self.variables.is_shared(var)
    }

    fn mention_global(&mut self, var: Var) {
        // Under dynamic scope, which definition such a name means is known only when it is used.
        if self.functions == Functions::Open && self.variables.is_shared(var) {
            return;
        }
        if let Some(term) = self.unmentioned.remove(&var).filter(|term| term.size() <= STATE_SIZE) {
            let definition = Picture { text: self.page.term(term).text, ..Picture::default() };
            self.definitions
                .push(definition.between(&format!("{} = ", self.prefix_name(var)), "").text);
        }
    }

    fn location(&mut self, block: &Shared<Block>) -> String {
        let next = self.location_numbers.len() + 1;
        let number = *self.location_numbers.entry(block.identity).or_insert(next);
        self.locations.retain(|(other, _)| *other != number);
        self.locations.push_back((number, block.clone()));
        if self.locations.len() > self.shown_locations {
            self.locations.pop_front();
        }
        subscripted('ℓ', number)
    }

    /// `{ℓ₁ ↦ 0}`: what is at the locations mentioned most recently, if there are any.
    pub(crate) fn store(&mut self) -> Option<String> {
        let mut cells: Vec<(usize, String)> = vec![];
        let mut written = FxHashSet::default();
        while cells.len() < self.shown_locations.min(STATE_SIZE) {
            let is_new = |(number, _): &&(usize, _)| !written.contains(number);
            let Some((number, block)) = self.locations.iter().rfind(is_new).cloned() else { break };
            written.insert(number);
            cells.push((number, self.contents(&block)));
        }
        cells.sort();
        let more = (cells.len() < self.location_numbers.len()).then(|| "…".to_owned());
        self.was_cut |= more.is_some();
        let cells =
            cells.iter().map(|(number, text)| format!("{} ↦ {text}", subscripted('ℓ', *number)));
        let cells: Vec<String> = more.into_iter().chain(cells).collect();
        (!cells.is_empty()).then(|| format!("{{{}}}", cells.join(", ")))
    }

    /// The store in a judgment: in full if it is short, and otherwise as `σ₁`.
    pub(crate) fn short_store(&mut self) -> String {
        let Some(store) = self.store() else { return "∅".to_owned() };
        self.abbreviate('σ', store, LONGEST_INLINE / 2)
    }

    /// `text` if it is no longer than `longest`, and otherwise a name for it.
    pub(crate) fn abbreviate(&mut self, letter: char, text: String, longest: usize) -> String {
        if text.chars().count() <= longest {
            return text;
        }
        if !self.abbreviations.contains_key(&text) {
            let name = self.next_name(&letter.to_string());
            self.definitions.push(format!("{name} = {text}"));
            self.abbreviations.insert(text.clone(), name);
        }
        self.abbreviations[&text].clone()
    }

    fn contents(&mut self, block: &Block) -> String {
        let size = if self.is_exact() { STATE_SIZE } else { DETAIL_SIZE };
        let mut readback = Readback::new(self, size);
        let term = readback.contents(block);
        readback.on_one_line(&term).text
    }

    /// Defines the names given so far. Call it before [`store`](Self::store), as a closure may be
    /// all that refers to a location.
    pub(crate) fn define_names(&mut self) {
        for _ in 0..DEFINITIONS_AT_ONCE {
            let Some((name, object)) = self.undefined.pop_front() else { return };
            let text = match &object {
                Expr::Value(Value::Block(block)) => Some(self.contents(block)),
                _ if let Some(definition) = self.spell_function(&name, &object) => {
                    self.definitions.push(definition);
                    continue;
                }
                Expr::Value(Value::Function(function)) => self.spell_closure(function, false),
                Expr::Rec(group, index) => {
                    let mut readback = Readback::new(self, STATE_SIZE);
                    let term = readback.rec(group, *index);
                    Some(readback.on_one_line(&term).text)
                }
                _ => None,
            };
            self.definitions.extend(text.map(|text| format!("{name} = {text}")));
        }
    }

    /// `go₁ = fun x -> e`, if `object` is a function that substitution has closed.
    fn spell_function(&mut self, name: &str, object: &Expr) -> Option<String> {
        let (lambda, group) = match object {
            Expr::Rec(group, index)
                if self.origins.of_term(&group.functions[*index].1).is_some() =>
            {
                (group.functions[*index].1.clone(), Some(group.clone()))
            }
            Expr::Value(Value::Function(function))
                if let (Functions::Terms, Body::Lambda(lambda)) =
                    (self.functions, &function.body) =>
            {
                (Expr::Node(lambda.clone()), None)
            }
            _ => return None,
        };
        let mut readback = Readback::new(self, STATE_SIZE);
        readback.group = group;
        let term = readback.expr(&lambda);
        Some(readback.on_a_page(&term, None).between(&format!("{name} = "), "").text)
    }

    /// The definitions that have not been handed out yet.
    pub(crate) fn take_definitions(&mut self) -> Vec<String> {
        self.define_names();
        std::mem::take(&mut self.definitions)
    }
}

/// Whether a variable of this name is no operator.
fn is_word(name: &str) -> bool {
    name.ends_with(|c: char| c.is_alphanumeric() || "_'".contains(c))
}

/// `ℓ₁₂`
pub(crate) fn subscripted(stem: impl std::fmt::Display, number: usize) -> String {
    const DIGITS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
    let digits = number.to_string().into_bytes();
    stem.to_string().chars().chain(digits.iter().map(|d| DIGITS[usize::from(d - b'0')])).collect()
}
