//! Names operands with `let` until no order of evaluation can show, and keeps every effect.
//!
//! ```text
//! f (g x) !r    becomes    let o1 = !r in f (g x) o1    or    let o1 = g x in let o2 = !r in f o1 o2
//! ```

use super::dice::Dice;
use super::tree::{Case, Definition, Expr, Pattern, Phrase};
use smol_str::format_smolstr;

/// What evaluating an expression may do. Two clash if one acts and the other is not pure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Conduct {
    Pure,
    Reads,
    Acts,
}

/// The functions that are known to have no effect. No variable has these names.
const PURE_FUNCTIONS: &[&str] = &[
    "ref",
    "lazy",
    "not",
    "string_of_int",
    "String.length",
    "float_of_int",
    "Char.code",
    "( ~- )",
];
const PURE_OPERATORS: &[&str] =
    &["+", "-", "*", "^", "::", "+.", "-.", "*.", "/.", "land", "lor", "lxor", "lsl", "lsr", "asr"];
const RELATIONS: &[&str] = &["=", "<>", "<", "<=", ">", ">=", "/", "mod"];

pub(super) fn spell_out(phrases: &mut [Phrase], dice: Dice) {
    let mut namer = Namer { dice, count: 0 };
    phrases.iter_mut().for_each(|phrase| _ = namer.phrase(phrase));
}

struct Namer {
    dice: Dice,
    count: usize,
}

/// The operands that have been taken out of one expression, in the order in which they are to run.
type Named = Vec<(Pattern, Expr)>;

impl Namer {
    fn phrase(&mut self, phrase: &mut Phrase) -> Conduct {
        match phrase {
            Phrase::Let(definition) => self.in_turn(values(definition)),
            Phrase::Value(value) => self.expr(value),
            Phrase::Structure(_, phrases) => {
                phrases.iter_mut().for_each(|phrase| _ = self.phrase(phrase));
                Conduct::Acts
            }
            // It may apply a functor.
            Phrase::Text(_) | Phrase::Declaration(..) => Conduct::Acts,
        }
    }

    fn expr(&mut self, expr: &mut Expr) -> Conduct {
        let mut named = Named::new();
        let conduct = self.parts(expr, &mut named);
        let body = std::mem::replace(expr, Expr::unit());
        *expr = named.into_iter().rfold(body, |body, (name, value)| Expr::let_(name, value, body));
        conduct
    }

    fn parts(&mut self, expr: &mut Expr, named: &mut Named) -> Conduct {
        use Conduct::{Acts, Pure, Reads};
        match expr {
            Expr::Word(_) | Expr::Int(_) => Pure,
            Expr::Fun(_, body) => (self.expr(body), Pure).1,
            Expr::Function(cases) => (self.in_turn(arms(cases)), Pure).1,
            Expr::Labelled(_, a) | Expr::Annotated(a, _) => self.expr(a),
            Expr::Dereference(a) | Expr::Field(a, _) => self.expr(a).max(Reads),
            Expr::Apply(function, arguments) => self.call(function, arguments, named),
            Expr::Infix(a, "&&" | "||", b) | Expr::Sequence(a, b) => self.in_turn([&mut **a, b]),
            Expr::Infix(place, "<-", value) => {
                let mut operands = match &mut **place {
                    Expr::Index(array, index) => vec![&mut **array, index],
                    Expr::Field(record, _) => vec![&mut **record],
                    other => vec![other],
                };
                operands.push(value);
                self.operands(operands, Pure, named).max(Acts)
            }
            Expr::Infix(a, operator, b) => {
                let is_on_integers = RELATIONS.contains(operator) && matches!(**b, Expr::Int(1..));
                let own =
                    if is_on_integers || PURE_OPERATORS.contains(operator) { Pure } else { Acts };
                self.operands([&mut **a, b], Pure, named).max(own)
            }
            Expr::Index(a, b) | Expr::Character(a, b) => {
                self.operands([&mut **a, b], Pure, named).max(Acts)
            }
            Expr::Construct(_, parts) if matches!(parts[..], [Expr::Record(..)]) => {
                // An inline record must stay next to its constructor.
                self.parts(&mut parts[0], named)
            }
            Expr::Construct(_, all) | Expr::Tuple(all) | Expr::List(all) | Expr::Array(all) => {
                self.operands(all, Pure, named)
            }
            Expr::Record(base, fields) => {
                let copying = if base.is_some() { Reads } else { Pure };
                let operands = fields.iter_mut().map(|(_, value)| value).chain(base.as_deref_mut());
                self.operands(operands, copying, named).max(copying)
            }
            Expr::Let(definition, body) => {
                let is_plain = |(pattern, _): &(Pattern, Expr)| matches!(pattern, Pattern::Var(_));
                let is_plain = definition.suffix != "*" && definition.bindings.iter().all(is_plain);
                let first = match definition.suffix {
                    " rec" => self.in_turn(values(definition)),
                    // `and*` is called between the values, and a pattern may read.
                    _ if !is_plain && definition.bindings.len() > 1 => {
                        self.operands(values(definition), Acts, named)
                    }
                    _ => self.operands(values(definition), Pure, named),
                };
                first.max(self.expr(body)).max(if is_plain { Pure } else { Acts })
            }
            Expr::Within(phrase, body) => self.phrase(phrase).max(self.expr(body)),
            Expr::If(a, b, c) => self.in_turn([&mut **a, b].into_iter().chain(c.as_deref_mut())),
            Expr::Match(a, cases) | Expr::Try(a, cases) => {
                self.in_turn(arms(cases).chain([&mut **a])).max(Acts)
            }
            Expr::While(a, b) => self.in_turn([&mut **a, b]),
            Expr::For { first, last, body, .. } => {
                self.operands([&mut **first, last], Pure, named).max(self.expr(body))
            }
        }
    }

    /// In `f a b`, some languages call `f a` before they evaluate `b`.
    fn call(&mut self, function: &mut Expr, arguments: &mut [Expr], named: &mut Named) -> Conduct {
        let is_pure =
            matches!(function, Expr::Word(name) if PURE_FUNCTIONS.contains(&name.as_str()));
        let between = if arguments.len() > 1 { Conduct::Acts } else { Conduct::Pure };
        let unlabelled = arguments.iter_mut().map(|argument| match argument {
            Expr::Labelled(_, value) => &mut **value,
            other => other,
        });
        let operands = self.operands([function].into_iter().chain(unlabelled), between, named);
        if is_pure { operands } else { Conduct::Acts }
    }

    fn in_turn<'e>(&mut self, parts: impl IntoIterator<Item = &'e mut Expr>) -> Conduct {
        parts.into_iter().map(|part| self.expr(part)).fold(Conduct::Pure, Conduct::max)
    }

    /// Names operands at random until those that are left clash neither with each other, nor with
    /// what may happen `between` them.
    fn operands<'e>(
        &mut self,
        operands: impl IntoIterator<Item = &'e mut Expr>,
        between: Conduct,
        named: &mut Named,
    ) -> Conduct {
        let mut left: Vec<(Conduct, &mut Expr)> =
            operands.into_iter().map(|operand| (self.expr(operand), operand)).collect();
        let whole = left.iter().map(|(conduct, _)| *conduct).fold(Conduct::Pure, Conduct::max);
        left.retain(|(conduct, _)| *conduct > Conduct::Pure);
        self.dice.shuffle(&mut left);
        let company = usize::from(between > Conduct::Pure);
        while left.len() + company > 1
            && (between == Conduct::Acts || left.iter().any(|(own, _)| *own == Conduct::Acts))
            && let Some((_, operand)) = left.pop()
        {
            self.count += 1;
            let name = format_smolstr!("o{}", self.count);
            named.push((Pattern::Var(name.clone()), std::mem::replace(operand, Expr::Word(name))));
        }
        whole
    }
}

fn values(definition: &mut Definition) -> impl Iterator<Item = &mut Expr> {
    definition.bindings.iter_mut().map(|(_, value)| value)
}

fn arms(cases: &mut [Case]) -> impl Iterator<Item = &mut Expr> {
    cases.iter_mut().flat_map(|case| case.guard.iter_mut().chain([&mut case.body]))
}
