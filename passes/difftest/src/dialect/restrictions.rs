//! Refuses a program that has a translation, but one that the other language would reject.

use super::Dialect;
use crate::Source;
use stagewise_core::{Binding, Item, Kind, Order, Program, Symbols, Term, Var};
use stagewise_eval::{Ending, Limits, Outcome};
use stagewise_syntax::Frontend;
use stagewise_transform::{Pipeline, desugar_keeping_patterns};

impl Dialect {
    /// Standard ML generalises fewer types than OCaml. min-caml generalises none, and checks no index.
    pub(crate) fn allows(self, frontend: &Frontend, source: &Source) -> Result<(), String> {
        if !matches!(self, Dialect::Sml | Dialect::MinCaml) {
            return Ok(());
        }
        let input = source.load(frontend).map_err(|error| error.to_string())?;
        let program = desugar_keeping_patterns(&input, Order::Left);
        let probe = self.as_one_expression(&program);
        let typed = stagewise_ocaml::translate(&probe, &Pipeline::empty(), &probe, 80);
        if typed.is_ok_and(|typed| !typed.warnings().is_empty()) {
            return Err(format!("it needs more polymorphism than {} has", self.name()));
        }
        let mut limits = Limits::default();
        limits.fuel = 10_000_000;
        let run = || Outcome::capture(b"", |world| stagewise_eval::run(&program, &limits, world));
        match self == Dialect::MinCaml && matches!(run().ending, Ending::Exception(_)) {
            true => Err("it raises an exception, and min-caml has none".to_owned()),
            false => Ok(()),
        }
    }

    /// The program with each name that this language does not generalise made a parameter. It has a
    /// type in OCaml only if the translation has one.
    fn as_one_expression(self, program: &Program) -> Program {
        let mut symbols = program.symbols.clone();
        let is_library =
            |item: &&Item| item.definitions().all(|(_, value)| value.span().is_library());
        let library: Vec<Item> = program.items.iter().take_while(is_library).cloned().collect();
        let own = program.items[library.len()..].iter();
        let whole = own.rfold(program.result.clone(), |rest, item| match item {
            Item::Let(var, value) => Term::new(value.span(), Kind::Let(*var, value.clone(), rest)),
            Item::LetRec(group) => rest.span().let_rec(group.clone(), rest.clone()),
        });
        let result = self.monomorphic(&mut symbols, &whole);
        Program::new(symbols, library, result)
    }

    fn monomorphic(self, symbols: &mut Symbols, term: &Term) -> Term {
        let term = term.map(|child| self.monomorphic(symbols, child));
        let span = term.span();
        let passed =
            |var: Var, value: Term, body: Term| span.call(span.lambda([var], body), [value]);
        match term.kind() {
            Kind::Let(Some(var), value, body) if !self.generalises(value) => {
                passed(*var, value.clone(), body.clone())
            }
            Kind::Match(subject, arms) => {
                let var = symbols.fresh("v");
                passed(var, subject.clone(), span.match_(span.var(var), arms.clone()))
            }
            Kind::LetRec(group, body) if self == Dialect::MinCaml => {
                let Binding { var, .. } = group[0];
                let outer = symbols.copy(var);
                let body = body.rename(&mut |used| if used == var { outer } else { used });
                span.let_rec(group.clone(), passed(outer, span.var(var), body))
            }
            _ => term,
        }
    }

    fn generalises(self, value: &Term) -> bool {
        self == Dialect::Sml
            && value.by_cases(|kind, _| match kind {
                Kind::Construct(con, fields) => {
                    !con.is_mutable() && fields.iter().all(|field| self.generalises(field))
                }
                _ => matches!(kind, Kind::Var(_) | Kind::Const(_) | Kind::Lambda(..)),
            })
    }
}
