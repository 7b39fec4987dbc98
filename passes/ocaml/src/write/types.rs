//! Types as text.

use super::Writer;
use super::names::Entity;
use crate::types::{Head, Row, Sequence, Shape, Ty};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::declared_types::{Author, Body, Declaration};
use stagewise_core::deep;

/// A type with more nodes than this is not written out.
pub(super) const LARGEST_TYPE: usize = 200_000;

/// How tightly a type binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Arrow,
    Tuple,
    Factor,
}

/// How the variables of some types that are written together are named.
#[derive(Default)]
pub(super) struct Variables {
    /// In the order in which they were met.
    pub(super) names: Vec<String>,
    known: FxHashMap<Ty, String>,
    /// The first letter that may be free.
    next: usize,
    listed: FxHashSet<Ty>,
    taken: FxHashSet<String>,
    /// Whether they are locally abstract types, which have no quote.
    pub(super) are_abstract: bool,
    /// Whether one that is not generic has a name too. Otherwise any type will do, so it is `unit`.
    pub(super) names_all: bool,
    /// Whether a type that the user has an abbreviation for is shown by that.
    pub(super) folds: bool,
    /// The rows that are being written, or have been and are generic, and whether each was met again.
    rows: FxHashMap<Ty, bool>,
    size: usize,
}

impl Variables {
    pub(super) fn folding() -> Variables {
        Variables { folds: true, ..Variables::default() }
    }

    /// Gives `variable` this name, if it is free.
    pub(super) fn suggest(&mut self, variable: Ty, name: &str) {
        if !self.known.contains_key(&variable) && self.taken.insert(name.to_owned()) {
            self.known.insert(variable, name.to_owned());
        }
    }
}

impl Writer<'_> {
    /// `ty`, in parentheses if it is looser than `least`.
    pub(super) fn ty(&mut self, ty: Ty, least: Level, variables: &mut Variables) -> String {
        variables.size += 1;
        if variables.size > LARGEST_TYPE {
            self.has_huge_type = true;
            return "…".to_owned();
        }
        let (text, level) = deep(|| self.unbracketed(ty, variables));
        match self.abbreviations.get(&text).copied().filter(|_| variables.folds) {
            Some(number) => self.mention(Entity::Declared(number)),
            None if level < least => format!("({text})"),
            None => text,
        }
    }

    pub(super) fn each(
        &mut self,
        types: &[Ty],
        least: Level,
        variables: &mut Variables,
    ) -> Vec<String> {
        types.iter().map(|ty| self.ty(*ty, least, variables)).collect()
    }

    /// The name of a declared type, which must therefore be declared.
    pub(super) fn mention(&mut self, entity: Entity) -> String {
        self.mentioned.push(entity);
        self.names.entity(entity).to_string()
    }

    fn unbracketed(&mut self, ty: Ty, variables: &mut Variables) -> (String, Level) {
        let ty = self.typing.types.resolve(ty);
        let (head, parts) = match self.typing.types.shape(ty).clone() {
            Shape::Node(head, parts) => (head, parts),
            Shape::Row(row) if variables.folds && self.adopts_name(ty, &row) => {
                return self.unbracketed(ty, variables);
            }
            Shape::Row(row) => return (self.row(ty, &row, variables), Level::Factor),
            _ if self.typing.types.is_generic(ty) || variables.names_all => {
                return (self.variable(ty, variables), Level::Factor);
            }
            _ => return ("unit".to_owned(), Level::Factor),
        };
        let (name, arguments) = match head {
            Head::Predefined(name) => (name.to_owned(), &parts[..]),
            Head::Declared(number) => (self.mention(Entity::Declared(number)), &parts[..]),
            Head::Alias(number) if self.shows_alias(number) => {
                (self.mention(Entity::Declared(number)), &parts[1..])
            }
            Head::Alias(_) => return deep(|| self.unbracketed(parts[0], variables)),
            Head::Function => return self.function(ty, variables),
            Head::Sequence => match self.typing.kind(parts[0]) {
                Sequence::Array => ("array".to_owned(), &parts[1..]),
                Sequence::Bytes => ("bytes".to_owned(), &[][..]),
                Sequence::String => ("string".to_owned(), &[][..]),
            },
            _ => return (self.each(&parts, Level::Factor, variables).join(" * "), Level::Tuple),
        };
        (self.applied(&name, arguments, variables), Level::Factor)
    }

    /// `(a, b) name`
    pub(super) fn applied(
        &mut self,
        name: &str,
        arguments: &[Ty],
        variables: &mut Variables,
    ) -> String {
        let least = if arguments.len() == 1 { Level::Factor } else { Level::Arrow };
        applied(name, &self.each(arguments, least, variables))
    }

    fn shows_alias(&self, number: usize) -> bool {
        let prepared = self.typing.prepared;
        let declaration = &prepared.declared.declarations[number];
        matches!(declaration.author, Author::User(_)) && !is_argument(declaration)
            || prepared.declared.answer == Some(number)
            || declaration.name == "Seq.t" && prepared.native.types.contains(&number)
    }

    fn function(&mut self, ty: Ty, variables: &mut Variables) -> (String, Level) {
        let indices = self.typing.types.indices(ty);
        if let Some(class) = self.typing.types.class(ty) {
            let name = self.mention(Entity::Class(class));
            let data = self.applied(&name, &self.typing.class_arguments(class, ty), variables);
            return match self.guarded.contains(&class) {
                true => (format!("unit -> {data}"), Level::Arrow),
                false => (data, Level::Factor),
            };
        }
        let Some((&result, parameters)) = indices.split_last() else {
            return (String::new(), Level::Factor);
        };
        let least = if parameters.len() == 1 { Level::Tuple } else { Level::Factor };
        let parameters = self.each(parameters, least, variables).join(" * ");
        let result = match self.answer.filter(|_| variables.folds) {
            Some((number, answer)) if self.is_same(answer, result) => {
                self.mention(Entity::Declared(number))
            }
            _ => self.ty(result, Level::Arrow, variables),
        };
        (format!("{parameters} -> {result}"), Level::Arrow)
    }

    /// Whether two types are equal, where the first has no variables that matter.
    fn is_same(&mut self, a: Ty, b: Ty) -> bool {
        let types = &self.typing.types;
        let is_base = |ty| types.view(ty).is_some_and(|(_, parts)| parts.is_empty());
        types.expand(a) == types.expand(b) || is_base(a) && types.head(a) == types.head(b)
    }

    pub(super) fn variable(&mut self, variable: Ty, variables: &mut Variables) -> String {
        let mut letters = (variables.next..).map(letter);
        let is_free = |name: &String| !(variables.are_abstract && self.names.types.has(name));
        let known = variables.known.get(&variable).cloned().filter(is_free);
        let fresh = || letters.find(|name| is_free(name) && !variables.taken.contains(name));
        let name = known.or_else(fresh).unwrap_or_default();
        variables.taken.insert(name.clone());
        while variables.taken.contains(&letter(variables.next)) {
            variables.next += 1;
        }
        variables.known.insert(variable, name.clone());
        let name = if variables.are_abstract { name } else { format!("'{name}") };
        if variables.listed.insert(variable) {
            variables.names.push(name.clone());
        }
        name
    }

    /// Makes `ty` the user's abbreviation for a variant with the same tags, if there is one.
    fn adopts_name(&mut self, ty: Ty, row: &Row) -> bool {
        let types = &mut self.typing.types;
        let is_free = !row.is_closed && !types.is_generic(ty);
        // A variable in it may have been written as `unit` already, so it must stay as it is.
        is_free
            && !types.any(ty, |types, part| matches!(types.shape(part), Shape::Var))
            && self.named_rows.iter().any(|named| types.unify_as_they_are(ty, *named))
    }

    fn row(&mut self, ty: Ty, row: &Row, variables: &mut Variables) -> String {
        // The cases of one declaration share their variables, so each row has a name of its own.
        let name = |this: &mut Self| {
            let count = this.row_names.len();
            format!("'row{}", this.row_names.entry(ty).or_insert(count + 1))
        };
        if let Some(is_met_again) = variables.rows.get_mut(&ty) {
            *is_met_again = true;
            return name(self);
        }
        let is_open = !row.is_closed && self.typing.types.is_generic(ty);
        variables.rows.insert(ty, is_open && self.shared_rows.contains(&ty));
        let tags = row.tags.iter().map(|(tag, about)| match about.argument {
            Some(argument) => format!("`{tag} of {}", self.ty(argument, Level::Arrow, variables)),
            None => format!("`{tag}"),
        });
        let tags = tags.collect::<Vec<_>>().join(" | ");
        let built = row.tags.iter().filter(|(_, about)| about.is_built);
        let built: Vec<String> = built.map(|(tag, _)| format!(" `{tag}")).collect();
        let text = match (is_open, self.coverage.closed_rows.contains(&ty)) {
            (true, false) => format!("[> {tags} ]"),
            (true, true) if built.is_empty() => format!("[< {tags} ]"),
            (true, true) if built.len() < row.tags.len() => {
                format!("[< {tags} >{} ]", built.concat())
            }
            _ => format!("[ {tags} ]"),
        };
        let is_named =
            if is_open { variables.rows.get(&ty).copied() } else { variables.rows.remove(&ty) };
        if is_named == Some(true) { format!("({text} as {})", name(self)) } else { text }
    }

    /// Notes the generic rows that `ty` has in two places, and that so need a name.
    pub(super) fn find_shared_rows(&mut self, ty: Ty) {
        let types = &self.typing.types;
        let mut seen = FxHashSet::default();
        let mut waiting = vec![ty];
        while let Some(ty) = waiting.pop().map(|ty| types.resolve(ty)) {
            if types.is_generic(ty) && (seen.insert(ty) || self.shared_rows.insert(ty)) {
                waiting.extend(types.children(ty).iter());
            }
        }
    }
}

/// `text` in pieces between which a line may break. Outside all brackets is best.
pub(super) fn pieces(text: &str) -> Vec<String> {
    const LONGEST: usize = 50;
    let mut pieces = vec![String::new()];
    let mut depth = 0usize;
    for word in text.split(' ') {
        depth = (depth + word.matches(['(', '[']).count())
            .saturating_sub(word.matches([')', ']']).count());
        let Some(last) = pieces.last_mut() else { break };
        last.extend([if last.is_empty() { "" } else { " " }, word]);
        let may_break = matches!(word, "*" | "->" | "|") || word.ends_with([',', '.', ';']);
        if may_break && (depth == 0 || last.len() > LONGEST) {
            pieces.push(String::new());
        }
    }
    pieces
}

/// `(a, b) name`
pub(super) fn applied(name: &str, arguments: &[String]) -> String {
    match arguments {
        [] => name.to_owned(),
        [only] => format!("{only} {name}"),
        _ => format!("({}) {name}", arguments.join(", ")),
    }
}

/// `a` to `z`, and then `a26` and so on.
pub(super) fn letter(index: usize) -> String {
    match u8::try_from(index) {
        Ok(index @ 0..26) => char::from(b'a' + index).to_string(),
        _ => format!("a{index}"),
    }
}

/// Whether it is the `type t = …` that a functor's argument has only for the functor's sake.
pub(super) fn is_argument(declaration: &Declaration) -> bool {
    matches!(declaration.body, Body::Alias(_)) && declaration.name.ends_with("Arg.t")
}
