//! Names that OCaml accepts. Modules are gone, so `Stack.push` is `stack_push`.
//!
//! No two types, constructors or fields share a name, so OCaml never has to choose among them.

use crate::prepare::Prepared;
use crate::prepare::library::is_missing;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};
use stagewise_core::declared_types::Author;
use stagewise_core::{Con, ConKind, Prim, Symbols, Var};

const KEYWORDS: &str = "and as assert begin class constraint do done downto else end exception \
    external false for fun function functor if in include inherit initializer lazy let match method \
    module mutable new nonrec object of open or private rec sig struct then to true try type val \
    virtual when while with effect asr land lor lsl lsr lxor mod";
const TYPES: &str = "int char string bytes float bool unit exn array list option ref int32 int64 \
    format6";
const MODULES: &str = "Array ArrayLabels Atomic Bool Buffer Bytes BytesLabels Char Complex Digest \
    Either Float Format Fun Gc Hashtbl Int Int32 Int64 Lazy List ListLabels Map Obj Option Printexc \
    Printf Queue Random Result Seq Set Stack Stdlib String StringLabels Sys Uchar Unit";

/// A type that has a declaration.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Entity {
    Declared(usize),
    Class(usize),
}

/// The names of one kind that are in use.
#[derive(Default)]
pub(super) struct Space {
    taken: FxHashSet<SmolStr>,
    /// The last suffix that each name was given.
    suffixes: FxHashMap<SmolStr, usize>,
}

impl Space {
    fn of(words: &str) -> Space {
        Space { taken: words.split_whitespace().map(SmolStr::from).collect(), ..Space::default() }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    pub(super) fn claim(&mut self, base: SmolStr) -> SmolStr {
        let gap = if base.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let suffix =
                self.suffixes.entry(base.clone()).and_modify(|last| *last += 1).or_insert(2);
            name = format_smolstr!("{base}{gap}{suffix}");
        }
        name
    }
}

/// Each name is given when it is first asked for, so what is never printed takes none.
pub(super) struct Names<'p> {
    prepared: &'p Prepared,
    pub(super) types: Space,
    modules: Space,
    /// Constructors are capitalised, so they can share a space with fields.
    members: Space,
    entities: FxHashMap<Entity, SmolStr>,
    pub(super) constructors: FxHashMap<Con, SmolStr>,
    pub(super) fields: FxHashMap<Con, Vec<SmolStr>>,
}

impl<'p> Names<'p> {
    /// `mentioned` are the constructors of the program, and `helpers` the types of the runtime.
    pub(super) fn new(prepared: &'p Prepared, mentioned: &[Con], helpers: &str) -> Names<'p> {
        let symbols = &prepared.program.symbols;
        let mut names = Names {
            prepared,
            types: Space::of(&format!("{TYPES} {helpers}")),
            modules: Space::of(MODULES),
            members: Space::of(if helpers.is_empty() {
                "contents"
            } else {
                "contents change Closure"
            }),
            entities: FxHashMap::default(),
            constructors: FxHashMap::default(),
            fields: FxHashMap::default(),
        };
        let predefined = symbols.constructors().take_while(|con| con.is_predefined());
        names.members.taken.extend(predefined.map(|con| symbols.constructor(con).name.clone()));
        for &con in mentioned {
            if let Some(path) = names.native_path(con) {
                names.name_native(con, &path);
            }
        }
        names
    }

    /// The path of the module of OCaml's library that declares `con`, if one does.
    pub(super) fn native_path(&self, con: Con) -> Option<SmolStr> {
        let Prepared { program, declared, native, .. } = self.prepared;
        let constructor = program.symbols.constructor(con);
        let whole = match declared.constructors.get(&con)?.owner {
            _ if !constructor.span.is_library() && constructor.kind == ConKind::Exception => {
                return None;
            }
            Some(owner) if native.types.contains(&owner) => &*declared.declarations[owner].name,
            None if constructor.span.is_library() && constructor.kind == ConKind::Exception => {
                let name = &constructor.name;
                let name = name.strip_prefix("Stdlib.").or(name.strip_prefix("Camlinternal"))?;
                Some(name).filter(|name| *name != "Seq.Forced_twice" && !is_missing(name))?
            }
            _ => return None,
        };
        Some(split_path(whole).0.into())
    }

    fn name_native(&mut self, con: Con, path: &str) {
        let constructor = self.prepared.program.symbols.constructor(con);
        let name = format_smolstr!("{path}{}", split_path(&constructor.name).1);
        self.members.taken.insert(name.clone());
        self.constructors.insert(con, name);
        let fields = constructor.fields.iter().map(|field| format_smolstr!("{path}{}", field.name));
        self.fields.insert(con, fields.collect());
    }

    pub(super) fn entity(&mut self, entity: Entity) -> SmolStr {
        if let Some(known) = self.entities.get(&entity) {
            return known.clone();
        }
        let Prepared { declared, native, classes, .. } = self.prepared;
        let name = match entity {
            Entity::Class(number) => self.types.claim(lower_case(&classes.all[number].name)),
            Entity::Declared(number) => {
                let declaration = &declared.declarations[number];
                match declaration.author {
                    _ if !native.types.contains(&number) => {
                        self.types.claim(lower_case(&declaration.name))
                    }
                    Author::Functor { module, .. } => {
                        let path = split_path(&declaration.name).0.trim_end_matches('.');
                        let own = capitalized(if path.is_empty() { module } else { path });
                        format_smolstr!("{}.t", self.modules.claim(own))
                    }
                    // The user may have declared a `result` too.
                    _ if self.types.has(&declaration.name) => {
                        format_smolstr!("Stdlib.{}", declaration.name)
                    }
                    _ if declaration.name.contains('.') => declaration.name.clone(),
                    _ => self.types.claim(declaration.name.clone()),
                }
            }
        };
        self.entities.insert(entity, name.clone());
        name
    }

    pub(super) fn constructor(&mut self, con: Con) -> SmolStr {
        let name = self.constructors.entry(con).or_insert_with(|| {
            let own = &self.prepared.program.symbols.constructor(con).name;
            self.members.claim(match &**own {
                "[]" => "Nil".into(),
                "::" => "Cons".into(),
                _ => capitalized(own.strip_prefix("Stdlib.").unwrap_or(own)),
            })
        });
        name.clone()
    }

    /// Names a constructor that the stage does not have.
    pub(super) fn invent_constructor(&mut self, con: Con, name: &str) {
        self.constructors.insert(con, self.members.claim(name.into()));
    }

    pub(super) fn field(&mut self, con: Con, index: usize) -> SmolStr {
        let own = &self.prepared.program.symbols.constructor(con).fields;
        let all = || own.iter().map(|field| self.members.claim(lower_case(&field.name))).collect();
        self.fields.entry(con).or_insert_with(all)[index].clone()
    }
}

/// What a variable is called, before clashes are settled.
pub(super) fn variable(symbols: &Symbols, var: Var) -> Option<SmolStr> {
    let name = symbols.name(var);
    let (path, last) = split_path(name);
    let is_stand_in = symbols.span(var).is_library() && Prim::named(name).is_some();
    let word = match name.trim_end_matches(['?', '!']) {
        _ if !is_stand_in => None,
        "/" => Some("div"),
        "mod" => Some("modulo"),
        "=" => Some("equal"),
        "<>" => Some("unequal"),
        "<" => Some("less"),
        "<=" => Some("less_equal"),
        ">" => Some("greater"),
        ">=" => Some("greater_equal"),
        _ => None,
    };
    let is_infix_word = Prim::named(last).is_some() && is_keyword(last);
    match word {
        Some(word) => Some(word.into()),
        None if !last.contains(char::is_alphanumeric)
            || last.ends_with(|c| !is_word_char(c))
            || is_infix_word =>
        {
            (!path.is_empty()).then(|| last.into())
        }
        None => (!path.is_empty() || is_keyword(name)).then(|| lower_case(name)),
    }
}

/// Splits `List.map` into `List.` and `map`.
pub(super) fn split_path(name: &str) -> (&str, &str) {
    let mut rest = name;
    while rest.starts_with(|c: char| c.is_ascii_uppercase())
        && let Some((_, tail)) = rest.split_once('.').filter(|(_, tail)| !tail.is_empty())
    {
        rest = tail;
    }
    name.split_at(name.len() - rest.len())
}

/// Whether `label` may follow a backquote.
pub(super) fn is_label(label: &str) -> bool {
    label.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && label.chars().all(|c| c.is_ascii() && is_word_char(c))
        && label != "_"
        && !is_keyword(label)
}

fn is_keyword(word: &str) -> bool {
    word.len() <= "initializer".len() && KEYWORDS.split(' ').any(|keyword| keyword == word)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// The words of a path, joined by `_`.
fn joined(name: &str) -> String {
    let words = name
        .split(|c: char| !c.is_ascii() || !is_word_char(c))
        .map(|word| word.trim_start_matches('_'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

pub(super) fn lower_case(name: &str) -> SmolStr {
    let (path, last) = split_path(name);
    let word = joined(&format!("{}{last}", path.to_lowercase()));
    match word.chars().next() {
        Some('a'..='z') if is_keyword(&word) => format_smolstr!("{word}_"),
        Some('a'..='z') => word.into(),
        _ => format_smolstr!("x{word}"),
    }
}

fn capitalized(name: &str) -> SmolStr {
    let word = joined(name);
    match word.chars().next() {
        Some(first) if first.is_ascii_alphabetic() => {
            format_smolstr!("{}{}", first.to_ascii_uppercase(), &word[1..])
        }
        _ => format_smolstr!("C{word}"),
    }
}
