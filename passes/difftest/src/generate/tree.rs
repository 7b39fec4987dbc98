//! The syntax of a generated program.

use super::types::Constructor;

pub(super) type Name = smol_str::SmolStr;

#[derive(Clone, Debug)]
pub(super) enum Phrase {
    Type(Name, Vec<Constructor>),
    Exception(Constructor),
    Let(Definition),
    /// A bare expression, which gives the program's value.
    Value(Expr),
}

/// `let rec? binding and …`
#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub recursive: bool,
    pub bindings: Vec<(Pattern, Expr)>,
}

#[derive(Clone, Debug)]
pub(super) enum Expr {
    /// A variable, or any other single word: `true`, `()`, `"text"`.
    Word(Name),
    Int(i64),
    Apply(Box<Expr>, Vec<Expr>),
    Infix(Box<Expr>, &'static str, Box<Expr>),
    Dereference(Box<Expr>),
    Index(Box<Expr>, Box<Expr>),
    Construct(Name, Vec<Expr>),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Array(Vec<Expr>),
    Fun(Vec<Pattern>, Box<Expr>),
    Function(Vec<Case>),
    Let(Definition, Box<Expr>),
    Sequence(Box<Expr>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Case>),
    Try(Box<Expr>, Vec<Case>),
    While(Box<Expr>, Box<Expr>),
    For {
        index: Name,
        first: Box<Expr>,
        downward: bool,
        last: Box<Expr>,
        body: Box<Expr>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Case {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub(super) enum Pattern {
    Any,
    Var(Name),
    /// A constant, as it is written.
    Literal(Name),
    Tuple(Vec<Pattern>),
    Construct(Name, Vec<Pattern>),
    Alias(Box<Pattern>, Name),
    Or(Box<Pattern>, Box<Pattern>),
    Exception(Box<Pattern>),
}

impl Definition {
    pub fn single(pattern: Pattern, value: Expr) -> Definition {
        Definition { recursive: false, bindings: vec![(pattern, value)] }
    }

    pub fn size(&self) -> usize {
        self.bindings.iter().map(|(_, value)| value.size()).sum()
    }
}

impl Case {
    pub fn new(pattern: Pattern, body: Expr) -> Case {
        Case { pattern, guard: None, body }
    }
}

impl Expr {
    pub fn word(word: impl Into<Name>) -> Expr {
        Expr::Word(word.into())
    }

    pub fn unit() -> Expr {
        Expr::word("()")
    }

    /// `function argument`
    pub fn call(function: &'static str, argument: Expr) -> Expr {
        Expr::word(function).apply(argument)
    }

    pub fn apply(self, argument: Expr) -> Expr {
        match self {
            Expr::Apply(function, mut arguments) => {
                arguments.push(argument);
                Expr::Apply(function, arguments)
            }
            function => Expr::Apply(Box::new(function), vec![argument]),
        }
    }

    pub fn infix(self, operator: &'static str, right: Expr) -> Expr {
        Expr::Infix(Box::new(self), operator, Box::new(right))
    }

    pub fn dereference(self) -> Expr {
        Expr::Dereference(Box::new(self))
    }

    pub fn index(self, index: Expr) -> Expr {
        Expr::Index(Box::new(self), Box::new(index))
    }

    /// `self; next`
    pub fn then(self, next: Expr) -> Expr {
        match self {
            Expr::Sequence(first, second) => Expr::Sequence(first, Box::new(second.then(next))),
            first => Expr::Sequence(Box::new(first), Box::new(next)),
        }
    }

    pub fn let_(pattern: Pattern, value: Expr, body: Expr) -> Expr {
        Expr::Let(Definition::single(pattern, value), Box::new(body))
    }

    pub fn if_(condition: Expr, yes: Expr, no: Expr) -> Expr {
        Expr::If(Box::new(condition), Box::new(yes), Some(Box::new(no)))
    }

    pub fn construct(name: Name, mut fields: Vec<Expr>) -> Expr {
        match (name == "::").then(|| (fields.pop(), fields.pop())) {
            Some((Some(tail), Some(head))) => head.infix("::", tail),
            _ => Expr::Construct(name, fields),
        }
    }

    /// The number of expressions in it.
    pub fn size(&self) -> usize {
        let all = |parts: &[Expr]| parts.iter().map(Expr::size).sum::<usize>();
        let arms = |cases: &[Case]| -> usize {
            cases.iter().map(|case| all(case.guard.as_slice()) + case.body.size()).sum()
        };
        1 + match self {
            Expr::Word(_) | Expr::Int(_) => 0,
            Expr::Apply(function, arguments) => function.size() + all(arguments),
            Expr::Dereference(a) | Expr::Fun(_, a) => a.size(),
            Expr::Infix(a, _, b) | Expr::Index(a, b) | Expr::Sequence(a, b) | Expr::While(a, b) => {
                a.size() + b.size()
            }
            Expr::Construct(_, parts)
            | Expr::Tuple(parts)
            | Expr::List(parts)
            | Expr::Array(parts) => all(parts),
            Expr::Function(cases) => arms(cases),
            Expr::Let(definition, body) => definition.size() + body.size(),
            Expr::If(a, b, c) => a.size() + b.size() + c.as_ref().map_or(0, |c| c.size()),
            Expr::Match(a, cases) | Expr::Try(a, cases) => a.size() + arms(cases),
            Expr::For { first, last, body, .. } => first.size() + last.size() + body.size(),
        }
    }
}

impl Pattern {
    pub fn unit() -> Pattern {
        Pattern::Literal("()".into())
    }

    /// Stops binding `name`.
    pub fn forget(&mut self, name: &Name) {
        match self {
            Pattern::Var(bound) if bound == name => *self = Pattern::Any,
            Pattern::Alias(inner, bound) if bound == name => *self = (**inner).clone(),
            Pattern::Any | Pattern::Var(_) | Pattern::Literal(_) => {}
            Pattern::Tuple(parts) | Pattern::Construct(_, parts) => {
                parts.iter_mut().for_each(|part| part.forget(name));
            }
            Pattern::Alias(inner, _) | Pattern::Exception(inner) => inner.forget(name),
            Pattern::Or(left, right) => {
                left.forget(name);
                right.forget(name);
            }
        }
    }
}
