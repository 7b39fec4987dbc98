//! The rules of typing, one file for each part of the language.
//!
//! One walk does all the work. It pushes the expected type down, as OCaml does, because that
//! decides which constructor, field or label a name means and where an error is reported. It has
//! the source tree built on the way up.
//!
//! The files share the vocabulary that is imported here.

mod annotations;
mod application;
mod bindings;
mod constructors;
mod data;
mod declarations;
mod effects;
mod export;
mod expression;
mod formats;
mod functions;
mod gadts;
mod initialisation;
mod library;
mod lists;
mod modules;
mod names;
mod notes;
mod packages;
mod packing;
mod pattern;
mod recursive;
mod signatures;
mod units;

use super::budget::{Budget, Work};
use super::coverage::TagPatterns;
use super::library::{FileId, Library};
use super::lower::{Builtin, Callee, Lowering, Meaning, OutputId, Partial, build};
use super::scopes::*;
use super::types::*;
use super::{Checked, Result, address};
use crate::ocaml::ast::{self, Label, Name};
use crate::tree::{Expr, ExprKind, Pattern, PatternKind, Place};
use crate::{Options, Signature};
use pattern::Binders;
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::{Con, Const, Diagnostic, Operands, Prim, Span, Var, deep};
use std::rc::Rc;

pub struct Typer<'a> {
    types: Types<'a>,
    scopes: Scopes<'a>,
    lower: Lowering<'a>,
    budget: Rc<Budget>,
    untyped: bool,
    context: Context,
    /// The context and level of each structure inside a file of the library.
    deferred: FxHashMap<FrameId, (Context, u32)>,
    modules: modules::Modules<'a>,
    packages: packages::Packages<'a>,
    recursion: recursive::Recursion,
    units: units::Units<'a>,
    type_variables: annotations::TypeVariables<'a>,
    tag_patterns: TagPatterns<'a>,
    /// The new types of the structure being checked.
    own_types: Vec<TypeId>,
    top_level_values: Vec<(Var, Ty)>,
    /// The first variables that the user binds, each with where that is.
    binders: Vec<(Span, Ty)>,
    exports: export::Exports<'a>,
    warnings: Vec<Diagnostic>,
}

/// Where the code being checked stands.
#[derive(Clone, Default)]
struct Context {
    /// The frame that takes new names.
    frame: FrameId,
    /// The list that takes new definitions.
    output: OutputId,
    /// What goes before the name of a member, such as `List.`.
    prefix: SmolStr,
    /// What goes before the name of an exception. A module without a name has no path.
    exception_path: Option<SmolStr>,
    /// The application of a functor, or the use of a signature, that this code is part of.
    instance: Identity,
    /// The file of the library that this code is in, if any.
    library_file: Option<FileId>,
    /// Whether this is inside an expression, and so may run many times.
    in_expression: bool,
    /// The level outside which the types that this code declares do not exist.
    level: u32,
    /// Whether this is the body of a functor that gives the same types for the same argument.
    is_applicative: bool,
    /// Whether this code has been checked before, as the body of a functor.
    repeated: bool,
    /// Whether this code is checked only for its types and errors.
    is_discarded: bool,
}

impl Context {
    fn in_library(&self) -> bool {
        self.library_file.is_some()
    }
}

impl<'a> Typer<'a> {
    /// Stands at the start of a program, in the scope of `Stdlib`.
    pub fn new(
        library: &'a Library,
        text: &[u8],
        options: &Options,
        additions: Additions,
    ) -> Result<Typer<'a>> {
        let budget = Rc::<Budget>::default();
        let mut typer = Typer {
            types: Types::new(budget.clone()),
            scopes: Scopes::new(library, budget.clone()),
            lower: Lowering::new(options, text, budget.clone()),
            budget,
            untyped: options.untyped,
            context: Context { exception_path: Some(SmolStr::default()), ..Context::default() },
            deferred: FxHashMap::default(),
            modules: modules::Modules::default(),
            packages: packages::Packages::default(),
            recursion: recursive::Recursion::default(),
            units: units::Units::default(),
            type_variables: annotations::TypeVariables::default(),
            tag_patterns: TagPatterns::default(),
            own_types: Vec::new(),
            top_level_values: Vec::new(),
            binders: Vec::new(),
            exports: export::Exports::default(),
            warnings: Vec::new(),
        };
        typer.scopes.additions = additions;
        for (name, id) in typer.types.predefine() {
            typer.bind_type(name, id, true);
        }
        for exception in typer.types.predefined_exceptions(&typer.lower.symbols) {
            typer.bind_constructor(&exception);
        }
        let stdlib = typer.scopes.library_file(FileId::default())?;
        typer.context.frame = typer.scopes.new_frame(Scope::whole(stdlib), Identity::default());
        typer.context.output = typer.lower.outputs.new_output();
        Ok(typer)
    }

    pub fn has_missed_additions(&self) -> bool {
        self.scopes.additions == Additions::Missed
    }

    /// The program whose phrases have been checked, and gave `result`.
    pub fn finish(mut self, result: Expr) -> Result<Checked> {
        let run_at_exit = self.run_at_exit()?;
        self.note_variable_types();
        self.export_types()?;
        let Typer { mut types, lower, untyped, mut warnings, .. } = self;
        let mut contents = Contents::new(&mut types);
        let operands = &mut |ty| if untyped { Operands::Unknown } else { contents.operands(ty) };
        let program = lower.finish(self.context.output, result, run_at_exit, operands)?;
        let describe = |&(var, ty)| (program.symbols.name(var).into(), types.describe_scheme(ty));
        let values = self.top_level_values.iter().filter(|_| !untyped).map(describe).collect();
        warnings.sort_by_key(|warning| warning.span.range().map(|range| range.start));
        Ok(Checked { program, warnings, signature: Signature { values } })
    }

    /// Checks `items`, and gives the value of the program.
    pub fn phrases(&mut self, items: &mut dyn Iterator<Item = &'a ast::Item>) -> Result<Expr> {
        let Some(mut last) = items.next() else { return Ok(build::unit(Span::GENERATED)) };
        for next in items {
            self.bounded(last.span, |c| c.item(last))?;
            last = next;
        }
        if let ast::ItemKind::Expr(written) = &last.kind {
            return self.bounded(last.span, |c| c.bare_expression(written));
        }
        self.bounded(last.span, |c| c.item(last))?;
        let is_variable =
            |binding: &ast::Binding| matches!(*binding.pattern.kind, ast::PatternKind::Var(_));
        Ok(match (&last.kind, self.top_level_values.last()) {
            (ast::ItemKind::Let(group), Some(&(var, _)))
                if group.bindings.last().is_some_and(is_variable) =>
            {
                build::variable(self.lower.symbols.span(var), var)
            }
            _ => build::unit(Span::GENERATED),
        })
    }

    /// Runs `work` on the phrase at `at`. If a loop gave up in it, that is the cause of any error.
    fn bounded<T>(&mut self, at: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = work(self);
        let at = match &result {
            Err(error) if error.span.range().is_some() => error.span,
            _ => at,
        };
        self.budget.charge(at, Work::Types, 0).or_else(|error| self.type_error(error))?;
        self.budget.charge(at, Work::Lookups, 0)?;
        self.budget.charge(at, Work::Revisits, 0)?;
        self.budget.charge(at, Work::Signatures, 0)?;
        result
    }

    /// Runs `work` in `context`, and then comes back to the present one.
    fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.enter(context);
        let result = deep(|| work(self));
        self.enter(outer);
        result
    }

    fn enter(&mut self, context: Context) -> Context {
        self.types.sees_library = context.in_library();
        self.types.sees_exported = context.repeated;
        self.types.is_discarded = context.is_discarded;
        std::mem::replace(&mut self.context, context)
    }

    /// Runs `work` one `let` deeper, so that the variables it makes can be generalised.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.types.level += 1;
        let result = work(self);
        self.types.level -= 1;
        result
    }

    /// The span that the source tree gets for code written at `written`.
    fn span(&self, written: Span) -> Span {
        if self.context.in_library() { Span::LIBRARY } else { written }
    }

    fn place(&self, written: Span) -> Place {
        self.lower.place(self.span(written))
    }

    fn inclusion(&mut self) -> Inclusion<'_, 'a> {
        Inclusion { types: &mut self.types, untyped: self.untyped }
    }

    fn warn(&mut self, at: Span, message: &str) {
        if !self.context.in_library() && !self.context.repeated {
            self.warnings.push(Diagnostic::warning(at, message));
        }
    }

    /// Fails with `error`, unless types are not being checked.
    fn type_error(&self, error: Diagnostic) -> Result<()> {
        if self.untyped { Ok(()) } else { Err(error) }
    }

    /// Makes the type `found` of the expression at `span` equal to `expected`.
    fn expect(&mut self, span: Span, found: Ty, expected: Ty) -> Result<()> {
        self.unify(span, found, expected, |found, expected| {
            format!("this expression has type {found}, but {expected} is expected")
        })
    }

    /// Makes `found` equal to `expected`, or fails with what `message` makes of their names.
    fn unify(
        &mut self,
        span: Span,
        found: Ty,
        expected: Ty,
        message: impl FnOnce(&str, &str) -> String,
    ) -> Result<()> {
        if let Err(clash) = self.types.unify(found, expected) {
            self.clash(span, clash, [found, expected], message)?;
        }
        self.check_type_size(span)
    }

    /// Fails with what `message` makes of the names of two `types`, and with why they clash.
    fn clash(
        &mut self,
        span: Span,
        clash: Clash,
        types: [Ty; 2],
        message: impl FnOnce(&str, &str) -> String,
    ) -> Result<()> {
        let [found, expected] = self.types.describe_with_expansions(types);
        let error = Diagnostic::error(span, message(&found, &expected));
        self.type_error(match clash {
            Clash::Cyclic => error.with_help("the type would have to contain itself"),
            Clash::Tag(tag) => error.with_help(format!("only one of them allows `{tag}")),
            Clash::Escape => error.with_help("a local type would escape its scope"),
            Clash::Ambiguous => error.with_help(
                "they are equal only in this case, so an annotation must say which is meant outside",
            ),
            Clash::Different if found == expected => {
                error.with_help("these are two different types with the same name")
            }
            Clash::Different => error,
        })
    }

    fn check_type_size(&mut self, span: Span) -> Result<()> {
        self.types.check_size(span).or_else(|error| self.type_error(error))
    }
}

/// "1 argument", "2 arguments".
fn count_arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
