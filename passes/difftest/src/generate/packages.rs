//! First-class modules, chosen at run time, and recursive modules.

use super::scope::Variable;
use super::tree::{Case, Definition, Expr, Name, Pattern, Phrase};
use super::types::Type;
use super::{Builder, Feature};
use smol_str::format_smolstr;

/// What the program's signature `MACHINE` leaves to chance.
#[derive(Clone, Default)]
pub(super) struct Machine {
    input: Type,
    output: Type,
    has_exception: bool,
}

impl Builder {
    pub(super) fn declare_machine(&mut self) -> Option<Phrase> {
        if !self.has(Feature::Packages) {
            return None;
        }
        let (input, output) = (self.any_type(1), self.any_type(1));
        let has_exception = self.wants(Feature::Exceptions, 40);
        let text = format!(
            "module type MACHINE = sig\n  type state\n  type mode = Idle | Busy of int\n{}  \
             val start : state\n  val step : state -> {input} -> state\n  \
             val view : state -> {output}\n  val mode : mode\nend",
            if has_exception { "  exception Halted of int\n  val halt : int -> int\n" } else { "" }
        );
        self.machine = Machine { input, output, has_exception };
        Some(Phrase::Declaration(text, vec!["MACHINE".into()]))
    }

    /// Two machines with states of different types, and a run of the one that a test chooses.
    pub(super) fn package(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let Machine { input, output, has_exception } = self.machine.clone();
        let [first, second, chosen] = [(); 3].map(|()| self.unique("P"));
        let structures = [&first, &second].map(|name| self.machine_structure(name, size / 4));
        let [yes, no] =
            [&first, &second].map(|name| Expr::word(format!("(module {name} : MACHINE)")));
        let package = Expr::if_(self.condition(3), yes, no);
        let member = |name: &str| format_smolstr!("{chosen}.{name}");
        let mut state = Expr::Word(member("start"));
        for _ in 0..self.dice.below(3) {
            state = Expr::Word(member("step")).apply(state).apply(self.expr(&input, 2));
        }
        let mut value = Expr::Word(member("view")).apply(state);
        let n = self.unique("n");
        let carrying = |name| Pattern::Construct(name, vec![Pattern::Var(n.clone())]);
        let idle = Case::new(Pattern::Construct(member("Idle"), vec![]), Expr::Int(0));
        let busy = Case::new(carrying(member("Busy")), Expr::Word(n.clone()));
        let mut number = Expr::Match(Box::new(Expr::Word(member("mode"))), vec![idle, busy]);
        if has_exception {
            // Only the machine that was chosen has the exception that is raised.
            let handlers = [format_smolstr!("{first}.Halted"), member("Halted")].into_iter();
            let handlers = handlers.zip(1..).map(|(name, added)| {
                Case::new(carrying(name), Expr::Word(n.clone()).infix("+", Expr::Int(added)))
            });
            number =
                Expr::Try(Box::new(Expr::Word(member("halt")).apply(number)), handlers.collect());
        }
        value = Expr::call("print_int", number).then(value);
        let pattern = Pattern::Literal(format_smolstr!("(module {chosen} : MACHINE)"));
        let run = match self.dice.chance(50) {
            true => Expr::let_(pattern, package, value),
            false => Expr::fun([pattern], value).apply(package),
        };
        let run = structures.into_iter().rfold(run, within);
        Some(self.name_value(run, &output, goal, size / 3))
    }

    fn machine_structure(&mut self, name: &Name, size: usize) -> Phrase {
        let Machine { input, output, has_exception } = self.machine.clone();
        let state = self.any_type(1);
        let mut phrases = vec![
            Phrase::Text(format!("type state = {state}")),
            Phrase::Text("type mode = Idle | Busy of int".to_owned()),
        ];
        let mode = match self.dice.chance(70) {
            true => Expr::Construct("Busy".into(), vec![self.leaf(&Type::Int)]),
            false => Expr::word("Idle"),
        };
        let step = Type::function(&[state.clone(), input], state.clone());
        let view = Type::function(std::slice::from_ref(&state), output);
        // One `let` defines them all, so that none hides a variable from the others.
        let members = [("start", state), ("step", step), ("view", view)]
            .map(|(name, ty)| (Pattern::Var(name.into()), self.expr(&ty, size / 3).annotated(&ty)));
        let bindings = members.into_iter().chain([(Pattern::Var("mode".into()), mode)]).collect();
        phrases.push(Phrase::Let(Definition { suffix: "", bindings }));
        if has_exception {
            phrases.push(Phrase::Text("exception Halted of int".to_owned()));
            phrases.push(Phrase::Text("let halt n = raise (Halted n)".to_owned()));
        }
        Phrase::Structure(format!("module {name} ="), phrases)
    }

    /// Modules whose functions count down through each other. One may have a plain value too, and
    /// then runs first.
    pub(super) fn recursive_modules(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let whole = self.unique("R");
        let names: Vec<Name> = (0..self.dice.between(1, 3)).map(|_| self.unique("R")).collect();
        let ty = self.any_type(1);
        let with_value = self.dice.below(2 * names.len());
        let share = size / (3 * names.len());
        let modules = names.iter().enumerate().map(|(index, name)| {
            let mut signature = format!("val down : int -> {ty}");
            let mut phrases = vec![];
            if self.dice.chance(30) {
                phrases.push(Phrase::Let(Definition::single(Pattern::unit(), self.statement(2))));
            }
            if index == with_value {
                signature += " val plain : int";
                let value = self.expr(&Type::Int, share);
                phrases.push(Phrase::Let(Definition::single(Pattern::Var("plain".into()), value)));
            }
            // A module with a plain value cannot use itself.
            let next =
                (names.len() > 1 || index != with_value).then(|| &names[(index + 1) % names.len()]);
            let plain = names.get(with_value).filter(|_| index != with_value);
            let function = self.countdown(next, plain, &ty, share);
            phrases.push(Phrase::Let(Definition::single(Pattern::Var("down".into()), function)));
            let keyword = if index == 0 { "module rec" } else { "and" };
            Phrase::Structure(format!("{keyword} {name} : sig {signature} end ="), phrases)
        });
        let group = Phrase::Structure(format!("module {whole} ="), modules.collect());
        let start = Expr::Int(self.dice.between(1, 4) as i64);
        let call = Expr::word(format!("{whole}.{}.down", self.dice.pick(&names))).apply(start);
        Some(self.name_value(within(call, group), &ty, goal, size / 3))
    }

    /// `fun n -> if n <= 0 then … else let x = Next.down (n - 1) in …`
    fn countdown(
        &mut self,
        next: Option<&Name>,
        plain: Option<&Name>,
        ty: &Type,
        size: usize,
    ) -> Expr {
        let mark = self.scope.len();
        let n = self.unique("n");
        self.bind(Variable::pinned(n.clone(), Type::Int));
        if let Some(module) = plain {
            self.bind(Variable::pinned(format_smolstr!("{module}.plain"), Type::Int));
        }
        let mut body = self.expr(ty, size);
        if let Some(next) = next {
            let smaller = Expr::Word(n.clone()).infix("-", Expr::Int(1));
            let call = Expr::word(format!("{next}.down")).apply(smaller);
            let is_done = Expr::Word(n.clone()).infix("<=", Expr::Int(0));
            body = Expr::if_(is_done, body, self.name_value(call, ty, ty, size));
        }
        self.unbind(mark);
        Expr::fun([Pattern::Var(n)], body)
    }
}

fn within(body: Expr, phrase: Phrase) -> Expr {
    Expr::Within(Box::new(phrase), Box::new(body))
}
