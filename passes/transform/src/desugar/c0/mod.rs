//! C0 to Core. An assignment binds its variable anew, so no state is left.
//!
//! ```text
//! [x = e; rest]             = let x = e in [rest]
//! [return e; rest]          = e
//! [while (c) s; rest]       = let rec loop xs = if c then [s; loop xs] else [rest] in loop xs
//! [if (c) a else b; rest]   = let xs = if c then [a; xs] else [b; xs] in [rest]
//!                             where neither branch has a `return`, and otherwise
//!                             let join xs = [rest] in if c then [a; join xs] else [b; join xs]
//! ```
//!
//! `xs` are the variables that the loop or the branches assign. Every statement is in tail
//! position, which is why `return` is a jump. A `rest` that one branch alone reaches goes there.

mod expr;
mod flow;
mod runtime;

use flow::Flows;
use runtime::Runtime;
use stagewise_core::{
    Binding, Con, Const, Item, Kind, Prim, Program, Span, Symbols, Term, Var, deep,
};
use stagewise_syntax::c0::{self, Expr, Function, Statement, StatementKind};

/// The program that prints what `main` returns, and has it for its value.
pub(super) fn desugar(program: &c0::Program) -> Program {
    let mut symbols = Symbols::new();
    let functions: Vec<Var> = program
        .functions
        .iter()
        .map(|function| symbols.declare(&function.name, function.span))
        .collect();
    let mut runtime = Runtime::default();
    let mut definitions = vec![];
    for (function, var) in program.functions.iter().zip(&functions) {
        let Some(body) = &function.body else { continue };
        let mut translator = Translator {
            symbols: &mut symbols,
            runtime: &mut runtime,
            functions: &functions,
            function,
            flows: &Flows::of(function, body),
            current: vec![None; function.locals.len()],
        };
        definitions.push(Binding { var: *var, value: translator.function(body) });
    }
    let mut items = runtime.into_items();
    items.extend(group(&symbols, definitions));
    let result = print_result(&mut symbols, functions[0]);
    Program::new(symbols, items, result)
}

fn print_result(symbols: &mut Symbols, main: Var) -> Term {
    let at = Span::GENERATED;
    let result = symbols.fresh("result");
    let print = at.prim(Prim::Printf, [at.constant(Const::string("%d\n")), at.var(result)]);
    at.let_(result, at.call(at.var(main), [at.unit()]), at.sequence(print, at.var(result)))
}

/// Keeps the functions as they are written: a `let rec` runs on to the last that it calls.
fn group(symbols: &Symbols, mut definitions: Vec<Binding>) -> Vec<Item> {
    definitions.sort_by_key(|binding| symbols.span(binding.var).range().map(|range| range.start));
    let mut positions = vec![None; symbols.var_count()];
    for (position, binding) in definitions.iter().enumerate() {
        positions[binding.var.index()] = Some(position);
    }
    let mut items = vec![];
    let mut open = vec![];
    let mut furthest = None;
    for (position, binding) in definitions.into_iter().enumerate() {
        binding.value.walk(&mut |term| {
            furthest = furthest.max(term.as_var().and_then(|var| positions[var.index()]));
        });
        if furthest < Some(position) {
            items.push(Item::Let(Some(binding.var), binding.value));
            continue;
        }
        open.push(binding);
        if furthest == Some(position) {
            items.push(Item::LetRec(std::mem::take(&mut open)));
        }
    }
    items
}

/// What follows a statement that completes.
#[derive(Clone, Copy)]
enum Rest<'r> {
    /// A statement, and what follows that.
    Run(&'r Statement, &'r Rest<'r>),
    /// A call of a loop or a join point, with the values of these variables.
    Jump(Var, &'r [usize]),
    /// The values of these variables. With none, this is also the end of a `void` function.
    Give(&'r [usize]),
}

struct Translator<'t> {
    symbols: &'t mut Symbols,
    runtime: &'t mut Runtime,
    functions: &'t [Var],
    function: &'t Function,
    flows: &'t Flows,
    /// The latest binding of each of the function's variables.
    current: Vec<Option<Var>>,
}

impl Translator<'_> {
    fn function(&mut self, body: &Statement) -> Term {
        let parameters = self.parameters(&(0..self.function.arity).collect::<Vec<_>>());
        let span = self.function.span.to(body.span);
        span.lambda(parameters, self.statement(body, Rest::Give(&[])))
    }

    fn statement(&mut self, statement: &Statement, rest: Rest<'_>) -> Term {
        let at = statement.span;
        deep(|| match &*statement.kind {
            StatementKind::Nop => self.rest(rest, at),
            StatementKind::Sequence(first, second) => {
                self.statement(first, Rest::Run(second, &rest))
            }
            StatementKind::Declare(_, scope) => self.statement(scope, rest),
            StatementKind::Assign(local, value) => {
                let value = self.expr(value);
                bind(self.rebind(*local), value, self.rest(rest, at), at)
            }
            StatementKind::Evaluate(expr) => discard(self.expr(expr), self.rest(rest, at), at),
            StatementKind::Assert(condition) => {
                discard(self.assertion(condition, at), self.rest(rest, at), at)
            }
            StatementKind::Return(Some(value)) => self.expr(value),
            StatementKind::Return(None) => at.unit(),
            StatementKind::If(condition, yes, no) => {
                self.conditional(statement, condition, [yes, no], rest)
            }
            StatementKind::While(condition, body) => self.repeat(statement, condition, body, rest),
        })
    }

    fn rest(&mut self, rest: Rest<'_>, at: Span) -> Term {
        match rest {
            Rest::Run(statement, rest) => self.statement(statement, *rest),
            Rest::Jump(target, locals) => at.call(at.var(target), self.values(locals, at)),
            Rest::Give(locals) => match self.values(locals, at) {
                mut one if one.len() == 1 => one.remove(0),
                several => at.construct(Con::TUPLE, several),
            },
        }
    }

    fn repeat(&mut self, whole: &Statement, test: &Expr, body: &Statement, rest: Rest<'_>) -> Term {
        let at = whole.span;
        // A variable with no value before the loop has none that counts at the start of a turn.
        let mut carried = self.flows.get(whole).assigned.clone();
        carried.retain(|local| self.current[*local].is_some());
        let name = self.symbols.fresh("loop");
        let start = self.rest(Rest::Jump(name, &carried), at);
        let parameters = self.parameters(&carried);
        let test = self.expr(test);
        let turn = self.branch(whole, body, Rest::Jump(name, &carried));
        let value = at.lambda(parameters, at.if_(test, turn, self.rest(rest, at)));
        at.let_rec([Binding { var: name, value }], start)
    }

    fn conditional(
        &mut self,
        whole: &Statement,
        test: &Expr,
        [yes, no]: [&Statement; 2],
        rest: Rest<'_>,
    ) -> Term {
        let at = whole.span;
        let flow = self.flows.get(whole);
        let test = self.expr(test);
        if flow.completes == [true, false] {
            let no = self.branch(whole, no, rest);
            return at.if_(test, self.statement(yes, rest), no);
        }
        if flow.completes != [true, true] || !matches!(rest, Rest::Run(..)) {
            return at.if_(test, self.branch(whole, yes, rest), self.statement(no, rest));
        }
        let join = flow.has_return.then(|| self.symbols.fresh("join"));
        let after =
            join.map_or(Rest::Give(&flow.assigned), |join| Rest::Jump(join, &flow.assigned));
        let choice = at.if_(test, self.branch(whole, yes, after), self.branch(whole, no, after));
        let vars = self.parameters(&flow.assigned);
        let rest = self.rest(rest, at);
        match (join, flow.assigned.len()) {
            (Some(join), _) => at.let_(join, at.lambda(vars, rest), choice),
            (None, 0) => discard(choice, rest, at),
            (None, 1) => bind(vars[0], choice, rest, at),
            (None, _) => at.let_tuple(vars, choice, rest),
        }
    }

    /// Translates one `part` of `whole`, and forgets the bindings that it made.
    fn branch(&mut self, whole: &Statement, part: &Statement, rest: Rest<'_>) -> Term {
        let assigned = &self.flows.get(whole).assigned;
        let before: Vec<_> = assigned.iter().map(|local| self.current[*local]).collect();
        let term = self.statement(part, rest);
        assigned.iter().zip(before).for_each(|(local, var)| self.current[*local] = var);
        term
    }

    fn rebind(&mut self, local: usize) -> Var {
        let c0::Local { name, span, .. } = &self.function.locals[local];
        *self.current[local].insert(self.symbols.declare(name, *span))
    }

    /// A Core function has at least one parameter, so that none is written `()`.
    fn parameters(&mut self, locals: &[usize]) -> Vec<Var> {
        match locals {
            [] => vec![self.symbols.fresh("()")],
            _ => locals.iter().map(|local| self.rebind(*local)).collect(),
        }
    }

    fn values(&self, locals: &[usize], at: Span) -> Vec<Term> {
        match locals {
            [] => vec![at.unit()],
            _ => locals.iter().map(|local| self.value(*local, at)).collect(),
        }
    }

    /// The checker has shown that a variable with no value is never read, so `()` will do for it.
    fn value(&self, local: usize, at: Span) -> Term {
        self.current[local].map_or_else(|| at.unit(), |var| at.var(var))
    }
}

/// `let var = value in body`, but `loop (i + 1)` rather than `let i = i + 1 in loop i`.
fn bind(var: Var, value: Term, body: Term, at: Span) -> Term {
    let is_var = |term: &Term| term.as_var() == Some(var);
    match body.kind() {
        _ if is_var(&body) => value,
        Kind::Call(_, operands) | Kind::Construct(_, operands)
            if operands.iter().all(Term::is_atom)
                && operands.iter().filter(|operand| is_var(operand)).count() == 1
                && !matches!(value.kind(), Kind::If(..)) =>
        {
            body.map(|child| if is_var(child) { value.clone() } else { child.clone() })
        }
        _ => at.let_(var, value, body),
    }
}

/// `first; rest`. Nothing looks at a `()`, so a last statement can stand in for one.
fn discard(first: Term, rest: Term, at: Span) -> Term {
    if matches!(rest.kind(), Kind::Const(Const::Unit)) { first } else { at.sequence(first, rest) }
}
