//! Effect handlers, in each of the ways that OCaml 5 writes them, and `shift` and `reset`.
//!
//! An effect carries no code and is answered with none, and every `reset` gives an integer. Then a
//! typed program terminates, and a `shift` cannot meet a `reset` of another type.

use super::scope::Variable;
use super::tree::{Case, Definition, Expr, Name, Pattern, Phrase};
use super::types::{Constructor, Type};
use super::{Builder, Feature};

/// What a program has declared and installed so far.
#[derive(Default)]
pub(super) struct Delimiters {
    /// Each effect, and the type of its answer.
    effects: Vec<(Constructor, Type)>,
    /// How many handlers and resets surround this point.
    handlers: usize,
    resets: usize,
}

impl Builder {
    pub(super) fn declare_effects(&mut self) -> Option<Phrase> {
        if !self.has(Feature::Handlers) {
            return None;
        }
        let mut cases = vec![];
        for hint in ["Ask", "Tell", "Wait"].into_iter().take(self.dice.between(2, 3)) {
            let fields: Vec<Type> = (0..self.dice.below(3)).map(|_| self.base_type()).collect();
            let answer = if hint == "Ask" { Type::Int } else { self.base_type() };
            let types: Vec<String> = fields.iter().map(Type::to_string).collect();
            let arrow = if types.is_empty() { "" } else { " -> " };
            cases.push(format!("{hint} : {}{arrow}{answer} Effect.t", types.join(" * ")));
            self.delimiters.effects.push((Constructor::new(hint, fields), answer));
        }
        let names = self.delimiters.effects.iter().map(|(effect, _)| effect.name.clone()).collect();
        Some(Phrase::Declaration(format!("type _ Effect.t += {}", cases.join(" | ")), names))
    }

    /// The weights of `perform` and of `shift`. One outside any delimiter may yet be called inside.
    pub(super) fn suspension_weights(&self) -> [usize; 2] {
        let weight = |around: usize| if around > 0 { 30 } else { 3 };
        [
            self.weight(Feature::Handlers, weight(self.delimiters.handlers)),
            self.weight(Feature::Shift, weight(self.delimiters.resets)),
        ]
    }

    pub(super) fn perform(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.may_raise = true;
        let (effect, answer) = self.dice.pick(&self.delimiters.effects);
        let effect = effect.build(self.each(&effect.fields, size / 3));
        Some(self.go_on(Expr::call("Effect.perform", effect), &answer, goal, size / 2))
    }

    /// `value` if that will do, and otherwise something that uses it.
    fn go_on(&mut self, value: Expr, ty: &Type, goal: &Type, size: usize) -> Expr {
        if ty == goal && self.dice.chance(60) {
            value
        } else {
            self.name_value(value, ty, goal, size)
        }
    }

    pub(super) fn effect_handler(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        // It may resume twice, or resume with an exception.
        self.may_raise = true;
        let style = self.dice.below(10);
        let has_value_case = !matches!(style, 0 | 1 | 5);
        let ty = if has_value_case { self.any_type(1) } else { goal.clone() };
        let body = self.handled_code(&ty, size / 2);
        let share = size / 5;
        Some(match style {
            0 | 1 => {
                let mut cases = self.exception_cases(goal, share);
                cases.extend(self.effect_cases(goal, share));
                Expr::Try(Box::new(body), cases)
            }
            2..5 => {
                let mut cases = vec![self.value_case(&ty, goal, share)];
                cases.extend(self.exception_cases(goal, share).into_iter().map(|case| Case {
                    pattern: Pattern::Exception(Box::new(case.pattern)),
                    ..case
                }));
                cases.extend(self.effect_cases(goal, share));
                Expr::Match(Box::new(body), cases)
            }
            5 => {
                let effc = self.effc("Deep", |b, k, answer| b.resumption(k, answer, goal, share));
                let handler = Expr::Record(None, vec![("Effect.Deep.effc".into(), effc)]);
                Expr::call("Effect.Deep.try_with", thunk(body)).apply(Expr::unit()).apply(handler)
            }
            6 | 7 => {
                let effc = self.effc("Deep", |b, k, answer| b.resumption(k, answer, goal, share));
                let handler = self.handler_record("Deep", effc, &ty, goal, share);
                Expr::call("Effect.Deep.match_with", thunk(body)).apply(Expr::unit()).apply(handler)
            }
            _ => self.shallow_handler(body, &ty, goal, share),
        })
    }

    /// Code that most likely performs.
    fn handled_code(&mut self, ty: &Type, size: usize) -> Expr {
        self.delimiters.handlers += 1;
        let code = match self.dice.below(10) {
            0..3 if size >= 8 => self.effect_handler(ty, size),
            3..6 => self.perform_first(ty, size),
            6 | 7 => self.perform(ty, size),
            _ => None,
        };
        let code = code.unwrap_or_else(|| self.riskily(|builder| builder.expr(ty, size)));
        self.delimiters.handlers -= 1;
        code
    }

    /// A `perform`, and then more code that most likely performs.
    fn perform_first(&mut self, ty: &Type, size: usize) -> Option<Expr> {
        let first = self.perform(&Type::Int, 3)?;
        let mark = self.scope.len();
        let pattern = self.irrefutable(&Type::Int, mark);
        let rest = if size >= 6 { self.handled_code(ty, size - 3) } else { self.expr(ty, size) };
        Some(Expr::let_(pattern, first, self.close(mark, ty, rest)))
    }

    fn value_case(&mut self, ty: &Type, goal: &Type, size: usize) -> Case {
        let mark = self.scope.len();
        let pattern = self.irrefutable(ty, mark);
        self.case(mark, pattern, None, goal, size)
    }

    fn exception_cases(&mut self, goal: &Type, size: usize) -> Vec<Case> {
        match self.dice.below(8) {
            0..3 => vec![self.handler(goal, size, true)],
            3 => {
                let (name, fields) = self.dice.pick(&[
                    ("Effect.Unhandled", vec![Pattern::Any]),
                    ("Effect.Continuation_already_resumed", vec![]),
                ]);
                vec![Case::new(Pattern::Construct(name.into(), fields), self.expr(goal, size))]
            }
            _ => vec![],
        }
    }

    /// `effect E x, k -> …`
    fn effect_cases(&mut self, goal: &Type, size: usize) -> Vec<Case> {
        let cases = self.clauses(|builder, k, answer| builder.resumption(k, answer, goal, size));
        let marked = |(k, case): (Name, Case)| {
            let pattern = Pattern::Between("effect ".into(), case.pattern.into(), format!(", {k}"));
            Case { pattern, ..case }
        };
        cases.into_iter().map(marked).collect()
    }

    /// Cases for some of the effects, each with the name of its continuation. `body` makes what
    /// follows an arrow, given that name and the type of the answer.
    fn clauses(
        &mut self,
        mut body: impl FnMut(&mut Builder, &Name, &Type) -> Expr,
    ) -> Vec<(Name, Case)> {
        let mut effects = self.delimiters.effects.clone();
        self.dice.shuffle(&mut effects);
        effects.truncate(self.dice.between(1, 4));
        let clause = |(effect, answer): (Constructor, Type)| {
            let mark = self.scope.len();
            let pattern = self.constructor_pattern(&effect, mark);
            let guard = self.wants(Feature::Patterns, 15).then(|| self.condition(3));
            let k = self.reserve(&["k", "rest"]);
            let mut body = body(self, &k, &answer);
            if self.dice.chance(50) {
                body = self.trace().then(body);
            }
            self.unbind(mark);
            (k, Case { pattern, guard, body })
        };
        effects.into_iter().map(clause).collect()
    }

    /// What a deep handler does with the continuation `k`: resumes it now or later, once, twice or
    /// never, with a value or with an exception.
    fn resumption(&mut self, k: &Name, answer: &Type, goal: &Type, size: usize) -> Expr {
        let continue_ = Expr::call("Effect.Deep.continue", Expr::Word(k.clone()));
        let resumed = match self.dice.below(10) {
            0 => return self.expr(goal, size),
            1 | 2 => Expr::call("Effect.Deep.discontinue", Expr::Word(k.clone()))
                .apply(self.exception(size)),
            3..6 => {
                let mark = self.scope.len();
                let value = self.reserve(&["v"]);
                let parameter = Pattern::Var(value.clone()).annotated(answer);
                let function = Expr::fun([parameter], continue_.apply(Expr::Word(value)));
                let ty = Type::function(std::slice::from_ref(answer), goal.clone());
                let name = self.fresh_name(&["resume"]);
                self.bind(Variable { raises: true, ..Variable::new(name.clone(), ty) });
                return Expr::let_(Pattern::Var(name), function, self.body(mark, goal, 2 * size));
            }
            _ => continue_.apply(self.answer(answer, size / 2)),
        };
        self.go_on(resumed, goal, goal, size)
    }

    /// Without the annotation, its type could be one that only the effect's own case knows.
    fn answer(&mut self, ty: &Type, size: usize) -> Expr {
        self.expr(ty, size).annotated(ty)
    }

    fn exception(&mut self, size: usize) -> Expr {
        let exception = self.dice.pick(&self.exceptions);
        exception.build(self.each(&exception.fields, size / 3))
    }

    /// `fun (type a) (e : a Effect.t) -> match e with E x -> Some (fun k -> …) | _ -> None`
    fn effc(&mut self, module: &str, body: impl FnMut(&mut Builder, &Name, &Type) -> Expr) -> Expr {
        let mark = self.scope.len();
        let effect = self.reserve(&["e"]);
        let some = |(k, case): (Name, Case)| {
            let k = Pattern::Var(k).annotated(format!("(a, _) Effect.{module}.continuation"));
            Case { body: Expr::construct("Some".into(), vec![Expr::fun([k], case.body)]), ..case }
        };
        let mut cases: Vec<Case> = self.clauses(body).into_iter().map(some).collect();
        cases.push(Case::new(Pattern::Any, Expr::word("None")));
        self.unbind(mark);
        let parameter = Pattern::Var(effect.clone()).annotated("a Effect.t");
        let body = Expr::Match(Box::new(Expr::Word(effect)), cases);
        Expr::fun([Pattern::Literal("(type a)".into()), parameter], body)
    }

    fn handler_record(
        &mut self,
        module: &str,
        effc: Expr,
        ty: &Type,
        goal: &Type,
        size: usize,
    ) -> Expr {
        let retc = Expr::Function(vec![self.value_case(ty, goal, size)]);
        let mut exnc = self.exception_cases(goal, size);
        exnc.push(Case::new(Pattern::Var("e".into()), Expr::call("raise", Expr::word("e"))));
        let fields = [("retc", retc), ("exnc", Expr::Function(exnc)), ("effc", effc)];
        Expr::Record(
            None,
            fields.map(|(name, value)| (format!("Effect.{module}.{name}").into(), value)).into(),
        )
    }

    /// A handler that is made anew at each resumption, and knows how many came before:
    ///
    /// ```text
    /// let rec drive : type b. int -> (b, _) continuation -> b -> _ =
    ///   fun n k v -> continue_with k v { …; effc = … drive (n + 1) k … } in
    /// drive 0 (fiber (fun () -> body)) ()
    /// ```
    fn shallow_handler(&mut self, body: Expr, ty: &Type, goal: &Type, size: usize) -> Expr {
        let mark = self.scope.len();
        let [drive, k, v] = [["drive"], ["k"], ["v"]].map(|hint| self.reserve(&hint));
        let count = self.fresh_name(&["n"]);
        self.bind(Variable::pinned(count.clone(), Type::Int));
        let word = |name: &Name| Expr::Word(name.clone());
        let effc = self.effc("Shallow", |builder, k, answer| {
            let resumed = if builder.dice.chance(20) {
                let effc = Expr::fun([Pattern::Any], Expr::word("None"));
                let handler = builder.handler_record("Shallow", effc, ty, goal, size / 2);
                let exception = builder.exception(size);
                Expr::call("Effect.Shallow.discontinue_with", word(k))
                    .apply(exception)
                    .apply(handler)
            } else {
                let next = word(&count).infix("+", Expr::Int(1));
                word(&drive).apply(next).apply(word(k)).apply(builder.answer(answer, size / 2))
            };
            builder.go_on(resumed, goal, goal, size)
        });
        let handler = self.handler_record("Shallow", effc, ty, goal, size);
        self.unbind(mark);
        let resume = Expr::call("Effect.Shallow.continue_with", word(&k)).apply(word(&v));
        let function = Expr::fun([count, k, v].map(Pattern::Var), resume.apply(handler));
        let head = format!("{drive} : type b. int -> (b, _) Effect.Shallow.continuation -> b -> _");
        let definition = Definition::recursive(vec![(Pattern::Literal(head.into()), function)]);
        let fiber = Expr::call("Effect.Shallow.fiber", thunk(body));
        let start = word(&drive).apply(Expr::Int(0)).apply(fiber).apply(Expr::unit());
        Expr::Let(definition, Box::new(start))
    }

    /// An integer that comes out of a handler or a `reset`, now and then. Inside a phrase of the
    /// usual size, there is seldom room for one in another.
    pub(super) fn delimited_value(&mut self, size: usize) -> Option<Expr> {
        if self.wants(Feature::Handlers, 40) {
            return self.effect_handler(&Type::Int, size + 10);
        }
        self.wants(Feature::Shift, 25).then(|| self.reset(&Type::Int, size + 10))?
    }

    pub(super) fn reset(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.delimiters.resets += 1;
        let body = self.dice.chance(50).then(|| self.shift(&Type::Int, size / 2)).flatten();
        let body = body.unwrap_or_else(|| self.expr(&Type::Int, size / 2));
        self.delimiters.resets -= 1;
        Some(self.go_on(Expr::call("reset", thunk(body)), &Type::Int, goal, size / 2))
    }

    pub(super) fn shift(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        self.may_raise = true;
        let hole = if self.dice.chance(50) { Type::Int } else { self.base_type() };
        let mark = self.scope.len();
        let k = self.fresh_name(&["k", "again"]);
        let ty = Type::function(std::slice::from_ref(&hole), Type::Int);
        self.bind(Variable { raises: true, ..Variable::new(k.clone(), ty.clone()) });
        let body = self.body(mark, &Type::Int, size / 2);
        let shift = Expr::call("shift", Expr::fun([Pattern::Var(k).annotated(ty)], body));
        Some(self.go_on(shift, &hole, goal, size / 2))
    }
}

fn thunk(body: Expr) -> Expr {
    Expr::fun([Pattern::unit()], body)
}
