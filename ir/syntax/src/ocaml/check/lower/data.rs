//! Constructors, exceptions and lazy values.

use super::{Lowering, OutputId, build};

use crate::ocaml::check::types::Representation;
use crate::tree::{Expr, ExprKind, Pattern, PatternKind};
use stagewise_core::{Con, Const, Prim, Span};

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
        };
        Pattern::new(span, kind)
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
