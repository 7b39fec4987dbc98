//! Using variables. A fault shows only if values reach the output, so whatever the random code
//! has left unused is boiled down to an integer and mixed into the result, or printed.

use super::scope::{Usage, Variable};
use super::tree::{Case, Expr, Pattern};
use super::types::{Constructor, Instance, Type};
use super::{Builder, Feature};

const MOST_DIGESTED_CASES: usize = 6;

impl Builder {
    /// An expression that uses the variables bound since `mark`, whose scope it ends.
    pub(super) fn body(&mut self, mark: usize, goal: &Type, size: usize) -> Expr {
        let body = self.expr(goal, size);
        self.close(mark, goal, body)
    }

    /// Makes `body` use the variables bound since `mark`, and ends their scope.
    pub(super) fn close(&mut self, mark: usize, goal: &Type, mut body: Expr) -> Expr {
        for index in mark..self.scope.len() {
            let variable = &self.scope[index];
            let is_opaque = matches!(variable.ty, Type::Parameter(_) | Type::Continuation(_));
            if variable.uses == 0 && variable.hidden == 0 && !is_opaque && self.room > 0 {
                body = self.mix_in(index, goal, body);
            }
        }
        self.unbind(mark);
        body
    }

    fn mix_in(&mut self, index: usize, goal: &Type, body: Expr) -> Expr {
        let can_print = self.has(Feature::Effects);
        if *goal == Type::Int && !(can_print && self.dice.chance(25)) {
            let digest = self.digest_variable(index, 0);
            self.combine(digest, body)
        } else if can_print {
            let (value, ty) = self.instantiate(index);
            self.print(value, &ty, 0).then(body)
        } else {
            body
        }
    }

    /// Prefers subtraction, which tells its operands apart.
    pub(super) fn combine(&mut self, a: Expr, b: Expr) -> Expr {
        match self.dice.below(3) {
            0 => a.infix("+", b),
            1 => a.infix("-", b),
            _ => b.infix("-", a),
        }
    }

    /// A use of a variable, with random types for its parameters.
    pub(super) fn instantiate(&mut self, index: usize) -> (Expr, Type) {
        let instance = open_instance(&self.scope[index]);
        self.complete(index, instance)
    }

    fn complete(&mut self, index: usize, mut instance: Instance) -> (Expr, Type) {
        for (_, chosen) in &mut instance {
            chosen.get_or_insert_with(|| self.parameter_type(1));
        }
        (self.mention(index), self.scope[index].ty.substitute(&instance))
    }

    /// Gets a `goal` out of a variable by applying it, wholly or in part, or by reading it.
    pub(super) fn path_to(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| route(variable, goal).is_some())?;
        Some(self.follow_route(index, goal, size))
    }

    pub(super) fn follow_route(&mut self, index: usize, goal: &Type, size: usize) -> Expr {
        let (steps, instance) = route(&self.scope[index], goal).unwrap_or_default();
        let (value, ty) = self.complete(index, instance);
        let share = size.saturating_sub(1) / steps.max(1);
        (0..steps).fold((value, ty), |(value, ty), _| self.step(value, ty, share)).0
    }

    /// Applies a function to one argument, or reads a reference, an array or a lazy value.
    fn step(&mut self, value: Expr, ty: Type, size: usize) -> (Expr, Type) {
        match ty {
            Type::Function(from, to) => (value.apply(self.expr(&from, size)), (*to).clone()),
            Type::Ref(contents) => (value.dereference(), (*contents).clone()),
            Type::Array => (value.index(self.index(size)), Type::Int),
            Type::Lazy(contents) => (Expr::call("Lazy.force", value), (*contents).clone()),
            _ => (value, ty),
        }
    }

    /// A value of type `'a` can only come from the parameters of its polymorphic function.
    pub(super) fn opaque_value(&mut self, goal: &Type, size: usize) -> Expr {
        let is_source = |variable: &Variable| {
            variable.pinned && variable.generic.is_empty() && variable.ty.final_result() == goal
        };
        let plain = self.scope.iter().position(|v| is_source(v) && v.ty == *goal);
        match plain.or_else(|| self.scope.iter().position(is_source)) {
            Some(index) => self.follow_route(index, goal, size),
            None => unreachable!("a polymorphic function can make each of its type parameters"),
        }
    }

    /// Calls a function or takes a value apart, and goes on to `goal` with what that gives.
    pub(super) fn consume_variable(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| {
            variable.ty.is_data()
                || matches!(variable.ty, Type::Function(..) | Type::Ref(_))
                || matches!(
                    variable.usage,
                    Usage::Counted | Usage::Recursive(..) | Usage::Labelled(_)
                )
        })?;
        let (mut value, mut ty) = self.instantiate(index);
        let mut steps = 0;
        while matches!(ty, Type::Function(..) | Type::Ref(_))
            && (steps == 0 || self.dice.chance(70))
        {
            (value, ty) = self.step(value, ty, size / 4);
            steps += 1;
        }
        let rest = size.saturating_sub(value.size());
        Some(match ty.is_data() {
            true => Expr::Match(Box::new(value), self.cases(&ty, goal, rest)),
            false => self.name_value(value, &ty, goal, rest),
        })
    }

    /// `let g = f a in …`, where `f` takes more.
    pub(super) fn partial_application(&mut self, goal: &Type, size: usize) -> Option<Expr> {
        let index = self.choose(|variable| {
            matches!(&variable.ty, Type::Function(_, rest) if matches!(**rest, Type::Function(..)))
        })?;
        let (function, ty) = self.instantiate(index);
        let (value, ty) = self.step(function, ty, size / 4);
        Some(self.name_value(value, &ty, goal, size * 2 / 3))
    }

    /// A statement that prints something of `value`.
    pub(super) fn print(&mut self, value: Expr, ty: &Type, size: usize) -> Expr {
        match ty {
            Type::Unit => value,
            Type::String => Expr::call("print_string", value),
            Type::Char => Expr::call("print_char", value),
            Type::Function(..) => {
                let (value, ty) = self.step(value, ty.clone(), size);
                self.print(value, &ty, size)
            }
            _ => Expr::call("print_int", self.digest(value, ty, size)),
        }
    }

    pub(super) fn digest_variable(&mut self, index: usize, size: usize) -> Expr {
        let (value, ty) = self.instantiate(index);
        self.digest(value, &ty, size)
    }

    /// An integer that depends on `value`. Functions get arguments of this `size`.
    pub(super) fn digest(&mut self, value: Expr, ty: &Type, size: usize) -> Expr {
        self.room = self.room.saturating_sub(1);
        match ty {
            Type::Int | Type::Small => value,
            _ if self.room == 0 => Expr::let_(Pattern::Any, value, Expr::Int(0)),
            _ if self.can_hash(ty) && self.dice.chance(60) => Expr::call("Hashtbl.hash", value),
            Type::Unit => value.then(self.literal(&Type::Int)),
            Type::Bool => Expr::if_(value, Expr::Int(1), Expr::Int(0)),
            Type::String => Expr::call("String.length", value),
            Type::Function(..) | Type::Ref(_) | Type::Array => {
                let (value, ty) = self.step(value, ty.clone(), size);
                self.digest(value, &ty, size)
            }
            Type::Tuple(parts) => {
                let (patterns, digest) = self.digest_fields(parts, ty);
                Expr::let_(Pattern::Tuple(patterns), value, digest)
            }
            Type::List(_) | Type::Option(_) | Type::Variant | Type::Declared(_) | Type::Exn => {
                self.digest_by_cases(value, ty)
            }
            Type::Char | Type::Float | Type::Int32 | Type::Int64 => self.digest_number(value, ty),
            Type::Lazy(contents) => self.digest(Expr::call("Lazy.force", value), contents, size),
            Type::Vector(element) => self.digest_vector(value, element),
            Type::Abstract(library) => {
                self.digest(value.through(library.view), &library.contents, size)
            }
            Type::Parameter(_) | Type::Continuation(_) | Type::Itself => {
                Expr::let_(Pattern::Any, value, self.literal(&Type::Int))
            }
        }
    }

    /// A hash sees the whole of a value, where the other digests see only its top.
    fn can_hash(&self, ty: &Type) -> bool {
        // OCaml lays an inline record out in a way of its own, and JavaScript has one type of number.
        let is_boxed = |ty: &Type| matches!(ty, Type::Float | Type::Int32 | Type::Int64);
        let is_inline = |case: &Constructor| !case.name.is_empty() && !case.labels.is_empty();
        let has_inline = |ty: &Type| matches!(ty, Type::Declared(declared) if declared.cases.iter().any(is_inline));
        self.has(Feature::Observers)
            && ty.is_first_order()
            && !ty.contains(&|part| has_inline(part) || is_boxed(part))
    }

    fn digest_by_cases(&mut self, value: Expr, ty: &Type) -> Expr {
        let mut constructors = self.constructors(ty);
        if *ty == Type::Exn {
            // The digest of a function in an exception could come back here.
            constructors.retain(|case| case.fields.iter().all(Type::is_first_order));
        }
        let is_whole = !ty.is_open() && constructors.len() <= MOST_DIGESTED_CASES;
        let cases = constructors.into_iter().take(MOST_DIGESTED_CASES).map(|case| {
            let (patterns, digest) = self.digest_fields(&case.fields, ty);
            Case::new(case.pattern(patterns), digest)
        });
        let others = (!is_whole).then(|| Case::new(Pattern::Any, Expr::Int(-3)));
        Expr::Match(Box::new(value), cases.chain(others).collect())
    }

    /// `let a = value in if Array.length a = 0 then 0 else … a.(0) …`
    fn digest_vector(&mut self, value: Expr, element: &Type) -> Expr {
        let mark = self.scope.len();
        let name = self.reserve(&["a", "row"]);
        let length = || Expr::call("Array.length", Expr::Word(name.clone()));
        let first = self.digest(Expr::Word(name.clone()).index(Expr::Int(0)), element, 0);
        self.unbind(mark);
        let is_empty = length().infix("=", Expr::Int(0));
        let digest = Expr::if_(is_empty, Expr::Int(0), length().infix("+", first));
        Expr::let_(Pattern::Var(name), value, digest)
    }

    /// Patterns for the fields of a `whole`, and a digest of those that are not `whole` again.
    fn digest_fields(&mut self, fields: &[Type], whole: &Type) -> (Vec<Pattern>, Expr) {
        let mark = self.scope.len();
        let patterns = fields.iter().map(|field| match field == whole {
            true => Pattern::Any,
            false => Pattern::Var(self.bind_new(field, mark)),
        });
        let patterns = patterns.collect();
        let digests: Vec<Expr> =
            (mark..self.scope.len()).map(|index| self.digest_variable(index, 0)).collect();
        self.unbind(mark);
        let digest = digests.into_iter().reduce(|a, b| self.combine(a, b));
        (patterns, digest.unwrap_or_else(|| self.literal(&Type::Int)))
    }
}

fn open_instance(variable: &Variable) -> Instance {
    variable.generic.iter().map(|id| (*id, None)).collect()
}

/// How many steps lead from `variable` to `goal`, and at which types.
pub(super) fn route(variable: &Variable, goal: &Type) -> Option<(usize, Instance)> {
    // A plain variable is a leaf, which would waste the size on offer.
    let counts_itself =
        !matches!(variable.usage, Usage::Plain) || matches!(goal, Type::Parameter(_));
    let mut ty = &variable.ty;
    for steps in 0.. {
        let mut instance = open_instance(variable);
        if (steps > 0 || counts_itself) && ty.fits(goal, &mut instance) {
            return Some((steps, instance));
        }
        ty = match ty {
            Type::Function(_, inner) | Type::Ref(inner) | Type::Lazy(inner) => inner,
            Type::Array => &Type::Int,
            _ => break,
        };
    }
    None
}
