//! The syntax of a generated program.

pub(super) type Name = smol_str::SmolStr;

#[derive(Clone, Debug)]
pub(super) enum Phrase {
    /// A phrase that holds no expression, such as `open M`.
    Text(String),
    /// The same, but left out unless one of these names is mentioned later.
    Declaration(String, Vec<Name>),
    /// The text before `struct`, and the phrases from there to `end`.
    Structure(String, Vec<Phrase>),
    Let(Definition),
    /// A bare expression, which gives the program's value.
    Value(Expr),
}

/// `let rec? binding and …`
#[derive(Clone, Debug)]
pub(super) struct Definition {
    /// What follows `let`: nothing, ` rec`, or the `*` of a binding operator.
    pub suffix: &'static str,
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
    /// `a.[b]`
    Character(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, Name),
    /// `{ base with f = a; … }`
    Record(Option<Box<Expr>>, Vec<(Name, Expr)>),
    /// An argument after its `~label:`.
    Labelled(Name, Box<Expr>),
    /// `(a : t)` or `(a :> t)`, with the text from the colon on.
    Annotated(Box<Expr>, String),
    /// `let exception … in`, `let module … in` or `let open … in`.
    Within(Box<Phrase>, Box<Expr>),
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
    Range(u8, u8),
    Array(Vec<Pattern>),
    Record(Vec<(Name, Pattern)>),
    /// A pattern between two texts, such as `~label:` or an annotation.
    Between(String, Box<Pattern>, String),
}

impl Definition {
    pub fn single(pattern: Pattern, value: Expr) -> Definition {
        Definition { suffix: "", bindings: vec![(pattern, value)] }
    }

    pub fn recursive(bindings: Vec<(Pattern, Expr)>) -> Definition {
        Definition { suffix: " rec", bindings }
    }

    pub fn size(&self) -> usize {
        self.bindings.iter().map(|(_, value)| value.size()).sum()
    }
}

impl Phrase {
    /// The number of expressions in it.
    pub fn size(&self) -> usize {
        match self {
            Phrase::Let(definition) => definition.size(),
            Phrase::Structure(_, phrases) => phrases.iter().map(Phrase::size).sum(),
            _ => 0,
        }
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
            // `assert` is no function, and takes no second argument.
            Expr::Apply(function, mut arguments) if !matches!(&*function, Expr::Word(word) if word == "assert") =>
            {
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

    /// `g (f self)`, for the `functions` `f` and `g`.
    pub fn through(self, functions: &[&'static str]) -> Expr {
        functions.iter().fold(self, |value, function| Expr::call(function, value))
    }

    pub fn field(self, name: &Name) -> Expr {
        Expr::Field(Box::new(self), name.clone())
    }

    pub fn annotated(self, ty: impl std::fmt::Display) -> Expr {
        Expr::Annotated(Box::new(self), format!(": {ty}"))
    }

    pub fn fun(parameters: impl Into<Vec<Pattern>>, body: Expr) -> Expr {
        Expr::Fun(parameters.into(), Box::new(body))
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
            Expr::Dereference(a) | Expr::Fun(_, a) | Expr::Field(a, _) => a.size(),
            Expr::Labelled(_, a) | Expr::Annotated(a, _) => a.size(),
            Expr::Character(a, b) => a.size() + b.size(),
            Expr::Record(base, fields) => {
                fields.iter().map(|(_, value)| value).chain(base.as_deref()).map(Expr::size).sum()
            }
            Expr::Within(phrase, body) => phrase.size() + body.size(),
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

    pub fn annotated(self, ty: impl std::fmt::Display) -> Pattern {
        Pattern::Between("(".to_owned(), Box::new(self), format!(" : {ty})"))
    }

    /// Stops binding `name`.
    pub fn forget(&mut self, name: &Name) {
        match self {
            Pattern::Var(bound) if bound == name => *self = Pattern::Any,
            Pattern::Alias(inner, bound) if bound == name => *self = (**inner).clone(),
            Pattern::Any | Pattern::Var(_) | Pattern::Literal(_) | Pattern::Range(..) => {}
            Pattern::Record(fields) => fields.iter_mut().for_each(|(_, part)| part.forget(name)),
            Pattern::Tuple(parts) | Pattern::Construct(_, parts) | Pattern::Array(parts) => {
                parts.iter_mut().for_each(|part| part.forget(name));
            }
            Pattern::Alias(inner, _)
            | Pattern::Exception(inner)
            | Pattern::Between(_, inner, _) => {
                inner.forget(name);
            }
            Pattern::Or(left, right) => {
                left.forget(name);
                right.forget(name);
            }
        }
    }
}
