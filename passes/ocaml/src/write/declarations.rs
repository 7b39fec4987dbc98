//! The declarations of types and exceptions, each after those that it mentions.

use super::Writer;
use super::names::{Entity, is_label, lower_case};
use super::overflow::{MOST_CASES, Part};
use super::types::{Level, Variables, applied, is_argument, letter, pieces};
use crate::types::{Shape, Ty};
use pretty::{Arena, DocAllocator};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::declared_types::{Author, Body, Type};
use stagewise_core::{Con, ConKind, Diagnostic, Insert, Item, Span};
use stagewise_transform::Group;

/// What follows the name of a type.
enum Right {
    Nothing,
    Text(String),
    Variant(Vec<String>),
    Record(Vec<String>),
}

struct Declaration {
    /// `type`, unless it is the application of a functor.
    keyword: &'static str,
    left: String,
    right: Right,
    span: Span,
}

impl Writer<'_> {
    /// Gives the user's types their own names, and notes the abbreviations among them.
    pub(super) fn start_declarations(&mut self) {
        let declared = &self.typing.prepared.declared;
        let is_own = |number: &usize| {
            let declaration = &declared.declarations[*number];
            let mut is_whole = true;
            if let Body::Alias(meaning) = &declaration.body {
                meaning.walk(&mut |part| is_whole &= !matches!(part, Type::Unknown));
            }
            is_whole && matches!(declaration.author, Author::User(_)) && !is_argument(declaration)
        };
        let own: Vec<usize> = (0..declared.declarations.len()).filter(is_own).collect();
        for &number in &own {
            self.mention(Entity::Declared(number));
            if let Body::Data(family) = &declared.declarations[number].body {
                family.iter().for_each(|con| self.name_members(*con));
            }
        }
        for number in own {
            let declaration = &declared.declarations[number];
            if let (Body::Alias(meaning), []) = (&declaration.body, &declaration.parameters[..]) {
                if let Type::Tags(_) = meaning {
                    let alias = self.typing.declared(number, vec![]);
                    self.named_rows.push(alias);
                }
                let meaning = self.typing.convert(meaning, &[]);
                let text = self.ty(meaning, Level::Arrow, &mut Variables::folding());
                if text.contains(' ') {
                    self.abbreviations.insert(text, number);
                }
            }
        }
    }

    /// Makes sure that `con` has a name and a declaration.
    pub(super) fn declare(&mut self, con: Con) {
        let prepared = self.typing.prepared;
        match prepared.declared.constructors.get(&con).map(|signature| signature.owner) {
            _ if let Some(class) = prepared.classes.of.get(&con) => {
                _ = self.mention(Entity::Class(*class))
            }
            _ if self.inline_records.values().any(|record| *record == con) => {}
            Some(Some(owner)) => _ = self.mention(Entity::Declared(owner)),
            Some(None) => {}
            None => return self.check_tag(con),
        }
        self.name_members(con);
    }

    /// Another name would sort differently, so a tag that OCaml cannot spell is refused.
    fn check_tag(&mut self, con: Con) {
        let name = &self.symbols.constructor(con).name;
        if name.strip_prefix('`').is_some_and(|label| !is_label(label)) {
            let feature = format!("the tag {name} in OCaml, where a name is a word of ASCII");
            self.refusal.get_or_insert(Diagnostic::unsupported(Span::GENERATED, feature));
        }
    }

    fn name_members(&mut self, con: Con) {
        match self.symbols.constructor(con).kind {
            ConKind::Record => self.names.field(con, 0),
            _ => self.names.constructor(con),
        };
    }

    /// Each type that has been mentioned, and then these `extensions`. They come first in the file,
    /// unless they need a module that must follow some of the `items`.
    pub(super) fn declarations(&mut self, extensions: &[Con], items: &[Item]) -> Vec<Insert> {
        let extension = |con: &Con| {
            let before = self.mentioned.len();
            (self.extension(*con), self.mentioned[before..].to_vec())
        };
        let extensions: Vec<_> = extensions.iter().map(extension).collect();
        let mut all: FxHashMap<Entity, (Vec<Declaration>, Vec<Entity>)> = FxHashMap::default();
        while let Some(entity) = self.mentioned.pop() {
            all.entry(entity).or_insert_with(|| {
                let before = self.mentioned.len();
                let own = match entity {
                    Entity::Class(number) => self.class(number),
                    Entity::Declared(number) => self.declaration(number).into_iter().collect(),
                };
                (own, self.mentioned[before..].to_vec())
            });
        }
        let mut entities: Vec<Entity> = all.keys().copied().collect();
        entities.sort_unstable();
        let positions = |entity: &Entity| {
            let mut used: Vec<usize> =
                all[entity].1.iter().flat_map(|used| entities.binary_search(used)).collect();
            used.sort_unstable();
            used
        };
        let modules = self.module_places(items).into_iter();
        let mut places: FxHashMap<Entity, usize> =
            modules.map(|(number, place)| (Entity::Declared(number), place)).collect();
        let mut inserts = vec![];
        for group in Group::all(&entities.iter().map(positions).collect::<Vec<_>>()) {
            let members = || group.members.iter().map(|member| &entities[*member]);
            let needed = members().chain(members().flat_map(|member| &all[member].1));
            let place = needed.filter_map(|entity| places.get(entity)).copied().max().unwrap_or(0);
            places.extend(members().map(|member| (*member, place)));
            for (index, one) in members().flat_map(|member| &all[member].0).enumerate() {
                let text = self.laid_out(if index == 0 { one.keyword } else { "and" }, one);
                inserts.push(Insert { place, text, span: one.span });
            }
        }
        // Exceptions compare by their age, so they keep their order.
        let mut place = 0;
        for ((text, span), needed) in extensions {
            place = needed.iter().map(|entity| places[entity]).fold(place, usize::max);
            inserts.push(Insert { place, text, span });
        }
        inserts.sort_by_key(|insert| insert.place);
        inserts
    }

    fn declaration(&mut self, number: usize) -> Option<Declaration> {
        let prepared = self.typing.prepared;
        let declaration = &prepared.declared.declarations[number];
        let name = self.names.entity(Entity::Declared(number));
        let span = match &declaration.author {
            Author::Functor { module, key, .. } if prepared.native.types.contains(&number) => {
                let left = name.trim_end_matches(".t").to_owned();
                let right = Right::Text(self.application(number, module, key));
                return Some(Declaration { keyword: "module", left, right, span: Span::GENERATED });
            }
            _ if prepared.native.types.contains(&number) => return None,
            Author::User(span) => *span,
            Author::Generated => Span::GENERATED,
            _ => Span::LIBRARY,
        };
        let variables = &mut Variables::default();
        let parameters =
            self.parameters(declaration.parameters.iter().map(|name| &**name), variables);
        let left = self.applied(&name, &parameters, variables);
        let right = match &declaration.body {
            Body::Abstract => Right::Nothing,
            Body::Extensible => Right::Text("..".to_owned()),
            Body::Alias(_) => {
                let alias = self.typing.declared(number, parameters);
                let meaning = self.typing.types.children(alias)[0];
                Right::Text(self.meaning(meaning, alias, variables))
            }
            Body::Data(family)
                if family
                    .iter()
                    .filter(|con| self.symbols.constructor(**con).arity != Some(0))
                    .count()
                    > MOST_CASES =>
            {
                let feature = format!("more than {MOST_CASES} constructors with fields, in OCaml");
                self.refusal.get_or_insert(Diagnostic::unsupported(span, feature));
                Right::Nothing
            }
            Body::Data(family) => match family[..] {
                [record] if self.symbols.constructor(record).kind == ConKind::Record => {
                    Right::Record(self.record(record, &parameters, variables))
                }
                _ => Right::Variant(
                    family.iter().map(|con| self.case(*con, &parameters, variables)).collect(),
                ),
            },
        };
        Some(Declaration { keyword: "type", left, right, span })
    }

    /// What an abbreviation stands for. An open variant that was unified with it now leads to it.
    fn meaning(&mut self, meaning: Ty, alias: Ty, variables: &mut Variables) -> String {
        let types = &self.typing.types;
        let meaning = if types.resolve(meaning) == types.resolve(alias) {
            types.expand(alias)
        } else {
            meaning
        };
        self.ty(meaning, Level::Arrow, variables)
    }

    /// Generic variables with these names.
    pub(super) fn parameters<'n>(
        &mut self,
        names: impl Iterator<Item = &'n str>,
        variables: &mut Variables,
    ) -> Vec<Ty> {
        let parameter = |name| {
            let variable = self.typing.types.make_at(1, Shape::Var);
            self.typing.types.generalize(variable);
            variables.suggest(variable, &lower_case(name));
            variable
        };
        names.map(parameter).collect()
    }

    /// `Node of 'a tree * 'a`
    pub(super) fn case(
        &mut self,
        con: Con,
        parameters: &[Ty],
        variables: &mut Variables,
    ) -> String {
        if let Some(&record) = self.inline_records.get(&con) {
            let fields = self.record(record, parameters, variables).join("; ");
            return format!("{} of {{ {fields} }}", self.names.constructor(con));
        }
        let count = self.symbols.constructor(con).arity.unwrap_or(0);
        let fields: Vec<Ty> =
            (0..count).map(|index| self.typing.field(con, index, parameters).1).collect();
        let name = self.names.constructor(con);
        match self.each(&fields, Level::Factor, variables).join(" * ") {
            fields if fields.is_empty() => name.to_string(),
            fields => format!("{name} of {fields}"),
        }
    }

    fn record(&mut self, con: Con, parameters: &[Ty], variables: &mut Variables) -> Vec<String> {
        let fields = self.symbols.constructor(con).fields.clone();
        let field = |(index, field): (usize, &stagewise_core::Field)| {
            self.typing.types.level += 1;
            let (universals, ty) = self.typing.field(con, index, parameters);
            self.typing.types.level -= 1;
            universals.iter().for_each(|variable| self.typing.types.generalize(*variable));
            let universals = self.each(&universals, Level::Factor, variables).join(" ");
            let dot = if universals.is_empty() { "" } else { ". " };
            let keyword = if field.mutable { "mutable " } else { "" };
            let ty = self.ty(ty, Level::Arrow, variables);
            format!("{keyword}{} : {universals}{dot}{ty}", self.names.field(con, index))
        };
        fields.iter().enumerate().map(field).collect()
    }

    /// The fields of a constructor of a class, and the indices that it is declared with.
    fn signature(&self, class: usize, con: Con) -> (Vec<Ty>, Vec<Ty>) {
        let mut fields = self.typing.types.children(self.typing.cases[&con]).to_vec();
        let indices = fields.pop().map(|own| self.typing.class_arguments(class, own));
        (fields, indices.unwrap_or_default())
    }

    /// Whether any constructor fixes an index, or hides a type.
    pub(super) fn is_gadt(&mut self, class: usize) -> bool {
        self.typing.prepared.classes.all[class].constructors.iter().any(|con| {
            let (fields, indices) = self.signature(class, *con);
            let variables = &mut Variables::default();
            let before = self.mentioned.len();
            let names: FxHashSet<String> =
                self.each(&indices, Level::Arrow, variables).into_iter().collect();
            let are_variables = variables.names.iter().all(|name| names.contains(name));
            let count = variables.names.len();
            self.each(&fields, Level::Factor, variables);
            self.mentioned.truncate(before);
            !are_variables || count != indices.len() || variables.names.len() > count
        })
    }

    /// The type of a class, and those of its parts if it has any.
    fn class(&mut self, number: usize) -> Vec<Declaration> {
        let class = &self.typing.prepared.classes.all[number];
        let name = self.names.entity(Entity::Class(number));
        let parts = std::mem::take(&mut self.parts[number]);
        let mut part_name =
            |part: &Part| (part.wrapper, self.names.types.claim(format_smolstr!("{name}_more")));
        let part_names: FxHashMap<Con, SmolStr> = parts.iter().map(&mut part_name).collect();
        let all = class.constructors.iter().copied().chain(parts.iter().map(|part| part.wrapper));
        let outermost: Vec<Con> = all.filter(|con| !self.wrappers.contains_key(con)).collect();
        let count = self.signature(number, class.constructors[0]).1.len();
        let inner = parts.iter().map(|part| (&part_names[&part.wrapper], &part.members));
        let declaration = |(name, members): (&SmolStr, &Vec<Con>)| {
            let case = |con: &Con| self.class_case(number, *con, name, part_names.get(con));
            let right = Right::Variant(members.iter().map(case).collect());
            let parameters =
                if self.gadts[number] { vec!["_".to_owned(); count] } else { letters(count) };
            Declaration {
                keyword: "type",
                left: applied(name, &parameters),
                right,
                span: Span::GENERATED,
            }
        };
        [(&name, &outermost)].into_iter().chain(inner).map(declaration).collect()
    }

    /// A constructor of the type `name`. If it leads to a `part` of the class, that is its field.
    fn class_case(
        &mut self,
        number: usize,
        con: Con,
        name: &str,
        part: Option<&SmolStr>,
    ) -> String {
        let class = &self.typing.prepared.classes.all[number];
        let (fields, indices) =
            self.signature(number, if part.is_some() { class.constructors[0] } else { con });
        let variables = &mut Variables::folding();
        if class.is_closure {
            variables.suggest(self.typing.types.resolve(fields[1]), "env");
        }
        let (fields, result) = match part {
            Some(part) => {
                (applied(part, &letters(indices.len())), applied(name, &letters(indices.len())))
            }
            None => {
                let result = self.applied(name, &indices, variables);
                (self.each(&fields, Level::Factor, variables).join(" * "), result)
            }
        };
        let name = self.names.constructor(con);
        match (self.gadts[number], fields.is_empty()) {
            (true, true) => format!("{name} : {result}"),
            (true, false) => format!("{name} : {fields} -> {result}"),
            (false, true) => name.to_string(),
            (false, false) => format!("{name} of {fields}"),
        }
    }

    fn laid_out(&self, keyword: &str, declaration: &Declaration) -> String {
        let arena = &Arena::<()>::new();
        let filled = |text: &String| {
            let pieces = pieces(text).into_iter().map(|piece| arena.text(piece));
            let filled = pieces.reduce(|doc, piece| doc + (arena.line() + piece).group());
            filled.unwrap_or(arena.nil())
        };
        let right = match &declaration.right {
            Right::Nothing => return format!("{keyword} {}", declaration.left),
            Right::Text(text) => filled(text),
            Right::Variant(cases) if cases.is_empty() => arena.text("|"),
            Right::Variant(cases) => {
                let cases = cases.iter().map(|case| filled(case).nest(4));
                arena.text("| ").flat_alt(arena.nil())
                    + arena.intersperse(cases, arena.line() + "| ")
            }
            Right::Record(fields) => {
                let fields = fields.iter().map(|field| filled(field).nest(2));
                arena.text("{ ")
                    + arena.intersperse(fields, arena.text(";") + arena.line()).group().nest(2)
                    + " }"
            }
        };
        let left = arena.text(format!("{keyword} {} =", declaration.left));
        (left + (arena.line() + right).nest(2)).group().pretty(self.width).to_string()
    }
}

/// The first variables that a text would name.
fn letters(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("'{}", letter(index))).collect()
}
