//! Exceptions, failing primitives and continuations.

use super::declarations::declare;
use super::scope::Variable;
use super::tree::{Case, Expr, Name, Pattern, Phrase};
use super::types::Type;
use super::uses::route;
use super::{Builder, Feature};
use std::rc::Rc;

impl Builder {
    /// A handler, which may be followed by code that raises or may guard a function made outside.
    pub(super) fn handle(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        Some(match self.dice.below(10) {
            0..3 => {
                let ty = self.result_type(1);
                let handled = self.handled(&ty, size / 2);
                let mark = self.scope.len();
                let pattern = self.irrefutable(&ty, mark);
                let rest = self.raise(goal, size / 2)?;
                Expr::let_(pattern, handled, self.close(mark, goal, rest))
            }
            3..5 if self.has(Feature::Lambdas) => {
                let mark = self.scope.len();
                let ty = Type::function(&[Type::Int], goal.clone());
                let parameter = Pattern::Var(self.bind_new(&Type::Int, mark));
                let body = self.raise(goal, size / 2)?;
                let function = Expr::Fun(vec![parameter], Box::new(self.close(mark, goal, body)));
                let name = self.bind_new(&ty, mark);
                self.scope[mark].raises = true;
                let handled = self.handled(goal, size / 2);
                Expr::let_(Pattern::Var(name), function, self.close(mark, goal, handled))
            }
            _ => self.handled(goal, size),
        })
    }

    /// Runs `build` with raising made likelier.
    pub(super) fn riskily<T>(&mut self, build: impl FnOnce(&mut Builder) -> T) -> T {
        self.handlers += 1;
        let built = build(self);
        self.handlers -= 1;
        built
    }

    /// Code for a handler to guard. It may change state first, which must outlive an exception.
    fn guarded_code(&mut self, goal: &Type, size: usize) -> Expr {
        let update = self.dice.chance(60).then(|| self.assignment(&Type::Unit, 4)).flatten();
        let wanted = self.dice.chance(70);
        let raiser =
            self.choose(|variable| wanted && variable.raises && route(variable, goal).is_some());
        let code = match raiser {
            Some(index) => Some(self.follow_route(index, goal, size)),
            None if self.dice.chance(40) => self.riskily(|builder| builder.raise(goal, size)),
            None => None,
        };
        let code = code.unwrap_or_else(|| self.riskily(|builder| builder.expr(goal, size)));
        update.into_iter().fold(code, |code, update| update.then(code))
    }

    /// `try … with …` or `match … with … | exception …`
    pub(super) fn handled(&mut self, goal: &Type, size: usize) -> Expr {
        let as_match = self.dice.chance(25);
        let ty = if as_match { self.any_type(1) } else { goal.clone() };
        let body = Box::new(self.guarded_code(&ty, size / 2));
        let count = self.dice.between(1, 2);
        let handlers =
            (0..count).map(|index| self.handler(goal, size / 3 / count, index + 1 == count));
        let handlers: Vec<Case> = handlers.collect();
        if !as_match {
            return Expr::Try(body, handlers);
        }
        let mark = self.scope.len();
        let pattern = self.irrefutable(&ty, mark);
        let mut cases = vec![self.case(mark, pattern, None, goal, size / 3)];
        for case in handlers {
            cases.push(Case { pattern: Pattern::Exception(Box::new(case.pattern)), ..case });
        }
        Expr::Match(body, cases)
    }

    pub(super) fn handler(&mut self, goal: &Type, size: usize, is_last: bool) -> Case {
        let mark = self.scope.len();
        let pattern = match self.dice.below(10) {
            0..4 if is_last => Pattern::Any,
            4 | 5 if is_last && self.has(Feature::Effects) => {
                return self.clean_up_and_raise_again();
            }
            5 | 6 if self.has(Feature::Failures) => self.failure_pattern(),
            _ if self.wants(Feature::WidePatterns, 30) => self.refutable(&Type::Exn, 2, Some(mark)),
            _ => {
                let exception = self.dice.pick(&self.exceptions);
                self.constructor_pattern(&exception, mark)
            }
        };
        let guarded = self.has(Feature::Patterns) && self.dice.chance(15);
        let guard = guarded.then(|| self.condition(3));
        let mut case = self.riskily(|builder| builder.case(mark, pattern, guard, goal, size));
        // Without a mark, entering the wrong handler would often go unseen.
        if self.has(Feature::Effects) && self.dice.chance(40) {
            case.body = self.trace().then(case.body);
        }
        case
    }

    fn clean_up_and_raise_again(&mut self) -> Case {
        let mark = self.scope.len();
        let name = self.reserve(&["e", "error"]);
        self.may_raise = true;
        let body = self.statement(2).then(Expr::call("raise", Expr::Word(name.clone())));
        self.unbind(mark);
        Case::new(Pattern::Var(name), body)
    }

    /// The places in `Match_failure` and `Assert_failure` are never looked at: they would change
    /// when the program moves.
    fn failure_pattern(&mut self) -> Pattern {
        match self.dice.pick(&["", "", "Invalid_argument", "Assert_failure", "Match_failure"]) {
            "" => Pattern::Construct("Division_by_zero".into(), vec![]),
            name => Pattern::Construct(name.into(), vec![Pattern::Any]),
        }
    }

    /// Handlers for every exception, which give a different integer for each.
    pub(super) fn catch_everything(&mut self, wrap: impl Fn(Expr) -> Expr) -> Vec<Case> {
        let mark = self.scope.len();
        let mut plain = self.exceptions.clone();
        plain.retain(|exception| exception.fields.iter().all(Type::is_first_order));
        let exception = self.dice.pick(&plain);
        let pattern = self.constructor_pattern(&exception, mark);
        let code = match self.scope.len() == mark {
            true => Expr::Int(-1),
            false => self.digest_variable(mark, 0),
        };
        self.unbind(mark);
        vec![Case::new(pattern, wrap(code)), Case::new(Pattern::Any, wrap(Expr::Int(-2)))]
    }

    pub(super) fn raise(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.may_raise = true;
        let exception = self.dice.pick(&self.exceptions);
        let exception = match self.wants(Feature::Containers, 25) {
            true => self.expr(&Type::Exn, size / 2),
            false => exception.build(self.each(&exception.fields, size / 3)),
        };
        Some(self.sometimes(Expr::call("raise", exception), goal, size))
    }

    /// Nearly always puts a condition on a `jump`, which would otherwise make much code dead.
    pub(super) fn sometimes(&mut self, jump: Expr, goal: &Type, size: usize) -> Expr {
        if size < 5 && self.dice.chance(5 + 20 * self.handlers.min(1)) {
            return jump;
        }
        let condition = self.condition(size / 3);
        let otherwise = self.expr(goal, size / 2);
        match self.dice.chance(50) {
            true => Expr::if_(condition, jump, otherwise),
            false => Expr::if_(condition, otherwise, jump),
        }
    }

    /// A primitive that may raise. Its result is sometimes thrown away, which must not lose it.
    pub(super) fn failure(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.may_raise = true;
        let share = if *goal == Type::Int { size - 1 } else { size / 2 };
        let (value, ty) = self.failing_primitive(share);
        Some(match self.dice.chance(80) {
            true if ty == *goal => value,
            true => self.name_value(value, &ty, goal, size / 2),
            false => Expr::let_(Pattern::Any, value, self.expr(goal, size / 2)),
        })
    }

    fn failing_primitive(&mut self, size: usize) -> (Expr, Type) {
        let half = size / 2;
        if self.wants(Feature::Chars, 20) {
            let [string, index] = [Type::String, Type::Small].map(|ty| self.expr(&ty, half));
            return (Expr::Character(Box::new(string), Box::new(index)), Type::Char);
        }
        match self.dice.below(12) {
            0 | 1 if self.has(Feature::Arrays) => {
                let element = self.expr(&Type::Array, half).index(self.expr(&Type::Int, half));
                match self.dice.chance(70) {
                    true => (element, Type::Int),
                    false => (element.infix("<-", self.leaf(&Type::Int)), Type::Unit),
                }
            }
            2 | 3 if self.has(Feature::Effects) => {
                // The type of `assert false` is special, so the operand is always a comparison.
                (Expr::call("assert", self.binary(&Type::Int, "<=", size)), Type::Unit)
            }
            4 if self.has(Feature::Strings) && self.has(Feature::Library) => {
                (Expr::call("int_of_string", self.expr(&Type::String, size)), Type::Int)
            }
            5 if self.has(Feature::Lambdas) => {
                let ty = Type::function(&[Type::Int], Type::Int);
                (self.binary(&ty, "=", size), Type::Bool)
            }
            _ => {
                let dividend = self.expr(&Type::Int, half);
                let operator = self.dice.pick(&["/", "mod"]);
                let divisor = match self.dice.below(4) {
                    0 => Expr::Int(0),
                    1 => self.expr(&Type::Int, half).infix("mod", Expr::Int(2)),
                    _ => self.expr(&Type::Int, half),
                };
                (dividend.infix(operator, divisor), Type::Int)
            }
        }
    }

    /// `let exception E of t in …`. Each evaluation makes a new exception, which may outlive it.
    pub(super) fn local_exception(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let exception = self.new_exception();
        let declaration = Phrase::Text(format!("exception {}", declare(&exception, "")));
        let count = self.exceptions.len();
        self.exceptions.extend(vec![exception; 3]);
        let body = match self.dice.chance(70) {
            true => self.handled(goal, size),
            false => self.riskily(|builder| builder.expr(goal, size)),
        };
        self.exceptions.truncate(count);
        Some(Expr::Within(Box::new(declaration), Box::new(body)))
    }

    /// `callcc (fun k -> …)`. Closures may carry `k` out, but nothing random can store it, and
    /// without that a typed program terminates.
    pub(super) fn capture(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        if *goal == Type::Int && self.has(Feature::Refs) && self.dice.chance(25) {
            return Some(self.reenter(size));
        }
        let mark = self.scope.len();
        let name = self.fresh_name(&["k", "escape", "back"]);
        self.bind(Variable::new(name.clone(), Type::Continuation(Rc::new(goal.clone()))));
        let mut body = self.expr(goal, size - 2);
        if self.scope[mark].uses == 0 {
            let jump = self.throw_to(mark, 2)?;
            body = Expr::if_(self.condition(3), jump, body);
        }
        self.unbind(mark);
        let receiver = self.after_any_effect(Expr::fun([Pattern::Var(name)], body));
        Some(Expr::call("callcc", receiver))
    }

    pub(super) fn throw(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| matches!(variable.ty, Type::Continuation(_)))?;
        let jump = self.throw_to(index, size / 3)?;
        Some(self.sometimes(jump, goal, size))
    }

    fn throw_to(&mut self, index: usize, size: usize) -> Option<Expr> {
        let Type::Continuation(ty) = self.scope[index].ty.clone() else { return None };
        let target = self.mention(index);
        Some(Expr::call("throw", self.after_any_effect(target)).apply(self.expr(&ty, size)))
    }

    /// Returns from one `callcc` twice, through a reference that is emptied by its use:
    ///
    /// ```text
    /// let again = ref (fun x -> x) in
    /// let y = callcc (fun k -> again := (fun x -> again := (fun x -> x); throw k x); …) in
    /// !again (… y …)
    /// ```
    fn reenter(&mut self, size: usize) -> Expr {
        let mark = self.scope.len();
        let [again, k, x] = [["again"], ["k"], ["x"]].map(|hint| self.reserve(&hint));
        let word = |name: &Name| Expr::Word(name.clone());
        let fun = |name: &Name, body| Expr::Fun(vec![Pattern::Var(name.clone())], Box::new(body));
        let store = |function| word(&again).infix(":=", function);
        let jump = store(fun(&x, word(&x))).then(Expr::call("throw", word(&k)).apply(word(&x)));
        let first = store(fun(&x, jump)).then(self.expr(&Type::Int, size / 3));
        let inner = self.scope.len();
        let result = Pattern::Var(self.bind_new(&Type::Int, inner));
        let rest = word(&again).dereference().apply(self.body(inner, &Type::Int, size / 2));
        self.unbind(mark);
        let body = Expr::let_(result, Expr::call("callcc", fun(&k, first)), rest);
        Expr::let_(Pattern::Var(again.clone()), Expr::call("ref", fun(&x, word(&x))), body)
    }
}
