//! Constructors, exceptions and lazy values.

use super::{Lowering, OutputId, build};

use crate::ocaml::check::types::Representation;
use crate::tree::{Expr, ExprKind, Pattern, PatternKind};
use stagewise_core::{Con, Const, Prim, Span, Var};

impl Representation {
    pub fn build(&self, span: Span, mut fields: Vec<Expr>) -> Expr {
        match self {
            Representation::Constant(constant) => build::constant(span, constant.clone()),
            Representation::Block(con) => build::construct(span, *con, fields),
            Representation::Stamped { constant: Some(var), .. } => build::variable(span, *var),
            Representation::Stamped { con, stamp, constant: None } => {
                fields.insert(0, build::variable(span, *stamp));
                build::construct(span, *con, fields)
            }
            Representation::Packed { make, .. } if fields.is_empty() => {
                build::variable(span, *make)
            }
            Representation::Packed { make, .. } => {
                let argument = match fields.len() {
                    1 => fields.remove(0),
                    _ => build::construct(span, Con::TUPLE, fields),
                };
                build::apply(span, build::variable(span, *make), argument)
            }
        }
    }

    pub fn pattern(&self, span: Span, mut fields: Vec<Pattern>) -> Pattern {
        let kind = match self {
            Representation::Constant(constant) => PatternKind::Const(constant.clone()),
            Representation::Block(con) => PatternKind::Construct(*con, fields),
            Representation::Stamped { con, stamp, .. } => {
                fields.insert(0, Pattern::new(span, PatternKind::Stamp(*stamp)));
                PatternKind::Construct(*con, fields)
            }
            // A `lazy` pattern is one that calls a function. `Both` keeps it apart from real ones.
            Representation::Packed { take, .. } => {
                let some = PatternKind::Construct(Con::SOME, vec![together(span, fields)]);
                let call = PatternKind::Lazy(*take, Pattern::new(span, some));
                PatternKind::Both(Pattern::new(span, PatternKind::Any), Pattern::new(span, call))
            }
        };
        Pattern::new(span, kind)
    }
}

/// The arguments of a constructor as one pattern.
fn together(span: Span, mut fields: Vec<Pattern>) -> Pattern {
    match fields.len() {
        0 => Pattern::new(span, PatternKind::Const(Const::Unit)),
        1 => fields.remove(0),
        _ => Pattern::new(span, PatternKind::Construct(Con::TUPLE, fields)),
    }
}

impl<'a> Lowering<'a> {
    /// The constructor of a polymorphic variant.
    pub fn tag(&mut self, name: &'a str, has_argument: bool) -> Con {
        let declare = || self.symbols.declare_polymorphic(name, has_argument);
        *self.tags.entry((name, has_argument)).or_insert_with(declare)
    }

    /// Declares an exception inside an expression, and defines its stamp in `output`.
    pub fn local_exception(
        &mut self,
        span: Span,
        name: &str,
        arity: usize,
        output: OutputId,
    ) -> Representation {
        let con = self.symbols.declare_local_exception(name, arity, span);
        let own_name = name.rsplit('.').next().unwrap_or(name).to_lowercase();
        let stamp = self.symbols.fresh(&format!("{own_name}_stamp"));
        let value = build::primitive(span, Prim::FreshStamp, vec![build::unit(span)]);
        self.outputs.emit(output, build::definition(stamp, value));
        let constant = (arity == 0).then(|| self.symbols.fresh(&format!("{own_name}_exn")));
        if let Some(constant) = constant {
            let value = build::construct(span, con, vec![build::variable(span, stamp)]);
            self.outputs.emit(output, build::definition(constant, value));
            self.on_demand.insert(constant);
        }
        Representation::Stamped { con, stamp, constant }
    }

    /// The pair that [`Representation::Packed`] is made from, for an exception `E`:
    /// `((fun (x, y) -> E (x, y)), (function E (x, y) -> Some (x, y) | _ -> None))`.
    pub fn packed_constructor(&mut self, span: Span, own: &Representation, arity: usize) -> Expr {
        let mut fresh = || (0..arity).map(|_| self.symbols.fresh("x")).collect::<Vec<_>>();
        let (made, taken) = (fresh(), fresh());
        let patterns = |all: &[Var]| all.iter().map(|&x| build::binder(span, x)).collect();
        let values = |all: &[Var]| all.iter().map(|&x| build::variable(span, x)).collect();
        let function = |cases| build::node(span, ExprKind::Function(cases, None));
        let mut make = own.build(span, values(&made));
        if arity > 0 {
            make = function(vec![build::case(together(span, patterns(&made)), make)]);
        }
        let arguments = match taken[..] {
            [] => build::unit(span),
            [only] => build::variable(span, only),
            _ => build::construct(span, Con::TUPLE, values(&taken)),
        };
        let some = build::construct(span, Con::SOME, vec![arguments]);
        let none = build::construct(span, Con::NONE, vec![]);
        let take = function(vec![
            build::case(own.pattern(span, patterns(&taken)), some),
            build::case(Pattern::new(span, PatternKind::Any), none),
        ]);
        build::construct(span, Con::TUPLE, vec![make, take])
    }

    /// Makes the exception `old` be `new`, if they are built in the same way.
    pub fn replace_exception(&mut self, old: &Representation, new: &Representation) -> bool {
        use Representation::{Block, Stamped};
        match (old, new) {
            (Block(_), Block(_)) => {}
            (Stamped { stamp, constant, .. }, Stamped { stamp: other, constant: value, .. }) => {
                self.renaming.replace_variable(*stamp, *other);
                constant
                    .zip(*value)
                    .into_iter()
                    .for_each(|(a, b)| self.renaming.replace_variable(a, b));
            }
            _ => return false,
        }
        old.con()
            .zip(new.con())
            .into_iter()
            .for_each(|(a, b)| self.renaming.replace_constructor(a, b));
        true
    }

    /// `lazy content` is the library's `record` in the state `Delayed (fun () -> content)`. It is
    /// built in place because `let rec` allows a constructor where it does not allow a call.
    pub fn lazy(
        &mut self,
        span: Span,
        record: Con,
        [forced, delayed]: [Representation; 2],
        content: Expr,
    ) -> Expr {
        self.lazy_record = Some(record);
        let state = if build::is_atom(&content) || matches!(*content.kind, ExprKind::Function(..)) {
            forced.build(span, vec![content])
        } else {
            let case = build::case(Pattern::new(span, PatternKind::Const(Const::Unit)), content);
            delayed.build(span, vec![build::node(span, ExprKind::Function(vec![case], None))])
        };
        build::construct(span, record, vec![state])
    }
}
