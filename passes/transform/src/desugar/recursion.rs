//! `let rec`: groups are split into the smallest that are recursive, and data is made flat.
//!
//! ```text
//! let rec l = f x :: (fun () -> l) :: l   =  let v = f x in
//!                                            let rec l = v :: w and w = g :: l and g () = l
//! ```

use super::expressions::Desugarer;
use crate::analysis::groups::{Definition, group};
use rustc_hash::FxHashMap;
use stagewise_core::{Binding, Item, Kind, Order, Term, Var, deep};
use stagewise_syntax::tree::Expr;

impl Desugarer {
    pub(super) fn recursive(&mut self, bindings: &[(Var, Expr)]) -> Vec<Item> {
        let mut values: Vec<(Var, Term)> =
            bindings.iter().map(|(var, value)| (*var, self.expr(value))).collect();
        // The usual case needs no graph, which keeps deeply nested loops linear.
        if let [(var, value)] = &values[..]
            && value.as_lambda().is_some()
        {
            return vec![match self.is_used[var.index()] {
                true => Item::LetRec(vec![Binding { var: *var, value: value.clone() }]),
                false => Item::Let(Some(*var), value.clone()),
            }];
        }
        // As in OCaml, the values that cannot be recursive are evaluated first.
        values.sort_by_key(|(_, value)| is_constructive(value));
        let mut pieces = vec![];
        values.iter().for_each(|(var, value)| self.flatten(Some(*var), value, &mut pieces));
        see_through_aliases(&mut pieces);
        // What has an effect keeps its order. Functions and data go wherever they are needed.
        pieces.sort_by_key(|piece| {
            matches!(piece.value.kind(), Kind::Lambda(..) | Kind::Construct(..) | Kind::Var(_))
        });
        group(&pieces)
    }

    fn flatten(&mut self, var: Option<Var>, value: &Term, pieces: &mut Vec<Definition>) {
        let value = deep(|| match value.kind() {
            Kind::Let(inner, first, rest) => {
                self.flatten(*inner, first, pieces);
                self.flatten(var, rest, pieces);
                None
            }
            Kind::LetRec(bindings, rest) => {
                bindings
                    .iter()
                    .for_each(|binding| self.flatten(Some(binding.var), &binding.value, pieces));
                self.flatten(var, rest, pieces);
                None
            }
            Kind::Construct(con, fields) => {
                let mut fields = fields.clone();
                let mut compound: Vec<&mut Term> =
                    fields.iter_mut().filter(|field| !field.is_atom()).collect();
                if self.order == Order::Right {
                    compound.reverse();
                }
                for field in compound {
                    let name = self.symbols.fresh("v");
                    self.flatten(Some(name), field, pieces);
                    *field = field.span().var(name);
                }
                Some(value.span().construct(*con, fields))
            }
            _ => Some(value.clone()),
        });
        pieces.extend(value.map(|value| Definition { var, value, movable: true }));
    }
}

fn is_constructive(mut value: &Term) -> bool {
    while let Kind::Let(_, _, rest) | Kind::LetRec(_, rest) = value.kind() {
        value = rest;
    }
    matches!(value.kind(), Kind::Lambda(..) | Kind::Construct(..)) && !value.is_atom()
}

/// After `let rec f = let g = fun … in g`, the group uses `g` for `f`, so that `f` is in no cycle.
fn see_through_aliases(pieces: &mut [Definition]) {
    let aliases: FxHashMap<Var, Var> =
        pieces.iter().filter_map(|p| Some((p.var?, p.value.as_var()?))).collect();
    if aliases.is_empty() {
        return;
    }
    let chain = |var| std::iter::successors(Some(var), |var| aliases.get(var).copied());
    for piece in pieces {
        piece.value =
            piece.value.rename(&mut |var| chain(var).take(aliases.len() + 1).last().unwrap_or(var));
    }
}
