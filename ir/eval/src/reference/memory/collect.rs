//! The garbage collector: mark what the interpreter can reach, and sweep the rest.

use super::{Address, Memory, Object, Value};
use crate::Limit;
use crate::reference::State;
use crate::reference::definition::Knot;
use crate::reference::environment::Environment;
use crate::reference::handlers::{Delimiter, Handler};
use crate::reference::pattern::Choice;
use crate::reference::stack::{Frame, Stack};

/// The fewest bytes allocated between two collections.
pub(super) const LEAST_INTERVAL: usize = 256 << 10;

impl<'p> Memory<'p> {
    #[inline(always)]
    pub(in crate::reference) fn wants_collection(&self) -> bool {
        self.used > self.next_collection
    }

    #[cold]
    pub(in crate::reference) fn collect(
        &mut self,
        state: State<'p>,
        stack: &Stack<'p>,
    ) -> Result<(), Limit> {
        let mut marker = Marker { marked: vec![false; self.objects.len()], pending: vec![] };
        marker.state(state);
        stack.recent.iter().for_each(|frame| marker.frame(frame));
        marker.address(stack.saved.top);
        marker.delimiters(&stack.delimiters);
        let shared = self.literals.values().chain(self.constants.values());
        shared.chain(&stack.operands).for_each(|value| marker.value(*value));
        self.used = 0;
        while let Some(address) = marker.pending.pop() {
            self.used += self[address].size();
            marker.object(&self[address]);
        }
        self.sweep(&marker.marked);

        let live = self.used + stack.size();
        let room = self.limit.checked_sub(live).ok_or(Limit::Heap)?.saturating_add(self.limit / 4);
        // Waiting as long as this took keeps the total linear. Near the limit, memory comes first.
        let interval =
            live.max(size_of::<Object>() * self.free.len()).max(LEAST_INTERVAL).min(room);
        self.next_collection = self.used + interval;
        let new_objects = (interval / size_of::<Object>()).saturating_sub(self.free.len());
        self.objects.try_reserve(new_objects).map_err(|_| Limit::Heap)
    }

    fn sweep(&mut self, marked: &[bool]) {
        self.objects.truncate(marked.iter().rposition(|live| *live).map_or(0, |last| last + 1));
        self.free.clear();
        for (index, object) in self.objects.iter_mut().enumerate().rev() {
            if !marked[index] {
                *object = Object::Vacant;
                self.free.push(Address::new(index));
            }
        }
    }
}

struct Marker {
    marked: Vec<bool>,
    /// The marked objects that have not been looked into.
    pending: Vec<Address>,
}

impl Marker {
    fn address(&mut self, address: Option<Address>) {
        if let Some(address) = address
            && !std::mem::replace(&mut self.marked[address.index()], true)
        {
            self.pending.push(address);
        }
    }

    fn value(&mut self, value: Value) {
        if let Value::Object(address) = value {
            self.address(Some(address));
        }
    }

    fn environment(&mut self, env: Environment) {
        self.address(env.locals);
        self.address(Some(env.globals));
    }

    fn state(&mut self, state: State<'_>) {
        match state {
            State::Evaluate(_, env) | State::Bound(env) => self.environment(env),
            State::Return(value) | State::Raise(value) => self.value(value),
            State::Test(_, value, env) => {
                self.value(value);
                self.environment(env);
            }
            State::Mismatch => {}
        }
    }

    fn object(&mut self, object: &Object<'_>) {
        match object {
            Object::Block(_, fields) => fields.iter().for_each(|field| self.value(*field)),
            Object::Closure(_, env) => self.environment(*env),
            Object::Continuation(saved) => self.address(saved.top),
            Object::Suspension(Some(suspension)) => {
                self.address(suspension.frames.top);
                self.delimiters(&suspension.passed);
                self.handler(suspension.handler);
            }
            Object::Frame(saved) => {
                self.frame(&saved.frame);
                saved.operands.iter().for_each(|operand| self.value(*operand));
                self.address(saved.below);
            }
            Object::Binding { value, outer, .. } => {
                self.value(*value);
                self.address(*outer);
            }
            Object::Globals(table) => table.values.iter().flatten().for_each(|v| self.value(*v)),
            Object::Float(_) | Object::Int32(_) | Object::Int64(_) => {}
            Object::String(_) | Object::Suspension(None) | Object::Vacant => {}
        }
    }

    fn frame(&mut self, frame: &Frame<'_>) {
        match *frame {
            Frame::Next(_, env)
            | Frame::Condition(_, env)
            | Frame::Operand { env, .. }
            | Frame::Base(_, env)
            | Frame::Examine(_, env)
            | Frame::Turn { env, .. }
            | Frame::Forced(_, env)
            | Frame::Negate(env)
            | Frame::Define(_, _, env) => self.environment(env),
            Frame::Field { base: value, env, .. }
            | Frame::Guard(Choice { value, env, .. })
            | Frame::Case(Choice { value, env, .. })
            | Frame::Alternative(_, value, env) => {
                self.value(value);
                self.environment(env);
            }
            Frame::Parts { block: value, .. }
            | Frame::Also(_, value)
            | Frame::Insist(_, _, value) => self.value(value),
            Frame::Tie(knot, env) => {
                self.knot(knot);
                self.environment(env);
            }
            Frame::Recursive(_, knot) => self.knot(knot),
            Frame::Body(_) | Frame::Phrase(_) => {}
        }
    }

    fn delimiters(&mut self, delimiters: &[Delimiter]) {
        for delimiter in delimiters {
            self.address(delimiter.outside.top);
            self.handler(delimiter.handler);
        }
    }

    fn handler(&mut self, handler: Option<Handler>) {
        if let Some(Handler { on_value, on_exception, on_effect }) = handler {
            [on_value, on_exception, on_effect].into_iter().for_each(|clause| self.value(clause));
        }
    }

    fn knot(&mut self, knot: Knot) {
        match knot {
            Knot::Placeholder(value) => self.value(value),
            Knot::Binding(binding) => self.address(Some(binding)),
        }
    }
}
