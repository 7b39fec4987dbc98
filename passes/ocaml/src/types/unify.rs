//! Unification, which either succeeds or changes nothing.

use super::{Row, Shape, Tag, Ty, Types};
use stagewise_core::deep;
use std::rc::Rc;

impl Types {
    pub(crate) fn unify(&mut self, a: Ty, b: Ty) -> bool {
        let mark = self.mark();
        let is_done = self.equate(a, b).is_some();
        if !is_done {
            self.go_back_to(mark);
        }
        is_done
    }

    /// As [`Types::unify`], but no polymorphic variant gains a tag.
    pub(crate) fn unify_as_they_are(&mut self, a: Ty, b: Ty) -> bool {
        self.keeps_tags = true;
        let is_done = self.unify(a, b);
        self.keeps_tags = false;
        is_done
    }

    fn equate(&mut self, written_a: Ty, written_b: Ty) -> Option<()> {
        let (written_a, written_b) = (self.resolve(written_a), self.resolve(written_b));
        let (a, b) = (self.expand(written_a), self.expand(written_b));
        if a == b {
            return Some(());
        }
        // A variable takes the other type as it is written, so that abbreviations show.
        match (self.shape(a).clone(), self.shape(b).clone()) {
            (Shape::Var, Shape::Var) if (a, b) == (written_a, written_b) => {
                self.join(a, b);
                Some(())
            }
            (Shape::Var, Shape::Var) if b == written_b => self.bind(b, written_a),
            (Shape::Var, _) => self.bind(a, written_b),
            (_, Shape::Var) => self.bind(b, written_a),
            (Shape::Node(head, parts), Shape::Node(other, others)) => {
                (head == other && parts.len() == others.len()).then_some(())?;
                let mut pairs = parts.iter().zip(others.iter());
                deep(|| pairs.try_for_each(|(a, b)| self.equate(*a, *b)))?;
                // They share their parts, so no later unification need go through them again.
                let (a, b) = (self.resolve(a), self.resolve(b));
                if a != b && !parts.is_empty() {
                    self.join(a, b);
                }
                Some(())
            }
            // The older row stays, so that one which is met often does not end a long chain.
            (Shape::Row(row), Shape::Row(other)) if row.is_closed || !other.is_closed && a < b => {
                self.merge((b, &other), (a, written_a, &row))
            }
            (Shape::Row(row), Shape::Row(other)) => self.merge((a, &row), (b, written_b, &other)),
            _ => None,
        }
    }

    /// Links two nodes that are alike. The one with fewer links behind it goes under the other,
    /// which keeps every chain short.
    fn join(&mut self, a: Ty, b: Ty) {
        let [rank_a, rank_b] = [a, b].map(|ty| self.nodes[ty.0 as usize].rank);
        let (below, above) = if rank_a <= rank_b { (a, b) } else { (b, a) };
        let level = self.level_of(a).min(self.level_of(b));
        self.change(below).shape = Shape::Link(above);
        if rank_a == rank_b || level < self.level_of(above) {
            let node = self.change(above);
            node.rank += u8::from(rank_a == rank_b);
            node.level = level;
        }
    }

    fn bind(&mut self, variable: Ty, ty: Ty) -> Option<()> {
        let traversal = self.start_traversal();
        (!self.occurs(variable, ty, traversal)).then_some(())?;
        self.limit_level(ty, self.level_of(variable));
        self.change(variable).shape = Shape::Link(ty);
        Some(())
    }

    /// As in OCaml, a type may contain itself inside a polymorphic variant.
    fn occurs(&mut self, variable: Ty, ty: Ty, traversal: u32) -> bool {
        let ty = self.resolve(ty);
        let Shape::Node(_, parts) = self.shape(ty).clone() else { return ty == variable };
        self.level_of(ty) >= self.level_of(variable)
            && self.first_visit(ty, traversal)
            && deep(|| parts.iter().any(|part| self.occurs(variable, *part, traversal)))
    }

    /// Adds the tags of one row to another, which is the closed one if only one is.
    fn merge(
        &mut self,
        (from, row): (Ty, &Row),
        (to, written, other): (Ty, Ty, &Row),
    ) -> Option<()> {
        let mut merged = other.clone();
        let mut pairs = vec![];
        for (name, tag) in &row.tags {
            let known = merged.tags.entry(name.clone()).or_insert(*tag);
            pairs.push((known.argument, tag.argument));
            *known = Tag { is_built: known.is_built || tag.is_built, ..*known };
        }
        let fits =
            |row: &Row| !(row.is_closed || self.keeps_tags) || row.tags.len() == merged.tags.len();
        (fits(row) && fits(other)).then_some(())?;
        let level = self.level_of(from).min(self.level_of(to));
        self.change(from).shape = Shape::Link(written);
        self.change(to).shape = Shape::Row(Rc::new(merged));
        self.limit_level(written, level);
        self.children(to).iter().for_each(|child| self.limit_level(*child, level));
        pairs.into_iter().try_for_each(|pair| match pair {
            (Some(a), Some(b)) => deep(|| self.equate(a, b)),
            (a, b) => (a == b).then_some(()),
        })
    }
}
