//! Functions with labelled and optional parameters, and their calls.

use super::Builder;
use super::print::in_one_line;
use super::scope::{Usage, Variable};
use super::tree::{Definition, Expr, Name, Pattern};
use super::types::Type;
use smol_str::format_smolstr;

#[derive(Clone, Debug)]
pub(super) struct Parameter {
    /// Empty for a positional parameter.
    label: Name,
    is_optional: bool,
    ty: Type,
}

impl Builder {
    /// `let f ~a:x ?b:(y = 1) ?c:z w = …`. The last is positional, so the optional can be left out.
    pub(super) fn labelled_function(&mut self, size: usize) -> Definition {
        let mark = self.scope.len();
        let count = self.dice.between(2, 4);
        let mut parameters = vec![];
        let mut patterns = vec![];
        for position in 1..=count {
            let ty = self.parameter_type(1);
            let is_positional = position == count || self.dice.chance(15);
            let label = if is_positional { Name::default() } else { self.unique("label") };
            let parameter =
                Parameter { label, is_optional: !is_positional && self.dice.chance(55), ty };
            patterns.push(self.parameter(&parameter, mark));
            parameters.push(parameter);
        }
        let result = self.result_type(1);
        // Without it, a result of any type would take the labels for its own.
        let body = self.body(mark, &result, size).annotated(&result);
        let name = self.fresh_name(&["draw", "build", "pick"]);
        let usage = Usage::Labelled(parameters);
        self.bind(Variable { usage, ..Variable::new(name.clone(), result) });
        Definition::single(Pattern::Var(name), Expr::fun(patterns, body))
    }

    fn parameter(
        &mut self,
        Parameter { label, is_optional, ty }: &Parameter,
        mark: usize,
    ) -> Pattern {
        let (left, ty, right) = match is_optional {
            _ if label.is_empty() => return self.irrefutable(ty, mark),
            false => (format!("~{label}:"), ty.clone(), String::new()),
            true if self.dice.chance(30) => {
                (format!("?{label}:"), Type::Option(ty.clone().into()), String::new())
            }
            true => {
                let default = self.default_value(ty);
                (format!("?{label}:("), ty.clone(), format!(" = {})", in_one_line(&default)))
            }
        };
        Pattern::Between(left, Box::new(self.irrefutable(&ty, mark)), right)
    }

    /// It is text from here on, so the order of its effects could not be spelt out.
    fn default_value(&mut self, ty: &Type) -> Expr {
        if self.has_fixed_order {
            let value = self.expr(ty, 3);
            return self.after_any_effect(value);
        }
        let windfalls = std::mem::take(&mut self.windfalls);
        let value = self.with_first_order_scope(|builder| builder.leaf(ty));
        self.windfalls = windfalls;
        value
    }

    /// Gives the labelled arguments in any order, and sometimes a few of them first.
    pub(super) fn labelled_call(&mut self, mut function: Expr, parameters: &[Parameter]) -> Expr {
        let (positional, labelled): (Vec<_>, Vec<_>) =
            parameters.iter().partition(|parameter| parameter.label.is_empty());
        let mut early: Vec<Expr> =
            labelled.into_iter().filter_map(|one| self.argument(one)).collect();
        self.dice.shuffle(&mut early);
        let count = if self.dice.chance(30) { self.dice.below(early.len() + 1) } else { 0 };
        let late = early.split_off(count);
        if !early.is_empty() {
            function = Expr::Apply(Box::new(function), early);
        }
        let mut arguments: Vec<Expr> = positional.iter().map(|one| self.expr(&one.ty, 2)).collect();
        for argument in late {
            arguments.insert(self.dice.below(arguments.len() + 1), argument);
        }
        Expr::Apply(Box::new(function), arguments)
    }

    fn argument(&mut self, Parameter { label, is_optional, ty }: &Parameter) -> Option<Expr> {
        let (mark, ty) = match if *is_optional { self.dice.below(5) } else { 4 } {
            0 | 1 => return None,
            2 => ('?', Type::Option(ty.clone().into())),
            _ => ('~', ty.clone()),
        };
        Some(Expr::Labelled(format_smolstr!("{mark}{label}:"), Box::new(self.expr(&ty, 2))))
    }
}
