//! Which constructs a program really executes, as the reference interpreter sees it.

use rustc_hash::FxHashMap;
use stagewise_core::{Con, ConKind, Const, Effects, Prim, Symbols, Var};
use stagewise_syntax::tree::{Case, Definition, Expr, ExprKind, Pattern, PatternKind, Program};

macro_rules! constructs {
    ($($variant:ident $name:literal)*) => {
        #[derive(Clone, Copy)]
        enum Construct {
            $($variant,)*
        }

        pub(super) const NAMES: &[&str] = &[$($name),*];
    };
}

constructs! {
    Arithmetic "arithmetic"
    Comparison "comparison"
    Let "let"
    If "if"
    Closure "closure"
    Call "call"
    PartialApplication "partial application"
    OverApplication "over-application"
    ComputedCallee "computed callee"
    RecursiveCall "recursive call"
    MutualCall "mutually recursive call"
    Tuple "tuple"
    List "list"
    Variant "variant"
    Match "match"
    NestedPattern "nested pattern taken"
    OrPattern "or-pattern taken"
    Guard "guard"
    Try "try"
    Raise "raise"
    Handler "handler entered"
    FailingPrimitive "primitive that can fail"
    Read "read of state"
    Write "assignment"
    For "turn of for"
    While "turn of while"
    Print "print"
    Callcc "callcc"
    Throw "throw"
    Record "record"
    Tag "polymorphic variant"
    Float "float"
    Char "character"
    Lazy "lazy"
    LocalException "local exception"
    Format "format"
    LibraryCall "call of the library"
    EffectHandler "effect handler"
    Perform "perform"
    Forward "effect forwarded"
    Resume "continue or discontinue"
    Shift "shift"
}

/// How often each construct was executed.
pub(super) type Counts = [u64; NAMES.len()];

/// The constructs that each of the user's expressions stands for.
pub(super) struct Coverage<'p> {
    symbols: &'p Symbols,
    /// A set of constructs for each expression, by its address.
    marks: FxHashMap<usize, u64>,
    arities: FxHashMap<Var, usize>,
    /// The functions whose group is being defined, and whether each is the current one.
    recursive: Vec<(Var, bool)>,
}

impl<'p> Coverage<'p> {
    pub fn new(program: &'p Program) -> Coverage<'p> {
        let (marks, arities) = Default::default();
        let mut coverage =
            Coverage { symbols: &program.symbols, marks, arities, recursive: vec![] };
        program.definitions.iter().for_each(|definition| coverage.definition(definition));
        coverage.expr(&program.result);
        coverage
    }

    /// Notes that `expr` is being evaluated.
    pub fn count(&self, expr: &Expr, counts: &mut Counts) {
        let mut set = self.marks.get(&address(expr)).copied().unwrap_or(0);
        while set != 0 {
            counts[set.trailing_zeros() as usize] += 1;
            set &= set - 1;
        }
    }

    fn mark(&mut self, expr: &Expr, construct: Construct) {
        *self.marks.entry(address(expr)).or_default() |= 1 << construct as u32;
    }

    fn definition(&mut self, definition: &Definition) {
        match definition {
            Definition::Let(pattern, value, _) => {
                if let PatternKind::Var(var) = *pattern.kind {
                    self.arities.insert(var, arity(value));
                }
                self.expr(value);
            }
            Definition::LetRec(group) => {
                self.arities.extend(group.iter().map(|(var, value)| (*var, arity(value))));
                for (own, value) in group {
                    let outer = self.recursive.len();
                    self.recursive.extend(group.iter().map(|(var, _)| (*var, var == own)));
                    self.expr(value);
                    self.recursive.truncate(outer);
                }
            }
            _ => {}
        }
    }

    fn expr(&mut self, expr: &Expr) {
        if expr.span.is_library() {
            return;
        }
        if let Some(construct) = self.classify(expr) {
            self.mark(expr, construct);
        }
        match &*expr.kind {
            ExprKind::Apply(..) => return self.application(expr),
            ExprKind::Let(definition, body) => {
                self.definition(definition);
                return self.expr(body);
            }
            ExprKind::For { body, .. } => self.mark(body, Construct::For),
            ExprKind::While(_, body) => self.mark(body, Construct::While),
            ExprKind::Function(cases, _) => self.cases(cases, &[]),
            ExprKind::Match { cases, handlers, .. } => self.cases(cases, handlers),
            ExprKind::Try(_, handlers) => self.cases(&[], handlers),
            _ => {}
        }
        expr.for_each_child(|child| self.expr(child));
    }

    fn classify(&self, expr: &Expr) -> Option<Construct> {
        Some(match &*expr.kind {
            ExprKind::Function(..) => Construct::Closure,
            ExprKind::Apply(..) => Construct::Call,
            ExprKind::Let(..) => Construct::Let,
            ExprKind::If(..) => Construct::If,
            ExprKind::Match { .. } => Construct::Match,
            ExprKind::Try(..) => Construct::Try,
            ExprKind::Raise(_) => Construct::Raise,
            ExprKind::Assert(..) => Construct::FailingPrimitive,
            ExprKind::Callcc(_) => Construct::Callcc,
            ExprKind::Throw(..) => Construct::Throw,
            ExprKind::Construct(Con::TUPLE, _) => Construct::Tuple,
            ExprKind::Construct(Con::CONS, _) => Construct::List,
            ExprKind::Const(Const::Float(_)) => Construct::Float,
            ExprKind::Const(Const::Char(_)) => Construct::Char,
            ExprKind::Record { .. } => Construct::Record,
            ExprKind::Construct(con, _) if let Some(construct) = self.classify_block(*con) => {
                construct
            }
            ExprKind::Construct(con, _) if self.symbols.datatype(*con).is_some() => {
                (*con != Con::NIL).then_some(Construct::Variant)?
            }
            ExprKind::Prim(prim, _) => classify_primitive(*prim)?,
            _ => return None,
        })
    }

    fn classify_block(&self, con: Con) -> Option<Construct> {
        let constructor = self.symbols.constructor(con);
        match constructor.kind {
            ConKind::Polymorphic => Some(Construct::Tag),
            ConKind::LocalException => Some(Construct::LocalException),
            _ => (constructor.name == "Delayed" && constructor.span.is_library())
                .then_some(Construct::Lazy),
        }
    }

    /// `f a b` counts as one call, which may have fewer or more arguments than `f` was given.
    fn application(&mut self, whole: &Expr) {
        let (mut callee, mut arguments) = (whole, 0);
        while let ExprKind::Apply(function, argument) = &*callee.kind {
            self.expr(argument);
            (callee, arguments) = (function, arguments + 1);
        }
        self.expr(callee);
        let parameters = match &*callee.kind {
            ExprKind::Var(var) => {
                if self.symbols.span(*var).is_library() {
                    self.mark(whole, Construct::LibraryCall);
                }
                match self.recursive.iter().find(|(member, _)| member == var) {
                    Some((_, true)) => self.mark(whole, Construct::RecursiveCall),
                    Some((_, false)) => self.mark(whole, Construct::MutualCall),
                    None => {}
                }
                self.arities.get(var).copied().unwrap_or(0)
            }
            ExprKind::Function(..) => arity(callee),
            _ => return self.mark(whole, Construct::ComputedCallee),
        };
        if arguments < parameters {
            self.mark(whole, Construct::PartialApplication);
        } else if arguments > parameters && parameters > 0 {
            self.mark(whole, Construct::OverApplication);
        }
    }

    fn cases(&mut self, cases: &[Case], handlers: &[Case]) {
        handlers.iter().for_each(|handler| self.mark(&handler.body, Construct::Handler));
        for case in cases.iter().chain(handlers) {
            case.guard.iter().for_each(|guard| self.mark(guard, Construct::Guard));
            match &*case.pattern.kind {
                PatternKind::Or(..) => self.mark(&case.body, Construct::OrPattern),
                PatternKind::Construct(_, parts) if !parts.iter().all(is_trivial) => {
                    self.mark(&case.body, Construct::NestedPattern);
                }
                _ => {}
            }
        }
    }
}

fn classify_primitive(prim: Prim) -> Option<Construct> {
    let has = |effect| prim.effects().intersects(effect);
    Some(match prim {
        Prim::Add | Prim::Subtract | Prim::Multiply => Construct::Arithmetic,
        Prim::Compare(..) => Construct::Comparison,
        Prim::Printf | Prim::Sprintf => Construct::Format,
        Prim::Handle => Construct::EffectHandler,
        Prim::Perform => Construct::Perform,
        Prim::Forward => Construct::Forward,
        Prim::Continue | Prim::Discontinue => Construct::Resume,
        Prim::Shift => Construct::Shift,
        _ if has(Effects::WRITE) => Construct::Write,
        _ if has(Effects::RAISE) => Construct::FailingPrimitive,
        _ if has(Effects::READ) => Construct::Read,
        _ if has(Effects::IO) => Construct::Print,
        _ => return None,
    })
}

fn is_trivial(pattern: &Pattern) -> bool {
    matches!(*pattern.kind, PatternKind::Any | PatternKind::Var(_))
}

/// How many parameters a function is written with.
fn arity(function: &Expr) -> usize {
    let bodies = std::iter::successors(Some(function), |outer| match &*outer.kind {
        ExprKind::Function(cases, _) => cases.first().map(|case| &case.body),
        _ => None,
    });
    bodies.count() - 1
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(&*expr.kind) as usize
}
