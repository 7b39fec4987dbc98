//! Binders and control: `let`, `if`, and the parentheses that any term needs.

use super::layout::{Context, Doc, Follower, Layout};
use super::operators::Infix;
use super::{Notation, Role};
use crate::text::notation::{Level, is_operator};
use crate::{Arm, Binding, Const, Kind, Term, Var, deep};

/// `( let* ) value (fun param -> body)`
pub(super) struct LetOperator<'t> {
    operator: Var,
    param: Var,
    value: &'t Term,
    body: &'t Term,
}

impl<'a> Layout<'a> {
    pub(super) fn term(self, term: &Term, at: Context) -> Doc<'a> {
        if let Kind::Var(var) = term.kind() {
            return self.marked_term(term, self.marked(Role::Use(*var), self.name(*var)));
        }
        let bare = |at| self.marked_term(term, deep(|| self.bare(term, at)));
        if !self.needs_parentheses(term, at) {
            return bare(at);
        }
        let inside = match term.kind() {
            // A function indents its own body.
            Kind::Lambda(..) => bare(at.enclosed()),
            // The bars stand under the keyword.
            Kind::Match(..) | Kind::Try(..) => at.enclosed().indented_by(1, bare),
            _ if self.as_handler(term).is_some() => at.enclosed().indented_by(1, bare),
            _ => at.enclosed().indented(bare),
        };
        self.text("(") + inside + ")"
    }

    fn needs_parentheses(self, term: &Term, at: Context) -> bool {
        let open_before = |follower| at.level > Level::Statement || at.follower >= follower;
        match term.kind() {
            _ if self.as_loop(term).is_some() => at.level > Level::Assignment,
            Kind::Let(None, ..) => at.level > Level::Sequence || at.follower == Follower::Anything,
            Kind::Lambda(..) if self.as_function(term).is_some() => open_before(Follower::Arm),
            Kind::Let(..) | Kind::LetRec(..) | Kind::Lambda(..) => open_before(Follower::Anything),
            Kind::Match(..) if self.as_binding(term).is_some() => open_before(Follower::Anything),
            Kind::Match(..) | Kind::Try(..) => open_before(Follower::Arm),
            _ if self.as_handler(term).is_some() => open_before(Follower::Arm),
            Kind::Call(..) if self.as_let_operator(term).is_some() => {
                open_before(Follower::Anything)
            }
            _ => self.level(term) < at.level,
        }
    }

    fn bare(self, term: &Term, at: Context) -> Doc<'a> {
        if let Some(infix) = self.as_infix(term) {
            return self.infix_chain(infix, at);
        }
        match term.kind() {
            _ if let Some(written) = self.as_loop(term) => self.written_loop(&written, at),
            Kind::LetRec(bindings, _) if !self.is_statement(term) => self.rec(bindings, at),
            _ if self.is_statement(term) => self.statements(term, at),
            Kind::Lambda(..) => self.function(term, at),
            Kind::If(..) => self.conditional(term, at),
            Kind::Match(scrutinee, arms) => {
                let attempt = self.printer.symbols().written_attempt(term);
                let scrutinee = attempt.as_ref().map_or(scrutinee, |attempt| attempt.body);
                let head = self.match_head(scrutinee, at);
                let cases = match attempt {
                    Some(attempt) => self.outcomes(&attempt, at),
                    None => self.arms(arms, at),
                };
                (head + cases).group()
            }
            Kind::Try(body, var, handler) => self.try_with(body, *var, handler, at),
            _ if let Some(handler) = self.as_handler(term) => self.handler(&handler, at),
            _ => self.operation(term, at),
        }
    }

    /// A run of `let`s and `;`s, all at one indentation.
    fn statements(self, mut term: &Term, at: Context) -> Doc<'a> {
        let mut doc = self.nil();
        let mut count = 0;
        loop {
            let (statement, rest) = match term.kind() {
                _ if let Some((module, mut rest)) = self.as_hidden_member(term) => {
                    while let Some((_, next)) =
                        self.as_hidden_member(rest).filter(|(m, _)| *m == module)
                    {
                        rest = next;
                    }
                    (self.comment(format!("{module} is from the library")), rest)
                }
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
                _ if let Some(binding) = self.as_let_operator(term) => {
                    self.let_operator(binding, at)
                }
                _ => {
                    let Some((value, arm)) = self.as_binding(term) else { return doc };
                    let head =
                        self.keyword("let") + " " + self.let_pattern(&arm.pattern, at) + " =";
                    let value = at.enclosed().indented(|at| self.line() + self.term(value, at));
                    (self.before_in(head + value), &arm.body)
                }
            };
            doc = doc + statement + self.statement_break();
            if !self.is_statement(rest) || self.as_loop(rest).is_some() {
                return (doc + self.term(rest, at.body()) + self.close(count)).group();
            }
            (doc, term, count) = (doc + self.open(rest), rest, count + 1);
        }
    }

    /// The module and what follows, if `term` defines a member of a library functor that is applied
    /// inside a function, and the library is not being printed.
    fn as_hidden_member<'t>(self, term: &'t Term) -> Option<(&'a str, &'t Term)> {
        let (var, value, rest) = match term.kind() {
            _ if self.printer.library => return None,
            Kind::Let(Some(var), value, rest) => (*var, value, rest),
            Kind::LetRec(group, rest) => (group[0].var, &group[0].value, rest),
            _ => return None,
        };
        let symbols = self.printer.symbols();
        let (module, _) = symbols.name(var).rsplit_once('.')?;
        (symbols.span(var).is_library() && value.span().is_library()).then_some((module, rest))
    }

    /// The parts of `term`, if it is written `let* x = value in body`.
    pub(super) fn as_let_operator(self, term: &Term) -> Option<LetOperator<'_>> {
        let (operator, value, function) =
            self.as_operator_call(term).filter(|_| self.has_sugar())?;
        let operator = operator.as_var()?;
        let ([param], body) = function.as_lambda()? else { return None };
        let name = self.printer.name(operator);
        (name.starts_with("let") && is_operator(name)).then_some(LetOperator {
            operator,
            param: *param,
            value,
            body,
        })
    }

    /// `let* x = value in`, and the term that follows.
    fn let_operator<'t>(self, binding: LetOperator<'t>, at: Context) -> (Doc<'a>, &'t Term) {
        let LetOperator { operator, param, value, body } = binding;
        let (target, body) =
            match self.only_matched(param, body).filter(|arms| self.is_binding(arms)) {
                Some([arm]) => (self.let_pattern(&arm.pattern, at), &arm.body),
                _ => (self.binder(param), body),
            };
        let keyword = self.marked(Role::Use(operator), self.text(self.printer.name(operator)));
        let value = at.enclosed().indented(|at| self.line() + self.term(value, at));
        (self.before_in(keyword + " " + target + " =" + value), body)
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
            if is_exit(yes) && self.is_statement(no) && !self.needs_parentheses(no, at) {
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

    fn is_statement(self, term: &Term) -> bool {
        match term.kind() {
            Kind::Let(..) => true,
            Kind::LetRec(bindings, body) => self.is_ocaml() || !body.is_just(bindings),
            _ => self.as_binding(term).is_some() || self.as_let_operator(term).is_some(),
        }
    }

    /// A `match` that is written `let pattern = value in body`.
    fn as_binding(self, term: &Term) -> Option<(&Term, &Arm)> {
        match term.kind() {
            Kind::Match(value, arms) if self.is_binding(arms) => Some((value, &arms[0])),
            _ => None,
        }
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
