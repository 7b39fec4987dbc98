//! Reads running terms and values back as Core terms, so that the one printer can write them.

use super::{Functions, Notation, Picture};
use crate::semantics::runtime::{
    Block, Body, Expr, Form, Frame, Group, Node, Parts, Shared, Trial, Value, arms_of,
};
use rustc_hash::FxHashSet;
use stagewise_core::{
    Arm, Binding, Con, ConKind, Const, Kind, Loop, Pattern, Printed, Role, Span, Term, Var, deep,
};

pub(super) const SPAN: Span = Span::GENERATED;
/// How many frames around a redex are written, and how many bytes of a string.
const SHOWN_FRAMES: usize = 40;
const SHOWN_BYTES: usize = 200;
/// An array or a `match` is cut short only after this many parts.
const SHOWN_PARTS: usize = 4;
/// A term with more nodes than this is worth a name, or worth leaving out.
const SMALL_TERM: usize = 10;

/// The body of an arm that stands for all the arms. No printed term has this character.
const NO_ARMS: char = '\0';

/// Builds one term to print.
pub(super) struct Readback<'n, 'p> {
    pub(super) notation: &'n mut Notation<'p>,
    /// How many more nodes may be read.
    pub(super) budget: usize,
    /// What each placeholder is printed as.
    texts: Vec<String>,
    vars: Vec<Var>,
    /// Whether to leave out the long parts that are not evaluated first.
    pub(super) is_terse: bool,
    /// The [`Term::id`] of the redex, which must stay one term.
    pub(super) redex: Option<usize>,
    /// The group whose function is being defined, and whose variables stand for its members.
    pub(super) group: Option<Shared<Group>>,
}

impl<'n, 'p> Readback<'n, 'p> {
    pub(super) fn new(notation: &'n mut Notation<'p>, budget: usize) -> Self {
        Readback {
            notation,
            budget,
            texts: vec![],
            vars: vec![],
            is_terse: false,
            redex: None,
            group: None,
        }
    }

    pub(super) fn on_one_line(mut self, term: &Term) -> Picture {
        let text = self.print(term, false).text.replace(&format!("_ -> {NO_ARMS}"), "…");
        Picture { text, redex: None, vars: self.vars }
    }

    pub(super) fn on_a_page(mut self, term: &Term, redex: Option<&Term>) -> Picture {
        let printed = self.print(term, true);
        let redex = redex.map(|redex| Role::Term { id: redex.id(), span: redex.span() });
        let mark = printed.marks.into_iter().find(|mark| Some(mark.role) == redex);
        Picture { text: printed.text, redex: mark.map(|mark| mark.range), vars: self.vars }
    }

    fn print(&mut self, term: &Term, breaks_lines: bool) -> Printed {
        let Notation { page, line, placeholders, variables, functions, .. } = self.notation;
        let printer = if breaks_lines { page } else { line };
        placeholders.iter().zip(&self.texts).for_each(|(var, text)| printer.set_name(*var, text));
        match functions {
            Functions::Terms => variables.avoiding_capture(term, printer),
            _ => printer.term(term),
        }
    }

    /// A term that is printed as `text`.
    pub(super) fn text(&mut self, text: String) -> Term {
        SPAN.var(self.placeholder(text))
    }

    fn placeholder(&mut self, text: String) -> Var {
        let Notation { placeholders, spare_symbols, .. } = self.notation;
        if placeholders.len() == self.texts.len() {
            placeholders.push(spare_symbols.fresh("placeholder"));
        }
        self.texts.push(text);
        placeholders[self.texts.len() - 1]
    }

    pub(super) fn ellipsis(&mut self) -> Term {
        self.notation.was_cut = true;
        self.text("…".to_owned())
    }

    pub(super) fn spend(&mut self) -> bool {
        self.budget.checked_sub(1).map(|left| self.budget = left).is_some()
    }

    /// `term` in the hole of `frames`, the innermost of which comes first.
    pub(super) fn plug<'f>(
        &mut self,
        frames: impl Iterator<Item = &'f Frame>,
        mut term: Term,
    ) -> Term {
        // For each `restore`: its placeholder, its environment, and how many variables are inside it.
        let mut restores = vec![];
        for (index, frame) in frames.enumerate() {
            if index == SHOWN_FRAMES {
                term = SPAN.call(self.ellipsis(), [term]);
                break;
            }
            term = match frame {
                Frame::Operand { node, done, .. } => {
                    let known = done.iter().map(|value| self.value(value)).chain([term]).collect();
                    self.node(node, known)
                }
                Frame::Restore(env) => {
                    restores.push((self.texts.len(), env, self.vars.len()));
                    let env = self.text(String::new());
                    SPAN.call(self.text("restore".to_owned()), [env, term])
                }
            };
        }
        // An environment is written for the frames that run in it, which end at the next `restore`.
        for (index, &(placeholder, env, start)) in restores.iter().enumerate() {
            let end = restores.get(index + 1).map_or(self.vars.len(), |(.., end)| *end);
            self.texts[placeholder] = self.notation.env(env, &self.vars[start..end]);
        }
        term
    }

    pub(super) fn expr(&mut self, expr: &Expr) -> Term {
        match expr {
            Expr::Value(value) => self.value(value),
            Expr::Node(node) if self.spend() || node.children.is_empty() => self.node(node, vec![]),
            Expr::Rec(group, index)
                if let Some(name) =
                    self.local_name(&group.functions[*index].1, group.identity(*index)) =>
            {
                self.named(&name, group.identity(*index), expr.clone())
            }
            Expr::Rec(group, index) if self.is_hidden(&group.functions[*index].1) => {
                self.expr(&group.functions[*index].1)
            }
            Expr::Rec(group, index)
                if !self.notation.is_exact() && !is_small(group.functions.iter().map(|f| &f.1)) =>
            {
                self.named("R", group.identity(*index), expr.clone())
            }
            Expr::Rec(group, index) if self.spend() => self.rec(group, *index),
            _ => self.ellipsis(),
        }
    }

    /// `rec f = e`
    pub(super) fn rec(&mut self, group: &Group, index: usize) -> Term {
        let binding = |(var, value): &(Var, Expr)| Binding { var: *var, value: self.expr(value) };
        let bindings: Vec<_> = group.functions.iter().map(binding).collect();
        SPAN.let_rec(bindings, SPAN.var(group.functions[index].0))
    }

    /// `node`, whose first children are `known` already.
    fn node(&mut self, node: &Node, mut known: Vec<Term>) -> Term {
        let may_be_cut = match node.parts() {
            Parts::Var(var) if let Some(member) = self.member(var) => return self.expr(&member),
            Parts::Match(_, bodies) if self.is_terse && (bodies.len() > 1 || !is_small(bodies)) => {
                let value = node.attempted().unwrap_or(&node.children[0]);
                let value = known.pop().unwrap_or_else(|| deep(|| self.expr(value)));
                let body = self.text(NO_ARMS.to_string());
                return SPAN.match_(value, [Arm { pattern: Pattern::Any, body }]);
            }
            Parts::Try(body, _, handler)
                if self.is_terse && matches!(handler.parts(), Some(Parts::Match(..))) =>
            {
                let body = known.pop().unwrap_or_else(|| deep(|| self.expr(body)));
                let var = self.placeholder("_".to_owned());
                return SPAN.try_(body, var, self.text(NO_ARMS.to_string()));
            }
            Parts::Var(var) | Parts::Global(var) => {
                self.vars.push(var);
                self.notation.mention_global(var);
                return node.source.clone();
            }
            Parts::Lambda(..) if let Some(&name) = self.notation.hidden.get(&node.source.id()) => {
                return SPAN.call(SPAN.var(name), [self.ellipsis()]);
            }
            Parts::Guard(trial) => {
                let guard = known.pop().unwrap_or_else(|| deep(|| self.expr(&node.children[0])));
                return self.trial(&trial, guard);
            }
            Parts::Construct(con) => self.may_be_cut(con),
            parts => matches!(parts, Parts::Match(..)),
        };
        for child in &node.children[known.len()..] {
            if may_be_cut && self.budget == 0 && known.len() >= SHOWN_PARTS {
                return self.cut_short(node.source.kind(), known);
            }
            known.push(deep(|| self.child(node, known.len(), child)));
        }
        if let Some(written) = as_loop(node.form, &known) {
            let Notation { loop_vars, spare_symbols, .. } = self.notation;
            return written.to_term(SPAN, |hint| {
                *loop_vars.entry(hint.to_owned()).or_insert_with(|| spare_symbols.fresh(hint))
            });
        }
        if node.form == Form::Delimit {
            return self.delimiter(node, known);
        }
        if let Kind::LetRec(bindings, _) = node.source.kind() {
            return let_rec(bindings, known, node.operands().len());
        }
        if let (Parts::Let(None, ..), [first, rest]) = (node.parts(), &known[..])
            && self.notation.is_as_written
        {
            return self.sequence(first, rest.clone());
        }
        let mut known = known.into_iter();
        node.source.map(|child| known.next().unwrap_or_else(|| child.clone()))
    }

    /// A handler or a `reset`, whose first child is its running body. A handler that the library
    /// has made is written `Effect.Deep.try_with (fun () -> body) …`.
    fn delimiter(&mut self, node: &Node, mut children: Vec<Term>) -> Term {
        children[0] = SPAN.lambda([self.placeholder("()".to_owned())], children[0].clone());
        let mut maker = None;
        node.source.for_each_child(|part| maker = self.notation.hidden.get(&part.id()).copied());
        if let Some(maker) = maker.filter(|_| node.is_library()) {
            let running = SPAN.call(SPAN.var(maker), [children.swap_remove(0)]);
            return SPAN.call(running, [self.ellipsis()]);
        }
        let mut children = children.into_iter();
        node.source.map(|child| children.next().unwrap_or_else(|| child.clone()))
    }

    fn member(&self, var: Var) -> Option<Expr> {
        let group = self.group.as_ref()?;
        Some(Expr::Rec(group.clone(), group.functions.iter().position(|(name, _)| *name == var)?))
    }

    fn child(&mut self, node: &Node, index: usize, child: &Expr) -> Term {
        let is_first = match node.parts() {
            Parts::Lambda(..) | Parts::When(..) => true,
            Parts::While(..) => index == 0,
            _ => index < node.operands().len(),
        };
        if self.is_terse && !is_first {
            let small = is_small([child]).then(|| self.expr(child));
            return small
                .filter(|term| term.size() <= SMALL_TERM)
                .unwrap_or_else(|| self.ellipsis());
        }
        // A function is written out where it is defined.
        if let (Kind::Let(_, defined, _), Expr::Value(Value::Function(function))) =
            (node.source.kind(), child)
            && let Body::Lambda(lambda) = &function.body
            && lambda.source.id() == defined.id()
            && index == 0
            && self.notation.functions == Functions::Terms
        {
            return self.expr(&Expr::Node(lambda.clone()));
        }
        self.expr(child)
    }

    /// `a; b; rest`, where `first` is `a; b`.
    fn sequence(&self, first: &Term, rest: Term) -> Term {
        match first.kind() {
            Kind::Let(None, a, b) if self.redex != Some(first.id()) => {
                SPAN.sequence(a.clone(), deep(|| self.sequence(b, rest)))
            }
            _ => SPAN.sequence(first.clone(), rest),
        }
    }

    /// The `match` from the arm that is on trial, whose guard has come to `guard`.
    fn trial(&mut self, trial: &Trial<'_>, guard: Term) -> Term {
        let (arms, bodies) = arms_of(trial.whole);
        let value = self.expr(&trial.whole.children[0]);
        let result = deep(|| self.expr(trial.result()));
        let mut shown = vec![match &arms[trial.arm].pattern {
            // The guard may have changed what the pattern has read.
            Pattern::Construct(con, _) if con.is_mutable() => {
                let result = trial.bindings().iter().rfold(result, |result, (var, value)| {
                    SPAN.let_(*var, self.value(value), result)
                });
                Arm::guarded(Pattern::Any, Some(guard), result)
            }
            pattern => Arm::guarded(pattern.clone(), Some(guard), result),
        }];
        for (arm, body) in arms.iter().zip(bodies).skip(trial.arm + 1) {
            if self.budget == 0 && shown.len() >= SHOWN_PARTS {
                shown.push(Arm { pattern: Pattern::Any, body: self.ellipsis() });
                break;
            }
            shown.push(Arm { pattern: arm.pattern.clone(), body: deep(|| self.expr(body)) });
        }
        SPAN.match_(value, shown)
    }

    fn may_be_cut(&self, con: Con) -> bool {
        self.notation.symbols.constructor(con).kind != ConKind::Record
    }

    /// A constructor or a `match` with only these children.
    fn cut_short(&mut self, kind: &Kind, mut children: Vec<Term>) -> Term {
        let rest = self.ellipsis();
        match kind {
            Kind::Construct(con, _) => SPAN.construct(*con, [children, vec![rest]].concat()),
            Kind::Match(_, arms) => {
                let patterns = arms.iter().map(|arm| arm.pattern.clone());
                let arms = children.drain(1..).zip(patterns).chain([(rest, Pattern::Any)]);
                let arms: Vec<_> = arms.map(|(body, pattern)| Arm { pattern, body }).collect();
                SPAN.match_(children.remove(0), arms)
            }
            _ => rest,
        }
    }

    pub(super) fn value(&mut self, value: &Value) -> Term {
        match (value, value.as_const()) {
            (_, Some(Const::String(bytes))) if bytes.len() > SHOWN_BYTES => {
                self.notation.was_cut = true;
                SPAN.constant(Const::string([&bytes[..SHOWN_BYTES], "…".as_bytes()].concat()))
            }
            (_, Some(constant)) => SPAN.constant(constant),
            (Value::Constant(con), _) if self.notation.trees.contains(con) => {
                self.collection(value)
            }
            (Value::Block(block), _)
                if self.notation.trees.contains(&block.con) && !block.may_be_cyclic.get() =>
            {
                deep(|| self.collection(value))
            }
            (Value::Constant(con), _) => SPAN.construct(*con, []),
            (Value::Block(block), _) if block.con.is_mutable() => {
                let location = self.notation.location(block);
                self.text(location)
            }
            (Value::Block(block), _) if block.may_be_cyclic.get() => {
                self.named("v", block.identity, Expr::Value(value.clone()))
            }
            (Value::Block(block), _) if self.spend() => deep(|| self.contents(block)),
            (Value::Function(function), _) => self.function(function),
            _ => self.ellipsis(),
        }
    }

    /// What is in a block. A reference is written as its contents.
    pub(super) fn contents(&mut self, block: &Block) -> Term {
        let mut known = vec![];
        for field in block.fields.borrow().iter() {
            if self.may_be_cut(block.con) && known.len() >= SHOWN_PARTS && !self.spend() {
                return self.cut_short(&Kind::Construct(block.con, vec![]), known);
            }
            known.push(self.value(field));
        }
        if block.con == Con::REF { known.remove(0) } else { SPAN.construct(block.con, known) }
    }
}

/// The loop that a node of this form is, with these children.
fn as_loop(form: Form, children: &[Term]) -> Option<Loop> {
    match (form, children) {
        (Form::While, [condition, body]) => {
            Some(Loop::While { condition: condition.clone(), body: body.clone() })
        }
        (Form::For { index, downward }, [first, last, body]) => {
            let [first, last, body] = [first, last, body].map(Term::clone);
            Some(Loop::For { index, first, last, downward, body })
        }
        _ => None,
    }
}

/// Whether these terms are short enough to be written out each time.
pub(super) fn is_small<'e>(terms: impl IntoIterator<Item = &'e Expr>) -> bool {
    let mut pending: Vec<&Expr> = terms.into_iter().collect();
    for _ in 0..=SMALL_TERM {
        let Some(expr) = pending.pop() else { return true };
        pending.extend(expr.as_node().iter().flat_map(|node| &node.children));
    }
    false
}

/// The `let rec` whose children are its operands, its functions and its body.
fn let_rec(bindings: &[Binding], mut children: Vec<Term>, operands: usize) -> Term {
    let members: FxHashSet<Var> = bindings.iter().map(|binding| binding.var).collect();
    let mut rest = children.split_off(operands).into_iter();
    let mut operands = children.into_iter();
    let mut field = |field: &Term| {
        let is_member = field.as_var().is_some_and(|var| members.contains(&var));
        if is_member { None } else { operands.next() }.unwrap_or_else(|| field.clone())
    };
    let bindings = bindings.iter().map(|binding| {
        binding.map(|value| match value.kind() {
            Kind::Construct(..) => value.map(&mut field),
            _ => rest.next().unwrap_or_else(|| value.clone()),
        })
    });
    let bindings: Vec<_> = bindings.collect();
    SPAN.let_rec(bindings, rest.next().unwrap_or_else(|| SPAN.unit()))
}
