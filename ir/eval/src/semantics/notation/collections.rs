//! The library's maps and sets, written by their contents: `{"a" ↦ 1; "b" ↦ 2}` and `{1; 2}`.

use super::readback::Readback;
use crate::semantics::runtime::{Expr, Value};
use rustc_hash::FxHashSet;
use stagewise_core::{Con, Symbols, Term};

/// How many elements are written, and how many nodes of each.
const SHOWN_ELEMENTS: usize = 12;
const ELEMENT_SIZE: usize = 12;

/// The constructors of the trees that `Map.Make` and `Set.Make` have declared. A `Node` has a
/// subtree, a key and its value or else an element, a subtree and a height.
pub(super) fn tree_constructors(symbols: &Symbols) -> FxHashSet<Con> {
    let is_tree = |con: &Con| {
        let Some(datatype) = symbols.datatype(*con) else { return false };
        let [leaf, node] = datatype.constructors[..] else { return false };
        let [leaf, node] = [leaf, node].map(|con| symbols.constructor(con));
        node.span.is_library()
            && leaf.name == "Leaf"
            && node.name == "Node"
            && matches!(node.arity, Some(4 | 5))
    };
    symbols.constructors().filter(is_tree).collect()
}

impl Readback<'_, '_> {
    pub(super) fn collection(&mut self, tree: &Value) -> Term {
        let entries = first_entries(tree, SHOWN_ELEMENTS + 1);
        let mut parts = vec![];
        for entry in entries {
            if parts.len() == SHOWN_ELEMENTS || !self.spend() {
                parts.push("…".to_owned());
                break;
            }
            let size = self.budget.min(ELEMENT_SIZE);
            let text = |part: &Value| self.notation.term(&Expr::Value(part.clone()), size).text;
            parts.push(entry.iter().map(text).collect::<Vec<_>>().join(" ↦ "));
        }
        self.text(format!("{{{}}}", parts.join("; ")))
    }
}

/// What the first `count` nodes hold, in order.
fn first_entries(tree: &Value, count: usize) -> Vec<Vec<Value>> {
    let mut entries = vec![];
    let mut above: Vec<Vec<Value>> = vec![];
    let mut tree = tree.clone();
    while entries.len() < count {
        let fields = match &tree {
            Value::Block(node) => node.fields.borrow().to_vec(),
            _ => vec![],
        };
        if fields.len() >= 4 {
            tree = fields[0].clone();
            above.push(fields);
        } else if let Some([_, entry @ .., right, _]) = above.pop().as_deref() {
            entries.push(entry.to_vec());
            tree = right.clone();
        } else {
            break;
        }
    }
    entries
}
