//! Judgments as text. What lies deep inside a subject is written `…`: its premises show it.

use super::{Activation, Conclusion, Subject};
use stagewise_syntax::c0::{Expr, ExprKind, Local, Program, Statement, StatementKind};

const STATEMENT_DEPTH: usize = 3;
const EXPRESSION_DEPTH: usize = 8;
/// Above that of any binary operator.
const UNARY_PRECEDENCE: u8 = u8::MAX;

pub(super) struct Notation<'n> {
    program: &'n Program,
    locals: &'n [Local],
    values: &'n [Option<i32>],
}

impl<'n> Notation<'n> {
    pub(super) fn new(
        program: &'n Program,
        activation: Activation<'n>,
        variables: &'n [Option<i32>],
    ) -> Notation<'n> {
        let locals = &activation.function.locals;
        let values = &variables[activation.base..];
        Notation { program, locals, values }
    }

    pub(super) fn subject(&self, subject: Subject<'_>) -> String {
        let subject = match subject {
            Subject::Expr(expr) => self.expr(expr, 0, EXPRESSION_DEPTH),
            Subject::Statement(statement) => self.statement(statement, STATEMENT_DEPTH),
        };
        format!("{} ⊢ {subject}", self.environment())
    }

    pub(super) fn conclusion(&self, conclusion: Conclusion) -> String {
        match conclusion {
            Conclusion::Value(value) => format!("↓ {value}"),
            Conclusion::Completes => format!("→ {}", self.environment()),
            Conclusion::Returns(value) => format!("↓ [{value}]"),
            Conclusion::Raises(exception) => format!("↑ {exception}"),
        }
    }

    fn environment(&self) -> String {
        let pairs = self.locals.iter().zip(self.values);
        let bindings: Vec<_> = pairs
            .filter_map(|(local, value)| Some(format!("{} ↦ {}", local.name, (*value)?)))
            .collect();
        if bindings.is_empty() { "·".into() } else { format!("[{}]", bindings.join(", ")) }
    }

    fn statement(&self, statement: &Statement, depth: usize) -> String {
        let part = |statement| self.statement(statement, depth - 1);
        let expr = |expr| self.expr(expr, 0, EXPRESSION_DEPTH);
        match &*statement.kind {
            StatementKind::Nop => "nop".into(),
            _ if depth == 0 => "…".into(),
            StatementKind::Sequence(a, b) => format!("seq({}, {})", part(a), part(b)),
            StatementKind::Declare(local, scope) => {
                let Local { name, holds, .. } = &self.locals[*local];
                format!("decl({name}, {holds}, {})", part(scope))
            }
            StatementKind::Assign(local, value) => {
                format!("assign({}, {})", self.locals[*local].name, expr(value))
            }
            StatementKind::Evaluate(e) => format!("eval({})", expr(e)),
            StatementKind::If(e, a, b) => format!("if({}, {}, {})", expr(e), part(a), part(b)),
            StatementKind::While(e, body) => format!("while({}, {})", expr(e), part(body)),
            StatementKind::Return(None) => "return".into(),
            StatementKind::Return(Some(e)) => format!("return({})", expr(e)),
            StatementKind::Assert(e) => format!("assert({})", expr(e)),
        }
    }

    /// In parentheses unless it binds at least as tightly as `context`.
    fn expr(&self, expr: &Expr, context: u8, depth: usize) -> String {
        let part = |expr, context| self.expr(expr, context, depth - 1);
        let (text, precedence) = match &*expr.kind {
            ExprKind::Int(n) => return n.to_string(),
            ExprKind::Bool(b) => return b.to_string(),
            ExprKind::Var(local) => return self.locals[*local].name.to_string(),
            _ if depth == 0 => return "…".into(),
            ExprKind::Call(function, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| part(argument, 0)).collect();
                let name = &self.program.functions[*function].name;
                return format!("{name}({})", arguments.join(", "));
            }
            ExprKind::Unary(operator, a) => (
                format!("{}{}", operator.symbol(), part(a, UNARY_PRECEDENCE)),
                UNARY_PRECEDENCE - 1,
            ),
            ExprKind::Binary(operator, a, b) => {
                let symbol = operator.symbol();
                let level = operator.precedence();
                (format!("{} {symbol} {}", part(a, level), part(b, level + 1)), level)
            }
            ExprKind::Conditional(a, b, c) => {
                (format!("{} ? {} : {}", part(a, 1), part(b, 0), part(c, 0)), 0)
            }
        };
        if precedence < context { format!("({text})") } else { text }
    }
}

/// The rule for a subject of this shape, until its premises choose among several.
pub(super) fn rule_name(subject: Subject<'_>) -> &'static str {
    match subject {
        Subject::Expr(expr) => match &*expr.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => "const",
            ExprKind::Var(_) => "var",
            ExprKind::Unary(..) => "unop",
            ExprKind::Binary(..) => "binop",
            ExprKind::Conditional(..) => "cond",
            ExprKind::Call(..) => "call",
        },
        Subject::Statement(statement) => match &*statement.kind {
            StatementKind::Nop => "nop",
            StatementKind::Sequence(..) => "seq",
            StatementKind::Declare(..) => "decl",
            StatementKind::Assign(..) => "assign",
            StatementKind::Evaluate(_) => "eval",
            StatementKind::If(..) => "if",
            StatementKind::While(..) => "while",
            StatementKind::Return(_) => "return",
            StatementKind::Assert(_) => "assert",
        },
    }
}
