//! The outline of an OCaml text: which range of it is a phrase, an expression, a pattern…
//!
//! It is for tools that edit a program as text, such as the shrinker, and need no more than that.

use crate::ocaml::ast::*;
use stagewise_core::{Diagnostic, Span, deep};
use std::ops::Range;

/// What a piece of the text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The whole text.
    File,
    /// A phrase of a file, a structure or a signature.
    Phrase,
    /// `let f x = e` or `and f x = e`: a pattern, any parameters and annotation, and a value.
    Binding,
    /// `p when g -> e`
    Case,
    /// A field of a record or of its type or pattern. It starts with the field's name.
    Field,
    /// A pattern.
    Pattern,
    /// `x`
    Variable,
    /// `1`
    Constant,
    /// `let … in e`: bindings and a body.
    Let,
    /// `fun x y -> e`: parameters and a body.
    Fun,
    /// `f a b`: a function and its arguments.
    Apply,
    /// `a; b`
    Sequence,
    /// `a, b`
    Tuple,
    /// `if`, `match`, `try`, `function`, and whatever else reaches as far right as it can.
    Open,
    /// Any other expression.
    Operation,
    /// Anything else: a type, a constructor's declaration, a module.
    Other,
}

impl Role {
    /// Whether such a piece is an expression.
    pub fn is_expression(self) -> bool {
        use Role::*;
        !matches!(self, File | Phrase | Binding | Case | Field | Pattern | Other)
    }
}

/// A range of the text, with any parentheses round it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece {
    /// What it is.
    pub role: Role,
    /// Where it is.
    pub range: Range<usize>,
    /// The indices of the pieces directly inside it, in order. They never overlap.
    pub parts: Vec<usize>,
}

/// The pieces of an OCaml text, each before its parts, starting with the [`Role::File`].
pub fn outline(text: &[u8]) -> Result<Vec<Piece>, Diagnostic> {
    let items = crate::ocaml::parse(text)?;
    let mut pieces = vec![];
    Outliner { text }.add(&mut pieces, Role::File, 0..text.len(), Content::Items(&items));
    Ok(pieces)
}

/// What a piece is made of.
#[derive(Clone, Copy)]
enum Content<'t> {
    Nothing,
    Items(&'t [Item]),
    Item(&'t Item),
    Module(&'t Module),
    Signature(&'t ModuleType),
    Declaration(&'t TypeDeclaration),
    Binding(&'t Binding),
    Case(&'t Case),
    Expr(&'t Expr),
    Pattern(&'t Pattern),
    /// Just this expression, as the value of a field or a labelled argument.
    Holding(&'t Expr),
}

type Part<'t> = (Role, Range<usize>, Content<'t>);

struct Outliner<'t> {
    text: &'t [u8],
}

impl<'t> Outliner<'t> {
    fn add(&self, pieces: &mut Vec<Piece>, role: Role, range: Range<usize>, content: Content<'t>) {
        let index = pieces.len();
        let mut position = range.start;
        let end = range.end;
        pieces.push(Piece { role, range, parts: vec![] });
        let mut parts = self.parts(content);
        parts.sort_by_key(|(_, range, _)| range.start);
        for (role, range, content) in parts {
            // Sugar makes nodes that share their text with others.
            if position <= range.start && range.start < range.end && range.end <= end {
                position = range.end;
                let part = pieces.len();
                pieces[index].parts.push(part);
                deep(|| self.add(pieces, role, range, content));
            }
        }
    }

    fn parts(&self, content: Content<'t>) -> Vec<Part<'t>> {
        match content {
            Content::Nothing => vec![],
            Content::Items(items) => items.iter().map(phrase).collect(),
            Content::Item(item) => item_parts(item),
            Content::Module(module) => module_parts(module),
            Content::Signature(signature) => match &*signature.kind {
                ModuleTypeKind::Signature(specifications) => {
                    specifications.iter().map(|s| leaf(Role::Phrase, s.span)).collect()
                }
                _ => vec![],
            },
            Content::Declaration(declaration) => declaration_parts(declaration),
            Content::Binding(binding) => {
                let mut parts = vec![pattern(&binding.pattern)];
                parts.extend(binding.annotation.iter().map(|ty| leaf(Role::Other, ty.span)));
                self.function_parts(parts, &binding.value)
            }
            Content::Case(case) => {
                let expressions = case.guard.iter().chain([&case.body]).map(expr);
                [pattern(&case.pattern)].into_iter().chain(expressions).collect()
            }
            Content::Expr(whole) => self.expr_parts(whole),
            Content::Pattern(whole) => pattern_parts(whole),
            Content::Holding(value) => vec![expr(value)],
        }
    }

    /// Adds the parameters that follow `parts` without a `fun` of their own, and then the body.
    fn function_parts(&self, mut parts: Vec<Part<'t>>, mut rest: &'t Expr) -> Vec<Part<'t>> {
        loop {
            let before = parts.last().map_or(0, |(_, range, _)| range.end);
            let is_in_head = |span: Span| {
                let between = self.text.get(before..range(span).start).unwrap_or_default();
                !between.contains(&b'=') && !between.contains(&b'>')
            };
            match &*rest.kind {
                ExprKind::Fun(parameter, body) if is_in_head(parameter.pattern.span) => {
                    parts.push(self.parameter(parameter));
                    rest = body;
                }
                ExprKind::Constraint(body, ty) if is_in_head(ty.span) => {
                    parts.push(leaf(Role::Other, ty.span));
                    rest = body;
                }
                ExprKind::NewType(name, body) if is_in_head(name.span) => rest = body,
                _ => break parts.push(expr(rest)),
            }
        }
        parts
    }

    fn parameter(&self, parameter: &'t Parameter) -> Part<'t> {
        if parameter.label == Label::Positional {
            return pattern(&parameter.pattern);
        }
        let last = parameter.default.as_ref().map_or(parameter.pattern.span, |value| value.span);
        (Role::Pattern, self.with_label(parameter.pattern.span.to(last)), Content::Nothing)
    }

    /// Widens a range to take in the `~name:` or `?(` before it, and the bracket that closes that.
    fn with_label(&self, span: Span) -> Range<usize> {
        let Range { start, mut end } = range(span);
        let upto = self.text.get(..=start).unwrap_or_default();
        let label = upto.iter().rposition(|byte| b"~?".contains(byte)).unwrap_or(start);
        if self.text[label..start].contains(&b'(') {
            end += self.text[end..].iter().position(|byte| *byte == b')').map_or(0, |at| at + 1);
        }
        label..end
    }

    fn expr_parts(&self, whole: &'t Expr) -> Vec<Part<'t>> {
        use ExprKind::*;
        let cases = |cases: &'t [self::Case]| {
            let span = |case: &self::Case| case.pattern.span.to(case.body.span);
            cases.iter().map(move |case| (Role::Case, range(span(case)), Content::Case(case)))
        };
        match &*whole.kind {
            Var(_) | Const(_) | Unreachable => vec![],
            Let(group, body) => bindings(group).chain([expr(body)]).collect(),
            LetOperator(group, body) => {
                let parts = group.iter().flat_map(|one| [pattern(&one.pattern), expr(&one.value)]);
                parts.chain([expr(body)]).collect()
            }
            Fun(parameter, body) => self.function_parts(vec![self.parameter(parameter)], body),
            Function(all) => cases(all).collect(),
            Match(a, all) | Try(a, all) => [expr(a)].into_iter().chain(cases(all)).collect(),
            Apply(function, arguments) => {
                let arguments = arguments.iter().map(|(label, argument)| match label {
                    Label::Positional => expr(argument),
                    _ => (Role::Other, self.with_label(argument.span), Content::Holding(argument)),
                });
                is_prefix(whole).then(|| expr(function)).into_iter().chain(arguments).collect()
            }
            Construct(name, Some(pair)) if name.name.text == "::" => self.expr_parts(pair),
            Construct(_, argument) | Variant(_, argument) => argument.iter().map(expr).collect(),
            Tuple(all) | List(all) | Array(all) => all.iter().map(expr).collect(),
            Record(base, fields) => {
                let fields = fields.iter().map(|(name, value)| {
                    (Role::Field, range(name.span.to(value.span)), Content::Holding(value))
                });
                base.iter().map(expr).chain(fields).collect()
            }
            If(a, b, c) => [a, b].into_iter().chain(c).map(expr).collect(),
            Sequence(a, b) | While(a, b) | SetField(a, _, b) => vec![expr(a), expr(b)],
            For { first, last, body, .. } => vec![expr(first), expr(last), expr(body)],
            Pack(inner) => vec![module(inner)],
            LetModule(_, inner, body) | Open(inner, body) => vec![module(inner), expr(body)],
            NewType(_, a) | Field(a, _) | Constraint(a, _) | Coerce(a, ..) => vec![expr(a)],
            Assert(a) | Lazy(a) | LetException(_, a) => vec![expr(a)],
        }
    }
}

fn item_parts(item: &Item) -> Vec<Part<'_>> {
    match &item.kind {
        ItemKind::Expr(value) => vec![expr(value)],
        ItemKind::Let(group) => bindings(group).collect(),
        ItemKind::Types { declarations, .. } => {
            let all = declarations.iter();
            all.map(|one| (Role::Other, range(one.span), Content::Declaration(one))).collect()
        }
        ItemKind::Module(name, inner) => {
            [leaf(Role::Other, name.span)].into_iter().chain(module_parts(inner)).collect()
        }
        ItemKind::RecursiveModules(group) => {
            group.iter().flat_map(|one| [signature(&one.signature), module(&one.body)]).collect()
        }
        ItemKind::ModuleType(_, definition) => definition.iter().map(signature).collect(),
        ItemKind::Open(inner) | ItemKind::Include(inner) => module_parts(inner),
        ItemKind::External(..) | ItemKind::Extension(_) | ItemKind::Exception(_) => vec![],
    }
}

fn module_parts(whole: &Module) -> Vec<Part<'_>> {
    deep(|| match &*whole.kind {
        ModuleKind::Path(_) => vec![],
        ModuleKind::Unpack(package) => vec![expr(package)],
        ModuleKind::Structure(items) => items.iter().map(phrase).collect(),
        ModuleKind::Functor(parameter, body) => {
            parameter.iter().map(|(_, ty)| signature(ty)).chain(module_parts(body)).collect()
        }
        ModuleKind::Apply(functor, argument) => vec![module(functor), module(argument)],
        ModuleKind::Constraint(inner, ty) => {
            [signature(ty)].into_iter().chain(module_parts(inner)).collect()
        }
    })
}

fn declaration_parts(declaration: &TypeDeclaration) -> Vec<Part<'_>> {
    let field = |field: &Field| leaf(Role::Field, field.name.span.to(field.annotation.span));
    let constructor = |case: &Constructor| match &case.kind {
        ConstructorKind::Tuple(types) => {
            vec![leaf(Role::Other, types.iter().fold(case.name.span, |span, ty| span.to(ty.span)))]
        }
        ConstructorKind::Record(fields) => fields.iter().map(field).collect(),
        ConstructorKind::Rebind(_) => vec![],
    };
    match &declaration.definition {
        TypeDefinition::Variant(cases) => cases.iter().flat_map(constructor).collect(),
        TypeDefinition::Record(fields) => fields.iter().map(field).collect(),
        TypeDefinition::Abstract | TypeDefinition::Extensible => vec![],
    }
}

fn pattern_parts(whole: &Pattern) -> Vec<Part<'_>> {
    use PatternKind::*;
    match &*whole.kind {
        Any | Var(_) | Const(_) | Range(..) | VariantsOf(_) | Unpack(_) => vec![],
        Construct(name, Some(pair)) if name.name.text == "::" => pattern_parts(pair),
        Construct(_, argument) | Variant(_, argument) => argument.iter().map(pattern).collect(),
        Tuple(all) | List(all) | Array(all) => all.iter().map(pattern).collect(),
        Record(fields) => {
            fields.iter().map(|(name, p)| leaf(Role::Field, name.span.to(p.span))).collect()
        }
        Or(a, b) => vec![pattern(a), pattern(b)],
        Effect(pair) => pattern_parts(pair),
        Existentials(_, a) => vec![pattern(a)],
        Alias(a, _) | Constraint(a, _) | Lazy(a) | Exception(a) | Open(_, a) => vec![pattern(a)],
    }
}

/// Whether an application has its function in front, unlike `a + b` and `a.(i)`.
fn is_prefix(application: &Expr) -> bool {
    let ExprKind::Apply(function, arguments) = &*application.kind else { return false };
    arguments.first().is_some_and(|(_, first)| range(function.span).end <= range(first.span).start)
}

fn expr(whole: &Expr) -> Part<'_> {
    use ExprKind::*;
    let role = match &*whole.kind {
        Var(_) => Role::Variable,
        Const(_) | Construct(_, None) => Role::Constant,
        Let(..) => Role::Let,
        Fun(..) => Role::Fun,
        Apply(..) if is_prefix(whole) => Role::Apply,
        Sequence(..) => Role::Sequence,
        Tuple(_) => Role::Tuple,
        If(..) | Match(..) | Try(..) | Function(_) | NewType(..) => Role::Open,
        LetOperator(..) | LetModule(..) | LetException(..) => Role::Open,
        _ => Role::Operation,
    };
    (role, range(whole.span), Content::Expr(whole))
}

fn bindings(group: &Bindings) -> impl Iterator<Item = Part<'_>> {
    group.bindings.iter().map(|one| (Role::Binding, range(one.span), Content::Binding(one)))
}

fn phrase(item: &Item) -> Part<'_> {
    (Role::Phrase, range(item.span), Content::Item(item))
}

fn pattern(whole: &Pattern) -> Part<'_> {
    (Role::Pattern, range(whole.span), Content::Pattern(whole))
}

fn module(whole: &Module) -> Part<'_> {
    (Role::Other, range(whole.span), Content::Module(whole))
}

fn signature(whole: &ModuleType) -> Part<'_> {
    (Role::Other, range(whole.span), Content::Signature(whole))
}

fn leaf<'t>(role: Role, span: Span) -> Part<'t> {
    (role, range(span), Content::Nothing)
}

fn range(span: Span) -> Range<usize> {
    span.range().unwrap_or_default()
}
