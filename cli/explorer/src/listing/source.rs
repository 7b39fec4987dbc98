//! The expressions, functions and variables of the source, in whichever language it is.
//!
//! They come from the source tree, since `desugar` already drops and merges variables. A variable is
//! known by the place of its binder, so the copies that a functor makes are one.

use super::{ListingBuilder, Offsets};
use crate::data::ListingData;
use crate::wording::readable;
use stagewise_core::{Kind, Program, Span, Symbols, Var, deep};
use stagewise_syntax::tree::{self, Definition, ExprKind, PatternKind};
use stagewise_syntax::{Input, c0};
use std::collections::{HashMap, HashSet};

/// A name may be written with brackets or a module's path, which take at most this many bytes.
const LONGEST_WRAPPING: usize = 80;

pub(crate) fn of_source(text: &[u8], input: &Input, offsets: &Offsets) -> ListingData {
    let mut lister = SourceLister {
        text,
        offsets,
        builder: ListingBuilder::new(text),
        globals: HashSet::new(),
        library: HashMap::new(),
    };
    match input {
        Input::Tree(program) => lister.tree(program),
        Input::C0(program) => program.functions.iter().for_each(|f| lister.c0_function(program, f)),
        Input::Core(program) => lister.core(program),
        _ => {}
    }
    lister.builder.data
}

struct SourceLister<'a> {
    text: &'a [u8],
    offsets: &'a Offsets,
    builder: ListingBuilder,
    /// The binders at the top level.
    globals: HashSet<Span>,
    library: HashMap<String, usize>,
}

impl SourceLister<'_> {
    fn term(&mut self, span: Span, is_function: bool) {
        if span.range().is_some_and(|bytes| !bytes.is_empty()) {
            let row = self.offsets.span(span).repeat(2);
            self.builder.data.functions.extend(row.iter().filter(|_| is_function));
            self.builder.data.terms.extend(row);
        }
    }

    /// Notes that `name` is written at `span`, unless the checker only made it up there.
    fn name(&mut self, span: Span, name: &str, binder: Span, is_binder: bool) {
        let Some(bytes) = span.range().filter(|bytes| bytes.len() <= name.len() + LONGEST_WRAPPING)
        else {
            return;
        };
        let written = readable(self.text.get(bytes.clone()).unwrap_or_default());
        let is_padding = |c: char| c.is_whitespace() || "()~?".contains(c);
        let last = |path: &str| path.trim_matches(is_padding).rsplit('.').next().map(str::to_owned);
        if last(&written) != last(name) || name == "_" || name == "()" {
            return;
        }
        let is_global = binder.range().is_none() || self.globals.contains(&binder);
        let key = binder.range().map_or_else(|| self.library_key(name), |binder| binder.start);
        let origin = self.offsets.span(binder);
        self.builder.name(self.offsets.range(&bytes), is_binder, key, origin, is_global);
    }

    fn variable(&mut self, symbols: &Symbols, span: Span, var: Var, is_binder: bool) {
        self.name(span, symbols.name(var), symbols.span(var), is_binder);
    }

    fn binder(&mut self, symbols: &Symbols, var: Var) {
        self.variable(symbols, symbols.span(var), var, true);
    }

    fn core(&mut self, program: &Program) {
        let symbols = &program.symbols;
        let globals = program.phrases().filter_map(|(var, _)| var);
        for var in globals {
            self.globals.insert(symbols.span(var));
            self.binder(symbols, var);
        }
        program.walk(|term| {
            self.term(term.span(), term.as_lambda().is_some());
            term.kind().for_each_binder(|var| self.binder(symbols, var));
            if let Kind::Var(var) = term.kind() {
                self.variable(symbols, term.span(), *var, false);
            }
        });
    }

    fn tree(&mut self, program: &tree::Program) {
        let symbols = &program.symbols;
        for definition in &program.definitions {
            for_each_binder(symbols, definition, &mut |span, var| {
                self.globals.insert(symbols.span(var));
                self.variable(symbols, span, var, true);
            });
            definition.values().for_each(|value| self.expression(symbols, value));
        }
        // The result of a program that ends in `let x = e` is an `x` that nobody wrote.
        if !self.globals.contains(&program.result.span) {
            self.expression(symbols, &program.result);
        }
    }

    fn expression(&mut self, symbols: &Symbols, expr: &tree::Expr) {
        self.term(expr.span, matches!(*expr.kind, ExprKind::Function(..)));
        let mut bind = |span, var| self.variable(symbols, span, var, true);
        match &*expr.kind {
            ExprKind::Var(var) => self.variable(symbols, expr.span, *var, false),
            ExprKind::For { var, .. } => self.binder(symbols, *var),
            ExprKind::Let(definition, _) => for_each_binder(symbols, definition, &mut bind),
            ExprKind::Function(cases, _) | ExprKind::Try(_, cases) => {
                cases.iter().for_each(|case| for_each_variable(symbols, &case.pattern, &mut bind));
            }
            ExprKind::Match { cases, handlers, .. } => {
                let patterns = cases.iter().chain(handlers).map(|case| &case.pattern);
                patterns.for_each(|pattern| for_each_variable(symbols, pattern, &mut bind));
            }
            _ => {}
        }
        expr.for_each_child(|child| self.expression(symbols, child));
    }

    fn c0_function(&mut self, program: &c0::Program, function: &c0::Function) {
        self.globals.insert(function.span);
        self.name(function.span, &function.name, function.span, true);
        for local in &function.locals {
            self.name(local.span, &local.name, local.span, true);
        }
        if let Some(body) = &function.body {
            self.term(function.span.to(body.span), true);
            self.statement(program, function, body);
        }
    }

    fn statement(
        &mut self,
        program: &c0::Program,
        function: &c0::Function,
        statement: &c0::Statement,
    ) {
        use c0::StatementKind::*;
        self.term(statement.span, false);
        let (value, parts) = match &*statement.kind {
            Nop => (None, vec![]),
            Sequence(first, second) => (None, vec![first, second]),
            Declare(_, scope) => (None, vec![scope]),
            Assign(local, value) => {
                let local = &function.locals[*local];
                self.leading_name(statement.span, &local.name, local.span);
                (Some(value), vec![])
            }
            Evaluate(value) | Assert(value) => (Some(value), vec![]),
            If(condition, yes, no) => (Some(condition), vec![yes, no]),
            While(condition, body) => (Some(condition), vec![body]),
            Return(value) => (value.as_ref(), vec![]),
        };
        value.into_iter().for_each(|value| self.c0_expression(program, function, value));
        deep(|| parts.into_iter().for_each(|part| self.statement(program, function, part)));
    }

    fn c0_expression(&mut self, program: &c0::Program, function: &c0::Function, expr: &c0::Expr) {
        use c0::ExprKind::*;
        self.term(expr.span, false);
        let parts = match &*expr.kind {
            Int(_) | Bool(_) => vec![],
            Var(local) => {
                let local = &function.locals[*local];
                return self.name(expr.span, &local.name, local.span, false);
            }
            Unary(_, a) => vec![a],
            Binary(_, a, b) => vec![a, b],
            Conditional(a, b, c) => vec![a, b, c],
            Call(callee, arguments) => {
                let callee = &program.functions[*callee];
                self.globals.insert(callee.span);
                self.leading_name(expr.span, &callee.name, callee.span);
                arguments.iter().collect()
            }
        };
        deep(|| parts.into_iter().for_each(|part| self.c0_expression(program, function, part)));
    }

    /// The name at the start of a C0 call or assignment, which has no span of its own.
    fn leading_name(&mut self, whole: Span, name: &str, binder: Span) {
        let start = whole.range().map(|bytes| Span::new(bytes.start, bytes.start + name.len()));
        if let Some(at) = start.filter(|start| *start != binder) {
            self.name(at, name, binder, false);
        }
    }

    /// A key for a library name that is not the place of any binder in the text.
    fn library_key(&mut self, name: &str) -> usize {
        let next = self.text.len() + 1 + self.library.len();
        *self.library.entry(name.to_owned()).or_insert(next)
    }
}

fn for_each_binder(symbols: &Symbols, definition: &Definition, visit: &mut impl FnMut(Span, Var)) {
    match definition {
        Definition::Let(pattern, ..) => for_each_variable(symbols, pattern, visit),
        Definition::LetRec(group) => {
            group.iter().for_each(|(var, _)| visit(symbols.span(*var), *var))
        }
        _ => {}
    }
}

fn for_each_variable(
    symbols: &Symbols,
    pattern: &tree::Pattern,
    visit: &mut impl FnMut(Span, Var),
) {
    let parts = match &*pattern.kind {
        PatternKind::Var(var) => return visit(pattern.span, *var),
        PatternKind::Alias(inner, var) => {
            visit(symbols.span(*var), *var);
            vec![inner]
        }
        PatternKind::Construct(_, fields) => fields.iter().collect(),
        PatternKind::Or(left, right) => vec![left, right],
        PatternKind::Lazy(_, inner) => vec![inner],
        _ => vec![],
    };
    deep(|| parts.into_iter().for_each(|part| for_each_variable(symbols, part, visit)));
}
