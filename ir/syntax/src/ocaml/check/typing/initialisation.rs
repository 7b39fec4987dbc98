//! The order in which recursive modules run, which is OCaml's.
//!
//! A module is *safe* if all its values are functions or lazy. The others run first, each after
//! those that it uses, and then the safe ones. A value that is used before its module has run goes
//! through a reference:
//!
//! ```text
//! let A.f_cell = ref (fun _ -> raise (Undefined_recursive_module place))
//! let A.f_forward x = !A.f_cell x
//! …
//! let () = A.f_cell := A.f
//! ```
//!
//! Modules that define nothing but functions need none of that. They become one `let rec`.

use super::recursive::Promise;
use super::*;
use crate::tree::Definition;
use rustc_hash::FxHashSet;
use std::collections::hash_map;

/// One module of a recursive group.
pub struct Part<'a> {
    pub written: &'a ast::RecursiveModule,
    /// The definitions of its body.
    pub output: OutputId,
    pub is_safe: bool,
    pub promises: Vec<Promise>,
    /// The promises of the group that its body relies on.
    pub uses: Vec<Promise>,
    pub values: Vec<Forward<'a>>,
}

/// A value of a signature, and the one of the body.
pub struct Forward<'a> {
    pub structure: FrameId,
    pub key: Key<'a>,
    pub var: Var,
    pub scheme: Ty,
    pub actual: Var,
    pub actual_scheme: Ty,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Started,
    Placed,
}

impl<'a> Typer<'a> {
    /// Whether a stand-in can be made for a value of type `scheme`.
    pub(super) fn can_wait(&mut self, scheme: Ty) -> Result<bool> {
        Ok(match self.types.head(scheme) {
            Shape::Arrow(..) => true,
            Shape::Named(id, _) => {
                matches!(self.library_member("Lazy", (Space::Type, "t"))?, Entry::Type(t) if t == id)
            }
            _ => false,
        })
    }

    /// Emits the definitions of a whole group.
    pub(super) fn initialise(&mut self, parts: Vec<Part<'a>>) -> Result<()> {
        let order = running_order(&parts)?;
        let parts: Vec<&Part> = order.into_iter().map(|index| &parts[index]).collect();
        let mut used = FxHashSet::default();
        let mut early = FxHashSet::default();
        for part in &parts {
            used.extend(part.uses.iter().copied());
            let own = part.values.iter().map(|value| value.var);
            early.extend(own.filter(|&var| used.contains(&Promise::Value(var))));
        }
        let values = || parts.iter().flat_map(|part| &part.values);
        let is_one_group = !early.is_empty()
            && values().all(|value| !early.contains(&value.actual))
            && parts.iter().all(|part| self.lower.outputs.has_only_functions(part.output));
        if is_one_group {
            early.clear();
        }
        for value in values() {
            if !self.untyped {
                self.types.note_sealing(value.actual_scheme, value.scheme);
            }
            if !early.contains(&value.var) {
                self.lower.renaming.replace_variable(value.var, value.actual);
            }
            // What follows the group uses the value itself.
            let entry = Value { scheme: value.scheme, meaning: Meaning::Var(value.actual) };
            self.scopes.bind(value.structure, value.key, Entry::Value(entry), true);
        }
        if is_one_group {
            self.emit_as_one_group(&parts);
            return Ok(());
        }
        let mut cells = FxHashMap::default();
        for part in &parts {
            for value in part.values.iter().filter(|value| early.contains(&value.var)) {
                // An alias in a signature gives one value two names.
                if let hash_map::Entry::Vacant(place) = cells.entry(value.var) {
                    place.insert(self.stand_in_for(part.written, value)?);
                }
            }
        }
        for part in parts {
            let aliases = self.lower.outputs.aliases(part.output);
            self.lower.outputs.append(self.context.output, part.output);
            let span = self.span(part.written.name.span);
            for value in &part.values {
                let Some(&cell) = cells.get(&value.var) else { continue };
                // After `let f = B.g`, a call of `f` must not wait on a reference that waits on it.
                let new = match cells
                    .get(&value.actual)
                    .or_else(|| cells.get(aliases.get(&value.actual)?))
                {
                    Some(&other) => content(span, other),
                    None => build::variable(span, value.actual),
                };
                let operands = vec![build::variable(span, cell), new];
                let update = build::primitive(span, Prim::SetField(Con::REF, 0), operands);
                self.emit(Definition::Let(Pattern::new(span, PatternKind::Any), update, None));
            }
        }
        Ok(())
    }

    fn emit_as_one_group(&mut self, parts: &[&Part]) {
        let mut group = vec![];
        for (definition, _) in parts.iter().flat_map(|part| self.lower.outputs.drain(part.output)) {
            match definition {
                Definition::LetRec(inner) => group.extend(inner),
                Definition::Let(pattern, value, _) => {
                    group.extend(build::bound_variables(&pattern).pop().zip(Some(value)));
                }
            }
        }
        if !group.is_empty() {
            self.emit(Definition::LetRec(group));
        }
    }

    /// Defines `value.var` to go through a new reference, and gives that.
    fn stand_in_for(&mut self, module: &ast::RecursiveModule, value: &Forward) -> Result<Var> {
        let span = self.span(module.body.span);
        let name = format!("{}{}.{}", self.context.prefix, module.name, value.key.1);
        let cell = self.lower.symbols.declare(&format!("{name}_cell"), span);
        self.lower.symbols.rename(value.var, &format!("{name}_forward"));
        let Place { file, line, column } = self.place(module.body.span);
        let place = [Const::String(file), Const::Int(line.into()), Const::Int(column.into())];
        let place = place.map(|part| build::constant(span, part));
        let place = build::construct(span, Con::TUPLE, place.into());
        let key = (Space::Constructor, "Undefined_recursive_module");
        let Some(Entry::Constructor(undefined)) = self.member(FrameId::default(), key)? else {
            unreachable!("it is predefined")
        };
        let raise = ExprKind::Raise(undefined.representation.build(span, vec![place]));
        let raise = build::node(span, raise);
        let content = content(span, cell);
        let (first, stand_in) = if let Shape::Arrow(..) = self.types.head(value.scheme) {
            let [unused, x] = ["_x", "x"].map(|name| self.lower.symbols.fresh(name));
            let call = build::apply(span, content, build::variable(span, x));
            (build::lambda(span, unused, raise), build::lambda(span, x, call))
        } else {
            let force = build::variable(span, self.library_function("Lazy", "force")?);
            (self.delay(span, raise)?, self.delay(span, build::apply(span, force, content))?)
        };
        self.emit(build::definition(cell, build::construct(span, Con::REF, vec![first])));
        self.emit(build::definition(value.var, stand_in));
        Ok(cell)
    }
}

/// `!cell`
fn content(span: Span, cell: Var) -> Expr {
    build::primitive(span, Prim::Field(Con::REF, 0), vec![build::variable(span, cell)])
}

/// The positions of `parts`, in the order in which they run.
fn running_order(parts: &[Part]) -> Result<Vec<usize>> {
    let each = parts.iter().zip(0..);
    let owners = each.flat_map(|(part, index)| part.promises.iter().map(move |&one| (one, index)));
    let owners: FxHashMap<Promise, usize> = owners.collect();
    let mut progress = vec![Progress::Waiting; parts.len()];
    let mut order = vec![];
    // Each module comes twice: to be started, and to be placed.
    let mut pending: Vec<(usize, bool)> = (0..parts.len()).rev().map(|i| (i, false)).collect();
    while let Some((index, is_ready)) = pending.pop() {
        let part = &parts[index];
        match progress[index] {
            Progress::Placed => {}
            _ if is_ready || part.is_safe => {
                progress[index] = Progress::Placed;
                order.push(index);
            }
            Progress::Started => {
                let name = &part.written.name;
                let message = format!("the recursive module {name} is needed to evaluate itself");
                let help = "some module of the cycle must have only functions in its signature";
                return Err(Diagnostic::error(part.written.body.span, message).with_help(help));
            }
            Progress::Waiting => {
                progress[index] = Progress::Started;
                pending.push((index, true));
                let mut needed: Vec<_> =
                    part.uses.iter().filter_map(|one| owners.get(one)).collect();
                needed.sort();
                needed.dedup();
                pending.extend(needed.into_iter().rev().map(|&other| (other, false)));
            }
        }
    }
    order.sort_by_key(|&index| parts[index].is_safe);
    Ok(order)
}
