//! Expressions of type `unit`: printing, assignment and loops.

use super::expressions::Rule;
use super::scope::{Usage, Variable};
use super::tree::{Expr, Pattern};
use super::types::Type;
use super::{Builder, Feature};
use std::rc::Rc;

impl Builder {
    pub(super) fn statement(&mut self, size: usize) -> Expr {
        let roomy = |weight: usize| if size >= 5 { weight } else { 0 };
        let can_count = self.can_count();
        let rules: [(usize, Rule); 10] = [
            (if size <= 2 { 12 } else { 2 }, |builder, _, _| Some(builder.trace())),
            (6, |b, _, size| Some(Expr::call("print_int", b.expr(&Type::Int, size - 1)))),
            (14, Builder::assignment),
            (5, Builder::path_to),
            (roomy(self.weight(Feature::Conditionals, 2)), Builder::one_armed_conditional),
            (roomy(self.weight(Feature::Loops, 8)), Builder::for_loop),
            (roomy(self.weight(Feature::Loops, 6 * can_count as usize)), Builder::while_loop),
            (if self.features.is_basic() { 0 } else { 8 }, Builder::update),
            (self.weight(Feature::Printf, 8), Builder::formatting),
            (self.weight(Feature::Anywhere, 8), Builder::compound_statement),
        ];
        self.first_that_applies(&rules, &Type::Unit, size.max(1)).unwrap_or_else(|| self.trace())
    }

    /// Prints a mark that differs from its neighbours, so that the order of effects shows.
    pub(super) fn trace(&mut self) -> Expr {
        self.traces += 1;
        if !self.has(Feature::Strings) {
            return Expr::call("print_int", Expr::Int(self.traces as i64));
        }
        let letter = char::from(b'a' + ((self.traces - 1) % 26) as u8);
        Expr::call("print_string", Expr::word(format!("\"{letter}\"")))
    }

    pub(super) fn assignment(&mut self, _: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| {
            matches!(variable.usage, Usage::Plain)
                && matches!(variable.ty, Type::Ref(_) | Type::Array)
        })?;
        Some(self.assign(index, size))
    }

    fn assign(&mut self, index: usize, size: usize) -> Expr {
        // Writing is not a use: something still has to read the value.
        self.scope[index].pinned = true;
        let target = Expr::Word(self.scope[index].name.clone());
        match self.scope[index].ty.clone() {
            Type::Ref(contents) if *contents == Type::Int && self.dice.chance(60) => {
                let change = self.expr(&Type::Int, size.saturating_sub(3));
                target.clone().infix(":=", target.dereference().infix("+", change))
            }
            Type::Ref(contents) => target.infix(":=", self.storable(&contents, size - 1)),
            _ => {
                let element = target.index(self.index(size / 2));
                element.infix("<-", self.expr(&Type::Int, size - 1))
            }
        }
    }

    /// `let r = ref … in let f x = r := …; … in …`: state that a closure shares with its maker.
    pub(super) fn shared_state(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let mark = self.scope.len();
        let initial = Expr::call("ref", self.leaf(&Type::Int));
        let ty = Type::Ref(Rc::new(Type::Int));
        let cell = self.name_for(&ty, mark);
        self.bind(Variable::pinned(cell.clone(), ty));
        let body = if self.has(Feature::Lambdas) {
            let parameter = Pattern::Var(self.bind_new(&Type::Int, mark + 1));
            let update = self.assign(mark, 4).then(self.expr(&Type::Int, size / 4));
            let function =
                Expr::Fun(vec![parameter], Box::new(self.close(mark + 1, &Type::Int, update)));
            let name = self.bind_new(&Type::function(&[Type::Int], Type::Int), mark + 1);
            self.scope[mark].uses = 0;
            Expr::let_(Pattern::Var(name), function, self.use_of_state(mark, goal, size / 2))
        } else {
            self.assign(mark, size / 3).then(self.expr(goal, size / 2))
        };
        Some(Expr::let_(Pattern::Var(cell), initial, self.close(mark, goal, body)))
    }

    /// Code that uses the reference at `cell`, and the function after it that changes it.
    fn use_of_state(&mut self, cell: usize, goal: &Type, size: usize) -> Expr {
        let body = match self.dice.below(3) {
            0 if *goal == Type::Int => {
                let read = self.mention(cell).dereference();
                read.infix("-", self.follow_route(cell + 1, goal, size))
            }
            1 if self.has(Feature::Exceptions) => {
                let update = self.follow_route(cell + 1, &Type::Int, 2);
                let jump = self.riskily(|builder| builder.raise(&Type::Int, size / 2));
                let guarded = jump.into_iter().fold(update, |update, jump| update.infix("+", jump));
                let handled = Expr::Try(Box::new(guarded), self.catch_everything(|code| code));
                let read = handled.infix("+", self.mention(cell).dereference());
                if *goal == Type::Int { read } else { self.name_value(read, &Type::Int, goal, 1) }
            }
            _ => self.expr(goal, size),
        };
        self.close(cell + 1, goal, body)
    }

    /// A reference that holds a function, if the features allow one.
    pub(super) fn cell_type(&mut self) -> Type {
        match self.has(Feature::Refs) && self.has(Feature::Lambdas) {
            true => Type::Ref(Rc::new(Type::function(&[Type::Int], Type::Int))),
            false => Type::Int,
        }
    }

    /// A value for a reference. A stored function calls no outside one, or it could reach itself.
    pub(super) fn storable(&mut self, ty: &Type, size: usize) -> Expr {
        match ty.is_first_order() {
            true => self.expr(ty, size),
            false => self.with_first_order_scope(|builder| builder.introduce(ty, size + 1)),
        }
    }

    /// A conditional or a handler whose parts are statements too. Only those can lack an `else`.
    fn compound_statement(&mut self, unit: &Type, _: usize) -> Option<Expr> {
        if !self.has(Feature::Conditionals) || self.room == 0 {
            return None;
        }
        self.room -= 1;
        let inner = Expr::If(Box::new(self.close_call(0)), Box::new(self.trace()), None);
        Some(match self.dice.below(3) {
            0 if self.has(Feature::Exceptions) => self.handled(unit, 6),
            0 | 1 => Expr::if_(self.close_call(1), inner, self.trace()),
            _ => inner,
        })
    }

    fn one_armed_conditional(&mut self, _: &Type, size: usize) -> Option<Expr> {
        let condition = Box::new(self.condition(size / 2));
        Some(Expr::If(condition, Box::new(self.statement(size / 2)), None))
    }

    /// A loop, and then the `goal`.
    pub(super) fn loop_first(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let looping = match self.can_count() && self.dice.chance(50) {
            true => self.while_loop(goal, size * 2 / 3),
            false => self.for_loop(goal, size * 2 / 3),
        };
        Some(looping?.then(self.expr(goal, size / 3)))
    }

    fn can_count(&self) -> bool {
        self.has(Feature::Refs) && self.has(Feature::Conditionals)
    }

    fn for_loop(&mut self, _: &Type, size: usize) -> Option<Expr> {
        let low = self.dice.below(3) as i64;
        let high = low + self.dice.pick(&[-1, 0, 1, 1, 2, 2]);
        let downward = self.dice.chance(30);
        let bounds = if downward { [high, low] } else { [low, high] };
        let offset = self.loop_offset();
        let [first, last] = bounds.map(|bound| match self.dice.chance(20) {
            _ if offset == 0 && self.wants(Feature::Anywhere, 40) => {
                Box::new(self.expr(&Type::Int, size / 4).infix("mod", Expr::Int(3)))
            }
            true => Box::new(self.trace().then(Expr::Int(offset + bound))),
            false => Box::new(Expr::Int(offset + bound)),
        });
        let mark = self.scope.len();
        let index = self.fresh_name(&["i", "j"]);
        self.bind(Variable::new(index.clone(), Type::Int));
        let body = self.statement(size - 3);
        let body = Box::new(self.close(mark, &Type::Unit, body));
        Some(Expr::For { index, first, downward, last, body })
    }

    /// `let fuel = ref 2 in while !fuel > 0 do fuel := !fuel - 1; … done`
    fn while_loop(&mut self, _: &Type, size: usize) -> Option<Expr> {
        let mark = self.scope.len();
        let name = self.reserve(&["fuel", "left"]);
        let fuel = || Expr::Word(name.clone());
        let mut condition = fuel().dereference().infix(">", Expr::Int(0));
        if self.dice.chance(30) {
            condition = condition.infix("&&", self.condition(size / 3));
        }
        if self.wants(Feature::Anywhere, 30) {
            condition = self.statement(2).then(condition);
        }
        let spend = fuel().infix(":=", fuel().dereference().infix("-", Expr::Int(1)));
        let body = spend.then(self.statement(size / 2));
        self.unbind(mark);
        let turns = Expr::call("ref", Expr::Int(self.dice.between(1, 3) as i64));
        let looping = Expr::While(Box::new(condition), Box::new(body));
        Some(Expr::let_(Pattern::Var(name), turns, looping))
    }
}
