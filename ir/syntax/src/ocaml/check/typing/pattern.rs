//! Patterns.
//!
//! The variable of `p as x` does not get the type of the value, but the most general type of what
//! `p` fits, so that `Error _ as e` can be returned at another `result` type. The functions here
//! `rebuild` that type when they are under an `as`, and otherwise give back the expected one.

use super::data::check_arity;
use super::declarations::check_distinct;
use super::gadts::Refinements;
use super::lists::Spine;
use super::*;
use crate::ocaml::ast::{Path, PatternKind as Written};

/// The variables that some patterns bind.
#[derive(Default)]
pub struct Binders<'a> {
    pub list: Vec<Binder<'a>>,
    /// The types and modules that they bind.
    pub others: Vec<(Space, &'a Name, Entry<'a>)>,
    pub refinements: Refinements,
    /// The path of the module, if the variables are its members.
    pub prefix: SmolStr,
    /// Whether the patterns have a polymorphic variant.
    pub has_tags: bool,
    /// What the earlier sides of the enclosing or-patterns bind.
    twins: Vec<Binder<'a>>,
}

#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub name: &'a Name,
    pub var: Var,
    pub ty: Ty,
}

impl Binders<'_> {
    pub fn of_members(prefix: SmolStr) -> Self {
        Binders { prefix, ..Binders::default() }
    }
}

impl<'a> Typer<'a> {
    /// Checks that `written` takes values of type `expected`.
    pub(super) fn pattern(
        &mut self,
        written: &'a ast::Pattern,
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<Pattern> {
        Ok(self.pattern_and_type(written, expected, binders, false)?.0)
    }

    /// Brings `binders` into scope, as polymorphic as their levels allow.
    pub(super) fn bind_all(&mut self, binders: &Binders<'a>) -> Result<()> {
        check_distinct("variable", binders.list.iter().map(|binder| binder.name))?;
        for binder in &binders.list {
            self.types.generalize(binder.ty);
            self.bind_value(&binder.name.text, binder.ty, Meaning::Var(binder.var));
        }
        Ok(())
    }

    pub(super) fn expect_pattern(&mut self, at: Span, found: Ty, expected: Ty) -> Result<()> {
        self.unify(at, found, expected, mismatch)
    }

    fn pattern_and_type(
        &mut self,
        written: &'a ast::Pattern,
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        let at = written.span;
        let span = self.span(written.span);
        let plain = |kind| (Pattern::new(span, kind), expected);
        deep(|| match &*written.kind {
            Written::Any => Ok(plain(PatternKind::Any)),
            Written::Var(name) => Ok(plain(PatternKind::Var(self.binder(name, expected, binders)))),
            Written::Alias(inner, name) => {
                let (inner, ty) =
                    self.deeper(|c| c.pattern_and_type(inner, expected, binders, true))?;
                let var = self.binder(name, ty, binders);
                Ok((Pattern::new(span, PatternKind::Alias(inner, var)), ty))
            }
            Written::Const(constant) => {
                let found = self.types.base(TypeId::of_constant(constant));
                self.expect_pattern(at, found, expected)?;
                Ok(plain(PatternKind::Const(constant.clone())))
            }
            Written::Range(a, b) => {
                let found = self.types.base(TypeId::CHAR);
                self.expect_pattern(at, found, expected)?;
                Ok(plain(PatternKind::Range(*a.min(b), *a.max(b))))
            }
            Written::Tuple(parts) => self.tuple_pattern(at, parts, expected, binders, rebuild),
            Written::Construct(path, argument) => {
                self.constructor_pattern(at, path, argument.as_ref(), expected, binders, rebuild)
            }
            Written::Variant(name, argument) => {
                self.tag_pattern(at, &name.text, argument.as_ref(), expected, binders, rebuild)
            }
            Written::VariantsOf(path) => self.tags_pattern(at, path, expected, binders),
            Written::List(elements) => {
                Ok((self.list_pattern(at, elements, expected, binders)?, expected))
            }
            Written::Array(elements) => {
                self.array_pattern(at, elements, expected, binders).map(plain)
            }
            Written::Record(fields) => {
                self.record_pattern(at, fields, expected, binders).map(plain)
            }
            Written::Or(..) => self.alternatives(&flatten_or(written), expected, binders, rebuild),
            Written::Constraint(inner, annotation) => {
                let stated = self.annotation(annotation)?;
                self.expect_pattern(at, stated, expected)?;
                Ok((self.pattern(inner, stated, binders)?, stated))
            }
            Written::Lazy(inner) => self.lazy_pattern(at, inner, expected, binders).map(plain),
            Written::Exception(_) => {
                Err(Diagnostic::error(at, "an exception pattern must be a whole case of a `match`"))
            }
            Written::Unpack(name) => {
                Ok((self.unpack_pattern(at, name, expected, binders)?, expected))
            }
            Written::Effect(_) => Err(Diagnostic::error(
                at,
                "an effect pattern must be a whole case of a `match` or a `try`",
            )),
            Written::Existentials(..) => {
                Err(Diagnostic::error(at, "only a constructor can name the types that it hides"))
            }
            Written::Open(path, inner) => self.scoped(|c| {
                let module = c.lookup_module(path)?;
                c.open(path.span, module, false)?;
                c.pattern_and_type(inner, expected, binders, rebuild)
            }),
        })
    }

    fn binder(&mut self, name: &'a Name, ty: Ty, binders: &mut Binders<'a>) -> Var {
        let twin = binders.twins.iter().rfind(|twin| twin.name.text == name.text);
        let var = twin.map(|twin| twin.var).unwrap_or_else(|| {
            let hidden = name.text.strip_prefix('_').filter(|_| self.context.in_library());
            let shown = hidden.unwrap_or(&name.text);
            let span = self.span(name.span);
            match &*binders.prefix {
                "" => self.lower.symbols.declare(shown, span),
                prefix => self.lower.symbols.declare(&[prefix, shown].concat(), span),
            }
        });
        self.note_binder(name.span, ty);
        binders.list.push(Binder { name, var, ty });
        var
    }

    /// `p | q | …`, where each side binds the same variables at the same types.
    pub(super) fn alternatives(
        &mut self,
        sides: &[&'a ast::Pattern],
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        if let [only] = sides {
            return self.pattern_and_type(only, expected, binders, rebuild);
        }
        let start = binders.list.len();
        let outer_twins = binders.twins.len();
        let mut so_far: Option<(Pattern, Ty, Vec<Binder>)> = None;
        for (index, side) in sides.iter().enumerate() {
            let at = sides[0].span.to(side.span);
            let count = binders.list.len() - start;
            self.budget.charge(at, Work::Revisits, count.saturating_mul(binders.twins.len()))?;
            let checked = self.side(side, expected, binders, rebuild);
            let own = binders.list.split_off(start + count);
            let is_only_hope = so_far.is_none() && index + 1 == sides.len();
            if !is_only_hope && std::mem::take(&mut binders.refinements.is_impossible) {
                continue;
            }
            let (pattern, side_type) = checked?;
            so_far = Some(match so_far {
                None => {
                    binders.twins.extend(&own);
                    binders.list.extend(&own);
                    (pattern, side_type, own)
                }
                Some((whole, mut ty, first)) => {
                    self.check_same_variables(at, &first, &own)?;
                    // The sides may take a GADT at different indices.
                    if !binders.refinements.is_local {
                        self.expect_pattern(side.span, side_type, ty)?;
                    } else if self.types.unify(side_type, ty).is_err() {
                        ty = expected;
                    }
                    (Pattern::new(self.span(at), PatternKind::Or(whole, pattern)), ty, first)
                }
            });
        }
        binders.twins.truncate(outer_twins);
        let (whole, ty, _) = so_far.expect("the last side is never passed over alone");
        Ok((whole, ty))
    }

    /// One side of a `|`. What it learns about types need not hold for the other.
    fn side(
        &mut self,
        written: &'a ast::Pattern,
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        let (mark, others) = (self.types.equations.mark(), binders.others.len());
        let checked = self.pattern_and_type(written, expected, binders, rebuild);
        self.types.equations.retract(mark);
        if let Some((_, name, _)) = binders.others.drain(others..).find(|it| it.0 == Space::Module)
        {
            return Err(Diagnostic::unsupported(name.span, "a module that an or-pattern binds"));
        }
        checked
    }

    fn check_same_variables(&mut self, at: Span, left: &[Binder], right: &[Binder]) -> Result<()> {
        check_distinct("variable", right.iter().map(|binder| binder.name))?;
        for (one_side, other_side) in [(left, right), (right, left)] {
            for Binder { name, var, ty } in one_side {
                let Some(twin) = other_side.iter().find(|twin| twin.var == *var) else {
                    let message = format!("the variable {name} must be on both sides of this `|`");
                    return Err(Diagnostic::error(at, message));
                };
                self.unify(at, *ty, twin.ty, |left, right| {
                    format!(
                        "the variable {name} has type {left} on one side, but {right} on the other"
                    )
                })?;
            }
        }
        Ok(())
    }

    fn parts(
        &mut self,
        written: &'a [ast::Pattern],
        types: &[Ty],
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Vec<Pattern>, Vec<Ty>)> {
        let each = written.iter().zip(types);
        each.map(|(part, &ty)| self.pattern_and_type(part, ty, binders, rebuild)).collect()
    }

    fn tuple_pattern(
        &mut self,
        at: Span,
        parts: &'a [ast::Pattern],
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        let types = self.types.fresh_list(parts.len());
        let found = self.types.tuple(&types);
        self.expect_pattern(at, found, expected)?;
        let (parts, types) = self.parts(parts, &types, binders, rebuild)?;
        let ty = if rebuild { self.types.tuple(&types) } else { expected };
        Ok((Pattern::new(self.span(at), PatternKind::Construct(Con::TUPLE, parts)), ty))
    }

    fn array_pattern(
        &mut self,
        at: Span,
        elements: &'a [ast::Pattern],
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<PatternKind> {
        let element = self.types.fresh();
        let found = self.types.named(TypeId::ARRAY, &[element]);
        self.expect_pattern(at, found, expected)?;
        let elements = elements.iter().map(|written| self.pattern(written, element, binders));
        Ok(PatternKind::Construct(Con::ARRAY, elements.collect::<Result<_>>()?))
    }

    fn list_pattern(
        &mut self,
        at: Span,
        elements: &'a [ast::Pattern],
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<Pattern> {
        let Spine { cells, end } = self.spine(at, elements.len(), expected, |c, one, ty| {
            c.open_constructor(at, one, ty, binders)
        })?;
        let heads = elements
            .iter()
            .zip(&cells)
            .map(|(written, (_, ty))| self.pattern(written, *ty, binders));
        let heads = heads.collect::<Result<Vec<_>>>()?;
        let span = self.span(at);
        let cons = |tail, (head, (cell, _)): (Pattern, (Representation, Ty))| {
            cell.pattern(span, vec![head, tail])
        };
        Ok(heads.into_iter().zip(cells).rfold(end.pattern(span, vec![]), cons))
    }

    fn constructor_pattern(
        &mut self,
        at: Span,
        path: &'a Path,
        mut argument: Option<&'a ast::Pattern>,
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        let constructor = self.choose_constructor(path, expected)?;
        let span = self.span(at);
        let mut existentials = None;
        if let Some(whole) = argument {
            let (names, annotated) = match &*whole.kind {
                Written::Existentials(names, annotated) => (&names[..], annotated),
                _ => (&[][..], whole),
            };
            // The annotation of `C (x, y : a * b)` is for the arguments together.
            if !names.is_empty() || constructor.arguments.len() > 1 {
                existentials = Some((names, annotated));
                argument = Some(match &*annotated.kind {
                    Written::Constraint(inner, _) => inner,
                    _ => annotated,
                });
            }
        }
        let arguments = match argument.map(|argument| (argument, &*argument.kind)) {
            Some((_, Written::Any)) => None,
            Some((_, Written::Tuple(parts))) if constructor.arguments.len() > 1 => Some(&parts[..]),
            Some((only, _)) => Some(std::slice::from_ref(only)),
            None => Some(&[][..]),
        };
        match arguments {
            Some(given) => check_arity(at, &constructor, given.len())?,
            None => self.budget.charge(at, Work::ImpliedFields, constructor.arguments.len())?,
        }
        let types = self.open_constructor(at, &constructor, expected, binders)?;
        if let Some((names, annotated)) = existentials {
            self.name_existentials(names, annotated, &types, binders)?;
        }
        let (fields, types) = match arguments {
            Some(arguments) => self.parts(arguments, &types, binders, rebuild)?,
            None => (types.iter().map(|_| Pattern::new(span, PatternKind::Any)).collect(), types),
        };
        let mut ty = expected;
        if rebuild && !constructor.private && !self.types.hides_types(&constructor) {
            let (parameters, result) = self.types.instantiate_constructor(&constructor);
            for (parameter, given) in parameters.into_iter().zip(types) {
                self.expect_pattern(at, given, parameter)?;
            }
            ty = result;
        }
        Ok((constructor.representation.pattern(span, fields), ty))
    }

    /// The tag is so far only allowed. `settle_tags` decides more when it has seen every case.
    fn tag_pattern(
        &mut self,
        at: Span,
        name: &'a str,
        argument: Option<&'a ast::Pattern>,
        expected: Ty,
        binders: &mut Binders<'a>,
        rebuild: bool,
    ) -> Result<(Pattern, Ty)> {
        let content = argument.map(|_| self.types.fresh());
        let found = self.types.open_variant(name, Tag { required: false, argument: content });
        self.expect_pattern(at, found, expected)?;
        self.check_tag_is_possible(at, name, expected)?;
        let written = argument.map_or(&[][..], std::slice::from_ref);
        let (fields, types) = self.parts(written, content.as_slice(), binders, rebuild)?;
        let tag = Tag { required: true, argument: types.first().copied() };
        let ty = if rebuild { self.types.open_variant(name, tag) } else { expected };
        binders.has_tags = true;
        Ok((self.tag_node(at, name, fields, expected), ty))
    }

    fn check_tag_is_possible(&mut self, at: Span, name: &str, ty: Ty) -> Result<()> {
        let Shape::Variant(row) = self.types.head(ty) else { return Ok(()) };
        let row = self.types.row(row);
        if row.tags.contains_key(name) || !row.is_exact() {
            return Ok(());
        }
        let [ty] = self.types.describe_together([ty]);
        self.type_error(Diagnostic::error(at, format!("the type {ty} has no tag `{name}")))
    }

    fn tag_node(&mut self, at: Span, name: &'a str, fields: Vec<Pattern>, ty: Ty) -> Pattern {
        let con = self.lower.tag(name, !fields.is_empty());
        let pattern = Pattern::new(self.span(at), PatternKind::Construct(con, fields));
        self.tag_patterns.insert(address(&*pattern.kind), (name, ty));
        pattern
    }

    /// `#t` is `` `A | `B _ | … `` for the tags of `t`.
    fn tags_pattern(
        &mut self,
        at: Span,
        path: &'a Path,
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<(Pattern, Ty)> {
        let id = self.lookup_type(path)?;
        let span = self.span(at);
        let arguments = self.types.fresh_list(self.types[id].parameters.len());
        let named = self.types.named(id, &arguments);
        let row = Row { closed: false, ..self.exact_row(at, named)? };
        let mut allowed = row.clone();
        allowed.tags.values_mut().for_each(|tag| tag.required = false);
        let found = self.types.variant(allowed);
        self.expect_pattern(at, found, expected)?;
        binders.has_tags = true;
        let sides = row.tags.iter().map(|(name, tag)| {
            let fields = tag.argument.map(|_| Pattern::new(span, PatternKind::Any));
            self.tag_node(at, name, fields.into_iter().collect(), expected)
        });
        match sides.reduce(|left, right| Pattern::new(span, PatternKind::Or(left, right))) {
            Some(pattern) => Ok((pattern, self.types.variant(row))),
            None => Err(Diagnostic::error(at, format!("the type {path} has no tags"))),
        }
    }

    fn record_pattern(
        &mut self,
        at: Span,
        written: &'a [(Path, ast::Pattern)],
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<PatternKind> {
        let paths: Vec<&Path> = written.iter().map(|(path, _)| path).collect();
        let used = self.choose_record(&paths, expected, false)?;
        self.expect_pattern(at, used.ty, expected)?;
        self.budget.charge(at, Work::ImpliedFields, used.record.fields.len() - written.len())?;
        let any = |_| Pattern::new(self.span(at), PatternKind::Any);
        let mut fields: Vec<Pattern> = used.record.fields.iter().map(any).collect();
        let numbered =
            written.iter().map(|(f, field)| (used.record.positions[&*f.name.text], field));
        let mut numbered: Vec<_> = numbered.collect();
        // The equations of a field hold in those that are declared after it.
        if self.types.has_empty_cases {
            numbered.sort_by_key(|(index, _)| *index);
        }
        for (index, field) in numbered {
            // The variables of a polymorphic field stay deeper than the record, and so general.
            fields[index] = self.deeper(|c| {
                let ty = c.types.field_type(&used, index, &[]);
                c.pattern(field, ty, binders)
            })?;
        }
        Ok(PatternKind::Construct(used.record.con, fields))
    }

    fn lazy_pattern(
        &mut self,
        at: Span,
        inner: &'a ast::Pattern,
        expected: Ty,
        binders: &mut Binders<'a>,
    ) -> Result<PatternKind> {
        let content = self.types.fresh();
        let found = self.lazy_type(content)?;
        self.expect_pattern(at, found, expected)?;
        let force = self.library_function("Lazy", "force")?;
        Ok(PatternKind::Lazy(force, self.pattern(inner, content, binders)?))
    }
}

pub fn mismatch(found: &str, expected: &str) -> String {
    format!("this pattern takes values of type {found}, but is given {expected}")
}

/// The sides of `p | q | …`, from left to right.
pub fn flatten_or(pattern: &ast::Pattern) -> Vec<&ast::Pattern> {
    let mut sides = vec![];
    let mut pending = vec![];
    let mut next = Some(pattern);
    while let Some(pattern) = next {
        if let Written::Or(left, right) = &*pattern.kind {
            pending.push(right);
            next = Some(left);
        } else {
            sides.push(pattern);
            next = pending.pop();
        }
    }
    sides
}
