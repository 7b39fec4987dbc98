//! The variables and constructors of a program.

use crate::{Nested, Notes, Span};
use smol_str::SmolStr;
use std::sync::Arc;

/// A variable. Each is bound in one place only, whatever its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// A number below [`Symbols::var_count`], for indexing tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What stands in a template for the variable at this position.
    pub(crate) fn hole(position: usize) -> Var {
        Var(position as u32)
    }
}

/// A constructor: the label of a block of fields. Tuples, records and arrays have one too.
///
/// The low bit says whether the block is mutable, so that a term knows its effects by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Con(u32);

impl Con {
    /// `(a, b)`, of any length.
    pub const TUPLE: Con = Con::new(0, false);
    /// `[| a; b |]`, of any length.
    pub const ARRAY: Con = Con::new(1, true);
    /// An array of characters that compares, hashes and prints as OCaml's `bytes`.
    pub const BYTES: Con = Con::new(2, true);
    /// `closure (code, x, y)`, of any length: a tuple that counts as a function.
    pub const CLOSURE: Con = Con::new(3, false);
    /// A place in a persistent store. Only `Store.alloc` makes one.
    pub const LOCATION: Con = Con::new(4, false);
    /// A value as seen in a persistent store. Only `Store.view` makes one.
    pub const VIEW: Con = Con::new(5, false);
    /// The record `{ mutable contents }`.
    pub const REF: Con = Con::new(6, true);
    /// `[]`
    pub const NIL: Con = Con::new(7, false);
    /// `head :: tail`
    pub const CONS: Con = Con::new(8, false);
    /// `None`
    pub const NONE: Con = Con::new(9, false);
    /// `Some x`
    pub const SOME: Con = Con::new(10, false);
    /// `Assert_failure (file, line, column)`, whose one field is a tuple.
    pub const ASSERT_FAILURE: Con = Con::new(12, false);
    /// `Match_failure (file, line, column)`, whose one field is a tuple.
    pub const MATCH_FAILURE: Con = Con::new(15, false);
    /// `Not_found`
    pub const NOT_FOUND: Con = Con::new(16, false);
    /// `Division_by_zero`
    pub const DIVISION_BY_ZERO: Con = Con::new(17, false);
    /// `Invalid_argument message`
    pub const INVALID_ARGUMENT: Con = Con::new(19, false);
    /// `Failure message`
    pub const FAILURE: Con = Con::new(20, false);

    const fn new(index: usize, mutable: bool) -> Con {
        Con((index as u32) << 1 | mutable as u32)
    }

    /// A number below the length of [`Symbols::constructors`], for indexing tables.
    /// The constructors of one datatype have consecutive numbers.
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether blocks with this label can change.
    pub fn is_mutable(self) -> bool {
        self.0 & 1 == 1
    }

    /// Whether every program has this constructor without declaring it.
    pub fn is_predefined(self) -> bool {
        self.index() <= Con::SOME.index() + PREDEFINED_EXCEPTIONS.len()
    }
}

/// In the order in which OCaml's `compare` puts them.
const PREDEFINED_EXCEPTIONS: [(&str, usize); 12] = [
    ("Undefined_recursive_module", 1),
    ("Assert_failure", 1),
    ("Sys_blocked_io", 0),
    ("Stack_overflow", 0),
    ("Match_failure", 1),
    ("Not_found", 0),
    ("Division_by_zero", 0),
    ("End_of_file", 0),
    ("Invalid_argument", 1),
    ("Failure", 1),
    ("Sys_error", 1),
    ("Out_of_memory", 0),
];

/// How the blocks of a constructor compare, hash and print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConKind {
    /// One of the cases of a variant type.
    Variant,
    /// An exception, or a case of any other extensible type.
    Exception,
    /// An exception declared in an expression. Its first field is a stamp that tells the
    /// evaluations of the declaration apart, and is never shown.
    LocalException,
    /// A polymorphic variant, with one field or none.
    Polymorphic,
    /// A record. An inline record is a record in the one field of a variant.
    Record,
    /// A function that has become data: `compare` fails on it, and it prints as `<fun>`.
    Function,
    /// A tuple, an array, bytes, a location or a view.
    Builtin,
    /// It makes no block, and stands in a pattern for a [`Nested`] one.
    Template,
}

/// A field of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name.
    pub name: SmolStr,
    /// Whether it can be assigned.
    pub mutable: bool,
}

/// What is known of a constructor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constructor {
    /// The name that values show. A polymorphic variant's starts with a backquote.
    pub name: SmolStr,
    /// How its blocks behave.
    pub kind: ConKind,
    /// How many fields its blocks have, where that is fixed. With none it is a constant.
    pub arity: Option<usize>,
    /// The number by which OCaml compares and hashes it: a variant's rank among the constant
    /// cases of its type or among the others, a polymorphic variant's hash, an exception's age.
    pub tag: i64,
    /// A record's fields.
    pub fields: Vec<Field>,
    /// Where it was declared.
    pub span: Span,
    datatype: Option<usize>,
    /// A template's pattern, and whether that reads state.
    template: Option<(Arc<Nested>, bool)>,
}

/// A closed family of constructors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Datatype {
    /// Its name.
    pub name: SmolStr,
    /// Its cases, in order.
    pub constructors: Vec<Con>,
}

#[derive(Clone, Debug)]
struct Variable {
    name: SmolStr,
    span: Span,
}

/// The tables that give meaning to a program's [`Var`]s and [`Con`]s. They only grow, so a
/// variable is the same variable in every later stage.
#[derive(Clone, Debug)]
pub struct Symbols {
    variables: Vec<Variable>,
    constructors: Vec<Constructor>,
    datatypes: Vec<Datatype>,
    is_as_written: bool,
    notes: Arc<Notes>,
}

impl Default for Symbols {
    fn default() -> Symbols {
        Symbols::new()
    }
}

impl Symbols {
    /// Tables with no variable, and only the predefined constructors.
    pub fn new() -> Symbols {
        let mut symbols = Symbols::empty();
        let span = Span::LIBRARY;
        for name in ["tuple", "array", "bytes", "closure", "location", "view"] {
            let kind = if name == "closure" { ConKind::Function } else { ConKind::Builtin };
            symbols.add(name, kind, None, 0, span);
        }
        symbols.declare_record("ref", vec![Field { name: "contents".into(), mutable: true }], span);
        symbols.declare_variant("list", [("[]", 0, span), ("::", 2, span)]);
        symbols.declare_variant("option", [("None", 0, span), ("Some", 1, span)]);
        for (name, arity) in PREDEFINED_EXCEPTIONS {
            symbols.declare_exception(name, arity, span);
        }
        symbols
    }

    pub(crate) fn empty() -> Symbols {
        Symbols {
            variables: vec![],
            constructors: vec![],
            datatypes: vec![],
            is_as_written: false,
            notes: Arc::default(),
        }
    }

    /// A new variable whose binder is written at `span`. The printer keeps its name if it can.
    ///
    /// A name may be qualified or an operator: `List.map`, `@`, `Ratio.+`. An unused variable
    /// named `_` or `()` is printed so.
    pub fn declare(&mut self, name: &str, span: Span) -> Var {
        self.variables.push(Variable { name: name.into(), span });
        Var(self.variables.len() as u32 - 1)
    }

    /// A new variable made by a pass. Its name gives way to the user's.
    pub fn fresh(&mut self, hint: &str) -> Var {
        self.declare(hint, Span::GENERATED)
    }

    /// A new variable with the name and origin of `var`.
    pub fn copy(&mut self, var: Var) -> Var {
        self.variables.push(self.variables[var.index()].clone());
        Var(self.variables.len() as u32 - 1)
    }

    /// Gives `var` another name.
    pub fn rename(&mut self, var: Var, name: &str) {
        self.variables[var.index()].name = name.into();
    }

    /// The name that `var` was given, which other variables may share.
    #[inline]
    pub fn name(&self, var: Var) -> &str {
        &self.variables[var.index()].name
    }

    /// Where the binder of `var` is written.
    #[inline]
    pub fn span(&self, var: Var) -> Span {
        self.variables[var.index()].span
    }

    /// Whether the program is for a person, and so stays as near to what was written as it can.
    /// Otherwise it is for a program, and is printed as version 1 of Core if its patterns are flat.
    #[doc(hidden)]
    pub fn is_as_written(&self) -> bool {
        self.is_as_written
    }

    /// A program that is no longer as it was written also loses its notes.
    #[doc(hidden)]
    pub fn set_as_written(&mut self, is_as_written: bool) {
        self.is_as_written = is_as_written;
        if !is_as_written {
            self.notes = Arc::default();
        }
    }

    /// The types and comments that the user wrote.
    #[doc(hidden)]
    pub fn notes(&self) -> &Notes {
        &self.notes
    }

    #[doc(hidden)]
    pub fn notes_mut(&mut self) -> &mut Notes {
        Arc::make_mut(&mut self.notes)
    }

    /// How many variables have been made.
    pub fn var_count(&self) -> usize {
        self.variables.len()
    }

    /// Declares a variant type from the name, arity and span of each case.
    pub fn declare_variant<'a>(
        &mut self,
        name: &str,
        cases: impl IntoIterator<Item = (&'a str, usize, Span)>,
    ) -> Vec<Con> {
        self.declare_datatype(name, ConKind::Variant, cases)
    }

    /// Declares a variant type whose values stand for functions.
    pub fn declare_functions<'a>(
        &mut self,
        name: &str,
        cases: impl IntoIterator<Item = (&'a str, usize, Span)>,
    ) -> Vec<Con> {
        self.declare_datatype(name, ConKind::Function, cases)
    }

    /// Declares a record type.
    pub fn declare_record(&mut self, name: &str, fields: Vec<Field>, span: Span) -> Con {
        let index = self.add(name, ConKind::Record, Some(fields.len()), 0, span).index();
        self.constructors[index].fields = fields;
        self.con(index)
    }

    /// Declares an exception, or a case of an extensible type.
    pub fn declare_exception(&mut self, name: &str, arity: usize, span: Span) -> Con {
        self.add(name, ConKind::Exception, Some(arity), self.constructors.len() as i64, span)
    }

    /// Declares an exception whose blocks hold a stamp and then `arity` fields.
    pub fn declare_local_exception(&mut self, name: &str, arity: usize, span: Span) -> Con {
        let age = self.constructors.len() as i64;
        self.add(name, ConKind::LocalException, Some(arity + 1), age, span)
    }

    /// Declares the polymorphic variant `label`, given without its backquote. Callers declare each
    /// pair of `label` and `has_argument` once.
    pub fn declare_polymorphic(&mut self, label: &str, has_argument: bool) -> Con {
        let hash = label.bytes().fold(0u32, |h, b| h.wrapping_mul(223).wrapping_add(b.into()));
        let tag = i64::from((hash << 1) as i32 >> 1);
        let arity = Some(usize::from(has_argument));
        self.add(&format!("`{label}"), ConKind::Polymorphic, arity, tag, Span::GENERATED)
    }

    pub(crate) fn declare_template(&mut self, pattern: Nested, holes: usize) -> Con {
        let index = self.add("", ConKind::Template, Some(holes), 0, Span::GENERATED).index();
        let reads_state = pattern.reads_state();
        self.constructors[index].template = Some((Arc::new(pattern), reads_state));
        self.con(index)
    }

    /// The pattern that `con` stands for, with a hole for each variable, if it is a template.
    pub(crate) fn template(&self, con: Con) -> Option<&Nested> {
        self.constructors.get(con.index())?.template.as_ref().map(|(pattern, _)| &**pattern)
    }

    /// What is known of `con`.
    pub fn constructor(&self, con: Con) -> &Constructor {
        &self.constructors[con.index()]
    }

    /// Every constructor, in order of [`Con::index`].
    pub fn constructors(&self) -> impl ExactSizeIterator<Item = Con> + '_ {
        (0..self.constructors.len()).map(|index| self.con(index))
    }

    /// The closed family that `con` belongs to, if any.
    pub fn datatype(&self, con: Con) -> Option<&Datatype> {
        self.constructor(con).datatype.map(|index| &self.datatypes[index])
    }

    fn con(&self, index: usize) -> Con {
        let is_array = index == Con::ARRAY.index() || index == Con::BYTES.index();
        let Constructor { fields, template, .. } = &self.constructors[index];
        let reads_state = matches!(template, Some((_, true)));
        Con::new(index, is_array || reads_state || fields.iter().any(|field| field.mutable))
    }

    fn add(
        &mut self,
        name: &str,
        kind: ConKind,
        arity: Option<usize>,
        tag: i64,
        span: Span,
    ) -> Con {
        let name = name.into();
        let fields = vec![];
        self.constructors.push(Constructor {
            name,
            kind,
            arity,
            tag,
            fields,
            span,
            datatype: None,
            template: None,
        });
        self.con(self.constructors.len() - 1)
    }

    fn declare_datatype<'a>(
        &mut self,
        name: &str,
        kind: ConKind,
        cases: impl IntoIterator<Item = (&'a str, usize, Span)>,
    ) -> Vec<Con> {
        let mut constants = 0;
        let mut blocks = 0;
        let mut constructors = vec![];
        for (case, arity, span) in cases {
            let rank = if arity == 0 { &mut constants } else { &mut blocks };
            let con = self.add(case, kind, Some(arity), *rank, span);
            *rank += 1;
            self.constructors[con.index()].datatype = Some(self.datatypes.len());
            constructors.push(con);
        }
        self.datatypes.push(Datatype { name: name.into(), constructors: constructors.clone() });
        constructors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_named_constructors_are_where_the_table_puts_them() {
        let symbols = Symbols::new();
        let all: Vec<Con> = symbols.constructors().collect();
        for (con, name) in [
            (Con::BYTES, "bytes"),
            (Con::VIEW, "view"),
            (Con::REF, "ref"),
            (Con::CONS, "::"),
            (Con::SOME, "Some"),
            (Con::ASSERT_FAILURE, "Assert_failure"),
            (Con::MATCH_FAILURE, "Match_failure"),
            (Con::NOT_FOUND, "Not_found"),
            (Con::DIVISION_BY_ZERO, "Division_by_zero"),
            (Con::INVALID_ARGUMENT, "Invalid_argument"),
            (Con::FAILURE, "Failure"),
        ] {
            assert_eq!(symbols.constructor(con).name, name);
            assert_eq!(all[con.index()], con);
        }
        assert!(all.iter().all(|con| con.is_predefined()));
    }
}
