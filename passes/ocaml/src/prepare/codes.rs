//! Finds the code of each closure, and how it is called.

use super::classes::Apply;
use rustc_hash::FxHashMap;
use stagewise_core::{Con, Kind, Program, Term, Var};

/// How closures are called: through an `apply` if codes have become tags, and with how many
/// arguments.
pub(super) type Convention = (Option<Var>, usize);

pub(super) struct Code {
    pub(super) convention: Convention,
    /// How many variables its closures hold.
    pub(super) width: usize,
    pub(super) holds_itself: bool,
}

/// A code is a top-level function, a tag, or a tag whose arm calls such a function.
#[derive(Default)]
pub(super) struct Codes {
    pub(super) all: Vec<Code>,
    pub(super) functions: FxHashMap<Var, usize>,
    pub(super) tags: FxHashMap<Con, usize>,
}

impl Codes {
    pub(super) fn find(program: &Program) -> Option<Codes> {
        let named = program.phrases().filter_map(|(var, value)| Some((var?, value)));
        let arities: FxHashMap<Var, usize> = named
            .clone()
            .filter_map(|(var, value)| Some((var, value.as_lambda()?.0.len())))
            .collect();
        let applies: Vec<Apply> =
            named.filter_map(|(var, value)| Apply::of(&program.symbols, var, value)).collect();
        let arms = applies
            .iter()
            .flat_map(|apply| apply.arms.iter().map(move |(tag, arm)| (*tag, (apply, &arm.body))));
        let arms: FxHashMap<Con, (&Apply, &Term)> = arms.collect();
        let mut codes = Codes::default();
        let mut is_regular = true;
        program.walk(|term| {
            if let Kind::Construct(Con::CLOSURE, fields) = term.kind() {
                is_regular &= codes.add(fields, &arities, &arms).is_some();
            }
        });
        is_regular.then_some(codes)
    }

    fn add(
        &mut self,
        fields: &[Term],
        arities: &FxHashMap<Var, usize>,
        arms: &FxHashMap<Con, (&Apply, &Term)>,
    ) -> Option<()> {
        let width = fields.len() - 1;
        if let Some(known) = self.of(&fields[0]) {
            return (self.all[known].width == width).then_some(());
        }
        let convention = match fields[0].kind() {
            Kind::Var(function) => {
                self.functions.insert(*function, self.all.len());
                (None, arities.get(function)? - 1)
            }
            Kind::Construct(tag, inside) if inside.is_empty() => {
                let (apply, body) = arms.get(tag)?;
                self.tags.insert(*tag, self.all.len());
                if let Kind::Call(callee, arguments) = body.kind()
                    && arguments
                        .iter()
                        .map(Term::as_var)
                        .eq(apply.params[1..].iter().map(|p| Some(*p)))
                    && let Some(function) = callee.as_var().filter(|f| arities.contains_key(f))
                {
                    self.functions.insert(function, self.all.len()).is_none().then_some(())?;
                }
                (Some(apply.var), apply.params.len() - 2)
            }
            _ => return None,
        };
        self.all.push(Code { convention, width, holds_itself: false });
        (convention.1 > 0).then_some(())
    }

    pub(super) fn of(&self, code: &Term) -> Option<usize> {
        match code.kind() {
            Kind::Var(function) => self.functions.get(function).copied(),
            Kind::Construct(tag, _) => self.tags.get(tag).copied(),
            _ => None,
        }
    }
}
