//! The constructs that each system has rules for.

use super::System;
use rustc_hash::FxHashMap;
use stagewise_core::{Diagnostic, Effects, Kind, Prim, Program, Span, Term, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fragment {
    /// Constants, primitives that keep no state, and `;`.
    Arithmetic,
    /// All but mutable state and continuations.
    Functional,
    /// All but continuations.
    Imperative,
    /// All but continuations and `==`, which a printed state does not show enough for.
    Printable,
    /// All but effect handlers, `shift` and `reset`.
    Undelimited,
    Everything,
}

impl Fragment {
    /// Refuses the first construct that is outside the fragment. `user` is who has no rule for it.
    pub(super) fn check(self, program: &Program, user: &str) -> Result<(), Diagnostic> {
        let Some((span, construct)) = self.first_fault(program) else { return Ok(()) };
        let takes_more = |system: &System| system.fragment().first_fault(program).is_none();
        let others = System::ALL.iter().copied().filter(takes_more);
        let others: Vec<&str> =
            others.filter(|s| s.meaning() == super::Meaning::ByValue).map(System::name).collect();
        let help = format!("these systems take the whole program: {}", others.join(", "));
        Err(Diagnostic::unsupported(span, format!("{user} has no rule for {construct}"))
            .with_help(help))
    }

    pub(super) fn contains(self, program: &Program) -> bool {
        self.first_fault(program).is_none()
    }

    /// A fault in the user's text if there is one, and otherwise the user's name that leads to one.
    fn first_fault(self, program: &Program) -> Option<(Span, String)> {
        if self == Fragment::Everything {
            return None;
        }
        let mut faulty: Vec<(Option<Var>, Span, &str)> = vec![];
        for (name, phrase) in program.phrases() {
            let is_definition = self == Fragment::Arithmetic && name.is_some();
            let fault =
                self.fault_in(phrase).or(is_definition.then(|| (phrase.span(), "definitions")));
            faulty.extend(fault.map(|(span, construct)| (name, span, construct)));
        }
        let &(_, span, construct) =
            faulty.iter().min_by_key(|(_, span, _)| span.range().is_none())?;
        let traced = span.range().is_none().then(|| trace_to_user(program, faulty)).flatten();
        Some(traced.unwrap_or((span, construct.to_owned())))
    }

    fn fault_in(self, term: &Term) -> Option<(Span, &'static str)> {
        let mut fault = self.missing_rule(term.kind()).map(|construct| (term.span(), construct));
        let mut visit = |child: &Term| {
            if fault.is_none_or(|(span, _)| span.range().is_none()) {
                let found = self.fault_in(child);
                fault = found.filter(|(span, _)| span.range().is_some()).or(fault).or(found);
            }
        };
        term.for_each_child(|child| match (term.kind(), child.kind()) {
            // A new block that goes straight into a persistent store is never changed.
            (Kind::Prim(Prim::StoreAllocate, _), Kind::Construct(..) | Kind::Prim(..))
                if self == Fragment::Functional
                    && child.kind().own_effects() == Effects::ALLOCATE =>
            {
                child.for_each_child(&mut visit);
            }
            _ => visit(child),
        });
        fault
    }

    fn missing_rule(self, kind: &Kind) -> Option<&'static str> {
        let is_state = kind.own_effects().intersects(Effects::ALLOCATE | Effects::WRITE)
            && !matches!(kind, Kind::Construct(_, fields) if fields.is_empty());
        Some(match (self, kind) {
            (Fragment::Everything, _) => return None,
            (_, Kind::Prim(Prim::Shift | Prim::Reset, _)) => "`shift` and `reset`",
            _ if kind.own_effects().intersects(Effects::HANDLE) => "effect handlers",
            (Fragment::Undelimited, _) => return None,
            (_, Kind::Callcc(..)) => "`callcc`",
            (_, Kind::Throw(..)) => "`throw`",
            (Fragment::Printable, Kind::Prim(Prim::Same | Prim::NotSame, _)) => "`==`",
            (Fragment::Functional | Fragment::Arithmetic, _) if is_state => "mutable state",
            (Fragment::Arithmetic, Kind::Var(_)) => "variables",
            (Fragment::Arithmetic, Kind::Lambda(..)) => "functions",
            (Fragment::Arithmetic, Kind::Call(..)) => "calls",
            (Fragment::Arithmetic, Kind::Let(Some(_), ..) | Kind::LetRec(..)) => "`let`",
            (Fragment::Arithmetic, Kind::If(..)) => "conditionals",
            (Fragment::Arithmetic, Kind::Match(..)) => "`match`",
            (Fragment::Arithmetic, Kind::Construct(..)) => "constructors",
            (Fragment::Arithmetic, Kind::Raise(_) | Kind::Try(..)) => "exceptions",
            _ => return None,
        })
    }
}

/// A place where the user names a library definition that leads to one of the `faulty` ones.
fn trace_to_user(
    program: &Program,
    faulty: Vec<(Option<Var>, Span, &'static str)>,
) -> Option<(Span, String)> {
    let mut uses: FxHashMap<Var, Vec<(Option<Var>, Span)>> = FxHashMap::default();
    for (name, phrase) in program.phrases() {
        phrase.walk(&mut |term| {
            term.as_var()
                .into_iter()
                .for_each(|var| uses.entry(var).or_default().push((name, term.span())));
        });
    }
    let mut pending: Vec<_> =
        faulty.into_iter().filter_map(|(name, _, what)| Some((name?, what))).collect();
    while let Some((var, construct)) = pending.pop() {
        for (user, span) in uses.remove(&var).unwrap_or_default() {
            if span.range().is_some() {
                return Some((
                    span,
                    format!("{construct}, which `{}` needs", program.symbols.name(var)),
                ));
            }
            pending.extend(user.map(|user| (user, construct)));
        }
    }
    None
}
