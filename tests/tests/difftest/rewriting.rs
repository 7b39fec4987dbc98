//! Small tools for writing wrong passes.

use stagewise_core::{Kind, Program, Span, Symbols, Term, Var};

pub const AT: Span = Span::GENERATED;

/// Applies `rule` at every node, from the leaves up.
pub fn everywhere(
    program: &Program,
    rule: impl Fn(&mut Symbols, &Term) -> Option<Term>,
) -> Program {
    program.map(|symbols, term| rewrite(term, &mut |node| rule(symbols, node)))
}

pub fn rewrite(term: &Term, rule: &mut dyn FnMut(&Term) -> Option<Term>) -> Term {
    let term = term.map(|child| rewrite(child, rule));
    rule(&term).unwrap_or(term)
}

/// Replaces the uses of `var`.
pub fn substitute(term: &Term, var: Var, value: &Term) -> Term {
    rewrite(term, &mut |node| (node.as_var() == Some(var)).then(|| value.clone()))
}

pub fn uses(term: &Term, var: Var) -> usize {
    let mut count = 0;
    term.walk(&mut |node| count += usize::from(node.as_var() == Some(var)));
    count
}

/// `let x = value in body(x)`
pub fn first(symbols: &mut Symbols, value: &Term, body: impl FnOnce(Term) -> Term) -> Term {
    let var = symbols.fresh("early");
    AT.let_(var, value.clone(), body(AT.var(var)))
}

/// Rebinds each variable to the one that `choose` picks from the parameters and `let`s in scope
/// that have its name, which are given outermost first.
pub fn resolve_by_name(program: &Program, choose: fn(&Symbols, Var, &[Var]) -> Var) -> Program {
    fn visit(term: &Term, scope: &mut Vec<Var>, resolve: &dyn Fn(Var, &[Var]) -> Var) -> Term {
        let outer = scope.len();
        let result = match term.kind() {
            Kind::Var(var) => term.span().var(resolve(*var, scope)),
            Kind::Let(Some(var), value, body) => {
                let value = visit(value, scope, resolve);
                scope.push(*var);
                term.span().let_(*var, value, visit(body, scope, resolve))
            }
            _ => {
                scope.extend(term.as_lambda().map_or(&[][..], |(parameters, _)| parameters));
                term.map(|child| visit(child, scope, resolve))
            }
        };
        scope.truncate(outer);
        result
    }
    let symbols = &program.symbols;
    let resolve = |var: Var, scope: &[Var]| {
        let namesakes = scope.iter().filter(|other| symbols.name(**other) == symbols.name(var));
        let namesakes: Vec<Var> = namesakes.copied().collect();
        if namesakes.contains(&var) { choose(symbols, var, &namesakes) } else { var }
    };
    program.map(|_, term| visit(term, &mut vec![], &resolve))
}
