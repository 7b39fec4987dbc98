//! The variables in scope, and the choice of their names.

use super::labels::Parameter;
use super::tree::{Expr, Name};
use super::types::Type;
use super::{Builder, Feature};

/// Names that passes like to make up.
const GENERATED_LOOKING: &[&str] = &[
    "k", "k", "h", "v", "k1", "v1", "h1", "x1", "k'", "env", "apply", "apply1", "self", "code",
    "closure", "join", "loop", "ret", "bind", "store", "exn", "arg", "f_1", "_k",
];

#[derive(Clone, Debug, Default)]
pub(super) struct Variable {
    pub name: Name,
    /// The type of what [`Builder::mention`] gives.
    pub ty: Type,
    /// The type parameters that each use chooses afresh.
    pub generic: Vec<usize>,
    pub usage: Usage,
    pub uses: usize,
    /// Nothing may shadow it, because code that is still to come relies on it.
    pub pinned: bool,
    /// Mentioning it may lead to an exception. Only kept for definitions of functions and at the top level.
    pub raises: bool,
    /// How many reasons there are not to mention it.
    pub hidden: usize,
    /// The index of the variable that it hides.
    pub shadows: Option<usize>,
}

/// How a variable may be mentioned. Recursive functions have rules that make them terminate.
#[derive(Clone, Debug, Default)]
pub(super) enum Usage {
    #[default]
    Plain,
    Library,
    /// A function that counts its first argument down, which must therefore be small.
    Counted,
    /// A function inside its own body: it takes this smaller argument, and at most so often.
    Recursive(Expr, usize),
    /// A function that is given arguments for all these.
    Labelled(Vec<Parameter>),
}

impl Variable {
    pub fn new(name: Name, ty: Type) -> Variable {
        Variable { name, ty, ..Variable::default() }
    }

    pub fn pinned(name: Name, ty: Type) -> Variable {
        Variable { pinned: true, ..Variable::new(name, ty) }
    }

    /// How much the program would gain from one more use of it.
    pub fn appeal(&self) -> usize {
        match self.usage {
            _ if self.hidden > 0 => 0,
            Usage::Recursive(_, limit) if self.uses >= limit => 0,
            Usage::Library => 1,
            _ if self.uses == 0 => 60,
            _ if self.uses == 1 => 15,
            _ => 8,
        }
    }
}

impl Builder {
    /// Brings a variable into scope, and gives its index.
    pub(super) fn bind(&mut self, mut variable: Variable) -> usize {
        // One function may be offered with several smaller arguments.
        if !matches!(variable.usage, Usage::Recursive(..)) {
            variable.shadows = self.scope.iter().rposition(|other| other.name == variable.name);
        }
        if let Some(shadowed) = variable.shadows {
            self.scope[shadowed].hidden += 1;
        }
        self.scope.push(variable);
        self.scope.len() - 1
    }

    /// Binds a new variable of this type, which differs from those bound since `mark`.
    pub(super) fn bind_new(&mut self, ty: &Type, mark: usize) -> Name {
        let name = self.name_for(ty, mark);
        self.bind(Variable::new(name.clone(), ty.clone()));
        name
    }

    /// Takes a name that random code will neither mention nor shadow.
    pub(super) fn reserve(&mut self, hints: &[&str]) -> Name {
        let name = self.fresh_name(hints);
        self.bind(Variable { hidden: 1, ..Variable::pinned(name.clone(), Type::Unit) });
        name
    }

    /// Ends the scope of the variables bound since `mark`.
    pub(super) fn unbind(&mut self, mark: usize) {
        for index in (mark..self.scope.len()).rev() {
            if let Some(shadowed) = self.scope[index].shadows {
                self.scope[shadowed].hidden -= 1;
            }
        }
        self.scope.truncate(mark);
    }

    /// Runs `build` without the variables that could lead to code.
    pub(super) fn with_first_order_scope(&mut self, build: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let leads_to_code = |variable: &&mut Variable| {
            !variable.ty.is_first_order() || !matches!(variable.usage, Usage::Plain)
        };
        self.scope.iter_mut().filter(leads_to_code).for_each(|variable| variable.hidden += 1);
        let built = build(self);
        self.scope.iter_mut().filter(leads_to_code).for_each(|variable| variable.hidden -= 1);
        built
    }

    /// One of the visible variables that pass `test`, preferring the unused.
    pub(super) fn choose(&mut self, test: impl Fn(&Variable) -> bool) -> Option<usize> {
        // A long program would take quadratic time if it looked at all its definitions.
        let recent = self.scope.iter().enumerate().rev().take(200);
        let candidates = recent.filter(|(_, variable)| variable.appeal() > 0 && test(variable));
        let mut candidates: Vec<_> = candidates.map(|(index, v)| (v.appeal(), index)).collect();
        // Where only the library fits, it should still be rare.
        if candidates.iter().all(|(appeal, _)| *appeal == 1) && self.dice.chance(80) {
            candidates.clear();
        }
        self.dice.weighted(&candidates)
    }

    /// A use of the variable at `index`.
    pub(super) fn mention(&mut self, index: usize) -> Expr {
        let variable = &mut self.scope[index];
        variable.uses += 1;
        self.may_raise |= variable.raises;
        let word = Expr::Word(variable.name.clone());
        match &variable.usage {
            Usage::Plain | Usage::Library => word,
            Usage::Counted => word.apply(Expr::Int(self.dice.between(1, 3) as i64)),
            Usage::Recursive(smaller, _) => word.apply(smaller.clone()),
            Usage::Labelled(parameters) => {
                let parameters = parameters.clone();
                self.scope[index].hidden += 1;
                let call = self.labelled_call(word, &parameters);
                self.scope[index].hidden -= 1;
                call
            }
        }
    }

    /// A name for a value of this type. It may hide a variable bound before `mark`.
    pub(super) fn name_for(&mut self, ty: &Type, mark: usize) -> Name {
        if self.has(Feature::Shadowing) && self.dice.chance(20) {
            let victim = self.scope[..mark].get(mark.wrapping_sub(self.dice.between(1, 5)));
            if let Some(victim) = victim.filter(|v| v.uses > 0 && v.hidden == 0 && !v.pinned) {
                return victim.name.clone();
            }
        }
        self.fresh_name(match ty {
            Type::Function(..) => &["f", "g", "step", "next", "make", "combine", "visit"],
            Type::Bool => &["p", "q", "flag"],
            Type::String => &["s", "text"],
            Type::List(_) => &["xs", "ys", "items"],
            Type::Ref(_) => &["r", "cell", "total"],
            Type::Array => &["row", "table"],
            Type::Tuple(_) | Type::Option(_) | Type::Variant => &["t", "u", "data"],
            _ => &["x", "y", "z", "a", "b", "c", "m", "w"],
        })
    }

    /// A name that nothing else in the program has.
    pub(super) fn unique(&mut self, hint: &str) -> Name {
        self.uniques += 1;
        smol_str::format_smolstr!("{hint}{}", self.uniques)
    }

    /// A name that nothing in scope has, if possible one of the `hints`.
    pub(super) fn fresh_name(&mut self, hints: &[&str]) -> Name {
        let looks_generated = self.has(Feature::Names) && self.dice.chance(30);
        let hints = if looks_generated { GENERATED_LOOKING } else { hints };
        let first = self.dice.below(hints.len());
        let is_free = |name: &str| self.scope.iter().all(|variable| variable.name != name);
        if let Some(hint) = hints[first..].iter().chain(&hints[..first]).find(|hint| is_free(hint))
        {
            return Name::new(hint);
        }
        let mut number = self.scope.len() / 20 + 2;
        while !is_free(&format!("{}{number}", hints[first])) {
            number += 1;
        }
        format!("{}{number}", hints[first]).into()
    }
}
