//! Nested patterns and guards, inside a Core whose patterns are flat.
//!
//! A nested pattern is a *template*: a constructor that builds nothing, and that stands for the
//! pattern with a hole for each variable. So `Node (Leaf, x, _)` is `T (x)`, and a pass that does not
//! look inside patterns treats it as any other. A guard is a primitive round the arm's body.

use crate::{Arm, Con, ConKind, Const, Kind, Pattern, Prim, Symbols, Term, Var, deep};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) const UNEQUAL_SIDES: &str = "every side of an or-pattern must bind the same variables";

/// A pattern as it is written. Its parts are tried from left to right.
#[derive(Debug)]
#[non_exhaustive]
pub enum Nested {
    /// `_`
    Any,
    /// `x`
    Var(Var),
    /// `p as x`
    Alias(Box<Nested>, Var),
    /// A constant, compared by `=`.
    Const(Const),
    /// `'a' .. 'z'`, the lower bound first.
    Range(u8, u8),
    /// A constructor, tuple, record or array, with a pattern for every field.
    Construct(Con, Vec<Nested>),
    /// `p | q | r`. Every side binds the same variables.
    Or(Vec<Nested>),
}

impl Nested {
    /// The patterns directly inside this one.
    pub fn parts(&self) -> &[Nested] {
        match self {
            Nested::Alias(inner, _) => std::slice::from_ref(inner),
            Nested::Construct(_, parts) | Nested::Or(parts) => parts,
            _ => &[],
        }
    }

    /// Calls `visit` on every pattern inside this one, and then on this one.
    pub fn walk<'p>(&'p self, visit: &mut impl FnMut(&'p Nested)) {
        deep(|| self.parts().iter().for_each(|part| part.walk(visit)));
        visit(self);
    }

    /// The variables that it binds, each once, in the order in which they are written.
    pub fn vars(&self) -> Vec<Var> {
        let mut vars = vec![];
        let mut seen = FxHashSet::default();
        self.walk(&mut |part| match part {
            Nested::Var(var) | Nested::Alias(_, var) if seen.insert(*var) => vars.push(*var),
            _ => {}
        });
        vars
    }

    /// Whether trying it reads a block that can change.
    pub fn reads_state(&self) -> bool {
        let mut reads = false;
        self.walk(&mut |part| {
            reads |= matches!(part, Nested::Construct(con, _) if con.is_mutable())
        });
        reads
    }

    /// The pattern for an arm: a flat one if that will do, and otherwise a new template.
    pub fn to_pattern(&self, symbols: &mut Symbols) -> Pattern {
        let is_binder = |part: &Nested| matches!(part, Nested::Any | Nested::Var(_));
        match self {
            Nested::Any => Pattern::Any,
            Nested::Const(constant) => Pattern::Const(constant.clone()),
            Nested::Construct(con, parts)
                if symbols.is_flat(*con) && parts.iter().all(is_binder) =>
            {
                let binder = |part: &Nested| match part {
                    Nested::Var(var) => *var,
                    _ => symbols.fresh("_"),
                };
                Pattern::Construct(*con, parts.iter().map(binder).collect())
            }
            _ => {
                let vars = self.vars();
                let holes: FxHashMap<Var, usize> = vars.iter().copied().zip(0..).collect();
                let template = self.rename(&|var| Var::hole(holes[&var]));
                Pattern::Construct(symbols.declare_template(template, vars.len()), vars)
            }
        }
    }

    /// The or-pattern of `sides`, each of which has variables of its own with the same names.
    pub(crate) fn or(mut sides: Vec<Nested>, symbols: &Symbols) -> Result<Nested, &'static str> {
        if sides.len() == 1 {
            return Ok(sides.remove(0));
        }
        let first = sides.first().ok_or("an or-pattern needs a side")?.vars();
        let shared: FxHashMap<&str, Var> =
            first.iter().map(|var| (symbols.name(*var), *var)).collect();
        let same = |var| shared.get(symbols.name(var)).copied().unwrap_or(var);
        let joined = Nested::Or(sides.iter().map(|side| side.rename(&same)).collect());
        joined.has_matching_sides().then_some(joined).ok_or(UNEQUAL_SIDES)
    }

    /// Whether its own sides, if it is an or-pattern, all bind the same variables.
    pub(crate) fn has_matching_sides(&self) -> bool {
        let Nested::Or(sides) = self else { return true };
        let count = self.vars().len();
        !sides.is_empty() && sides.iter().all(|side| side.vars().len() == count)
    }

    fn rename(&self, rename: &impl Fn(Var) -> Var) -> Nested {
        let all = |parts: &[Nested]| parts.iter().map(|part| part.rename(rename)).collect();
        deep(|| match self {
            Nested::Any => Nested::Any,
            Nested::Var(var) => Nested::Var(rename(*var)),
            Nested::Alias(inner, var) => Nested::Alias(inner.rename(rename).into(), rename(*var)),
            Nested::Const(constant) => Nested::Const(constant.clone()),
            Nested::Range(low, high) => Nested::Range(*low, *high),
            Nested::Construct(con, parts) => Nested::Construct(*con, all(parts)),
            Nested::Or(sides) => Nested::Or(all(sides)),
        })
    }
}

/// The derived one would overflow the stack on the pattern of a long list.
impl Drop for Nested {
    fn drop(&mut self) {
        match self {
            Nested::Alias(inner, _) => deep(|| **inner = Nested::Any),
            Nested::Construct(_, parts) | Nested::Or(parts) => deep(|| parts.clear()),
            _ => {}
        }
    }
}

impl Pattern {
    /// Whether it is no template.
    pub fn is_flat(&self, symbols: &Symbols) -> bool {
        !matches!(self, Pattern::Construct(con, _) if symbols.template(*con).is_some())
    }

    /// This pattern as it is written, whether it is flat or a template.
    pub fn nested(&self, symbols: &Symbols) -> Nested {
        match self {
            Pattern::Any => Nested::Any,
            Pattern::Const(constant) => Nested::Const(constant.clone()),
            Pattern::Construct(con, vars) => match symbols.template(*con) {
                Some(template) => template.rename(&|hole| vars[hole.index()]),
                None => Nested::Construct(*con, vars.iter().copied().map(Nested::Var).collect()),
            },
        }
    }
}

impl Symbols {
    /// Whether a flat pattern may open a block of `con`, which it does without reading any state.
    pub(crate) fn is_flat(&self, con: Con) -> bool {
        let kind = self.constructor(con).kind;
        !con.is_mutable()
            && con != Con::CLOSURE
            && !matches!(kind, ConKind::Record | ConKind::Template)
    }
}

impl Arm {
    /// `pattern when guard -> result`
    pub fn guarded(pattern: Pattern, guard: Option<Term>, result: Term) -> Arm {
        let when =
            |guard: Term| guard.span().to(result.span()).prim(Prim::When, [guard, result.clone()]);
        Arm { pattern, body: guard.map_or(result.clone(), when) }
    }

    /// The condition after `when`. If it is false, the next arm looks at the value afresh.
    pub fn guard(&self) -> Option<&Term> {
        match self.body.kind() {
            Kind::Prim(Prim::When, parts) => parts.first(),
            _ => None,
        }
    }

    /// The term after `->`.
    pub fn result(&self) -> &Term {
        match self.body.kind() {
            Kind::Prim(Prim::When, parts) if let [_, result] = &parts[..] => result,
            _ => &self.body,
        }
    }

    /// Whether it is `_ -> a` or `x -> a`.
    pub(crate) fn is_catch_all(&self, symbols: &Symbols) -> bool {
        self.guard().is_none()
            && match self.pattern {
                Pattern::Construct(con, _) => matches!(symbols.template(con), Some(Nested::Var(_))),
                Pattern::Const(_) => false,
                Pattern::Any => true,
            }
    }

    /// Whether it has neither a template nor a guard.
    pub fn is_flat(&self, symbols: &Symbols) -> bool {
        self.pattern.is_flat(symbols) && self.guard().is_none()
    }
}
