//! Writes a generated program as OCaml, with only the parentheses that it needs.

use super::literals::character;
use super::tree::{Case, Definition, Expr, Name, Pattern, Phrase};
use pretty::{Arena, DocAllocator, DocBuilder};

const WIDTH: usize = 80;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// Reaches as far right as it can: `let`, `fun`, `match`, `try` and `;`.
    Open,
    If,
    Assign,
    Or,
    And,
    Compare,
    Append,
    Cons,
    Add,
    Multiply,
    Apply,
    Index,
    Atom,
}

pub(super) fn program(phrases: &[Phrase]) -> String {
    let arena = Arena::new();
    let printer = Printer(&arena);
    let render = |phrase| {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = printer.phrase(phrase).render_fmt(WIDTH, &mut text);
        text + "\n"
    };
    let texts: Vec<String> = phrases.iter().map(render).collect();
    let needed = (0..phrases.len()).filter(|&at| is_needed(&phrases[at], &texts[at + 1..]));
    needed.map(|at| texts[at].as_str()).collect()
}

/// A declaration is left out if the `later` phrases never mention it.
fn is_needed(phrase: &Phrase, later: &[String]) -> bool {
    let Phrase::Declaration(_, names) = phrase else { return true };
    names.iter().any(|name| later.iter().any(|text| text.contains(name.as_str())))
}

/// An expression in parentheses, on one line.
pub(super) fn in_one_line(expr: &Expr) -> String {
    let arena = Arena::new();
    let text = Printer(&arena).expr(expr, Level::Atom).pretty(WIDTH).to_string();
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Copy)]
struct Printer<'a>(&'a Arena<'a>);

impl<'a> Printer<'a> {
    fn phrase(self, phrase: &'a Phrase) -> Doc<'a> {
        match phrase {
            Phrase::Text(text) | Phrase::Declaration(text, _) => self.0.text(text),
            Phrase::Structure(head, phrases) => {
                let lines = phrases.iter().map(|phrase| self.0.hardline() + self.phrase(phrase));
                let body = self.0.concat(lines).nest(2);
                self.0.text(head) + " struct" + body + self.0.hardline() + "end"
            }
            Phrase::Let(definition) => self.definition(definition, false),
            Phrase::Value(value) => self.0.text(";; ") + self.expr(value, Level::Open).nest(3),
        }
    }

    fn definition(self, definition: &'a Definition, local: bool) -> Doc<'a> {
        let bindings = definition.bindings.iter().enumerate().map(|(index, (pattern, value))| {
            let keyword = match (index, definition.suffix) {
                (0, suffix) => format!("let{suffix}"),
                (_, " rec") => "and".to_owned(),
                (_, suffix) => format!("and{suffix}"),
            };
            let (parameters, value) = match value {
                Expr::Fun(parameters, body) if matches!(pattern, Pattern::Var(_)) => {
                    (&parameters[..], &**body)
                }
                _ => (&[][..], value),
            };
            let head = format!("{keyword} {}{} =", show(pattern, true), spaced(parameters));
            let binding = self.0.text(head) + self.indented(value, Level::Open);
            let last = local && index + 1 == definition.bindings.len();
            if last { binding + self.0.line() + "in" } else { binding }.group()
        });
        self.0.intersperse(bindings, self.0.hardline())
    }

    fn indented(self, expr: &'a Expr, context: Level) -> Doc<'a> {
        (self.0.line() + self.expr(expr, context)).nest(2)
    }

    fn expr(self, expr: &'a Expr, context: Level) -> Doc<'a> {
        if level(expr) < context { self.bare(expr).align().parens() } else { self.bare(expr) }
    }

    fn bare(self, expr: &'a Expr) -> Doc<'a> {
        let (text, line) = (|text: &'a str| self.0.text(text), || self.0.line());
        match expr {
            Expr::Word(word) => text(word),
            Expr::Int(n) => self.0.as_string(n),
            Expr::Apply(function, arguments) => {
                let arguments = arguments.iter().map(|a| self.indented(a, Level::Index));
                (self.expr(function, Level::Index) + self.0.concat(arguments)).group()
            }
            Expr::Infix(left, operator, right) => {
                let (_, left_level, right_level) = precedence(operator);
                let right = self.expr(right, right_level).align();
                (self.expr(left, left_level) + line() + *operator + " " + right).group()
            }
            Expr::Dereference(cell) if matches!(**cell, Expr::Word(_)) => {
                text("!") + self.bare(cell)
            }
            Expr::Dereference(cell) => text("!") + self.bare(cell).align().parens(),
            Expr::Index(array, index) => {
                self.expr(array, Level::Index) + "." + self.bare(index).align().parens()
            }
            Expr::Character(string, index) => {
                self.expr(string, Level::Index) + "." + self.bare(index).align().brackets()
            }
            Expr::Field(record, name) => self.expr(record, Level::Index) + "." + text(name),
            Expr::Record(base, fields) => self.record(base.as_deref(), fields),
            Expr::Labelled(label, value) => text(label) + self.expr(value, Level::Atom),
            Expr::Annotated(value, ty) => (self.expr(value, Level::If) + " " + ty).align().parens(),
            Expr::Construct(name, fields) => match &fields[..] {
                [] => text(name),
                [field] => text(name) + " " + self.expr(field, Level::Index),
                _ => text(name) + " " + self.listed("(", fields, ",", ")"),
            },
            Expr::Tuple(parts) => self.listed("(", parts, ",", ")"),
            Expr::List(parts) => self.listed("[", parts, ";", "]"),
            Expr::Array(parts) => self.listed("[| ", parts, ";", " |]"),
            Expr::Fun(parameters, body) => {
                let head = self.0.text(format!("fun{} ->", spaced(parameters)));
                (head + self.indented(body, Level::Open)).group()
            }
            Expr::Function(cases) => (text("function") + self.cases(cases)).group(),
            Expr::Let(..) | Expr::Sequence(..) | Expr::Within(..) => self.block(expr).group(),
            Expr::If(condition, yes, no) => self.conditional(condition, yes, no.as_deref()),
            Expr::Match(scrutinee, cases) => {
                let head = text("match") + self.indented(scrutinee, Level::If) + line() + "with";
                (head.group() + self.cases(cases)).group()
            }
            Expr::Try(body, cases) => {
                let head = text("try") + self.indented(body, closed(body)) + line() + "with";
                (head.group() + self.cases(cases)).group()
            }
            Expr::While(condition, body) => {
                self.looping(text("while ") + self.expr(condition, Level::Or).align(), body)
            }
            Expr::For { index, first, downward, last, body } => {
                let first = text("for ") + text(index) + " = " + self.expr(first, Level::Or);
                let direction = if *downward { " downto " } else { " to " };
                self.looping(first + direction + self.expr(last, Level::Or), body)
            }
        }
    }

    /// A chain of `let` and `;`, which goes on one line or else has a line for each link.
    fn block(self, expr: &'a Expr) -> Doc<'a> {
        let (link, rest) = match expr {
            Expr::Let(definition, body) => (self.definition(definition, true), body),
            Expr::Sequence(first, second) => (self.expr(first, Level::If) + ";", second),
            Expr::Within(phrase, body) => (self.0.text("let ") + self.phrase(phrase) + " in", body),
            _ => return self.bare(expr),
        };
        link + self.0.line() + self.block(rest)
    }

    fn record(self, base: Option<&'a Expr>, fields: &'a [(Name, Expr)]) -> Doc<'a> {
        let base = base.map(|base| self.expr(base, Level::Index) + " with" + self.0.line());
        let fields = fields.iter().map(|(name, value)| {
            (self.0.text(name.as_str()) + " =" + self.indented(value, Level::Or)).group()
        });
        let fields = self.0.intersperse(fields, self.0.text(";") + self.0.line());
        self.0.nil().append(base).append(fields).align().enclose("{ ", " }").group()
    }

    fn conditional(self, condition: &'a Expr, yes: &'a Expr, no: Option<&'a Expr>) -> Doc<'a> {
        let head = self.0.text("if ") + self.expr(condition, Level::Or).align() + " then";
        let first = (head + self.indented(yes, Level::Assign)).group();
        let second = no.map(|no| match no {
            Expr::If(..) => self.0.line() + "else " + self.bare(no),
            _ => self.0.line() + (self.0.text("else") + self.indented(no, Level::If)).group(),
        });
        first.append(second).group()
    }

    fn looping(self, head: Doc<'a>, body: &'a Expr) -> Doc<'a> {
        (head + " do" + self.indented(body, Level::Open) + self.0.line() + "done").group()
    }

    fn cases(self, cases: &'a [Case]) -> Doc<'a> {
        self.0.concat(cases.iter().enumerate().map(|(index, case)| {
            let bar = if index == 0 { self.0.text("| ").flat_alt("") } else { self.0.text("| ") };
            let guard = case.guard.as_ref();
            let guard =
                guard.map(|guard| self.0.text(" when ") + self.expr(guard, Level::Or).align());
            let head = self.0.text(show(&case.pattern, false)).append(guard) + " ->";
            let body = self.indented(&case.body, closed(&case.body)).nest(2);
            self.0.line() + bar + (head + body).group()
        }))
    }

    fn listed(self, open: &'a str, parts: &'a [Expr], comma: &'a str, close: &'a str) -> Doc<'a> {
        let parts = parts.iter().map(|part| self.expr(part, Level::Or));
        let parts = self.0.intersperse(parts, self.0.text(comma) + self.0.line());
        parts.align().enclose(open, close).group()
    }
}

fn level(expr: &Expr) -> Level {
    match expr {
        Expr::Int(n) if *n < 0 => Level::Cons,
        Expr::Word(_) | Expr::Int(_) | Expr::Dereference(_) => Level::Atom,
        Expr::Tuple(_) | Expr::List(_) | Expr::Array(_) => Level::Atom,
        Expr::Construct(_, fields) if fields.is_empty() => Level::Atom,
        Expr::Record(..) | Expr::Labelled(..) | Expr::Annotated(..) => Level::Atom,
        Expr::Index(..) | Expr::Character(..) | Expr::Field(..) => Level::Index,
        Expr::Apply(..) | Expr::Construct(..) => Level::Apply,
        Expr::Infix(_, operator, _) => precedence(operator).0,
        Expr::If(..) | Expr::While(..) | Expr::For { .. } => Level::If,
        Expr::Fun(..) | Expr::Function(_) | Expr::Let(..) | Expr::Sequence(..) => Level::Open,
        Expr::Match(..) | Expr::Try(..) | Expr::Within(..) => Level::Open,
    }
}

/// The level of an operator, and those that its left and right operands must have.
fn precedence(operator: &str) -> (Level, Level, Level) {
    match operator {
        ":=" | "<-" => (Level::Assign, Level::Or, Level::Or),
        "||" => (Level::Or, Level::And, Level::Or),
        "&&" => (Level::And, Level::Compare, Level::And),
        "^" | "@" | "@@" => (Level::Append, Level::Cons, Level::Append),
        "::" => (Level::Cons, Level::Add, Level::Cons),
        "+" | "-" | "+." | "-." | "+!" => (Level::Add, Level::Add, Level::Multiply),
        "*" | "/" | "mod" | "*." | "/." | "%>" | "land" | "lor" | "lxor" => {
            (Level::Multiply, Level::Multiply, Level::Apply)
        }
        "lsl" | "lsr" | "asr" | "**" => (Level::Multiply, Level::Apply, Level::Apply),
        _ => (Level::Compare, Level::Append, Level::Append),
    }
}

/// The context that keeps `expr` from taking the cases that follow it for its own.
fn closed(expr: &Expr) -> Level {
    match expr {
        Expr::Match(..) | Expr::Try(..) | Expr::Function(_) => Level::If,
        Expr::Let(_, last) | Expr::Sequence(_, last) | Expr::Fun(_, last) => closed(last),
        Expr::Within(_, last) => closed(last),
        _ => Level::Open,
    }
}

fn spaced(parameters: &[Pattern]) -> String {
    parameters.iter().flat_map(|parameter| [" ".to_owned(), show(parameter, true)]).collect()
}

fn show(pattern: &Pattern, atomic: bool) -> String {
    let tuple = |parts: &[Pattern]| {
        let parts: Vec<String> = parts.iter().map(|part| operand(part, false)).collect();
        format!("({})", parts.join(", "))
    };
    let compound = match pattern {
        Pattern::Any => return "_".to_owned(),
        Pattern::Var(word) | Pattern::Literal(word) => return word.to_string(),
        Pattern::Tuple(parts) => return tuple(parts),
        Pattern::Range(low, high) => format!("{} .. {}", character(*low), character(*high)),
        Pattern::Between(left, inner, right) => {
            return format!("{left}{}{right}", show(inner, true));
        }
        Pattern::Array(parts) => {
            let parts: Vec<String> = parts.iter().map(|part| operand(part, false)).collect();
            return format!("[| {} |]", parts.join("; "));
        }
        Pattern::Record(fields) => {
            let field =
                |(name, part): &(Name, Pattern)| format!("{name} = {}", operand(part, false));
            return format!("{{ {} }}", fields.iter().map(field).collect::<Vec<_>>().join("; "));
        }
        Pattern::Construct(name, fields) => match &fields[..] {
            [] => return name.to_string(),
            [head, tail] if name == "::" => {
                format!("{} :: {}", operand(head, true), operand(tail, false))
            }
            [field] => format!("{name} {}", show(field, true)),
            _ => format!("{name} {}", tuple(fields)),
        },
        Pattern::Alias(inner, name) => format!("{} as {name}", show(inner, true)),
        Pattern::Or(left, right) => format!("{} | {}", operand(left, false), operand(right, false)),
        Pattern::Exception(inner) => format!("exception {}", operand(inner, false)),
    };
    if atomic { format!("({compound})") } else { compound }
}

/// `as` and `|` bind more loosely than `,` and `::`.
fn operand(pattern: &Pattern, atomic: bool) -> String {
    show(pattern, atomic || matches!(pattern, Pattern::Alias(..) | Pattern::Or(..)))
}
