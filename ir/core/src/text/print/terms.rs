//! Binders and control: `let`, `fun`, `if`, `match` and `try`.

use super::layout::{Context, Doc, Follower, Layout};
use super::operators::Infix;
use super::{Notation, Role};
use crate::text::notation::Level;
use crate::{Arm, Binding, Con, Const, Kind, Nested, Pattern, Term, Var, ahead, deep};

impl<'a> Layout<'a> {
    pub(super) fn term(self, term: &Term, at: Context) -> Doc<'a> {
        if let Kind::Var(var) = term.kind() {
            return self.marked_term(term, self.marked(Role::Use(*var), self.name(*var)));
        }
        let bare = |at| self.marked_term(term, deep(|| self.bare(term, at)));
        if !self.needs_parentheses(term, at) {
            return bare(at);
        }
        // A function indents its own body.
        let inside = if term.as_lambda().is_some() {
            bare(at.enclosed())
        } else {
            at.enclosed().indented(bare)
        };
        self.text("(") + inside + ")"
    }

    fn needs_parentheses(self, term: &Term, at: Context) -> bool {
        let open_before = |follower| at.level > Level::Statement || at.follower >= follower;
        match term.kind() {
            _ if self.as_loop(term).is_some() => at.level > Level::Assignment,
            Kind::Let(None, ..) => at.level > Level::Sequence || at.follower == Follower::Anything,
            Kind::Let(..) | Kind::LetRec(..) | Kind::Lambda(..) => open_before(Follower::Anything),
            Kind::Match(..) if as_tuple_binding(term).is_some() => open_before(Follower::Anything),
            Kind::Match(..) | Kind::Try(..) => open_before(Follower::Arm),
            _ => self.level(term) < at.level,
        }
    }

    fn bare(self, term: &Term, at: Context) -> Doc<'a> {
        if let Some(infix) = self.as_infix(term) {
            return self.infix_chain(infix, at);
        }
        match term.kind() {
            _ if let Some(written) = self.as_loop(term) => self.written_loop(&written, at),
            Kind::LetRec(bindings, body) if body.is_just(bindings) => self.rec(bindings, at),
            _ if is_statement(term) => self.statements(term, at),
            Kind::Lambda(..) => {
                let (head, body, count) = self.lambda_head(term);
                let body = at.body().indented(|at| self.line() + self.term(body, at));
                (head + body + self.close(count)).group()
            }
            Kind::If(..) => self.conditional(term, at),
            Kind::Match(scrutinee, arms) => {
                let value =
                    at.operand(Level::Or).indented(|at| self.line() + self.term(scrutinee, at));
                let head = self.keyword("match") + value + self.line() + self.keyword("with");
                (head.group() + self.arms(arms, at)).group()
            }
            Kind::Try(body, var, handler) => self.try_with(body, *var, handler, at),
            _ => self.operation(term, at),
        }
    }

    /// A run of `let`s and `;`s, all at one indentation.
    fn statements(self, mut term: &Term, at: Context) -> Doc<'a> {
        let mut doc = self.nil();
        let mut count = 0;
        loop {
            let (statement, rest) = match term.kind() {
                Kind::Let(None, first, rest) => {
                    (self.term(first, at.operand(Level::Statement)) + ";", rest)
                }
                Kind::Let(Some(var), value, rest) => {
                    let head = self.keyword("let") + " " + self.binder(*var);
                    (self.before_in(self.definition(head, value, at)), rest)
                }
                Kind::LetRec(bindings, rest) => {
                    (self.before_in(self.recursive(bindings, at)), rest)
                }
                _ => {
                    let Some((value, arm)) = as_tuple_binding(term) else { return doc };
                    let head = self.keyword("let") + " " + self.pattern(&arm.pattern, at) + " =";
                    let value = at.enclosed().indented(|at| self.line() + self.term(value, at));
                    (self.before_in(head + value), &arm.body)
                }
            };
            doc = doc + statement + self.statement_break();
            if !is_statement(rest) || self.as_loop(rest).is_some() {
                return (doc + self.term(rest, at.body()) + self.close(count)).group();
            }
            (doc, term, count) = (doc + self.open(rest), rest, count + 1);
        }
    }

    fn before_in(self, definition: Doc<'a>) -> Doc<'a> {
        (definition + self.line() + self.keyword("in")).group()
    }

    fn recursive(self, bindings: &[Binding], at: Context) -> Doc<'a> {
        bindings.iter().enumerate().fold(self.nil(), |doc, (index, Binding { var, value })| {
            let keyword = match index {
                0 => self.keyword("let rec"),
                _ => self.statement_break() + self.keyword("and"),
            };
            let definition = self.definition(self.text(" ") + self.binder(*var), value, at);
            doc + keyword + if bindings.len() > 1 { definition.group() } else { definition }
        })
    }

    /// `head x y = body`
    pub(super) fn definition(self, head: Doc<'a>, mut value: &Term, at: Context) -> Doc<'a> {
        let mut head = head;
        let mut count = 0;
        while let (Some((params, body)), Notation::OCaml) =
            (value.as_lambda().filter(|_| self.printer.shorthand), self.printer.notation)
        {
            head = head + " " + self.open(value) + self.binders(params);
            (value, count) = (body, count + 1);
        }
        let value = at.enclosed().indented(|at| self.line() + self.term(value, at));
        head + " =" + value + self.close(count)
    }

    /// `rec f = e`, or `rec (f, g) = (a, b)`.
    fn rec(self, bindings: &[Binding], at: Context) -> Doc<'a> {
        let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
        let sign = if self.printer.notation == Notation::Lambda { ". " } else { " = " };
        let value = match bindings {
            [only] => self.term(&only.value, at.body()),
            _ => self.bracketed("(", bindings.iter().map(|binding| &binding.value), ",", ")", at),
        };
        (self.keyword("rec") + " " + self.binders(&vars) + sign + value).group()
    }

    /// `fun x y ->`, the body, and the number of marks to close after it.
    pub(super) fn lambda_head(self, lambda: &Term) -> (Doc<'a>, &Term, usize) {
        let is_lambda = self.printer.notation == Notation::Lambda;
        let mut head = self.nil();
        let mut term = lambda;
        let mut count = 0usize;
        while let Some((params, body)) = term.as_lambda() {
            let (space, open) = if count == 0 { ("", self.nil()) } else { (" ", self.open(term)) };
            head = head + space + open;
            head = match is_lambda {
                true => head + self.keyword("λ") + self.binders(params) + ".",
                false => head + self.binders(params),
            };
            (term, count) = (body, count + 1);
        }
        let head = if is_lambda { head } else { self.keyword("fun") + " " + head + " ->" };
        (head, term, count.saturating_sub(1))
    }

    /// `if … else if … else …`, all at one indentation.
    fn conditional(self, mut term: &Term, at: Context) -> Doc<'a> {
        let mut doc = self.nil();
        let mut count = 0;
        while let Kind::If(condition, yes, no) = term.kind() {
            let test = at.operand(Level::Or).indented(|at| self.term(condition, at));
            let head = self.keyword("if") + " " + test + " " + self.keyword("then");
            let branch = (head + self.branch(yes, at.operand(Level::Assignment))).group();
            let at = Context { level: Level::Statement, ..at };
            if *no.kind() == Kind::Const(Const::Unit) {
                doc += branch;
                break;
            }
            if is_exit(yes) && is_statement(no) && !self.needs_parentheses(no, at) {
                // A check that leaves at once does not push the rest of the function to the right.
                doc = doc + branch + " " + self.keyword("else") + self.line() + self.term(no, at);
                break;
            }
            doc = doc + branch + self.line() + self.keyword("else");
            if !matches!(no.kind(), Kind::If(..)) || self.as_infix(no).is_some() {
                doc += self.branch(no, at).group();
                break;
            }
            (doc, term, count) = (doc + " " + self.open(no), no, count + 1);
        }
        (doc + self.close(count)).group()
    }

    fn branch(self, term: &Term, at: Context) -> Doc<'a> {
        if !self.needs_parentheses(term, at) {
            return Context { in_chain: false, ..at }
                .indented(|at| self.line() + self.term(term, at));
        }
        let inside = at.enclosed().indented(|at| self.tight_line() + self.term(term, at));
        self.text(" (") + inside + ")"
    }

    fn arms(self, arms: &[Arm], at: Context) -> Doc<'a> {
        if arms.is_empty() {
            return self.text(" .");
        }
        let is_shown =
            |arm: &&Arm| !matches!(arm.pattern, Pattern::Construct(con, _) if self.hides(con));
        let shown: Vec<&Arm> = arms.iter().filter(is_shown).collect();
        let rest = self.elision(arms.len() - shown.len());
        let docs = ahead(shown.iter(), |arm| &arm.body).enumerate().map(|(index, arm)| {
            let is_last = index + 1 == shown.len();
            let follower = if is_last { at.follower } else { Follower::Arm };
            self.arm(self.arm_head(arm, at), arm.result(), Context { follower, ..at })
        });
        docs.chain(rest).enumerate().fold(self.nil(), |doc, (index, arm)| {
            let gap = if arms.len() > 1 { self.statement_break() } else { self.line() };
            let bar =
                if index == 0 { self.text("| ").flat_alt(self.nil()) } else { self.text("| ") };
            doc + gap + bar + arm
        })
    }

    fn arm(self, pattern: Doc<'a>, body: &Term, at: Context) -> Doc<'a> {
        let at = Context { in_chain: false, ..at.body() };
        let body = at.indented(|at| at.indented(|at| self.line() + self.term(body, at)));
        pattern + (self.text(" ->") + body).group()
    }

    fn try_with(self, body: &Term, var: Var, handler: &Term, at: Context) -> Doc<'a> {
        let body = at.enclosed().indented(|at| self.line() + self.term(body, at));
        let head = (self.keyword("try") + body + self.line() + self.keyword("with")).group();
        let cases = match self.as_cases(var, handler) {
            Some(arms) => self.marked_term(handler, self.arms(arms, at)),
            None => self.text(" ") + self.arm(self.binder(var), handler, at),
        };
        (head + cases).group()
    }

    /// The arms of a handler that only looks at the constructor, and raises again if none fits.
    fn as_cases(self, var: Var, handler: &Term) -> Option<&[Arm]> {
        let Kind::Match(scrutinee, arms) = handler.kind() else { return None };
        let (last, rest) = arms.split_last()?;
        let raises_again =
            matches!(last.body.kind(), Kind::Raise(raised) if raised.as_var() == Some(var));
        let is_plain = scrutinee.as_var() == Some(var)
            && self.printer.names.uses(var) == 2
            && last.pattern == Pattern::Any
            && rest
                .iter()
                .all(|arm| matches!(arm.pattern, Pattern::Construct(con, _) if con != Con::CONS));
        // A lone variable would read back as the handler's own.
        let is_name =
            |arm: &Arm| matches!(arm.pattern.nested(self.printer.symbols()), Nested::Var(_));
        (raises_again
            && is_plain
            && rest.first().is_some_and(|arm| arm.guard().is_some() || !is_name(arm)))
        .then_some(rest)
    }

    pub(super) fn logical<'t>(self, term: &'t Term) -> Option<Infix<'a, 't>> {
        let Kind::If(condition, yes, no) = term.kind() else { return None };
        let truth = |branch: &Term| match branch.kind() {
            Kind::Const(Const::Bool(truth)) => Some(*truth),
            _ => None,
        };
        // A constant on both sides, or a long branch, reads better as `if`.
        let is_operand = |branch: &Term| {
            truth(branch).is_none()
                && !matches!(branch.kind(), Kind::Let(..) | Kind::LetRec(..) | Kind::Match(..))
        };
        match (truth(yes), truth(no)) {
            (_, Some(false)) if is_operand(yes) => Some(Infix::builtin(condition, "&&", yes)),
            (Some(true), _) if is_operand(no) => Some(Infix::builtin(condition, "||", no)),
            _ => None,
        }
    }
}

fn is_statement(term: &Term) -> bool {
    match term.kind() {
        Kind::Let(..) => true,
        Kind::LetRec(bindings, body) => !body.is_just(bindings),
        _ => as_tuple_binding(term).is_some(),
    }
}

/// A `match` that is written `let (x, y) = value in body`.
fn as_tuple_binding(term: &Term) -> Option<(&Term, &Arm)> {
    match term.kind() {
        Kind::Match(value, arms) => match arms.as_slice() {
            [arm @ Arm { pattern: Pattern::Construct(Con::TUPLE, _), .. }]
                if arm.guard().is_none() =>
            {
                Some((value, arm))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Whether this is a short way out, such as `raise Not_found` or `h Division_by_zero`.
fn is_exit(term: &Term) -> bool {
    match term.kind() {
        Kind::Raise(_) => true,
        Kind::Call(_, operands) | Kind::Construct(_, operands) => {
            matches!(operands.as_slice(), [only] if matches!(only.kind(), Kind::Construct(..)))
        }
        _ => false,
    }
}
