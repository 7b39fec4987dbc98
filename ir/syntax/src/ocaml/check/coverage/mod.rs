//! Which values a match misses, and which of its cases no value reaches (Maranget, 2007).
//!
//! One search answers both questions. It splits the rows of the match by the head of their first
//! column, and so on, until a row with nothing left to test is on top or no row is left. The
//! problem is NP-hard, so the search has a budget, past which the match is taken to be partial.

mod typed;

use super::address;
use super::lower::build;
use super::types::{Shape, Ty, Types};
use crate::tree::{Pattern, PatternKind};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Con, ConKind, Const, Span, Symbols, Var, deep};
use typed::Parts;

const BASE_BUDGET: usize = 100_000;
const BUDGET_PER_NODE: usize = 200;
const LONGEST_EXAMPLE: usize = 200;

/// The tag and type of each pattern that is a polymorphic variant, by its [`address`].
pub type TagPatterns<'a> = FxHashMap<usize, (&'a str, Ty)>;

/// What is needed to judge a match, which is a list of patterns that are each perhaps guarded.
pub struct Coverage<'c, 'a> {
    pub symbols: &'c Symbols,
    pub types: &'c mut Types<'a>,
    pub tag_patterns: &'c TagPatterns<'a>,
}

#[derive(Default)]
pub struct Verdict {
    pub unused: Vec<Span>,
    /// An example of a value that no case takes.
    pub missing: Option<String>,
    /// Whether the match may find no case, even if there is no example.
    pub may_fail: bool,
    /// A case that ends in a dot, although some value may reach it.
    pub unrefuted: Option<Span>,
}

impl Verdict {
    /// What can be said without a search.
    pub fn at_a_glance(cases: &[(&Pattern, bool)]) -> Verdict {
        let may_fail = !cases.iter().any(|&(pattern, guarded)| !guarded && is_wild(pattern));
        Verdict { may_fail, ..Verdict::default() }
    }
}

impl Coverage<'_, '_> {
    /// Judges a match on values of type `ty`. The `refuted` cases, by position, end in a dot.
    pub fn judge(self, cases: &[(&Pattern, bool)], refuted: &[usize], ty: Ty) -> Verdict {
        let glance = Verdict::at_a_glance(cases);
        if cases.len() == 1 && !glance.may_fail && refuted.is_empty() {
            return glance;
        }
        let mut size = 0;
        let mut reads_state = false;
        for (pattern, _) in cases {
            build::walk_pattern(pattern, &mut |kind| {
                size += if let PatternKind::Range(..) = kind { 16 } else { 1 };
                reads_state |= matches!(kind, PatternKind::Construct(con, _) if con.is_mutable());
            });
        }
        let reached = vec![false; cases.len()];
        let budget = BASE_BUDGET + BUDGET_PER_NODE * size;
        let mut search = Exploration { known: self, cells: vec![], reached, budget };
        let rows = cases.iter().enumerate().map(|(case, &(pattern, guarded))| {
            search.push(Clause { case, guarded, columns: None, tests: 0 }, Some(pattern))
        });
        let rows: Vec<Clause> = rows.collect();
        let mut missing = search.explore(rows.clone());
        if search.budget == 0 {
            return if refuted.is_empty() { glance } else { Verdict::at_a_glance(&[]) };
        }
        let unused = (0..cases.len()).filter(|&case| !search.reached[case]);
        let unused = unused.filter(|case| refuted.binary_search(case).is_err());
        let unused = unused.map(|case| cases[case].0.span).collect();
        let mut unrefuted = None;
        let mut is_proved = true;
        if !refuted.is_empty() || missing.is_some() && search.known.types.has_empty_cases {
            // Only the refuted cases are in question.
            search.reached.fill(true);
            refuted.iter().for_each(|&case| search.reached[case] = false);
            search.budget = budget;
            let found = search.explore_typed(rows, Parts { columns: vec![ty], passed: vec![] });
            is_proved = search.budget > 0;
            if is_proved {
                missing = found;
                unrefuted = refuted.iter().find(|&&case| search.reached[case]);
            }
        }
        let missing = missing.map(|mut all| all.pop().unwrap_or_else(Example::any).text);
        // A guard that changes the value can turn it into one that only an earlier case takes.
        let may_slip = reads_state && cases.iter().any(|(_, guarded)| *guarded);
        let has_default = !glance.may_fail && refuted.is_empty();
        let may_fail = missing.is_some() || !is_proved || may_slip && !has_default;
        Verdict { unused, missing, may_fail, unrefuted: unrefuted.map(|&case| cases[case].0.span) }
    }

    /// Closes each polymorphic variant that the match has no default for, so that it is
    /// `[< tags ]`. The others must allow their tags, and are `[> tags ]`.
    pub fn settle_tags(&mut self, cases: &[(&Pattern, bool)]) {
        let mut pending = vec![(cases.to_vec(), false)];
        let mut tags = vec![];
        while let Some((column, mut has_default)) = pending.pop() {
            let mut leaves = vec![];
            for (pattern, guarded) in column {
                alternatives(pattern, &mut |leaf| leaves.push((leaf, guarded)));
            }
            has_default |= leaves.iter().any(|&(leaf, guarded)| !guarded && is_wild(leaf));
            let mut columns: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for (leaf, guarded) in leaves {
                let con = match *leaf.kind {
                    PatternKind::Construct(con, _) => Some(con),
                    _ => None,
                };
                if con.is_some_and(|con| self.symbols.constructor(con).kind == ConKind::Polymorphic)
                {
                    tags.push((self.tag_patterns[&address(&*leaf.kind)], has_default));
                }
                for (index, field) in fields(leaf).iter().enumerate() {
                    columns.entry((con, index)).or_default().push((field, guarded));
                }
            }
            pending.extend(columns.into_values().map(|column| (column, has_default)));
        }
        let rows = tags.into_iter().filter_map(|((name, ty), open)| match self.types.head(ty) {
            Shape::Variant(row) => Some((row, name, open)),
            _ => None,
        });
        let rows: Vec<_> = rows.collect();
        let kept_open: FxHashSet<usize> = rows.iter().filter(|r| r.2).map(|r| r.0).collect();
        for (index, name, _) in rows {
            self.types.settle_tag(index, name, kept_open.contains(&index));
        }
    }
}

/// What a pattern asks of the root of a value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Const(Const),
    Block(Con, usize),
    Lazy,
    Stamp(Var),
    /// An exception from a package, by the function that takes it apart.
    Packed(Var),
}

#[derive(Clone, Copy)]
struct Clause {
    case: usize,
    guarded: bool,
    /// The cell of its first column.
    columns: Option<usize>,
    /// How many of its columns are not wild.
    tests: usize,
}

/// The rows, less their first column, grouped by the head that they had there.
#[derive(Default)]
struct Split<'p> {
    rows: Vec<(Clause, &'p [Pattern])>,
    groups: Vec<(Head, Vec<usize>)>,
    positions: FxHashMap<Head, usize>,
    wild: Vec<usize>,
    /// A pattern of the column that is not wild.
    sample: Option<&'p Pattern>,
}

/// A pattern for values that no case takes.
struct Example {
    text: String,
    /// Whether it needs no parentheses as an argument.
    is_atomic: bool,
}

struct Exploration<'s, 'a, 'p> {
    known: Coverage<'s, 'a>,
    /// The columns of the rows, as linked lists that share their tails. `None` is wild.
    cells: Vec<(Option<&'p Pattern>, Option<usize>)>,
    reached: Vec<bool>,
    budget: usize,
}

impl<'p> Exploration<'_, '_, 'p> {
    fn push(&mut self, row: Clause, pattern: Option<&'p Pattern>) -> Clause {
        let pattern = pattern.filter(|pattern| !is_wild(pattern));
        self.cells.push((pattern, row.columns));
        let tests = row.tests + usize::from(pattern.is_some());
        Clause { columns: Some(self.cells.len() - 1), tests, ..row }
    }

    /// Marks the cases that `rows` reach. Gives an example that they miss, its first column last
    /// and without the wild columns at its other end.
    fn explore(&mut self, mut rows: Vec<Clause>) -> Option<Vec<Example>> {
        self.budget = self.budget.saturating_sub(rows.len() + 1);
        if self.budget == 0 {
            return None;
        }
        let settled = rows.iter().take_while(|row| row.tests == 0).count();
        for row in rows.drain(..settled) {
            self.reached[row.case] = true;
            if !row.guarded {
                return None;
            }
        }
        if rows.is_empty() {
            return Some(vec![]);
        }
        if let Some(last) = rows.iter().position(|row| row.tests == 0 && !row.guarded) {
            rows.truncate(last + 1);
        }
        let split = self.split(rows);
        let absent = self.absent_head(&split);
        let mut missing = None;
        for (head, members) in &split.groups {
            // Where a head is absent, the wild rows alone decide what is missed.
            let end = if absent.is_some() { members[members.len() - 1] } else { usize::MAX };
            let found = self.explore_group(&split, head, members, end, Self::explore);
            missing = missing.or(found.filter(|_| absent.is_none()));
        }
        let Some(absent) = absent else { return missing };
        let wild = split.wild.iter().map(|&index| split.rows[index].0).collect();
        let mut example = deep(|| self.explore(wild))?;
        example.push(absent);
        Some(example)
    }

    /// Explores the `members` that have this `head`, with the wild rows before `end`.
    fn explore_group(
        &mut self,
        split: &Split<'p>,
        head: &Head,
        members: &[usize],
        end: usize,
        explore: impl FnOnce(&mut Self, Vec<Clause>) -> Option<Vec<Example>>,
    ) -> Option<Vec<Example>> {
        if self.budget == 0 {
            return None;
        }
        let arity = head.arity();
        let cells = self.cells.len();
        let mut indices =
            [members, &split.wild[..split.wild.partition_point(|&i| i < end)]].concat();
        indices.sort();
        self.budget = self.budget.saturating_sub(indices.len() * arity);
        let rows = indices.into_iter().map(|index| {
            let (row, fields) = split.rows[index];
            (0..arity).rfold(row, |row, field| self.push(row, fields.get(field)))
        });
        let rows = rows.collect();
        let example = deep(|| explore(self, rows));
        self.cells.truncate(cells);
        let mut example = example?;
        let fields = (0..arity).map(|_| example.pop().unwrap_or_else(Example::any)).collect();
        example.push(Example::new(self.known.symbols, head, fields));
        Some(example)
    }

    fn split(&mut self, rows: Vec<Clause>) -> Split<'p> {
        let mut split = Split::default();
        for row in rows {
            let (pattern, columns) = row.columns.map_or((None, None), |cell| self.cells[cell]);
            let row = Clause { columns, tests: row.tests - usize::from(pattern.is_some()), ..row };
            match pattern {
                None => split.add(row, None, &[]),
                Some(pattern) => alternatives(pattern, &mut |leaf| split.add_leaf(row, leaf)),
            }
        }
        self.budget = self.budget.saturating_sub(split.rows.len());
        split
    }

    /// An example with a head that the column lacks, if its type has one.
    fn absent_head(&mut self, split: &Split) -> Option<Example> {
        let Some((first, _)) = split.groups.first() else { return Some(Example::any()) };
        let symbols = self.known.symbols;
        let constants = |make: fn(i64) -> Const| Box::new((0..).map(move |n| Head::Const(make(n))));
        let mut candidates: Box<dyn Iterator<Item = Head>> = match *first {
            Head::Lazy | Head::Const(Const::Unit) => return None,
            Head::Const(Const::Bool(_)) => Box::new(constants(|n| Const::Bool(n == 1)).take(2)),
            Head::Const(Const::Char(_)) => {
                Box::new(constants(|n| Const::Char((n + 97) as u8)).take(256))
            }
            Head::Const(Const::Int(_)) => constants(Const::Int),
            Head::Const(Const::Int32(_)) => constants(|n| Const::Int32(n as i32)),
            Head::Const(Const::Int64(_)) => constants(Const::Int64),
            Head::Const(Const::Float(_)) => constants(|n| Const::Float(n as f64)),
            Head::Const(_) => constants(|n| Const::string("*".repeat(n as usize))),
            Head::Stamp(_) | Head::Packed(_) => return Some(Example::any()),
            Head::Block(Con::ARRAY, _) => Box::new((0..).map(|n| Head::Block(Con::ARRAY, n))),
            Head::Block(con, _) => match (symbols.datatype(con), symbols.constructor(con).kind) {
                (Some(datatype), _) => Box::new(
                    datatype
                        .constructors
                        .iter()
                        .map(|&con| Head::Block(con, symbols.constructor(con).arity.unwrap_or(0))),
                ),
                (_, ConKind::Record | ConKind::Builtin) => return None,
                (_, ConKind::Polymorphic) => return self.absent_tag(split),
                _ => return Some(Example::any()),
            },
        };
        let head = candidates.find(|head| !split.positions.contains_key(head))?;
        let fields = (0..head.arity()).map(|_| Example::any()).collect();
        Some(Example::new(self.known.symbols, &head, fields))
    }

    fn absent_tag(&mut self, split: &Split) -> Option<Example> {
        let Coverage { symbols, types, tag_patterns } = &mut self.known;
        let ty = split.sample.and_then(|pattern| tag_patterns.get(&address(&*pattern.kind)));
        let row = match ty.map(|&(_, ty)| types.head(ty)) {
            Some(Shape::Variant(row)) if types.row(row).closed => types.row(row),
            _ => return Some(Example::any()),
        };
        let present = split.groups.iter().filter_map(|(head, _)| match head {
            Head::Block(con, _) => symbols.constructor(*con).name.strip_prefix('`'),
            _ => None,
        });
        let present: FxHashSet<&str> = present.collect();
        let (name, tag) = row.tags.iter().find(|(name, _)| !present.contains(*name))?;
        let is_atomic = tag.argument.is_none();
        Some(Example { text: format!("`{name}{}", if is_atomic { "" } else { " _" }), is_atomic })
    }
}

impl<'p> Split<'p> {
    fn add_leaf(&mut self, row: Clause, leaf: &'p Pattern) {
        let head = match &*leaf.kind {
            PatternKind::Range(low, high) => {
                let heads = (*low..=*high).map(|c| Head::Const(Const::Char(c)));
                return heads.for_each(|head| self.add(row, Some(head), &[]));
            }
            PatternKind::Const(constant) => Head::Const(constant.clone()),
            PatternKind::Construct(con, fields) => Head::Block(*con, fields.len()),
            PatternKind::Lazy(..) => Head::Lazy,
            PatternKind::Stamp(stamp) => Head::Stamp(*stamp),
            PatternKind::Both(_, call) if let PatternKind::Lazy(take, _) = *call.kind => {
                Head::Packed(take)
            }
            _ => return self.add(row, None, &[]),
        };
        self.sample = Some(leaf);
        self.add(row, Some(head), fields(leaf));
    }

    fn add(&mut self, row: Clause, head: Option<Head>, fields: &'p [Pattern]) {
        let index = self.rows.len();
        self.rows.push((row, fields));
        let Some(head) = head else { return self.wild.push(index) };
        let group = *self.positions.entry(head.clone()).or_insert_with(|| {
            self.groups.push((head, vec![]));
            self.groups.len() - 1
        });
        self.groups[group].1.push(index);
    }
}

impl Head {
    fn arity(&self) -> usize {
        match self {
            Head::Block(_, arity) => *arity,
            Head::Lazy | Head::Packed(_) => 1,
            Head::Const(_) | Head::Stamp(_) => 0,
        }
    }
}

impl Example {
    fn any() -> Example {
        Example { text: "_".into(), is_atomic: true }
    }

    fn new(symbols: &Symbols, head: &Head, fields: Vec<Example>) -> Example {
        let join = |separator| fields.iter().map(|f| &*f.text).collect::<Vec<_>>().join(separator);
        let (text, is_atomic) = match (head, &fields[..]) {
            (Head::Const(constant), _) => (constant.to_string(), true),
            (Head::Stamp(_) | Head::Packed(_), _) => return Example::any(),
            (Head::Lazy, _) => (format!("lazy {}", fields[0].argument()), false),
            (Head::Block(Con::TUPLE, _), _) => (format!("({})", join(", ")), true),
            (Head::Block(Con::ARRAY, _), _) => (format!("[|{}|]", join("; ")), true),
            (Head::Block(Con::CONS, _), [a, b]) => {
                (format!("{} :: {}", a.argument(), b.text), false)
            }
            (Head::Block(con, _), _) => match (symbols.constructor(*con), &fields[..]) {
                (record, _) if record.kind == ConKind::Record => {
                    let each = record.fields.iter().zip(&fields);
                    let each =
                        each.map(|(field, value)| format!("{} = {}", field.name, value.text));
                    (format!("{{ {} }}", each.collect::<Vec<_>>().join("; ")), true)
                }
                (constant, []) => (constant.name.to_string(), true),
                (case, [only]) => (format!("{} {}", case.name, only.argument()), false),
                (case, _) => (format!("{} ({})", case.name, join(", ")), false),
            },
        };
        Example { text: if text.len() > LONGEST_EXAMPLE { "…".into() } else { text }, is_atomic }
    }

    fn argument(&self) -> String {
        if self.is_atomic { self.text.clone() } else { format!("({})", self.text) }
    }
}

fn is_wild(mut pattern: &Pattern) -> bool {
    while let PatternKind::Alias(inner, _) = &*pattern.kind {
        pattern = inner;
    }
    build::is_name(pattern)
}

fn fields(pattern: &Pattern) -> &[Pattern] {
    match &*pattern.kind {
        PatternKind::Construct(_, fields) => fields,
        PatternKind::Lazy(_, inner) => std::slice::from_ref(inner),
        PatternKind::Both(_, call) => fields(call),
        _ => &[],
    }
}

/// Calls `visit` on each side of the `|`s at the root of `pattern`, without its `as`.
fn alternatives<'p>(pattern: &'p Pattern, visit: &mut impl FnMut(&'p Pattern)) {
    match &*pattern.kind {
        PatternKind::Alias(inner, _) => deep(|| alternatives(inner, visit)),
        PatternKind::Or(left, right) => deep(|| {
            alternatives(left, visit);
            alternatives(right, visit);
        }),
        _ => visit(pattern),
    }
}
