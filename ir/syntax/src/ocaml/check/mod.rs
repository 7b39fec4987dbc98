//! The OCaml type checker: from the syntax tree to a source tree with its names resolved.
//!
//! One walk does all the work. It pushes the expected type down, as OCaml does, because that
//! decides which constructor, field or label a name means and where an error is reported. It
//! builds the source tree on the way up.
//!
//! | Files | Job |
//! |---|---|
//! | `types`, `unify`, `datatypes` | The graph of types |
//! | `scope`, `predefined`, `library` | What names mean |
//! | `annotations`, `declarations`, `variance` | Types as they are written |
//! | `expression`, `bindings`, `functions`, `application`, `data`, `lists`, `pattern` | The core language |
//! | `builtins`, `formats` | Library values that are expanded in place |
//! | `coverage`, `recursion` | Checks on matches and on `let rec` |
//! | `modules`, `signatures`, `inclusion` | Modules, which are flattened |
//! | `finish`, `describe` | What needs the final types |

mod annotations;
mod application;
mod bindings;
mod build;
mod builtins;
mod coverage;
mod data;
mod datatypes;
mod declarations;
mod describe;
mod expression;
mod finish;
mod formats;
mod functions;
mod inclusion;
mod library;
mod lists;
mod modules;
mod pattern;
mod predefined;
mod recursion;
mod scope;
mod signatures;
mod types;
mod unify;
mod variance;

pub use library::Library;

use crate::ocaml::ast;
use crate::tree::{self, Place};
use crate::{Options, Signature};
use modules::{Identity, Modules, OutputId};
use rustc_hash::{FxHashMap, FxHashSet};
use scope::{FrameId, Scopes};
use smol_str::SmolStr;
use stagewise_core::{Con, Diagnostic, Span, Symbols, Var};
use std::sync::Arc;
use types::{TYPE_SIZE_LIMIT, Ty, Types};
use unify::Clash;

type Result<T, E = Diagnostic> = std::result::Result<T, E>;

/// A program that the checker accepts.
pub struct Checked {
    pub program: tree::Program,
    pub warnings: Vec<Diagnostic>,
    pub signature: Signature,
}

/// Checks `items`, which were parsed from `text`.
pub fn check<'a>(
    library: &'a Library,
    items: &mut dyn Iterator<Item = &'a ast::Item>,
    text: &[u8],
    options: &Options,
) -> Result<Checked> {
    let mut checker = Checker::new(library, text, options);
    checker.predefine();
    checker.open_standard_library()?;
    checker.program(items)
}

struct Checker<'a> {
    library: &'a Library,
    untyped: bool,
    file: Arc<[u8]>,
    line_starts: Vec<usize>,
    types: Types<'a>,
    scopes: Scopes<'a>,
    modules: Modules,
    /// The frame of each file of the library that has been named.
    library_files: FxHashMap<usize, FrameId>,
    context: Context,
    type_variables: annotations::TypeVariables<'a>,
    symbols: Symbols,
    tags: FxHashMap<(&'a str, bool), Con>,
    /// The tag and type of each pattern that is a polymorphic variant, by its [`address`].
    tag_patterns: FxHashMap<usize, (&'a str, Ty)>,
    /// The type of the operands of each comparison, by its [`address`].
    comparisons: FxHashMap<usize, Ty>,
    /// How many arguments each function takes before it does anything, where that is several.
    arities: FxHashMap<Var, usize>,
    /// The record that `lazy` builds, once that has been used.
    lazy_record: Option<Con>,
    /// The members of the library's functors that are defined inside expressions.
    local_members: FxHashSet<Var>,
    /// The fields that updates and patterns have left out so far, which the tree spells out.
    implied_fields: usize,
    top_level_values: Vec<(Var, Ty)>,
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
    in_library: bool,
    /// In the library, the number of the file.
    library_file: usize,
    /// Whether this is inside an expression, and so may run many times.
    in_expression: bool,
    /// Whether this code has been checked before, as the body of a functor.
    repeated: bool,
}

impl<'a> Checker<'a> {
    fn new(library: &'a Library, text: &[u8], options: &Options) -> Checker<'a> {
        let line_ends = text.iter().enumerate().filter(|(_, byte)| **byte == b'\n');
        Checker {
            library,
            untyped: options.untyped,
            file: options.file_name.as_bytes().into(),
            line_starts: [0].into_iter().chain(line_ends.map(|(end, _)| end + 1)).collect(),
            types: Types::default(),
            scopes: Scopes::new(),
            modules: Modules::new(),
            context: Context { exception_path: Some(SmolStr::default()), ..Context::default() },
            type_variables: annotations::TypeVariables::default(),
            symbols: Symbols::new(),
            tags: FxHashMap::default(),
            tag_patterns: FxHashMap::default(),
            comparisons: FxHashMap::default(),
            library_files: FxHashMap::default(),
            arities: FxHashMap::default(),
            lazy_record: None,
            local_members: FxHashSet::default(),
            implied_fields: 0,
            top_level_values: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Runs `work` in `context`, and then comes back to the present one.
    fn within<T>(&mut self, context: Context, work: impl FnOnce(&mut Self) -> T) -> T {
        self.types.sees_library = context.in_library;
        let outer = std::mem::replace(&mut self.context, context);
        let result = stagewise_core::deep(|| work(self));
        self.types.sees_library = outer.in_library;
        self.context = outer;
        result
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
        if self.context.in_library { Span::LIBRARY } else { written }
    }

    fn place(&self, written: Span) -> Place {
        let Some(range) = self.span(written).range() else {
            return Place { file: Arc::from(*b"stdlib.ml"), line: 1, column: 0 };
        };
        let line = self.line_starts.partition_point(|&start| start <= range.start);
        let column = range.start - self.line_starts[line - 1];
        Place { file: self.file.clone(), line: line as u32, column: column as u32 }
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.context.in_library && !self.context.repeated {
            self.warnings.push(warning);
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
            let [found, expected] = self.types.describe_with_expansions([found, expected]);
            let error = Diagnostic::error(span, message(&found, &expected));
            self.type_error(match clash {
                Clash::Cyclic => error.with_help("the type would have to contain itself"),
                Clash::Tag(tag) => error.with_help(format!("only one of them allows `{tag}")),
                Clash::Different if found == expected => {
                    error.with_help("these are two different types with the same name")
                }
                Clash::Different => error,
            })?;
        }
        self.check_type_size(span)
    }

    fn check_type_size(&mut self, span: Span) -> Result<()> {
        if !std::mem::take(&mut self.types.overgrown) || self.untyped {
            return Ok(());
        }
        let message = match self.types.is_worn_out() {
            true => "the types up to here are too large to check within the limit on work".into(),
            false => format!("this type is too large: the limit is {TYPE_SIZE_LIMIT} parts"),
        };
        Err(Diagnostic::limit(span, message))
    }
}

/// What tells one node of a tree from every other, for as long as it lives.
fn address<T: ?Sized>(node: &T) -> usize {
    std::ptr::from_ref(node).cast::<()>().addr()
}

/// "1 argument", "2 arguments".
fn count_arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}
