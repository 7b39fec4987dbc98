//! What a call may do. A term knows only that it makes one, which would make every order show.

use super::{LONGEST_SPINE, callees};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::format::{self, Operand};
use stagewise_core::{Const, Effects, Item, Kind, Program, Span, Term, Var};
use stagewise_transform::Group;
use std::ops::BitOr;

/// What evaluating a term may do, with its calls looked into.
#[derive(Clone, Copy, Default)]
pub(super) struct Behaviour {
    effects: Effects,
    may_loop: bool,
}

impl Behaviour {
    /// Whether it only computes, or makes a block.
    pub(super) fn is_inert(self) -> bool {
        !self.may_loop && (self.effects.is_pure() || self.effects == Effects::ALLOCATE)
    }

    pub(super) fn commutes_with(self, other: Behaviour) -> bool {
        // A loop that never ends hides what the other would have printed or raised.
        let hides = |a: Behaviour, b: Behaviour| {
            a.may_loop && b.effects.intersects(Effects::RAISE | Effects::IO)
        };
        self.is_inert()
            || other.is_inert()
            || self.effects.commutes_with(other.effects)
                && !hides(self, other)
                && !hides(other, self)
    }
}

impl BitOr for Behaviour {
    type Output = Behaviour;

    fn bitor(self, other: Behaviour) -> Behaviour {
        Behaviour {
            effects: self.effects | other.effects,
            may_loop: self.may_loop || other.may_loop,
        }
    }
}

/// The node that stands for every function that is used as a value.
const UNKNOWN: usize = 0;

/// The behaviour of each named function, and of all the others together.
pub(super) struct Calls {
    /// The node of each named function, and how many calls it takes before its body runs.
    named: FxHashMap<Var, (usize, usize)>,
    /// The values of OCaml's library.
    native: FxHashSet<Var>,
    /// The literals that are formats.
    formats: FxHashSet<Span>,
    behaviours: Vec<Behaviour>,
    callees: Vec<Vec<usize>>,
}

impl Calls {
    pub(super) fn of(program: &Program, native: &FxHashSet<Var>) -> Calls {
        let mut calls = Calls {
            named: FxHashMap::default(),
            native: native.clone(),
            formats: program.symbols.notes().declared.formats.clone(),
            behaviours: vec![Behaviour::default()],
            callees: vec![vec![]],
        };
        let top_level = || program.items.iter().flat_map(Item::definitions);
        top_level().for_each(|(var, value)| calls.name(var, value));
        let phrases = calls.new_node();
        top_level().for_each(|(var, value)| calls.definition(var, value, phrases));
        for Group { members, is_recursive } in Group::all(&calls.callees) {
            let reached = members.iter().flat_map(|member| &calls.callees[*member]).chain(&members);
            let own = Behaviour { effects: Effects::PURE, may_loop: is_recursive };
            let all = reached.fold(own, |all, node| all | calls.behaviours[*node]);
            members.iter().for_each(|member| calls.behaviours[*member] = all);
        }
        calls
    }

    /// What this node does once its operands have been evaluated.
    pub(super) fn own(&self, term: &Term) -> Behaviour {
        match term.kind() {
            Kind::Call(..) if self.awaits_operands(term) => Behaviour::default(),
            Kind::Call(..) => {
                self.callee(term).map_or(Behaviour::default(), |node| self.behaviours[node])
            }
            kind => Behaviour { effects: kind.own_effects(), may_loop: false },
        }
    }

    /// Whether `call` gives a format to a function of the library, and not yet all its operands.
    fn awaits_operands(&self, call: &Term) -> bool {
        let arguments = callees(call).map_while(|term| match term.kind() {
            Kind::Call(_, arguments) => Some(&arguments[0]),
            _ => None,
        });
        let holes = |(given, argument): (usize, &Term)| match argument.kind() {
            Kind::Const(Const::String(text)) if self.formats.contains(&argument.span()) => {
                let holes = format::operands(text).ok()?;
                Some(
                    given
                        < holes.len()
                            + holes.iter().filter(|hole| **hole == Operand::Printer).count(),
                )
            }
            _ => None,
        };
        let is_native =
            callees(call).find_map(Term::as_var).is_some_and(|var| self.native.contains(&var));
        is_native && arguments.enumerate().find_map(holes) == Some(true)
    }

    /// The node whose body a call runs. There is none if it only gives a function an argument.
    fn callee(&self, call: &Term) -> Option<usize> {
        let named =
            |(count, callee): (usize, &Term)| Some((count, *self.named.get(&callee.as_var()?)?));
        match callees(call).enumerate().find_map(named) {
            Some((count, (_, arity))) if count < arity => None,
            Some((count, (node, arity))) if count == arity => Some(node),
            _ => Some(UNKNOWN),
        }
    }

    fn new_node(&mut self) -> usize {
        self.behaviours.push(Behaviour::default());
        self.callees.push(vec![]);
        self.callees.len() - 1
    }

    fn name(&mut self, var: Option<Var>, value: &Term) {
        if let (Some(var), arity @ 1..=LONGEST_SPINE) = (var, value.curried().count()) {
            let node = self.new_node();
            self.named.insert(var, (node, arity));
        }
    }

    fn definition(&mut self, var: Option<Var>, value: &Term, node: usize) {
        match (var.and_then(|var| self.named.get(&var)), value.curried().last()) {
            (Some(&(own, _)), Some((_, body))) => self.visit(body, own),
            _ => self.visit(value, node),
        }
    }

    /// Adds what `term` does to `node`.
    fn visit(&mut self, term: &Term, node: usize) {
        term.by_cases(|kind, _| match kind {
            Kind::Var(var) => self.callees[UNKNOWN].extend(self.named.get(var).map(|(own, _)| own)),
            Kind::Lambda(_, body) => self.visit(body, UNKNOWN),
            Kind::Let(var, value, body) => {
                self.name(*var, value);
                self.definition(*var, value, node);
                self.visit(body, node);
            }
            Kind::LetRec(group, body) => {
                group.iter().for_each(|member| self.name(Some(member.var), &member.value));
                group.iter().for_each(|one| self.definition(Some(one.var), &one.value, node));
                self.visit(body, node);
            }
            Kind::Call(..) => {
                let (function, calls) = term.spine();
                let known = function.as_var().and_then(|var| self.named.get(&var).copied());
                match known.filter(|(_, arity)| *arity <= calls.len()) {
                    Some((own, _)) => self.callees[node].push(own),
                    None => self.visit(function, node),
                }
                if calls.len() > known.map_or(0, |(_, arity)| arity) {
                    self.callees[node].push(UNKNOWN);
                }
                calls.into_iter().flatten().for_each(|argument| self.visit(argument, node));
            }
            _ => {
                self.behaviours[node] = self.behaviours[node] | self.own(term);
                term.for_each_child(|child| self.visit(child, node));
            }
        });
    }
}
