//! The elaborated syntax of C0.
//!
//! ```text
//! τ x = e; s              decl(x, τ, seq(assign(x, e), s))
//! x += e, x++             assign(x, x + e), assign(x, x + 1)
//! for (i; c; step) s      seq(i, while(c, seq(s, step)))
//! if (c) s                if(c, s, nop)
//! ```

use smol_str::SmolStr;
use stagewise_core::{Span, deep};
use std::fmt;

/// A program that has passed the static checks.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program {
    /// Its functions, in order of first declaration. The first is `main`, which is always declared.
    #[doc(hidden)]
    pub functions: Vec<Function>,
}

/// A function.
#[derive(Debug)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: SmolStr,
    /// Where its name is written.
    pub span: Span,
    /// What it returns.
    pub result: Type,
    /// How many of its first locals are parameters.
    pub arity: usize,
    /// Its variables, in order of declaration.
    pub locals: Vec<Local>,
    /// Its definition. Only a function that is never called can lack one.
    pub body: Option<Statement>,
}

/// A parameter or a declared variable.
#[derive(Debug)]
#[non_exhaustive]
pub struct Local {
    /// Its name.
    pub name: SmolStr,
    /// Where its name is declared.
    pub span: Span,
    /// What it holds.
    pub holds: Type,
}

/// A statement.
pub struct Statement {
    /// Where it is written.
    pub span: Span,
    /// Its shape.
    pub kind: Box<StatementKind>,
}

/// The shape of a statement. A variable is an index into [`Function::locals`].
#[derive(Debug)]
pub enum StatementKind {
    /// `{}`
    Nop,
    /// One statement and then another.
    Sequence(Statement, Statement),
    /// A variable and its scope.
    Declare(usize, Statement),
    /// `x = e;`
    Assign(usize, Expr),
    /// `e;`
    Evaluate(Expr),
    /// `if (e) a else b`
    If(Expr, Statement, Statement),
    /// `while (e) s`
    While(Expr, Statement),
    /// `return e;` or `return;`
    Return(Option<Expr>),
    /// `assert(e);`
    Assert(Expr),
}

/// An expression.
pub struct Expr {
    /// Where it is written.
    pub span: Span,
    /// Its shape.
    pub kind: Box<ExprKind>,
}

/// The shape of an expression. Operands are evaluated from left to right.
#[derive(Debug)]
pub enum ExprKind {
    /// `1`
    Int(i32),
    /// `true` or `false`
    Bool(bool),
    /// An index into [`Function::locals`].
    Var(usize),
    /// `-a`
    Unary(Unary, Expr),
    /// `a + b`
    Binary(Binary, Expr, Expr),
    /// `a ? b : c`
    Conditional(Expr, Expr, Expr),
    /// An index into [`Program::functions`], and the arguments.
    Call(usize, Vec<Expr>),
}

/// An enum whose cases are each written as one token.
macro_rules! spelt {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $symbol:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $(#[doc = concat!("`", $symbol, "`")] $variant,)*
        }

        impl $name {
            /// How it is written.
            pub fn symbol(self) -> &'static str {
                match self {
                    $($name::$variant => $symbol,)*
                }
            }

            pub(super) fn from_symbol(symbol: &str) -> Option<$name> {
                match symbol {
                    $($symbol => Some($name::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

spelt! {
    /// A type, with `typedef` names replaced. An `int` has 32 bits, in two's complement.
    #[non_exhaustive]
    Type { Int "int", Bool "bool", Void "void", }
}

spelt! {
    /// An operator before its operand.
    Unary { Negate "-", Complement "~", Not "!", }
}

spelt! {
    /// An operator between its operands.
    Binary {
        Multiply "*", Divide "/", Remainder "%", Add "+", Subtract "-", ShiftLeft "<<",
        ShiftRight ">>", Less "<", LessEqual "<=", Greater ">", GreaterEqual ">=", Equal "==",
        NotEqual "!=", BitAnd "&", BitXor "^", BitOr "|", And "&&", Or "||",
    }
}

impl Binary {
    /// How tightly it binds, from 1 for `||`. All group to the left.
    pub fn precedence(self) -> u8 {
        use Binary::*;
        match self {
            Or => 1,
            And => 2,
            BitOr => 3,
            BitXor => 4,
            BitAnd => 5,
            Equal | NotEqual => 6,
            Less | LessEqual | Greater | GreaterEqual => 7,
            ShiftLeft | ShiftRight => 8,
            Add | Subtract => 9,
            Multiply | Divide | Remainder => 10,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.symbol())
    }
}

/// The derived `Drop` and `Debug` would overflow the stack on a long block.
macro_rules! node {
    ($node:ident, $kind:ident, $leaf:expr) => {
        impl $node {
            pub(super) fn new(span: Span, kind: $kind) -> $node {
                $node { span, kind: Box::new(kind) }
            }
        }

        impl Drop for $node {
            fn drop(&mut self) {
                deep(|| *self.kind = $leaf);
            }
        }

        impl fmt::Debug for $node {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                deep(|| self.kind.fmt(out))
            }
        }
    };
}

node!(Statement, StatementKind, StatementKind::Nop);
node!(Expr, ExprKind, ExprKind::Int(0));
