//! GADTs: matches that learn a type, values that hide one, and an evaluator of typed terms.
//!
//! A refined value is annotated with its plain type at once. So the other rules need not know of
//! equations, and OCaml finds no type ambiguous.

use super::tree::{Case, Definition, Expr, Pattern, Phrase};
use super::types::{Constructor, Type};
use super::{Builder, Feature};
use smol_str::format_smolstr;

const TERMS: &str = "\
type _ term =
  | Quote : 'a -> 'a term
  | Couple : 'a term * 'b term -> ('a * 'b) term
  | Former : ('a * 'b) term -> 'a term
  | Choice : bool term * 'a term * 'a term -> 'a term
  | Mapped : ('a -> 'b) * 'a term -> 'b term
let rec evaluate : type a. a term -> a = function
  | Quote v -> v
  | Couple (a, b) -> let a = evaluate a in (a, evaluate b)
  | Former pair -> fst (evaluate pair)
  | Choice (test, yes, no) -> if evaluate test then evaluate yes else evaluate no
  | Mapped (f, a) -> f (evaluate a)";

impl Builder {
    /// `witness`, whose constructors each stand for one type, and what is built on it.
    pub(super) fn declare_gadts(&mut self) -> Vec<Phrase> {
        if !self.has(Feature::Gadts) {
            return vec![];
        }
        let mut cases = vec![];
        for number in 1..=self.dice.between(2, 4) {
            let fields: Vec<Type> = (0..self.dice.below(3)).map(|_| self.base_type()).collect();
            let index = if number == 1 { self.base_type() } else { self.any_type(1) };
            let types: Vec<String> = fields.iter().map(Type::to_string).collect();
            let arrow = if types.is_empty() { "" } else { " -> " };
            cases.push(format!("Is{number} : {}{arrow}{index} witness", types.join(" * ")));
            self.witnesses.push((Constructor::new(format_smolstr!("Is{number}"), fields), index));
        }
        let witness = format!("type _ witness = {}", cases.join(" | "));
        let sealed = "type sealed = Sealed : 'a witness * 'a -> sealed".to_owned();
        vec![
            Phrase::Declaration(
                format!("{witness}\n{sealed}"),
                vec!["Sealed".into(), "witness".into()],
            ),
            Phrase::Declaration(TERMS.to_owned(), vec!["evaluate".into()]),
        ]
    }

    pub(super) fn gadt(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let share = size / 2;
        let (value, ty) = match self.dice.below(7) {
            0 | 1 => self.refining_function(share),
            2 | 3 => (self.opened_existential(share), Type::Int),
            4 => (self.match_on_one_index(share), Type::Int),
            _ => return Some(Expr::call("evaluate", self.term(goal, size))),
        };
        Some(self.name_value(value, &ty, goal, share))
    }

    /// A witness, a value of its type, and that type.
    fn witnessed(&mut self, size: usize) -> (Expr, Expr, Type) {
        let (case, index) = self.dice.pick(&self.witnesses);
        (case.build(self.each(&case.fields, 1)), self.expr(&index, size), index)
    }

    /// `(Is1 x, (v : int)) -> (… : result)`, where `around` joins the two patterns.
    fn refined_case(
        &mut self,
        (case, index): &(Constructor, Type),
        around: fn(Vec<Pattern>) -> Pattern,
        result: &Type,
        size: usize,
    ) -> Case {
        let mark = self.scope.len();
        let witness = case.pattern(self.fields(&case.fields, mark));
        let value = self.irrefutable(index, mark).annotated(index);
        Case::new(around(vec![witness, value]), self.body(mark, result, size).annotated(result))
    }

    /// `let f : type a. a witness * a -> a = function … in f (w, v)`, and the type of that.
    fn refining_function(&mut self, size: usize) -> (Expr, Type) {
        let all = self.witnesses.clone();
        let is_refined = self.dice.chance(60);
        let cases = all.iter().map(|one| {
            let result = if is_refined { &one.1 } else { &Type::Int };
            self.refined_case(one, Pattern::Tuple, result, size / all.len())
        });
        let function = Expr::Function(cases.collect());
        let name = self.unique("refine");
        let result = if is_refined { "a" } else { "int" };
        let head = Pattern::Literal(format_smolstr!("{name} : type a. a witness * a -> {result}"));
        let (witness, value, index) = self.witnessed(size / 3);
        let call = Expr::Word(name).apply(Expr::Tuple(vec![witness, value]));
        let whole = Expr::Let(Definition::single(head, function), Box::new(call));
        (whole, if is_refined { index } else { Type::Int })
    }

    /// `(match if … then Sealed (w, v) else Sealed (…) with Sealed (Is1, x) -> … : int)`
    fn opened_existential(&mut self, size: usize) -> Expr {
        let [yes, no] = [(); 2].map(|()| {
            let (witness, value, _) = self.witnessed(size / 4);
            Expr::Construct("Sealed".into(), vec![witness, value])
        });
        let chosen = Expr::if_(self.condition(3), yes, no);
        let all = self.witnesses.clone();
        let kept = self.dice.between(1, all.len());
        let around = |parts| Pattern::Construct("Sealed".into(), parts);
        let cases =
            all[..kept].iter().map(|one| self.refined_case(one, around, &Type::Int, size / kept));
        let mut cases: Vec<Case> = cases.collect();
        if kept < all.len() {
            cases.push(Case::new(Pattern::Any, self.leaf(&Type::Int)));
        }
        Expr::Match(Box::new(chosen), cases).annotated(Type::Int)
    }

    /// A match that leaves out the constructors of other types, or refutes them.
    fn match_on_one_index(&mut self, size: usize) -> Expr {
        let (witness, value, index) = self.witnessed(size / 2);
        let (same, others): (Vec<_>, Vec<_>) =
            self.witnesses.iter().cloned().partition(|(_, other)| *other == index);
        let cases =
            same.iter().map(|one| self.refined_case(one, Pattern::Tuple, &Type::Int, size / 2));
        let mut cases: Vec<Case> = cases.collect();
        // Two types that differ here may be one to OCaml, such as two arrays.
        let is_base = |ty: &Type| matches!(ty, Type::Int | Type::Bool | Type::String | Type::Char);
        let is_apart = is_base(&index) && others.iter().all(|(_, other)| is_base(other));
        if is_apart && self.dice.chance(50) {
            cases.push(Case::new(Pattern::Any, Expr::word(".")));
        }
        let witness = witness.annotated(format!("{index} witness"));
        Expr::Match(Box::new(Expr::Tuple(vec![witness, value])), cases).annotated(Type::Int)
    }

    /// A value of type `ty term`.
    fn term(&mut self, ty: &Type, size: usize) -> Expr {
        let half = size / 2;
        let (name, fields) = match (self.dice.below(5), ty) {
            _ if size < 4 => ("Quote", vec![self.expr(ty, size)]),
            (0..3, Type::Tuple(parts)) if parts.len() == 2 => {
                ("Couple", parts.iter().map(|part| self.term(part, half)).collect())
            }
            (0 | 3, _) => {
                let pair = Type::pair(ty.clone(), self.base_type());
                ("Former", vec![self.term(&pair, size - 2)])
            }
            (1, _) => {
                let test = Expr::Construct("Quote".into(), vec![self.condition(3)]);
                ("Choice", vec![test, self.term(ty, half - 1), self.term(ty, half - 1)])
            }
            _ => {
                let hidden = self.any_type(1);
                let function =
                    self.expr(&Type::function(std::slice::from_ref(&hidden), ty.clone()), half);
                ("Mapped", vec![function, self.term(&hidden, half)])
            }
        };
        Expr::Construct(name.into(), fields)
    }
}
