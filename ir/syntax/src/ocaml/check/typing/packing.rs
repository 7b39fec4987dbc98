//! What a first-class module is at run time: a record of its members.
//!
//! | Member | Field |
//! |---|---|
//! | A value | The value |
//! | A structure | Its record |
//! | A functor | A function from the record of its argument to that of its result |
//! | An exception | A function that builds it, and one that gives its arguments if it is given it |
//! | A type | None. But all types with the same constructors that cross a package share them |

use super::modules::{Functor, FunctorBody};
use super::signatures::Fit;
use super::*;
use crate::tree::Definition;
use rustc_hash::FxHashSet;

/// What one visit to a member costs. With aliases, n lines can give a module 2ⁿ members.
const MEMBER_OVERHEAD: usize = 50;

#[derive(Default)]
pub struct Layouts {
    /// The record for each list of fields. Equal signatures need not have one name.
    records: FxHashMap<Vec<SmolStr>, Con>,
    /// The first type that has crossed a package with each list of constructors or fields.
    datatypes: FxHashMap<Vec<(SmolStr, usize)>, TypeId>,
}

impl<'a> Typer<'a> {
    /// The members of `structure`, in order.
    pub(super) fn entries(&mut self, structure: FrameId) -> Result<Vec<(Key<'a>, Entry<'a>)>> {
        let mut seen = FxHashSet::default();
        let mut keys = self.scopes.members(structure);
        self.budget.charge(
            Span::GENERATED,
            Work::Signatures,
            MEMBER_OVERHEAD * (keys.len() + 1),
        )?;
        keys.retain(|key| seen.insert(*key));
        let mut entries = vec![];
        for key in keys {
            entries.extend(match self.member(structure, key)? {
                Some(entry) if key.0 == Space::Value => {
                    Some((key, Entry::Value(self.value_of(entry, key.1)?)))
                }
                found => found.map(|entry| (key, entry)),
            });
        }
        Ok(entries)
    }

    /// The members of `module` and of the structures inside it, each by its path.
    pub(super) fn flat_members(&mut self, module: Module) -> Result<Vec<(SmolStr, Member<'a>)>> {
        let structure = match module {
            Module::Structure(structure) => structure,
            Module::Functor(functor) => {
                let written = address(self.modules.functors[functor].parameter);
                return Ok(vec![(SmolStr::default(), Member::Functor(written))]);
            }
        };
        let mut members = vec![];
        for ((_, name), entry) in self.entries(structure)? {
            let member = match &entry {
                Entry::Value(value) => Member::Value(value.scheme),
                Entry::Type(id) => Member::Type(*id),
                Entry::Constructor(one) if self.types.is_extension(one) => {
                    Member::Extension(one.clone())
                }
                Entry::Module(_) => Member::Structure,
                _ => continue,
            };
            members.push((name.into(), member));
            if let Entry::Module(inner) = entry {
                let inner = deep(|| self.flat_members(inner))?;
                let bytes = inner.iter().map(|(path, _)| name.len() + path.len()).sum();
                self.budget.charge(Span::GENERATED, Work::Signatures, bytes)?;
                let inner = inner.into_iter();
                members.extend(inner.map(|(path, one)| (format_smolstr!("{name}.{path}"), one)));
            }
        }
        Ok(members)
    }

    /// The value of `module`, which has been viewed through the signature `name`.
    pub(super) fn packed(&mut self, at: Span, name: &str, module: Module) -> Result<Expr> {
        let structure = match module {
            Module::Structure(structure) => structure,
            Module::Functor(functor) => return self.packed_functor(at, name, functor),
        };
        let span = self.span(at);
        let mut slots = vec![];
        for ((_, name), entry) in self.entries(structure)? {
            let content = match &entry {
                Entry::Value(value) => self.packed_value(at, *value)?,
                Entry::Module(inner) => deep(|| self.packed(at, name, *inner))?,
                Entry::Constructor(one) if self.types.is_extension(one) => {
                    one.inline_record.into_iter().try_for_each(|id| self.share_cases(at, id))?;
                    self.lower.packed_constructor(span, &one.representation, one.arguments.len())
                }
                Entry::Type(id) => {
                    self.share_cases(at, *id)?;
                    continue;
                }
                _ => continue,
            };
            slots.push((name, content));
        }
        Ok(match self.layout(span, name, slots) {
            Some((con, fields)) => build::construct(span, con, fields),
            None => build::unit(span),
        })
    }

    pub(super) fn packed_value(&mut self, at: Span, value: Value) -> Result<Expr> {
        let (callee, ty) = self.use_value(at, value)?;
        // Whoever opens the package may use a polymorphic member at any type.
        let shared = self.types.variables(value.scheme);
        let mut own = self.types.variables(ty);
        own.retain(|variable| !shared.contains(variable));
        self.types.lose_track_of(&own);
        Ok(self.lower.finish_callee(callee))
    }

    /// `fun (module X) -> (module F (X))`
    fn packed_functor(&mut self, at: Span, name: &str, index: usize) -> Result<Expr> {
        let functor = self.modules.functors[index].clone();
        let mut parameter = Pattern::new(self.span(at), PatternKind::Const(Const::Unit));
        let body = self.with_local_output(at, |c| {
            let mut argument = Module::Structure(c.new_frame(c.context.instance));
            if let Some((name, signature)) = functor.parameter {
                let prefix = format_smolstr!("{name}.");
                let inside = Context { prefix, ..c.resume(&functor.origin) };
                (argument, parameter) = c.within(inside, |c| {
                    let assumed = c.module_type(signature, &Fit::assuming(at))?;
                    c.unpacked(at, &name.text, assumed)
                })?;
            }
            let result = c.apply_functor(at, Module::Functor(index), argument)?;
            c.packed(at, name, result)
        })?;
        Ok(self.node(at, ExprKind::Function(vec![build::case(parameter, body)], None)))
    }

    /// A module like `assumed`, whose values are bound by a pattern for a package of `name`.
    pub(super) fn unpacked(
        &mut self,
        at: Span,
        name: &str,
        assumed: Module,
    ) -> Result<(Module, Pattern)> {
        let span = self.span(at);
        let structure = match assumed {
            Module::Structure(structure) => structure,
            Module::Functor(functor) => return self.unpacked_functor(at, functor),
        };
        let frame = self.new_frame(self.scopes.identity(structure));
        let mut slots = vec![];
        for (key @ (_, name), mut entry) in self.entries(structure)? {
            let content = match &mut entry {
                Entry::Value(value) => {
                    let var = self.member_variable(span, name);
                    value.meaning = Meaning::Var(var);
                    Some(build::binder(span, var))
                }
                Entry::Module(inner) => {
                    let (module, pattern) =
                        self.within(self.member_context(name), |c| c.unpacked(at, name, *inner))?;
                    *inner = module;
                    Some(pattern)
                }
                Entry::Constructor(one) if self.types.is_extension(one) => {
                    one.inline_record.into_iter().try_for_each(|id| self.share_cases(at, id))?;
                    let [make, take] = ["make", "as"].map(|verb| {
                        self.member_variable(span, &format!("{verb}_{}", name.to_lowercase()))
                    });
                    let representation = Representation::Packed { make, take };
                    *one = Rc::new(Constructor { representation, ..(**one).clone() });
                    let pair = [make, take].map(|var| build::binder(span, var));
                    Some(Pattern::new(span, PatternKind::Construct(Con::TUPLE, pair.into())))
                }
                Entry::Type(id) => self.share_cases(at, *id).map(|()| None)?,
                _ => None,
            };
            slots.extend(content.map(|content| (name, content)));
            self.scopes.bind(frame, key, entry, true);
        }
        let kind = match self.layout(span, name, slots) {
            Some((con, fields)) => PatternKind::Construct(con, fields),
            None => PatternKind::Const(Const::Unit),
        };
        Ok((Module::Structure(frame), Pattern::new(span, kind)))
    }

    /// A variable for the member `name`, which a pattern binds only if it is used.
    fn member_variable(&mut self, span: Span, name: &str) -> Var {
        let var = self.lower.symbols.declare(&[&self.context.prefix, name].concat(), span);
        self.lower.renaming.optional.insert(var);
        var
    }

    fn unpacked_functor(&mut self, at: Span, index: usize) -> Result<(Module, Pattern)> {
        let assumed = self.modules.functors[index].clone();
        let (FunctorBody::Type(result, _) | FunctorBody::Packed(result, _)) = assumed.body else {
            return Err(Diagnostic::unsupported(at, "`module type of` a functor, in a package"));
        };
        let name = self.context.prefix.trim_end_matches('.').to_lowercase();
        let var = self.lower.symbols.fresh(if name.is_empty() { "make" } else { &name });
        let body = FunctorBody::Packed(result, var);
        let exception_path = None;
        self.modules.functors.push(Rc::new(Functor { body, exception_path, ..*assumed }));
        Ok((Module::Functor(self.modules.functors.len() - 1), build::binder(self.span(at), var)))
    }

    /// Calls the `function` that a functor has become. Its result has the type `result`.
    pub(super) fn apply_packed(
        &mut self,
        at: Span,
        (result, function): (&'a ast::ModuleType, Var),
        argument: Option<Module>,
    ) -> Result<Module> {
        let span = self.span(at);
        let argument = argument.map(|view| self.packed(at, "argument", view)).transpose()?;
        let argument = argument.unwrap_or_else(|| build::unit(span));
        let assumed = self.module_type(result, &Fit::assuming(at))?;
        let (module, pattern) = self.unpacked(at, "result", assumed)?;
        let call = build::apply(span, build::variable(span, function), argument);
        self.emit(Definition::Let(pattern, call, None));
        Ok(module)
    }

    /// The record for members with the names in `slots`, unless there are none, and the rest.
    fn layout<T>(
        &mut self,
        span: Span,
        name: &str,
        slots: Vec<(&str, T)>,
    ) -> Option<(Con, Vec<T>)> {
        slots.first()?;
        let mut taken = FxHashSet::default();
        let names = slots.iter().enumerate().map(|(index, (member, _))| match field_name(member) {
            name if taken.insert(name.clone()) => name,
            name => format_smolstr!("{name}'{index}"),
        });
        let symbols = &mut self.lower.symbols;
        let con = *self.packages.layouts.records.entry(names.collect()).or_insert_with_key(|all| {
            let field =
                |name: &SmolStr| stagewise_core::Field { name: name.clone(), mutable: false };
            symbols.declare_record(&ast::record_name(name), all.iter().map(field).collect(), span)
        });
        Some((con, slots.into_iter().map(|(_, content)| content).collect()))
    }

    /// Notes the types of the fields of the record for `module`, which has the signature `name`.
    pub(super) fn note_layout(&mut self, at: Span, name: &str, module: Module) -> Result<()> {
        let Module::Structure(structure) = module else { return Ok(()) };
        let mut slots = vec![];
        for ((_, name), entry) in self.entries(structure)? {
            let ty: SmolStr = match entry {
                Entry::Value(value) => self.types.describe_scheme(value.scheme).to_string().into(),
                Entry::Module(_) => "_".into(),
                Entry::Constructor(one) if self.types.is_extension(&one) => "_".into(),
                _ => continue,
            };
            slots.push((name, ty));
        }
        let Some((con, types)) = self.layout(self.span(at), name, slots) else { return Ok(()) };
        let noted = self.lower.symbols.notes_mut().field_types.entry(con);
        // Two signatures with the same names may differ in a type.
        for (noted, own) in noted.or_insert_with(|| types.clone()).iter_mut().zip(types) {
            if *noted != own {
                *noted = "_".into();
            }
        }
        Ok(())
    }

    /// Gives `id` the constructors or the record that all packages use for a type like it.
    fn share_cases(&mut self, at: Span, id: TypeId) -> Result<()> {
        let outline: Vec<(SmolStr, usize)> = match &self.types[id].definition {
            _ if self.context.is_discarded => return Ok(()),
            TypeBody::Variant(all) => {
                let case = |one: &Constructor| (one.name.into(), one.arguments.len());
                let inline: Vec<TypeId> = all.iter().filter_map(|one| one.inline_record).collect();
                let outline = all.iter().map(|one| case(one)).collect();
                inline.into_iter().try_for_each(|record| self.share_cases(at, record))?;
                outline
            }
            TypeBody::Record(record) => {
                record.fields.iter().map(|one| (one.name.into(), one.mutable.into())).collect()
            }
            TypeBody::Abstract | TypeBody::Extensible => return Ok(()),
        };
        let first = *self.packages.layouts.datatypes.entry(outline).or_insert(id);
        self.merge_cases(at, id, first)
    }

    /// Makes two types with the same constructors or fields build the same blocks.
    pub(super) fn merge_cases(&mut self, at: Span, a: TypeId, b: TypeId) -> Result<()> {
        let blocks = |id: TypeId| -> Option<Vec<Con>> {
            match &self.types[id].definition {
                TypeBody::Record(record) => Some(vec![record.con]),
                TypeBody::Variant(all) => all.iter().map(|one| one.representation.con()).collect(),
                TypeBody::Abstract | TypeBody::Extensible => Some(vec![]),
            }
        };
        let (a, b) = match (blocks(a), blocks(b)) {
            (Some(a), Some(b)) => (a, b),
            (None, None) => return Ok(()),
            _ => {
                return Err(Diagnostic::unsupported(at, "a copy of `bool` or `unit` in a package"));
            }
        };
        let Lowering { renaming, symbols, .. } = &mut self.lower;
        // The blocks that the evaluators know stay, or else those that the stages can describe.
        let rank = |all: &[Con]| {
            let con = renaming.constructor(*all.first()?);
            Some((con.is_predefined(), symbols.notes().field_types.contains_key(&con)))
        };
        let (old, new) = if rank(&a) > rank(&b) { (b, a) } else { (a, b) };
        old.into_iter().zip(new).for_each(|(old, new)| renaming.replace_constructor(old, new));
        Ok(())
    }
}

/// The name of the field for a member, which may be a module or an operator.
fn field_name(member: &str) -> SmolStr {
    match member.chars().next() {
        Some('A'..='Z') => format_smolstr!("{}_", member.to_lowercase()),
        _ if member.chars().all(|c| c.is_alphanumeric() || "_'".contains(c)) => member.into(),
        _ => "operator".into(),
    }
}
