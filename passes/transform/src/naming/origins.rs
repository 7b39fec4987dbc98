//! Names that say where each function came from.
//!
//! | Function | Name | If that is not its own |
//! |---|---|---|
//! | One that a person named | `go` | |
//! | A continuation that waits for a field of the arm `App (t0, t1)` | `app_arg` | `eval_app_arg` |
//! | Any other continuation in `fib` | `fib_k` | `fib_add_left`, `fib_x`, `fib_after_print` |
//! | A clause of a handler in `run`, after `cps-effects` | `run_on_effect` | |
//! | An argument of `List.iter` | `main_iter` | by its parameter: `main_iter_x` |
//! | Any other | `lam_fn` in an arm, or else `eval_fn` | by its parameter |
//!
//! Only what is still alike after that is numbered.

use super::{is_written, last_part, stem};
use crate::analysis::functions::{Function, Functions};
use rustc_hash::FxHashMap;
use stagewise_core::{Con, ConKind, Kind, Nested, Prim, Program, Symbols, Term, Var};

pub(crate) struct Origins(Vec<String>);

impl Origins {
    pub(crate) fn of(program: &Program, functions: &Functions<'_>) -> Origins {
        let symbols = &program.symbols;
        let mut survey = Survey {
            symbols,
            functions,
            settings: vec![Setting::default(); functions.all.len()],
            fields: FxHashMap::default(),
            uses: vec![None; symbols.var_count()],
        };
        if !functions.all.iter().all(|function| survey.own_name(function).is_some()) {
            for (owner, term) in program.phrases_ahead() {
                survey.term(term, Setting { owner, ..Setting::default() });
            }
        }
        let mut names: Vec<String> = functions.all.iter().map(|f| survey.short_name(f)).collect();
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        names.iter().for_each(|name| *counts.entry(name).or_default() += 1);
        let is_shared =
            |f: &&Function<'_>| counts[&*names[f.index]] > 1 && survey.own_name(f).is_none();
        let sharing: Vec<&Function<'_>> = functions.all.iter().filter(is_shared).collect();
        let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
        for function in sharing {
            let name = survey.long_name(function).unwrap_or_else(|| names[function.index].clone());
            names[function.index] =
                match numbers.entry(name.clone()).and_modify(|n| *n += 1).or_insert(1) {
                    1 => name,
                    number => format!("{name}{number}"),
                };
        }
        Origins(names)
    }

    pub(crate) fn get(&self, function: &Function<'_>) -> &str {
        &self.0[function.index]
    }

    /// A new variable for the code of `function`, whose own name stays with its closure.
    pub(crate) fn code(&self, symbols: &mut Symbols, function: &Function<'_>) -> Var {
        let origin = self.get(function);
        let is_taken = function.name.is_some_and(|name| symbols.name(name) == origin);
        symbols.fresh(&format!("{origin}{}", if is_taken { "_code" } else { "" }))
    }
}

/// What is around a term.
#[derive(Clone, Copy, Default)]
struct Setting<'p> {
    /// The nearest top-level definition, or function that a person named.
    owner: Option<Var>,
    /// The program's own constructor that the nearest arm takes.
    arm: Option<Con>,
    /// The term that it is a part of, and which part.
    parent: Option<(&'p Term, usize)>,
}

struct Survey<'a, 'p> {
    symbols: &'p Symbols,
    functions: &'a Functions<'a>,
    /// That of each function.
    settings: Vec<Setting<'p>>,
    /// The variables that name a field of one of the program's own constructors.
    fields: FxHashMap<Var, (Con, usize)>,
    /// The parent of each variable's first use.
    uses: Vec<Option<(&'p Term, usize)>>,
}

impl<'p> Survey<'_, 'p> {
    fn term(&mut self, term: &'p Term, mut setting: Setting<'p>) {
        match term.kind() {
            Kind::Var(var) => self.uses[var.index()] = self.uses[var.index()].or(setting.parent),
            Kind::Lambda(params, _) => {
                let function = self.functions.get(params);
                self.settings[function.index] = setting;
                if let Some(name) = function.name.filter(|name| is_written(self.symbols, *name)) {
                    setting = Setting { owner: Some(name), ..Setting::default() };
                }
            }
            _ => {}
        }
        let mut index = 0;
        term.for_each_child(|child| {
            let arm = match term.kind() {
                Kind::Match(_, arms) if index > 0 => {
                    self.pattern(&arms[index - 1].pattern.nested(self.symbols))
                }
                _ => None,
            };
            self.term(
                child,
                Setting { arm: arm.or(setting.arm), parent: Some((term, index)), ..setting },
            );
            index += 1;
        });
    }

    /// Notes the fields that `pattern` names, and gives its outermost constructor of the program's.
    fn pattern(&mut self, pattern: &Nested) -> Option<Con> {
        let mut outermost = None;
        pattern.walk(&mut |part| {
            let Nested::Construct(con, fields) = part else { return };
            if self.symbols.constructor(*con).kind == ConKind::Variant && !con.is_predefined() {
                outermost = Some(*con);
                for (index, field) in fields.iter().enumerate() {
                    if let Nested::Var(var) = field {
                        self.fields.entry(*var).or_insert((*con, index));
                    }
                }
            }
        });
        outermost
    }

    fn own_name(&self, function: &Function<'_>) -> Option<&'p str> {
        let is_own =
            |name: &Var| self.functions.is_top_level(*name) || is_written(self.symbols, *name);
        function.name.filter(is_own).map(|name| stem(self.symbols.name(name)))
    }

    fn short_name(&self, function: &Function<'_>) -> String {
        if let Some(name) = self.own_name(function) {
            return name.to_owned();
        }
        let owner = self.owner(function);
        match (function.name, self.call(function), self.settings[function.index].arm) {
            (Some(name), ..) => format!("{owner}_{}", self.word(name)),
            (_, Some((_, arguments)), _) if self.is_continuation(function) => {
                self.awaited_field(arguments).unwrap_or_else(|| format!("{owner}_k"))
            }
            _ if let Some(clause @ ("action" | "on_value" | "on_exception" | "on_effect")) =
                self.parameter(function) =>
            {
                format!("{owner}_{clause}")
            }
            (_, Some((callee, _)), _)
                if let Some(callee) = callee.as_var().filter(|f| is_written(self.symbols, *f)) =>
            {
                format!("{owner}_{}", self.word(callee))
            }
            (.., Some(con)) => format!("{}_fn", self.constructor(con)),
            _ => format!("{owner}_fn"),
        }
    }

    fn long_name(&self, function: &Function<'_>) -> Option<String> {
        let call = self.call(function).filter(|_| self.is_continuation(function));
        let is_used =
            |param: &&Var| is_written(self.symbols, **param) && self.uses[param.index()].is_some();
        let param = function.params.iter().find(is_used).map(|param| self.word(*param));
        let Some((callee, arguments)) = call else {
            return Some(format!(
                "{}_{}",
                self.short_name(function).trim_end_matches("_fn"),
                param?
            ));
        };
        let detail = self
            .awaited_field(arguments)
            .or(param.map(str::to_owned))
            .or_else(|| self.purpose(self.uses[function.params[0].index()]?))
            .or_else(|| Some(format!("after_{}", self.word(callee.as_var()?))));
        Some(format!("{}_{}", self.owner(function), detail?))
    }

    /// The callee and the arguments of the call that `function` is an argument of.
    fn call(&self, function: &Function<'_>) -> Option<(&'p Term, &'p [Term])> {
        match self.settings[function.index].parent.map(|(parent, index)| (parent.kind(), index))? {
            (Kind::Call(callee, arguments), 1..) => Some((callee, arguments)),
            _ => None,
        }
    }

    /// The name of the parameter that `function` is passed for, if the callee is known.
    fn parameter(&self, function: &Function<'_>) -> Option<&'p str> {
        let (callee, _) = self.call(function)?;
        let (_, index) = self.settings[function.index].parent?;
        let param = self.functions.params(callee.as_var()?)?.get(index - 1)?;
        Some(self.symbols.name(*param))
    }

    fn is_continuation(&self, function: &Function<'_>) -> bool {
        let Some((_, (_, index))) = self.call(function).zip(self.settings[function.index].parent)
        else {
            return false;
        };
        let values = function.params.iter().filter(|param| self.symbols.name(**param) != "ks");
        match self.parameter(function) {
            Some(name) => matches!(name, "k" | "cont" | "kont"),
            // Only a conversion to CPS passes such a function to a callee that it does not know.
            None => index > 1 && values.count() == 1,
        }
    }

    /// `add_left`, for a call that is given the first field of an `Add`.
    fn awaited_field(&self, arguments: &[Term]) -> Option<String> {
        let field = |argument: &Term| {
            argument.as_var().and_then(|var| Some((var, *self.fields.get(&var)?)))
        };
        let (var, (con, index)) = arguments.iter().find_map(field)?;
        let name = self.constructor(con);
        let word = self.word(var);
        let is_telling = word.len() > 2 && word.bytes().all(|byte| byte.is_ascii_lowercase());
        let role = match self.symbols.constructor(con).arity {
            _ if is_telling => word,
            Some(1) => "arg",
            Some(2) if name.starts_with("app") || name == "call" => ["fun", "arg"][index],
            Some(2) => ["left", "right"][index],
            _ => word,
        };
        Some(format!("{name}_{role}"))
    }

    /// What a value is wanted for, from the term that uses it.
    fn purpose(&self, (parent, index): (&Term, usize)) -> Option<String> {
        let side = ["left", "right"].get(index);
        Some(match parent.kind() {
            Kind::Prim(prim, _) => format!("{}_{}", operation(*prim)?, side?),
            Kind::Construct(Con::CONS, _) => ["head", "tail"][index].to_owned(),
            Kind::Construct(con, fields) if fields.len() == 2 => {
                format!("{}_{}", self.constructor(*con), side?)
            }
            Kind::If(..) if index == 0 => "if".to_owned(),
            Kind::Match(..) if index == 0 => "match".to_owned(),
            _ => return None,
        })
    }

    fn owner(&self, function: &Function<'_>) -> &'p str {
        self.settings[function.index].owner.map_or("main", |owner| stem(self.symbols.name(owner)))
    }

    fn word(&self, var: Var) -> &'p str {
        last_part(stem(self.symbols.name(var)))
    }

    fn constructor(&self, con: Con) -> String {
        last_part(stem(&self.symbols.constructor(con).name)).to_ascii_lowercase()
    }
}

fn operation(prim: Prim) -> Option<&'static str> {
    Some(match prim {
        Prim::Add | Prim::FloatAdd | Prim::Add32 => "add",
        Prim::Subtract | Prim::FloatSubtract | Prim::Subtract32 => "sub",
        Prim::Multiply | Prim::FloatMultiply | Prim::Multiply32 => "mul",
        Prim::Concat => "concat",
        Prim::Compare(..) => "compare",
        _ => return None,
    })
}
