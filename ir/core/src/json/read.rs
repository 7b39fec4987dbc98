//! From JSON to Core. Names are resolved by lexical scope, so a pass may shadow and invent them.

use super::document::{Json, Object};
use super::{AS_WRITTEN, FLAT, constants, shown_name};
use crate::{
    Arm, Binding, Con, ConKind, Diagnostic, Field, Item, Kind, Nested, Pattern, Prim, Program,
};
use crate::{Span, Subject, Symbols, Term, TypeNote, Var, deep};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

type Read<T> = Result<T, Diagnostic>;

/// What the spans of the program that is read refer to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spans {
    Recorded,
    InJson,
}

pub(super) fn program(root: &Object, spans: Spans) -> Read<Program> {
    let version: i64 = root.get("version", "a number", Json::as_integer)?;
    if !(FLAT..=AS_WRITTEN).contains(&version) {
        let unknown = Diagnostic::unsupported(root.span, format!("version {version} of Core JSON"));
        return Err(
            unknown.with_help(format!("this stagewise reads versions {FLAT} and {AS_WRITTEN}"))
        );
    }
    let mut symbols = Symbols::new();
    symbols.set_as_written(version >= AS_WRITTEN);
    let name = |con| (symbols.constructor(con).name.to_string(), con);
    let mut reader = Reader {
        constructors: symbols.constructors().map(name).collect(),
        polymorphic: FxHashMap::default(),
        scope: FxHashMap::default(),
        symbols,
        spans,
        version,
    };
    let section = |key| root.optional(key).map_or(Ok(vec![]), |_| root.objects(key));
    let mut follows_type = false;
    for declaration in section("types")? {
        reader.declaration(declaration, follows_type)?;
        follows_type = !declaration.string("kind")?.ends_with("exception")
            && reader.has(declaration, "params");
    }
    let items = reader.items(&section("definitions")?)?;
    let result = reader.child(root, "result")?;
    reader.remark(root, None, &result)?;
    Ok(Program::new(reader.symbols, items, result).with_effect_errors())
}

struct Reader<'j> {
    symbols: Symbols,
    spans: Spans,
    version: i64,
    constructors: FxHashMap<String, Con>,
    polymorphic: FxHashMap<(&'j str, bool), Con>,
    /// The variables that each name has meant, the innermost last.
    scope: FxHashMap<&'j str, Vec<Var>>,
}

/// A variable, and the name that it has in the JSON.
type Binder<'j> = (&'j str, Var);

impl<'j> Reader<'j> {
    fn declaration(&mut self, node: &'j Object, follows_type: bool) -> Read<()> {
        let position = self.symbols.constructors().len();
        let is_abbreviation = self.version >= AS_WRITTEN && node.string("kind")? == "abbreviation";
        let body = if is_abbreviation { None } else { self.type_body(node)? };
        let span = self.span(node)?;
        let is_exception = node.string("kind")?.ends_with("exception");
        if is_abbreviation || self.has(node, "params") && !is_exception {
            let note = TypeNote {
                name: shown_name(node.string("name")?).into(),
                span,
                parameters: self.texts(node, "params")?,
                manifest: self
                    .has(node, "equals")
                    .then(|| node.string("equals"))
                    .transpose()?
                    .map(SmolStr::from),
                body,
                is_joined: self.flag(node, "and")? && follows_type,
                position,
            };
            self.symbols.notes_mut().types.push(note);
        }
        let comments = self.texts(node, "comments")?;
        self.symbols.notes_mut().remark(span, Subject::Name, comments);
        Ok(())
    }

    /// Whether `node` has a `key` that version 1 ignores.
    fn has(&self, node: &Object, key: &str) -> bool {
        self.version >= AS_WRITTEN && node.optional(key).is_some()
    }

    fn texts<T: From<&'j str>>(&self, node: &'j Object, key: &str) -> Read<Vec<T>> {
        let all = if self.has(node, key) { node.strings(key)? } else { vec![] };
        Ok(all.into_iter().map(T::from).collect())
    }

    fn flag(&self, node: &Object, key: &str) -> Read<bool> {
        Ok(self.has(node, key) && node.get(key, "true or false", Json::as_bool)?)
    }

    /// Keeps the comments of `node`, which is `let var = value`.
    fn remark(&mut self, node: &'j Object, var: Option<Var>, value: &Term) -> Read<()> {
        if !self.has(node, "comments") && !self.has(node, "unit") {
            return Ok(());
        }
        let (span, subject) = match var {
            Some(var) => (Some(self.symbols.span(var)), Subject::Name),
            None if self.flag(node, "unit")? => (value.first_place(), Subject::Unit),
            None => (value.first_place(), Subject::Nothing),
        };
        let comments = self.texts(node, "comments")?;
        self.symbols.notes_mut().remark(span.unwrap_or(Span::GENERATED), subject, comments);
        Ok(())
    }

    /// Keeps what `node` says that the fields of `con` hold.
    fn contents(&mut self, node: &'j Object, con: Con) -> Read<()> {
        if self.has(node, "of") {
            let types = self.texts(node, "of")?;
            self.symbols.notes_mut().field_types.insert(con, types);
        }
        if self.has(node, "gives") {
            self.symbols.notes_mut().result_types.insert(con, node.string("gives")?.into());
        }
        if self.has(node, "record") {
            let inner = node.object("record")?;
            let holder = self.symbols.constructor(con);
            let fits = holder.arity == Some(1)
                && matches!(holder.kind, ConKind::Variant | ConKind::Exception);
            if !fits || inner.string("kind")? != "record" {
                return Err(
                    node.error("\"record\" must be a record type, in a constructor of arity 1")
                );
            }
            let record = self.type_body(inner)?;
            self.symbols.notes_mut().inline_records.extend(record.map(|record| (con, record)));
        }
        Ok(())
    }

    /// Declares the constructors of `node`, and gives the first.
    fn type_body(&mut self, node: &'j Object) -> Read<Option<Con>> {
        let name = node.string("name")?;
        let span = self.span(node)?;
        let shown = shown_name(name);
        let arity = || node.natural("arity").map(|n| n as usize);
        let con = match node.string("kind")? {
            kind @ ("variant" | "functions") => return self.datatype(node, kind == "functions"),
            "record" => {
                let fields: Vec<Field> =
                    node.objects("fields")?.into_iter().map(field).collect::<Read<_>>()?;
                if fields.is_empty() {
                    return Err(node.error("a record needs a field"));
                }
                self.symbols.declare_record(shown, fields, span)
            }
            "exception" => self.symbols.declare_exception(shown, arity()?, span),
            "local_exception" => {
                let lacks_stamp = || node.error("a local exception needs a field for its stamp");
                let arity = arity()?.checked_sub(1).ok_or_else(lacks_stamp)?;
                self.symbols.declare_local_exception(shown, arity, span)
            }
            other => {
                let known = "variant, functions, record, exception and local_exception";
                return Err(unknown_kind(node, "type", other, known));
            }
        };
        self.constructors.insert(name.to_owned(), con);
        self.contents(node, con).map(|()| Some(con))
    }

    fn datatype(&mut self, node: &'j Object, is_functions: bool) -> Read<Option<Con>> {
        let name = node.string("name")?;
        let span = self.span(node)?;
        let case = |case: &'j Object| Ok((case.string("name")?, case.natural("arity")? as usize));
        let cases: Vec<_> =
            node.objects("constructors")?.into_iter().map(case).collect::<Read<_>>()?;
        let shown = cases.iter().map(|(name, arity)| (shown_name(name), *arity, span));
        let cons = match is_functions {
            true => self.symbols.declare_functions(name, shown),
            false => self.symbols.declare_variant(name, shown),
        };
        self.constructors.extend(cases.iter().map(|(name, _)| name.to_string()).zip(cons.clone()));
        for (case, con) in node.objects("constructors")?.into_iter().zip(&cons) {
            self.contents(case, *con)?;
        }
        Ok(cons.first().copied())
    }

    /// Until a definition is reached, its name means the first definition that has it.
    fn items(&mut self, nodes: &[&'j Object]) -> Read<Vec<Item>> {
        let binders = |node: &&'j Object| match node.string("kind")? {
            "let" => Ok(Vec::from_iter(self.optional_binder(node)?)),
            "letrec" => self.group(node),
            other => Err(unknown_kind(node, "definition", other, "let and letrec")),
        };
        let groups: Vec<Vec<Binder>> = nodes.iter().map(binders).collect::<Read<_>>()?;
        groups.iter().rev().for_each(|group| self.bind(group));
        let item = |(node, group): (&&'j Object, Vec<Binder<'j>>)| {
            if node.string("kind")? == "letrec" {
                self.bind(&group);
                return Ok(Item::LetRec(self.bindings(node, &group)?));
            }
            let value = self.child(node, "value")?;
            self.bind(&group);
            let var = group.first().map(|(_, var)| *var);
            self.remark(node, var, &value).map(|()| Item::Let(var, value))
        };
        nodes.iter().zip(groups).map(item).collect()
    }

    fn child(&mut self, node: &'j Object, key: &str) -> Read<Term> {
        self.term(node.object(key)?)
    }

    fn args(&mut self, node: &'j Object) -> Read<Vec<Term>> {
        node.objects("args")?.into_iter().map(|argument| self.term(argument)).collect()
    }

    fn term(&mut self, node: &'j Object) -> Read<Term> {
        Ok(Term::new(self.span(node)?, deep(|| self.kind(node))?))
    }

    fn kind(&mut self, node: &'j Object) -> Read<Kind> {
        Ok(match node.string("kind")? {
            "var" => Kind::Var(self.variable(node)?),
            "const" => Kind::Const(constants::read(node)?),
            "lambda" => {
                let params = self.binders(node, "params")?;
                Kind::Lambda(vars(&params), self.under(&params, node, "body")?)
            }
            "call" => Kind::Call(self.child(node, "function")?, self.args(node)?),
            "let" => {
                let binder = self.optional_binder(node)?;
                let value = self.child(node, "value")?;
                let body = self.under(binder.as_slice(), node, "body")?;
                Kind::Let(binder.map(|(_, var)| var), value, body)
            }
            "letrec" => {
                let group = self.group(node)?;
                self.bind(&group);
                let kind = Kind::LetRec(self.bindings(node, &group)?, self.child(node, "body")?);
                self.unbind(&group);
                kind
            }
            "if" => {
                let condition = self.child(node, "condition")?;
                Kind::If(condition, self.child(node, "then")?, self.child(node, "else")?)
            }
            "prim" => Kind::Prim(self.primitive(node)?, self.args(node)?),
            "construct" => {
                let fields = self.args(node)?;
                Kind::Construct(self.constructor(node, !fields.is_empty())?, fields)
            }
            "match" => {
                let value = self.child(node, "value")?;
                let arms = node.objects("arms")?.into_iter().map(|arm| self.arm(arm));
                Kind::Match(value, arms.collect::<Read<_>>()?)
            }
            "raise" => Kind::Raise(self.child(node, "value")?),
            "try" => {
                let body = self.child(node, "body")?;
                let binder = self.binder(node)?;
                Kind::Try(body, binder.1, self.under(&[binder], node, "handler")?)
            }
            "callcc" => {
                let binder = self.binder(node)?;
                Kind::Callcc(binder.1, self.under(&[binder], node, "body")?)
            }
            "throw" => Kind::Throw(self.child(node, "continuation")?, self.child(node, "value")?),
            other => {
                let known = "var, const, lambda, call, let, letrec, if, prim, construct, match, \
                             raise, try, callcc and throw";
                return Err(unknown_kind(node, "term", other, known));
            }
        })
    }

    fn arm(&mut self, arm: &'j Object) -> Read<Arm> {
        let node = arm.object("pattern")?;
        let mut binders = vec![];
        let pattern = match node.string("kind")? {
            "constructor" => {
                binders = self.binders(node, "names")?;
                Pattern::Construct(self.constructor(node, !binders.is_empty())?, vars(&binders))
            }
            "literal" => Pattern::Const(constants::read(node)?),
            "any" => Pattern::Any,
            _ if self.version >= AS_WRITTEN => {
                self.nested(node, &mut binders)?.to_pattern(&mut self.symbols)
            }
            other => {
                return Err(unknown_kind(node, "pattern", other, "constructor, literal and any"));
            }
        };
        let guard = arm.optional("guard").filter(|_| self.version >= AS_WRITTEN);
        let guard = guard.map(|_| self.under(&binders, arm, "guard")).transpose()?;
        Ok(Arm::guarded(pattern, guard, self.under(&binders, arm, "body")?))
    }

    /// Adds its variables to `binders`. A name that is there already is on another side of an `or`.
    fn nested(&mut self, node: &'j Object, binders: &mut Vec<Binder<'j>>) -> Read<Nested> {
        let char = |key| node.get(key, "a number from 0 to 255", Json::as_integer::<u8>);
        let mut all = |this: &mut Self, key| -> Read<Vec<Nested>> {
            node.objects(key)?.into_iter().map(|part| deep(|| this.nested(part, binders))).collect()
        };
        Ok(match node.string("kind")? {
            "any" => Nested::Any,
            "literal" => Nested::Const(constants::read(node)?),
            "range" => Nested::Range(char("low")?, char("high")?),
            "or" => Nested::Or(all(self, "sides")?),
            "block" => {
                let fields = all(self, "fields")?;
                Nested::Construct(self.constructor(node, !fields.is_empty())?, fields)
            }
            "var" => Nested::Var(self.shared_binder(node, binders)?),
            "alias" => {
                let inner = deep(|| self.nested(node.object("pattern")?, binders))?;
                Nested::Alias(inner.into(), self.shared_binder(node, binders)?)
            }
            other => {
                let known =
                    "any, literal, range, or, block, var and alias, and at the top constructor";
                return Err(unknown_kind(node, "pattern", other, known));
            }
        })
    }

    fn shared_binder(&mut self, node: &'j Object, binders: &mut Vec<Binder<'j>>) -> Read<Var> {
        let name = node.string("name")?;
        if let Some((_, var)) = binders.iter().find(|(known, _)| *known == name) {
            return Ok(*var);
        }
        binders.push(self.binder(node)?);
        Ok(binders[binders.len() - 1].1)
    }

    fn group(&mut self, node: &'j Object) -> Read<Vec<Binder<'j>>> {
        let bindings = node.objects("bindings")?;
        if bindings.is_empty() {
            return Err(node.error("a `let rec` needs a definition"));
        }
        bindings.into_iter().map(|binding| self.binder(binding)).collect()
    }

    fn bindings(&mut self, node: &'j Object, group: &[Binder<'j>]) -> Read<Vec<Binding>> {
        let binding = |(node, var)| {
            let value = self.child(node, "value")?;
            self.remark(node, Some(var), &value).map(|()| Binding { var, value })
        };
        node.objects("bindings")?.into_iter().zip(vars(group)).map(binding).collect()
    }

    fn primitive(&mut self, node: &'j Object) -> Read<Prim> {
        Ok(match node.string("op")? {
            "field" => Prim::Field(self.constructor(node, true)?, node.natural("index")?),
            "set_field" => Prim::SetField(self.constructor(node, true)?, node.natural("index")?),
            name => Prim::named(name)
                .ok_or_else(|| node.error(format!("unknown primitive {name:?}")))?,
        })
    }

    fn constructor(&mut self, node: &'j Object, has_fields: bool) -> Read<Con> {
        let name = node.string("constructor")?;
        if let Some(con) = self.constructors.get(name) {
            return Ok(*con);
        }
        let Some(label) = name.strip_prefix('`') else {
            let unknown = node.error(format!("unknown constructor {name:?}"));
            return Err(unknown.with_help("declare it in \"types\""));
        };
        let declare = || self.symbols.declare_polymorphic(label, has_fields);
        Ok(*self.polymorphic.entry((label, has_fields)).or_insert_with(declare))
    }

    fn variable(&self, node: &Object) -> Read<Var> {
        let name = node.string("name")?;
        let var = self.scope.get(name).and_then(|meanings| meanings.last());
        var.copied().ok_or_else(|| node.error(format!("unbound variable {name:?}")))
    }

    fn binder(&mut self, node: &'j Object) -> Read<Binder<'j>> {
        let name = node.string("name")?;
        let span = self.span(node)?;
        Ok((name, self.symbols.declare(shown_name(name), span)))
    }

    fn optional_binder(&mut self, node: &'j Object) -> Read<Option<Binder<'j>>> {
        node.optional("name").map(|_| self.binder(node)).transpose()
    }

    fn binders(&mut self, node: &'j Object, key: &str) -> Read<Vec<Binder<'j>>> {
        let span = self.span(node)?;
        let declare = |name| (name, self.symbols.declare(shown_name(name), span));
        Ok(node.strings(key)?.into_iter().map(declare).collect())
    }

    fn under(&mut self, binders: &[Binder<'j>], node: &'j Object, key: &str) -> Read<Term> {
        self.bind(binders);
        self.child(node, key).inspect(|_| self.unbind(binders))
    }

    fn bind(&mut self, binders: &[Binder<'j>]) {
        binders.iter().for_each(|(name, var)| self.scope.entry(name).or_default().push(*var));
    }

    fn unbind(&mut self, binders: &[Binder<'j>]) {
        binders.iter().for_each(|(name, _)| _ = self.scope.get_mut(name).and_then(Vec::pop));
    }

    fn span(&self, node: &Object) -> Read<Span> {
        let recorded = |json: &Json| match json.as_list(Json::as_integer).as_deref() {
            Some(&[start, end]) => Some(Span::new(start, end)),
            _ => (json.as_str()? == "library").then_some(Span::LIBRARY),
        };
        let span = match node.optional("span") {
            Some(_) => node.get("span", "[start, end] or \"library\"", recorded)?,
            None => Span::GENERATED,
        };
        Ok(if self.spans == Spans::InJson { node.span } else { span })
    }
}

fn field(node: &Object) -> Read<Field> {
    let mutable = node.get("mutable", "true or false", Json::as_bool)?;
    Ok(Field { name: node.string("name")?.into(), mutable })
}

fn vars(binders: &[Binder]) -> Vec<Var> {
    binders.iter().map(|(_, var)| *var).collect()
}

fn unknown_kind(node: &Object, what: &str, kind: &str, known: &str) -> Diagnostic {
    node.error(format!("unknown kind of {what} {kind:?}"))
        .with_help(format!("the kinds are {known}"))
}
