//! The rules for `let`, `let rec` and top-level definitions: what is substituted, moved or dropped.

use super::round::{Fact, Round, Slot};
use crate::pipeline::limits::DEEPEST_MOVE;
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Effects, Item, Kind, Program, Span, Term, Var};

/// A `let` whose body is being simplified.
struct Open {
    var: Option<Var>,
    /// Its simplified value, unless its variable's fact has that.
    value: Option<Term>,
}

impl<'p> Round<'p> {
    /// `let x = a in let y = b in body`
    pub(super) fn bind_all(
        &mut self,
        span: Span,
        bindings: &[(Option<Var>, &'p Term)],
        body: &'p Term,
    ) -> Term {
        let open = bindings.iter().map(|(var, value)| self.open(*var, value)).collect();
        self.close_all(span, open, body)
    }

    pub(super) fn bind_simplified(
        &mut self,
        span: Span,
        bindings: Vec<(Option<Var>, Term)>,
        body: &'p Term,
    ) -> Term {
        let open =
            bindings.into_iter().map(|(var, value)| self.open_simplified(var, value)).collect();
        self.close_all(span, open, body)
    }

    fn open(&mut self, var: Option<Var>, value: &'p Term) -> Open {
        if var.is_some_and(|var| self.must_stay(var)) {
            return Open { var, value: Some(self.term(value, Slot::Step)) };
        }
        let is_once = var.is_some_and(|var| self.uses[var.index()] == 1);
        let named = value.as_var().map(|var| self.resolve(var));
        let fact = match (var, named.map(|named| (named, &self.facts[named.index()]))) {
            (Some(_), _) if value.as_lambda().is_some() => {
                Fact::Waiting { value, may_inline: is_once }
            }
            (_, Some((named, Fact::Waiting { may_inline: true, .. }))) if is_once => {
                Fact::Alias(named)
            }
            _ => {
                let value = self.term(value, Slot::Step);
                return self.open_simplified(var, value);
            }
        };
        var.into_iter().for_each(|var| self.facts[var.index()] = fact.clone());
        Open { var, value: None }
    }

    fn open_simplified(&mut self, var: Option<Var>, value: Term) -> Open {
        let Some(x) = var else { return Open { var, value: Some(value) } };
        let may_move = self.uses[x.index()] == 1 && value.effects().is_pure() && !self.keeps_anf;
        if value.is_copyable() {
            self.discard(&value);
            self.facts[x.index()] = Fact::Atom(value);
        } else if may_move {
            self.facts[x.index()] = Fact::Movable(value, self.depth);
        } else {
            self.remember_block(x, &value);
            return Open { var, value: Some(value) };
        }
        Open { var, value: None }
    }

    fn remember_block(&mut self, var: Var, value: &Term) {
        if let Kind::Construct(con, fields) = value.kind()
            && !con.is_mutable()
            && fields.iter().all(Term::is_copyable)
        {
            self.facts[var.index()] = Fact::Block(*con, fields.clone());
        }
    }

    fn close_all(&mut self, span: Span, open: Vec<Open>, body: &'p Term) -> Term {
        let body = self.term(body, Slot::Free);
        open.into_iter().rfold(body, |body, open| self.close(span, open, body))
    }

    fn close(&mut self, span: Span, Open { var, value }: Open, body: Term) -> Term {
        let uses = var.map_or(0, |var| self.kept_uses[var.index()]);
        let value = match (value, var.map(|var| std::mem::take(&mut self.facts[var.index()]))) {
            (Some(value), _) | (_, Some(Fact::Movable(value, _))) => value,
            (_, Some(Fact::Waiting { value, .. })) if uses > 0 => self.term(value, Slot::Step),
            _ => return body,
        };
        if var.is_some_and(|var| self.must_stay(var)) {
            return Term::new(span, Kind::Let(var, value, body));
        }
        if uses == 0 && value.effects().is_droppable() {
            self.discard(&value);
            return body;
        }
        let var = var.filter(|_| uses > 0);
        let moved = var
            .filter(|_| uses == 1 && !self.keeps_anf)
            .and_then(|x| move_in(&value, x, &body, DEEPEST_MOVE));
        moved.unwrap_or_else(|| Term::new(span, Kind::Let(var, value, body)))
    }

    pub(super) fn recursive(
        &mut self,
        span: Span,
        bindings: &'p [Binding],
        body: &'p Term,
    ) -> Term {
        let outer = std::mem::take(&mut self.needed);
        bindings.iter().for_each(|member| self.postpone(member.var, &member.value, true));
        let body = self.term(body, Slot::Free);
        let values = self.simplify_needed(
            &bindings.iter().map(|binding| (binding.var, &binding.value)).collect(),
        );
        // What is left over belongs to definitions further out.
        let inner = std::mem::replace(&mut self.needed, outer);
        self.needed.extend(inner);
        let kept = kept(bindings, &values);
        if kept.is_empty() { body } else { span.let_rec(kept, body) }
    }

    /// Simplifies those of `group` that are needed, and those that they need in turn.
    fn simplify_needed(&mut self, group: &FxHashMap<Var, &'p Term>) -> FxHashMap<Var, Term> {
        let mut values = FxHashMap::default();
        let mut others = vec![];
        while let Some(var) = self.needed.pop() {
            if !matches!(self.facts[var.index()], Fact::Waiting { .. }) {
                continue;
            }
            let Some(value) = group.get(&var) else {
                others.push(var);
                continue;
            };
            self.facts[var.index()] = Fact::Nothing;
            // The fields of recursive data must stay atoms, so nothing may move into them.
            self.depth += 1;
            values.insert(var, self.term(value, Slot::Step));
            self.depth -= 1;
        }
        self.needed = others;
        values
    }

    /// Top-level names are in scope everywhere, so all functions wait from the start.
    pub(super) fn top_level(mut self, program: &'p Program) -> Program {
        let mut waiting = FxHashMap::default();
        for item in &program.items {
            let is_recursive = matches!(item, Item::LetRec(_));
            for (var, value) in
                item.definitions().filter(|(_, value)| is_recursive || value.as_lambda().is_some())
            {
                let Some(var) = var else { continue };
                self.postpone(var, value, is_recursive);
                waiting.insert(var, value);
            }
        }
        let phrases: Vec<Option<Term>> =
            program.items.iter().map(|item| self.phrase(item, &waiting)).collect();
        let result = self.term(&program.result, Slot::Free);
        let values = self.simplify_needed(&waiting);
        let mut items = vec![];
        for (item, phrase) in program.items.iter().zip(phrases).rev() {
            match (item, phrase) {
                (Item::Let(var, _), Some(value)) => {
                    let var =
                        var.filter(|var| self.kept_uses[var.index()] > 0 || self.must_stay(*var));
                    if var.is_none() && value.effects().is_droppable() {
                        self.discard(&value);
                    } else {
                        items.push(Item::Let(var, value));
                    }
                }
                (Item::Let(var, _), None) => items
                    .extend(var.and_then(|f| values.get(&f)).map(|f| Item::Let(*var, f.clone()))),
                (Item::LetRec(bindings), _) => items.extend(
                    Some(kept(bindings, &values)).filter(|b| !b.is_empty()).map(Item::LetRec),
                ),
            }
        }
        items.reverse();
        Program::new(program.symbols.clone(), items, result)
    }

    /// The simplified value of an item that runs in its turn.
    fn phrase(&mut self, item: &'p Item, waiting: &FxHashMap<Var, &'p Term>) -> Option<Term> {
        let Item::Let(var, value) = item else { return None };
        if var.is_some_and(|var| waiting.contains_key(&var)) {
            return None;
        }
        let value = self.term(value, Slot::Free);
        match var {
            Some(var) if self.must_stay(*var) => {}
            Some(var) if value.is_copyable() => self.facts[var.index()] = Fact::Atom(value.clone()),
            Some(var) => self.remember_block(*var, &value),
            None => {}
        }
        Some(value)
    }
}

fn kept(bindings: &[Binding], values: &FxHashMap<Var, Term>) -> Vec<Binding> {
    bindings
        .iter()
        .filter_map(|b| Some(Binding { var: b.var, value: values.get(&b.var)?.clone() }))
        .collect()
}

/// `body` with `value` for the one use of `x`, if `body` gets there before anything that `value`
/// must come before. A function is not moved to where it is called: the next round inlines it.
fn move_in(value: &Term, x: Var, body: &Term, depth: usize) -> Option<Term> {
    let operands = match body.kind() {
        Kind::Var(var) => return (*var == x).then(|| value.clone()),
        _ if depth == 0 => return None,
        Kind::Call(callee, _) if callee.as_var() == Some(x) && value.as_lambda().is_some() => {
            return None;
        }
        Kind::Call(..)
        | Kind::Prim(..)
        | Kind::Construct(..)
        | Kind::Raise(_)
        | Kind::Throw(..) => DEEPEST_MOVE,
        Kind::Let(..) | Kind::If(..) | Kind::Match(..) => 1,
        _ => return None,
    };
    let mut before = Effects::PURE;
    let mut seen = 0;
    let mut moved = None;
    body.kind().for_each_child(|child| {
        if moved.is_none() && seen < operands && before.commutes_with(value.effects()) {
            moved = move_in(value, x, child, depth - 1).map(|new| (seen, new));
        }
        before = before | child.effects();
        seen += 1;
    });
    let (position, new) = moved?;
    let mut index = 0..;
    Some(body.map(|child| if index.next() == Some(position) { new.clone() } else { child.clone() }))
}
