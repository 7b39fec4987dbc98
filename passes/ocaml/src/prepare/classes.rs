//! The datatypes whose values stand for functions.

use super::for_each_constructor;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use stagewise_core::{Arm, Con, ConKind, Kind, Pattern, Program, Symbols, Term, Var};

#[derive(Default)]
pub(crate) struct Classes {
    pub(crate) all: Vec<Class>,
    /// The class of each constructor.
    pub(crate) of: FxHashMap<Con, usize>,
    /// The class of each `apply`.
    pub(crate) applied_by: FxHashMap<Var, usize>,
}

pub(crate) struct Class {
    pub(crate) name: SmolStr,
    pub(crate) constructors: Vec<Con>,
    /// The function that takes its values apart, if there is one and nothing else does.
    pub(crate) apply: Option<Apply>,
    /// How many patterns mention its constructors.
    pub(crate) patterns: usize,
    /// Whether it is the type of the closures of some arity.
    pub(crate) is_closure: bool,
}

/// `let var (f, x, …) = match f with arms`
pub(crate) struct Apply {
    pub(crate) var: Var,
    pub(crate) params: Vec<Var>,
    pub(crate) arms: Vec<(Con, Arm)>,
}

impl Classes {
    /// `closures` are the constructors that packing made.
    pub(super) fn find(program: &Program, closures: &[Con]) -> Classes {
        let symbols = &program.symbols;
        let mut classes = Classes::default();
        program.walk(|term| {
            for_each_constructor(symbols, term, |con| {
                let Some(number) = classes.number(symbols, con) else { return };
                classes.all[number].patterns += usize::from(matches!(term.kind(), Kind::Match(..)));
            });
        });
        for (var, value) in program.phrases() {
            let Some(apply) = var.and_then(|var| Apply::of(symbols, var, value)) else { continue };
            let number = classes.of[&apply.arms[0].0];
            let class = &mut classes.all[number];
            if class.patterns == apply.arms.len() {
                class.is_closure = closures.contains(&class.constructors[0]);
                classes.applied_by.insert(apply.var, number);
                class.apply = Some(apply);
            }
        }
        classes
    }

    fn number(&mut self, symbols: &Symbols, con: Con) -> Option<usize> {
        let is_function = symbols.constructor(con).kind == ConKind::Function;
        let datatype = symbols.datatype(con).filter(|_| is_function)?;
        if !self.of.contains_key(&con) {
            self.of.extend(datatype.constructors.iter().map(|member| (*member, self.all.len())));
            self.all.push(Class {
                name: datatype.name.clone(),
                constructors: datatype.constructors.clone(),
                apply: None,
                patterns: 0,
                is_closure: false,
            });
        }
        Some(self.of[&con])
    }
}

impl Apply {
    /// The definition as an `apply`, if it has one arm for each constructor of a class, in order.
    pub(super) fn of(symbols: &Symbols, var: Var, value: &Term) -> Option<Apply> {
        let (params, body) = value.as_lambda().filter(|(params, _)| params.len() > 1)?;
        let Kind::Match(subject, arms) = body.kind() else { return None };
        let taken = |arm: &Arm| match arm.pattern {
            Pattern::Construct(con, _) if arm.is_flat(symbols) => Some((con, arm.clone())),
            _ => None,
        };
        let arms: Vec<(Con, Arm)> = arms.iter().map(taken).collect::<Option<_>>()?;
        let first = arms.first()?.0;
        let is_apply = subject.as_var() == Some(params[0])
            && symbols.constructor(first).kind == ConKind::Function
            && arms.iter().map(|(con, _)| con).eq(&symbols.datatype(first)?.constructors);
        is_apply.then(|| Apply { var, params: params.to_vec(), arms })
    }
}
