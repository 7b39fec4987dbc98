//! Patterns, flat or nested, and guards.

use super::layout::{Context, Doc, Layout};
use crate::text::notation::Level;
use crate::{Arm, Con, Const, Nested, Pattern, deep};
use pretty::DocAllocator;

/// How tightly a pattern binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Alias,
    Or,
    Cons,
    Constructor,
    Atom,
}

impl<'a> Layout<'a> {
    /// What stands before an arm's arrow. The sides of `p | q` get a line each if they need it.
    pub(super) fn arm_head(self, arm: &Arm, at: Context) -> Doc<'a> {
        let pattern = match self.as_template(&arm.pattern) {
            Some(Nested::Or(ref sides)) => {
                let sides = sides.iter().map(|side| self.nested(side, Tightness::Cons, at));
                self.arena.intersperse(sides, self.line() + "| ").group()
            }
            _ => self.pattern(&arm.pattern, at),
        };
        self.guarded(pattern, arm, at)
    }

    /// What follows `exception`, which binds more tightly than `|` and `as`.
    pub(super) fn exception_head(self, arm: &Arm, at: Context) -> Doc<'a> {
        self.guarded(self.parameter_pattern(&arm.pattern, at), arm, at)
    }

    /// `p, k`, which follows `effect`.
    pub(super) fn effect_head(self, arm: &Arm, at: Context) -> Doc<'a> {
        let pair = arm.pattern.nested(self.printer.symbols());
        self.guarded(self.parts(pair.parts(), ",", at), arm, at)
    }

    fn guarded(self, pattern: Doc<'a>, arm: &Arm, at: Context) -> Doc<'a> {
        let Some(guard) = arm.guard() else { return pattern };
        let when = |at| self.wrapped(self.keyword("when") + " " + self.term(guard, at));
        pattern + at.operand(Level::Or).indented(when)
    }

    pub(super) fn pattern(self, pattern: &Pattern, at: Context) -> Doc<'a> {
        if let Some(nested) = self.as_template(pattern) {
            return self.nested(&nested, Tightness::Alias, at);
        }
        match pattern {
            Pattern::Any => self.text("_"),
            Pattern::Const(constant) if self.is_ocaml() => {
                self.nested(&Nested::Const(constant.clone()), Tightness::Alias, at)
            }
            Pattern::Const(constant) => self.constant(constant),
            Pattern::Construct(Con::TUPLE, vars) => self.binders(vars),
            Pattern::Construct(con, vars)
                if self
                    .are_ignored(*con, vars.iter().map(|var| self.printer.name(*var) == "_")) =>
            {
                self.constructor(*con) + " _"
            }
            Pattern::Construct(con, vars) => match (*con, vars.as_slice()) {
                (Con::CONS, [head, tail]) => self.binder(*head) + " :: " + self.binder(*tail),
                (_, []) => self.constructor(*con),
                _ => self.constructor(*con) + " " + self.binders(vars),
            },
        }
    }

    /// A pattern that stands among others, with commas between them.
    pub(super) fn parameter_pattern(self, pattern: &Pattern, at: Context) -> Doc<'a> {
        match self.as_template(pattern) {
            Some(nested) => self.nested(&nested, Tightness::Cons, at),
            None => self.pattern(pattern, at),
        }
    }

    /// The pattern after a `let`, where a variable at its start would be taken for a function.
    pub(super) fn let_pattern(self, pattern: &Pattern, at: Context) -> Doc<'a> {
        match (self.as_template(pattern), pattern) {
            (Some(nested), _) => self.nested(&nested, Tightness::Constructor, at),
            (None, Pattern::Construct(Con::CONS, _)) => {
                self.text("(") + self.pattern(pattern, at) + ")"
            }
            _ => self.pattern(pattern, at),
        }
    }

    /// Whether the pattern of `arm` needs no more brackets to be a parameter.
    pub(super) fn has_brackets(self, arm: &Arm) -> bool {
        let Pattern::Construct(con, _) = arm.pattern else { return false };
        let con = match self.printer.symbols().template(con) {
            Some(Nested::Construct(inner, _)) => *inner,
            _ => con,
        };
        self.is_record(con) || self.is_ocaml() && con == Con::TUPLE
    }

    /// Whether `C (_, _)` is written `C _`, given whether each field is ignored.
    fn are_ignored(self, con: Con, mut fields: impl ExactSizeIterator<Item = bool>) -> bool {
        self.has_sugar()
            && con != Con::CONS
            && fields.len() > 1
            && fields.all(|is_ignored| is_ignored)
    }

    fn as_template(self, pattern: &Pattern) -> Option<Nested> {
        let symbols = self.printer.symbols();
        (!pattern.is_flat(symbols)).then(|| pattern.nested(symbols))
    }

    /// `pattern`, in parentheses if it is looser than `least`.
    fn nested(self, pattern: &Nested, least: Tightness, at: Context) -> Doc<'a> {
        let (doc, tightness) = deep(|| self.unbracketed(pattern, at));
        if tightness < least { self.text("(") + doc + ")" } else { doc }
    }

    fn unbracketed(self, pattern: &Nested, at: Context) -> (Doc<'a>, Tightness) {
        let char = |c| self.constant(&Const::Char(c));
        match pattern {
            Nested::Any => (self.text("_"), Tightness::Atom),
            Nested::Var(var) => (self.binder(*var), Tightness::Atom),
            Nested::Alias(inner, var) => {
                let inner = self.nested(inner, Tightness::Alias, at);
                (inner + " " + self.keyword("as") + " " + self.binder(*var), Tightness::Alias)
            }
            // Inside a pattern, `infinity` would be a variable.
            Nested::Const(Const::Float(x)) if x.is_infinite() => {
                (self.text(if *x < 0. { "-1e999" } else { "1e999" }), Tightness::Constructor)
            }
            Nested::Const(constant) if constant.to_string().starts_with('-') => {
                (self.constant(constant), Tightness::Constructor)
            }
            Nested::Const(constant) => (self.constant(constant), Tightness::Atom),
            Nested::Range(low, high) => (char(*low) + " .. " + char(*high), Tightness::Constructor),
            Nested::Or(sides) => (self.parts(sides, " |", at), Tightness::Or),
            Nested::Construct(Con::CONS, _) => self.list_pattern(pattern, at),
            Nested::Construct(con, fields) => self.block_pattern(*con, fields, at),
        }
    }

    fn block_pattern(self, con: Con, fields: &[Nested], at: Context) -> (Doc<'a>, Tightness) {
        let bracketed =
            |open, separator, close| self.text(open) + self.parts(fields, separator, at) + close;
        let argument = match (con, fields) {
            (Con::TUPLE, _) => return (bracketed("(", ",", ")"), Tightness::Atom),
            (Con::ARRAY, _) => return (bracketed("[| ", ";", " |]"), Tightness::Atom),
            _ if self.is_record(con) => {
                return (self.record_pattern(con, fields, at), Tightness::Atom);
            }
            (_, []) => return (self.constructor(con), Tightness::Atom),
            (_, [only]) => self.nested(only, Tightness::Atom, at),
            _ if self.are_ignored(con, fields.iter().map(|field| matches!(field, Nested::Any))) => {
                self.text("_")
            }
            _ => bracketed("(", ",", ")"),
        };
        (self.constructor(con) + " " + argument, Tightness::Constructor)
    }

    /// `[a; b]`, or `a :: b :: rest`.
    fn list_pattern(self, mut list: &Nested, at: Context) -> (Doc<'a>, Tightness) {
        let mut parts = vec![];
        while let Nested::Construct(Con::CONS, fields) = list {
            parts.push(&fields[0]);
            list = &fields[1];
        }
        if matches!(list, Nested::Construct(Con::NIL, _)) {
            return (self.text("[") + self.parts(parts, ";", at) + "]", Tightness::Atom);
        }
        let parts = |at| {
            parts.into_iter().chain([list]).map(move |p| self.nested(p, Tightness::Constructor, at))
        };
        (at.indented(|at| self.filled(parts(at), " ::")), Tightness::Cons)
    }

    /// `{ x = 0; y; _ }`
    fn record_pattern(self, con: Con, fields: &[Nested], at: Context) -> Doc<'a> {
        let is_wanted = |(_, field): &(usize, &Nested)| !matches!(field, Nested::Any);
        let mut wanted: Vec<_> = fields.iter().enumerate().filter(is_wanted).collect();
        // One field must say which record it is.
        wanted.extend(fields.iter().enumerate().take(usize::from(wanted.is_empty())));
        let rest = (wanted.len() < fields.len()).then(|| self.text("_"));
        let inside = at.indented(|at| {
            let field =
                |(index, field): (usize, &Nested)| match (self.field_name(con, index), field) {
                    (name, Nested::Var(var)) if self.printer.name(*var) == name => {
                        self.binder(*var)
                    }
                    (name, _) => self.text(name) + " = " + self.nested(field, Tightness::Cons, at),
                };
            self.filled(wanted.into_iter().map(field).chain(rest), ";")
        });
        self.text("{ ") + inside + " }"
    }

    fn parts<'p>(
        self,
        parts: impl IntoIterator<Item = &'p Nested>,
        separator: &'a str,
        at: Context,
    ) -> Doc<'a> {
        at.indented(|at| {
            self.filled(
                parts.into_iter().map(|part| self.nested(part, Tightness::Cons, at)),
                separator,
            )
        })
    }
}
