//! The library's `external`s, which are expanded where they are used.
//!
//! One with all its operands becomes a node of the tree: `failwith s` is `raise (Failure s)`. Any
//! other use waits for the rest in a `fun`.

use super::{Callee, Lowering, build};
use crate::ocaml::check::address;
use crate::ocaml::check::library::Lack;
use crate::ocaml::check::types::Ty;
use crate::tree::{Expr, ExprKind};
use stagewise_core::{Con, Const, Operands, Prim, Relation, Span};

#[derive(Clone, Copy)]
pub enum Builtin {
    Prim(Prim),
    /// A comparison, whose kind of operands is known only when every type is.
    Compare(Relation),
    Identity,
    Ignore,
    Raise,
    /// Raises this exception with a message.
    Fail(Con),
    Callcc,
    Throw,
    And,
    Or,
    /// `f @@ x`
    Apply,
    /// `x |> f`
    Pipe,
    Ref,
    /// Adds or subtracts one.
    Step(Prim),
    /// Adds or subtracts one in a reference.
    StepReference(Prim),
    /// Formats its operands for standard error.
    Eprintf,
    /// Takes `()`, and gives the name under which the program was run.
    ProgramName,
    /// Makes an array of its operand and the arguments that the program was given.
    WithArguments,
    /// Ends the run.
    Unsupported(Lack),
}

/// A builtin with the operands that it has so far.
pub struct Partial {
    pub span: Span,
    pub builtin: Builtin,
    pub arity: usize,
    /// The type of the builtin in this use.
    pub ty: Ty,
    pub operands: Vec<Expr>,
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        Some(match name {
            "%identity" => Builtin::Identity,
            "%ignore" => Builtin::Ignore,
            "%raise" => Builtin::Raise,
            "%failwith" => Builtin::Fail(Con::FAILURE),
            "%invalid_arg" => Builtin::Fail(Con::INVALID_ARGUMENT),
            "%callcc" => Builtin::Callcc,
            "%throw" => Builtin::Throw,
            "%and" => Builtin::And,
            "%or" => Builtin::Or,
            "%apply" => Builtin::Apply,
            "%revapply" => Builtin::Pipe,
            "%program_name" => Builtin::ProgramName,
            "%with_arguments" => Builtin::WithArguments,
            "%ref" => Builtin::Ref,
            "%deref" => Builtin::Prim(Prim::Field(Con::REF, 0)),
            "%assign" => Builtin::Prim(Prim::SetField(Con::REF, 0)),
            "%incr" => Builtin::StepReference(Prim::Add),
            "%decr" => Builtin::StepReference(Prim::Subtract),
            "%fst" => Builtin::Prim(Prim::Field(Con::TUPLE, 0)),
            "%snd" => Builtin::Prim(Prim::Field(Con::TUPLE, 1)),
            "%succ" => Builtin::Step(Prim::Add),
            "%pred" => Builtin::Step(Prim::Subtract),
            "%equal" => Builtin::Compare(Relation::Equal),
            "%notequal" => Builtin::Compare(Relation::NotEqual),
            "%less" => Builtin::Compare(Relation::Less),
            "%lessequal" => Builtin::Compare(Relation::LessEqual),
            "%greater" => Builtin::Compare(Relation::Greater),
            "%greaterequal" => Builtin::Compare(Relation::GreaterEqual),
            "%compare" => Builtin::Compare(Relation::Order),
            _ => Builtin::Prim(Prim::named(name)?),
        })
    }

    /// How many operands it takes, unless that depends on its type.
    pub fn arity(self) -> Option<usize> {
        match self {
            Builtin::Prim(prim) => prim.arity(),
            Builtin::Eprintf | Builtin::Unsupported(_) => None,
            Builtin::Compare(_) | Builtin::Throw | Builtin::And | Builtin::Or => Some(2),
            Builtin::Apply | Builtin::Pipe => Some(2),
            _ => Some(1),
        }
    }
}

impl Lowering<'_> {
    pub fn add_operand(&mut self, mut partial: Partial, operand: Expr) -> Callee {
        partial.operands.push(operand);
        if partial.operands.len() < partial.arity {
            return Callee::Partial(partial);
        }
        Callee::Expr(self.expand(partial))
    }

    /// A function that takes the operands which `partial` lacks.
    pub(super) fn eta_expand(&mut self, mut partial: Partial) -> Expr {
        let span = partial.span;
        let mut arguments = vec![];
        // Two effects must keep the order of evaluation in force, which only a call does.
        if partial.operands.iter().filter(|operand| !build::is_value(operand)).count() > 1 {
            arguments = std::mem::take(&mut partial.operands);
        }
        let first = self.name_operands(&mut partial.operands);
        let names =
            ["x", "y", "z"].into_iter().cycle().take(partial.arity - partial.operands.len());
        let parameters: Vec<_> = names.map(|name| self.symbols.fresh(name)).collect();
        partial.operands.extend(parameters.iter().map(|&x| build::variable(span, x)));
        let body = self.expand(partial);
        let function = parameters.into_iter().rfold(body, |body, x| build::lambda(span, x, body));
        let applied = arguments.into_iter().fold(function, |f, a| build::apply(span, f, a));
        build::lets(span, first, applied)
    }

    fn expand(&mut self, Partial { span, builtin, ty, mut operands, .. }: Partial) -> Expr {
        let one = || build::constant(span, Const::Int(1));
        let boolean = |value| build::constant(span, Const::Bool(value));
        let mut last = || operands.pop().unwrap_or_else(|| build::unit(span));
        let kind = match builtin {
            Builtin::Prim(prim) => ExprKind::Prim(prim, operands),
            Builtin::Compare(relation) => return self.comparison(span, relation, ty, operands),
            Builtin::Identity => return last(),
            Builtin::Ignore => ExprKind::Sequence(last(), build::unit(span)),
            Builtin::Raise => ExprKind::Raise(last()),
            Builtin::Fail(con) => ExprKind::Raise(build::construct(span, con, operands)),
            Builtin::Callcc => ExprKind::Callcc(last()),
            Builtin::ProgramName => {
                ExprKind::Const(Const::string(self.file.strip_prefix(b"./").unwrap_or(&self.file)))
            }
            Builtin::WithArguments => {
                let words = self.arguments.iter().map(Const::string);
                operands.extend(words.map(|word| build::constant(span, word)));
                ExprKind::Construct(Con::ARRAY, operands)
            }
            Builtin::Unsupported(lack) => {
                let feature = build::constant(span, Const::string(lack.to_string()));
                let arguments = match operands.len() {
                    1 => operands.remove(0),
                    _ => build::construct(span, Con::TUPLE, operands),
                };
                ExprKind::Prim(Prim::Unsupported, vec![feature, arguments])
            }
            Builtin::Ref => ExprKind::Construct(Con::REF, operands),
            Builtin::Step(prim) => ExprKind::Prim(prim, vec![last(), one()]),
            Builtin::StepReference(prim) => return self.step_reference(span, prim, last()),
            Builtin::Eprintf => ExprKind::Prim(
                Prim::PrerrString,
                vec![build::primitive(span, Prim::Sprintf, operands)],
            ),
            Builtin::Throw | Builtin::And | Builtin::Or | Builtin::Apply | Builtin::Pipe => {
                let (right, left) = (last(), last());
                match builtin {
                    Builtin::Throw => ExprKind::Throw(left, right),
                    Builtin::And => ExprKind::If(left, right, boolean(false)),
                    Builtin::Or => ExprKind::If(left, boolean(true), right),
                    Builtin::Apply => ExprKind::Apply(left, right),
                    _ => return self.pipe(span, left, right),
                }
            }
        };
        build::node(span, kind)
    }

    fn comparison(&mut self, span: Span, relation: Relation, ty: Ty, operands: Vec<Expr>) -> Expr {
        // A comparison with a constant stops at once, whatever the other operand holds.
        // `[||]` is no such constant: a store gives it a location like any other array.
        let is_array = |operand: &Expr| matches!(*operand.kind, ExprKind::Construct(Con::ARRAY, _));
        let is_shallow = operands.iter().any(|it| build::is_constant(it) && !is_array(it));
        let known = if is_shallow { Operands::Plain } else { Operands::Unknown };
        let node = build::primitive(span, Prim::Compare(relation, known), operands);
        self.comparisons.insert(address(&*node.kind), ty);
        node
    }

    /// `incr r` is `r := !r + 1`.
    fn step_reference(&mut self, span: Span, step: Prim, reference: Expr) -> Expr {
        let (cell, first) = match *reference.kind {
            ExprKind::Var(cell) => (cell, vec![]),
            _ => {
                let cell = self.symbols.fresh("r");
                (cell, vec![build::definition(cell, reference)])
            }
        };
        let cell = || build::variable(span, cell);
        let old = build::primitive(span, Prim::Field(Con::REF, 0), vec![cell()]);
        let new = build::primitive(span, step, vec![old, build::constant(span, Const::Int(1))]);
        let assignment = build::primitive(span, Prim::SetField(Con::REF, 0), vec![cell(), new]);
        build::lets(span, first, assignment)
    }

    /// `argument |> function` evaluates its argument first in either order.
    fn pipe(&mut self, span: Span, mut argument: Expr, function: Expr) -> Expr {
        let first = self.name_operands((!build::is_value(&function)).then_some(&mut argument));
        build::lets(span, first, build::apply(span, function, argument))
    }

    /// The parts of `__FILE__` or one of its kin, written at `span`.
    pub fn source_constant(&self, name: &str, span: Span) -> Option<Vec<Const>> {
        let place = self.place(span);
        let [line, start] = [place.line, place.column].map(i64::from);
        let end = start + span.range().map_or(0, |range| range.len() as i64);
        let file = String::from_utf8_lossy(&place.file);
        let location = format!("File \"{file}\", line {line}, characters {start}-{end}");
        let file = Const::String(place.file);
        Some(match name {
            "__FILE__" => vec![file],
            "__LINE__" => vec![Const::Int(line)],
            "__LOC__" => vec![Const::string(location)],
            "__POS__" => vec![file, Const::Int(line), Const::Int(start), Const::Int(end)],
            _ => return None,
        })
    }
}
