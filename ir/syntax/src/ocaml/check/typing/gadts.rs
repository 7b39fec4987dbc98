//! The scope of a case: the types that its pattern brings in, and the equations that it teaches.

use super::*;
use crate::ocaml::ast::PatternKind as Written;

/// What a pattern says about types.
#[derive(Default)]
pub struct Refinements {
    /// The level of the case, unless the pattern is one that may bring in no type.
    pub level: Option<u32>,
    pub equations: Vec<Equation>,
    /// Whether the body needs the level of the case, and its equations.
    pub is_local: bool,
    /// Whether no value fits, now that the parameter of a functor is known.
    pub is_impossible: bool,
}

impl<'a> Typer<'a> {
    /// Checks a whole pattern with `check`, one level deeper, and keeps what it teaches in
    /// `binders` for the body.
    pub(super) fn case_pattern(
        &mut self,
        binders: &mut Binders<'a>,
        check: impl FnOnce(&mut Self, &mut Binders<'a>) -> Result<Pattern>,
    ) -> Result<Pattern> {
        let mark = self.types.equations.mark();
        binders.refinements.level = Some(self.types.level + 1);
        let pattern = self.deeper(|c| c.scoped(|c| check(c, binders)));
        binders.refinements.equations.extend(self.types.equations.retract(mark));
        match pattern {
            Err(error) if binders.refinements.is_impossible => {
                Ok(Pattern::new(self.span(error.span), PatternKind::Any))
            }
            pattern => pattern,
        }
    }

    /// Runs `work` in the scope of what `binders` has.
    pub(super) fn with_binders<T>(
        &mut self,
        binders: &Binders<'a>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.scoped(|c| {
            c.bind_all(binders)?;
            let Refinements { level: Some(level), is_local: true, .. } = binders.refinements else {
                return work(c);
            };
            for (space, name, entry) in &binders.others {
                c.bind(*space, &name.text, entry.clone());
            }
            let outer_level = std::mem::replace(&mut c.types.level, level);
            let outer = c.types.enter_case(&binders.refinements.equations);
            let result = work(c);
            c.types.leave_case(outer);
            c.types.level = outer_level;
            result
        })
    }

    /// As [`Typer::with_binders`], for the body at `at` of a pattern that has no alternative.
    pub(super) fn only_body(
        &mut self,
        at: Span,
        binders: &Binders<'a>,
        body: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        if binders.refinements.is_impossible {
            let never = build::constant(self.span(at), Const::Bool(false));
            return Ok(self.node(at, ExprKind::Assert(never, self.place(at))));
        }
        self.with_binders(binders, body)
    }

    /// Runs `work` on a whole structure. Outside it, its abstract types may be anything.
    pub(super) fn as_structure<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.own_types);
        let result = work(self);
        for id in std::mem::replace(&mut self.own_types, outer) {
            self.types[id].standing = Standing::Exported;
        }
        result
    }

    /// The types of the arguments of `constructor`, in a pattern at `at` that is given `expected`.
    pub(super) fn open_constructor(
        &mut self,
        at: Span,
        constructor: &Constructor<'a>,
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<Vec<Ty>> {
        let (arguments, result) = self.types.instantiate_constructor(constructor);
        if !constructor.is_generalized {
            return self.expect_pattern(at, result, expected).map(|()| arguments);
        }
        let refinements = &mut binders.refinements;
        let level = refinements.level.unwrap_or(self.types.level);
        refinements.is_local = true;
        let hidden = self.types.hidden_variables(&arguments, result, constructor);
        if refinements.level.is_none() && !hidden.is_empty() {
            let name = constructor.name;
            let message = format!("the constructor {name} hides a type, so it is not allowed here");
            let help = "open it with `match`, or with a single `let … in`";
            self.type_error(Diagnostic::error(at, message).with_help(help))?;
        }
        hidden.into_iter().for_each(|variable| self.types.fix_variable(variable, level));
        // The constructor names its type, so only the arguments of that are learnt.
        let general = self.types.with_fresh_arguments(result);
        if self.types.unify(general, expected).is_err() {
            self.expect_pattern(at, result, expected)?;
        }
        if let Err(clash) = self.types.refine(result, general, level) {
            // OCaml has checked the body of a functor for every argument, this one included.
            refinements.is_impossible = self.context.repeated && !self.untyped;
            self.clash(at, clash, [result, expected], super::pattern::mismatch)?;
        }
        Ok(arguments)
    }

    /// Checks the annotation of `C (type a b) (p : annotation)` against the `arguments` of `C`.
    pub(super) fn name_existentials(
        &mut self,
        names: &'a [Name],
        annotated: &'a ast::Pattern,
        arguments: &[Ty],
        binders: &mut Binders<'a>,
    ) -> Result<()> {
        let Written::Constraint(_, annotation) = &*annotated.kind else {
            let message = "a pattern that names hidden types needs a type annotation";
            return names
                .first()
                .map_or(Ok(()), |_| Err(Diagnostic::error(annotated.span, message)));
        };
        let types = self.types.fresh_list(names.len());
        for (name, &ty) in names.iter().zip(&types) {
            let id = self.bind_local_type(name, ty);
            binders.others.push((Space::Type, name, Entry::Type(id)));
        }
        let stated = self.annotation(annotation)?;
        let given = if let [only] = arguments { *only } else { self.types.tuple(arguments) };
        self.expect_pattern(annotated.span, stated, given)?;
        for (name, ty) in names.iter().zip(types) {
            if !self.types.name_hidden(ty, &name.text) {
                let message = format!("{name} is not a type that this constructor hides");
                self.type_error(Diagnostic::error(annotation.span, message))?;
            }
        }
        Ok(())
    }
}
