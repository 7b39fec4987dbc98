//! The part of compilation that every machine shares.
//!
//! `C(a)` leaves the value of `a` on the stack, and `T(a)` returns it.
//!
//! ```text
//!  C(k)                  = CONST(k)              C(x) = ACCESS(its de Bruijn index)
//!  C(a ⊕ b)              = C(a); C(b); ⊕         C(C (a, b)) = C(a); C(b); MAKEBLOCK(C, 2)
//!  C(a; b)               = C(a); POP; C(b)       C(raise a) = C(a); RAISE
//!  C(let rec f = a in b) = LETREC(code of a); C(b); ENDLET
//!  C(if a then b else c) = C(a); COND(L1, L2)    L1: C(b); JUMP(L3)    L2: C(c)    L3:
//!  T(if a then b else c) = C(a); COND(L1, L2)    L1: T(b)              L2: T(c)
//!  C(try a with x -> b)  = PUSHTRAP(L1); C(a); POPTRAP; JUMP(L2)       L1: C(b); ENDLET    L2:
//!  T(a)                  = C(a); RETURN, where nothing better is known
//! ```
//!
//! What follows a conditional is jumped to and never copied, so code is linear in the program.
//! `match` is like `if`, with `SWITCH`. A guarded arm is the last of its `SWITCH`, and the value stays
//! on the stack until the guard holds, for the next `SWITCH` to look at.

use super::code::{Code, Instruction, Label, Line, Start, Title};
use crate::semantics::runtime::{
    Entry, Expr, Node, Parts, Phrase, PhraseKind, Shared, guard_and_result,
};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::{Arm, Var, deep};
use std::collections::VecDeque;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    /// `C`: the value is left on the stack.
    Operand,
    /// `T`: the value is returned.
    Tail,
}

/// How one machine compiles functions, calls, variables and `let`.
pub(crate) trait Scheme {
    /// Compiles the terms that it has a rule for, and leaves the rest to [`Assembler::common`].
    fn term(&self, code: &mut Assembler, expr: &Expr, position: Position);

    /// The code of a closure for `lambda`.
    fn function(&self, code: &mut Assembler, lambda: &Expr) {
        code.term(lambda, Position::Tail);
    }

    /// The code of a top-level phrase.
    fn phrase(&self, code: &mut Assembler, expr: &Expr) {
        code.term(expr, Position::Operand);
        code.emit(Instruction::Stop);
    }
}

pub(crate) struct Assembler {
    scheme: &'static dyn Scheme,
    code: Code,
    /// How many variables the environment has here, and where each one is, counted from its base.
    depth: usize,
    levels: FxHashMap<Var, usize>,
    /// The variables that hold a thunk, under call-by-name.
    delayed: FxHashSet<Var>,
    /// Closures whose code comes after the code that makes them.
    pending: VecDeque<Pending>,
    source: Option<Shared<Node>>,
    is_library: bool,
}

struct Pending {
    label: Label,
    expr: Expr,
    entry: Entry,
    depth: usize,
    source: Option<Shared<Node>>,
}

/// Compiles each phrase, and notes its address in it.
pub(crate) fn compile(scheme: &'static dyn Scheme, phrases: &mut [Phrase]) -> Code {
    let delayed = phrases.iter().filter(|phrase| matches!(phrase.kind, PhraseKind::Delayed));
    let mut assembler = Assembler {
        scheme,
        code: Code::default(),
        depth: 0,
        levels: FxHashMap::default(),
        delayed: delayed.filter_map(|phrase| phrase.name).collect(),
        pending: VecDeque::new(),
        source: None,
        is_library: false,
    };
    phrases.iter_mut().for_each(|phrase| assembler.phrase(phrase));
    assembler.code
}

impl Assembler {
    fn phrase(&mut self, phrase: &mut Phrase) {
        phrase.code = Some(self.code.lines.len());
        self.depth = 0;
        self.is_library = phrase.span.is_library();
        self.source = phrase.expr.as_node().cloned();
        self.start(phrase.name.map_or(Title::Phrase, Title::Definition));
        match phrase.kind {
            PhraseKind::Function => self.scheme.function(self, &phrase.expr),
            PhraseKind::Delayed => self.term(&phrase.expr, Position::Tail),
            PhraseKind::Evaluated | PhraseKind::Blocks(_) => self.scheme.phrase(self, &phrase.expr),
        }
        while let Some(Pending { label, expr, entry, depth, source }) = self.pending.pop_front() {
            self.depth = depth;
            self.source = source;
            self.place(label);
            match entry {
                Entry::Function(_) => self.scheme.function(self, &expr),
                Entry::Thunk | Entry::Alias(_) => self.term(&expr, Position::Tail),
            }
        }
    }

    pub(super) fn term(&mut self, expr: &Expr, position: Position) {
        let outer = self.source.clone();
        // A call is the place to blame when its function turns out to be something else.
        self.source =
            expr.as_node().filter(|node| !node.children.is_empty()).cloned().or(outer.clone());
        deep(|| self.scheme.term(self, expr, position));
        self.source = outer;
    }

    pub(super) fn operands(&mut self, operands: &[Expr]) {
        operands.iter().for_each(|operand| self.term(operand, Position::Operand));
    }

    /// The rules in the header.
    pub(super) fn common(&mut self, expr: &Expr, position: Position) {
        let node = match expr {
            Expr::Node(node) => node,
            Expr::Value(value) => return self.give(Instruction::Const(value.clone()), position),
            Expr::Rec(..) => unreachable!("only substitution unrolls"),
        };
        if let Parts::Try(body, var, handler) = node.parts() {
            return self.try_with(body, var, handler, position);
        }
        self.operands(node.operands());
        let count = node.operands().len();
        match node.parts() {
            Parts::Var(var) | Parts::Global(var) => self.give(self.variable(var), position),
            Parts::Lambda(..) => {
                let (label, entry) = self.function(expr);
                self.give(Instruction::Closure(label, entry), position);
            }
            Parts::Prim(prim) => self.give(Instruction::Prim(prim, count), position),
            Parts::Construct(con) => self.give(Instruction::MakeBlock(con, count), position),
            Parts::Raise => self.emit(Instruction::Raise),
            Parts::Let(None, _, rest) => {
                self.emit(Instruction::Pop);
                self.term(rest, position);
            }
            Parts::LetRec(bindings, functions, body) => {
                let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
                self.scope(&vars, position, |code| {
                    let functions = functions.iter().map(|lambda| code.function(lambda)).collect();
                    code.emit(Instruction::LetRec(bindings.to_vec(), functions, count));
                    code.term(body, position);
                });
            }
            Parts::If(yes, no) => {
                let labels = [self.label(), self.label()];
                self.emit(Instruction::Cond(labels[0], labels[1]));
                let end = self.label();
                self.place(labels[0]);
                self.term(yes, position);
                self.join(end, position);
                self.place(labels[1]);
                self.term(no, position);
                if position == Position::Operand {
                    self.place(end);
                }
            }
            Parts::Match(arms, bodies) => self.cases(arms, bodies, position),
            _ => unreachable!("the scheme has the other rules, or the fragment leaves them out"),
        }
    }

    fn try_with(&mut self, body: &Expr, var: Var, handler: &Expr, position: Position) {
        let trap = self.label();
        let end = self.label();
        self.emit(Instruction::PushTrap(trap));
        self.term(body, Position::Operand);
        self.give(Instruction::PopTrap, position);
        self.join(end, position);
        self.place(trap);
        self.scope(&[var], position, |code| code.term(handler, position));
        if position == Position::Operand {
            self.place(end);
        }
    }

    fn cases(&mut self, arms: &[Arm], bodies: &[Expr], position: Position) {
        let end = self.label();
        let mut bodies = bodies.iter();
        for run in arms.split_inclusive(|arm| arm.guard().is_some()) {
            let labels: Vec<Label> = run.iter().map(|_| self.label()).collect();
            let next = self.label();
            let is_guarded = run.last().is_some_and(|arm| arm.guard().is_some());
            self.emit(Instruction::Switch(
                run.to_vec(),
                labels.clone(),
                is_guarded.then_some(next),
            ));
            for (arm, label) in run.iter().zip(labels) {
                let Some(body) = bodies.next() else { break };
                self.place(label);
                match guard_and_result(body) {
                    (Some(guard), result) => {
                        self.guarded(arm.pattern.vars(), [guard, result], end, position);
                        self.place(next);
                    }
                    (None, result) => {
                        self.scope(arm.pattern.vars(), position, |code| {
                            code.term(result, position)
                        });
                        if bodies.len() > 0 {
                            self.join(end, position);
                        }
                    }
                }
            }
        }
        if arms.last().is_none_or(|arm| arm.guard().is_some()) {
            self.emit(Instruction::Switch(vec![], vec![], None));
        }
        if position == Position::Operand
            && (arms.len() > 1 || arms.iter().any(|arm| arm.guard().is_some()))
        {
            self.place(end);
        }
    }

    /// An arm with a guard. If that fails, control goes on after this code.
    fn guarded(
        &mut self,
        vars: &[Var],
        [guard, result]: [&Expr; 2],
        end: Label,
        position: Position,
    ) {
        let holds = self.label();
        let fails = self.label();
        self.scope(vars, position, |code| {
            code.term(guard, Position::Operand);
            code.emit(Instruction::Cond(holds, fails));
            code.place(holds);
            code.emit(Instruction::Pop);
            code.term(result, position);
        });
        self.join(end, position);
        self.place(fails);
        if !vars.is_empty() {
            self.emit(Instruction::EndLet(vars.len()));
        }
    }

    /// The jump at the end of a branch, unless the branch has returned.
    fn join(&mut self, end: Label, position: Position) {
        if position == Position::Operand {
            self.emit(Instruction::Jump(end));
        }
    }

    /// Compiles `inside` with `vars` added to the environment, and then drops them if need be.
    pub(super) fn scope(
        &mut self,
        vars: &[Var],
        position: Position,
        inside: impl FnOnce(&mut Self),
    ) {
        self.levels.extend(vars.iter().copied().zip(self.depth..));
        self.anonymous_scope(vars.len(), position, inside);
    }

    /// As [`scope`](Self::scope), for values that no variable names.
    pub(super) fn anonymous_scope(
        &mut self,
        count: usize,
        position: Position,
        inside: impl FnOnce(&mut Self),
    ) {
        self.depth += count;
        inside(self);
        self.depth -= count;
        if position == Position::Operand && count > 0 {
            self.emit(Instruction::EndLet(count));
        }
    }

    pub(super) fn variable(&self, var: Var) -> Instruction {
        match self.levels.get(&var) {
            Some(level) => Instruction::Access(self.depth - 1 - level),
            None => Instruction::Global(var),
        }
    }

    pub(super) fn delay_variables(&mut self, vars: &[Var]) {
        self.delayed.extend(vars);
    }

    pub(super) fn is_delayed(&self, var: Var) -> bool {
        self.delayed.contains(&var)
    }

    fn function(&mut self, lambda: &Expr) -> (Label, Entry) {
        let arity =
            if let Some(Parts::Lambda(params, _)) = lambda.parts() { params.len() } else { 0 };
        self.put_off(lambda, Entry::Function(arity))
    }

    /// The code that evaluates `expr` when it is needed.
    pub(super) fn thunk(&mut self, expr: &Expr) -> (Label, Entry) {
        let index = match expr.parts() {
            Some(Parts::Var(var)) => self.levels.get(&var).map(|level| self.depth - 1 - level),
            _ => None,
        };
        self.put_off(expr, index.map_or(Entry::Thunk, Entry::Alias))
    }

    fn put_off(&mut self, expr: &Expr, entry: Entry) -> (Label, Entry) {
        let label = self.label();
        let depth = self.depth;
        let source = self.source.clone();
        self.pending.push_back(Pending { label, expr: expr.clone(), entry, depth, source });
        (label, entry)
    }

    /// `PUSHRETADDR(L); inside; L:`
    pub(super) fn returning_here(&mut self, inside: impl FnOnce(&mut Self)) {
        let label = self.label();
        self.emit(Instruction::PushReturnAddress(label));
        inside(self);
        self.place(label);
    }

    /// An instruction that leaves a value, which is returned if it is in tail position.
    fn give(&mut self, instruction: Instruction, position: Position) {
        self.emit(instruction);
        if position == Position::Tail {
            self.emit(Instruction::Return);
        }
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.code.lines.push(Line { instruction, source: self.source.clone() });
    }

    fn label(&mut self) -> Label {
        self.code.addresses.push(0);
        Label(self.code.addresses.len() - 1)
    }

    fn place(&mut self, label: Label) {
        let address = self.code.lines.len();
        self.code.addresses[label.0] = address;
        if self.code.starts.last().is_none_or(|start| start.address != address) {
            self.start(Title::Local);
        }
    }

    fn start(&mut self, title: Title) {
        let address = self.code.lines.len();
        self.code.starts.push(Start { address, title, is_library: self.is_library });
    }
}
