//! The generic traversal, so that a pass spells out only the cases that it changes.
//!
//! Children are always visited in the order in which they are written.

use crate::{Arm, Binding, Kind, Pattern, Prim, Span, Term, Var, deep};

impl Kind {
    /// Calls `visit` on each child.
    pub fn for_each_child<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        match self {
            Kind::Var(_) | Kind::Const(_) => {}
            Kind::Lambda(_, a) | Kind::Raise(a) | Kind::Callcc(_, a) => visit(a),
            Kind::Let(_, a, b) | Kind::Try(a, _, b) | Kind::Throw(a, b) => {
                [a, b].into_iter().for_each(visit);
            }
            Kind::If(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Kind::Prim(_, operands) | Kind::Construct(_, operands) => {
                operands.iter().for_each(visit)
            }
            Kind::Call(function, arguments) => {
                visit(function);
                arguments.iter().for_each(visit);
            }
            Kind::LetRec(bindings, body) => {
                bindings.iter().for_each(|binding| visit(&binding.value));
                visit(body);
            }
            Kind::Match(scrutinee, arms) => {
                visit(scrutinee);
                arms.iter().for_each(|arm| visit(&arm.body));
            }
        }
    }

    /// The number of children before those that are in tail position.
    pub(crate) fn first_tail(&self) -> usize {
        match self {
            Kind::Callcc(..) => 0,
            Kind::Let(..) | Kind::If(..) | Kind::Match(..) | Kind::Try(..) => 1,
            Kind::Prim(Prim::When, _) => 1,
            Kind::LetRec(bindings, _) => bindings.len(),
            _ => usize::MAX,
        }
    }

    /// Calls `visit` on each variable that this node itself binds.
    pub fn for_each_binder(&self, mut visit: impl FnMut(Var)) {
        match self {
            Kind::Lambda(params, _) => params.iter().copied().for_each(visit),
            Kind::Let(Some(var), ..) | Kind::Try(_, var, _) | Kind::Callcc(var, _) => visit(*var),
            Kind::LetRec(bindings, _) => bindings.iter().for_each(|binding| visit(binding.var)),
            Kind::Match(_, arms) => {
                arms.iter().flat_map(|arm| arm.pattern.vars()).copied().for_each(visit);
            }
            _ => {}
        }
    }
}

impl Term {
    /// Calls `rule` with this term's shape and span, with room on the stack for `rule` to recurse.
    #[inline]
    pub fn by_cases<'t, R>(&'t self, rule: impl FnOnce(&'t Kind, Span) -> R) -> R {
        deep(|| rule(self.kind(), self.span()))
    }

    /// Calls `visit` on each child, with room on the stack for `visit` to recurse.
    pub fn for_each_child<'t>(&'t self, mut visit: impl FnMut(&'t Term)) {
        deep(|| match self.kind() {
            Kind::Match(scrutinee, arms) => {
                visit(scrutinee);
                Arm::ahead(arms).for_each(|arm| visit(&arm.body));
            }
            kind => kind.for_each_child(visit),
        });
    }

    /// Calls `visit` on this term and then on every term inside it.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Term)) {
        visit(self);
        if !matches!(self.kind(), Kind::Var(_) | Kind::Const(_)) {
            self.for_each_child(|child| child.walk(visit));
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// This node with each child rewritten, with room on the stack for `rewrite` to recurse.
    pub fn map<'t>(&'t self, mut rewrite: impl FnMut(&'t Term) -> Term) -> Term {
        if matches!(self.kind(), Kind::Var(_) | Kind::Const(_)) {
            return self.clone();
        }
        let mut is_changed = false;
        let mut rewrite = |child: &'t Term| {
            let new = rewrite(child);
            is_changed |= new.id() != child.id();
            new
        };
        let kind = deep(|| match self.kind() {
            leaf @ (Kind::Var(_) | Kind::Const(_)) => leaf.clone(),
            Kind::Lambda(params, body) => Kind::Lambda(params.clone(), rewrite(body)),
            Kind::Call(f, arguments) => {
                Kind::Call(rewrite(f), arguments.iter().map(rewrite).collect())
            }
            Kind::Let(var, value, body) => Kind::Let(*var, rewrite(value), rewrite(body)),
            Kind::LetRec(bindings, body) => {
                Kind::LetRec(bindings.iter().map(|b| b.map(&mut rewrite)).collect(), rewrite(body))
            }
            Kind::If(a, b, c) => Kind::If(rewrite(a), rewrite(b), rewrite(c)),
            Kind::Prim(prim, operands) => Kind::Prim(*prim, operands.iter().map(rewrite).collect()),
            Kind::Construct(con, fields) => {
                Kind::Construct(*con, fields.iter().map(rewrite).collect())
            }
            Kind::Match(a, arms) => {
                Kind::Match(rewrite(a), Arm::ahead(arms).map(|arm| arm.map(&mut rewrite)).collect())
            }
            Kind::Raise(a) => Kind::Raise(rewrite(a)),
            Kind::Try(a, var, b) => Kind::Try(rewrite(a), *var, rewrite(b)),
            Kind::Callcc(var, body) => Kind::Callcc(*var, rewrite(body)),
            Kind::Throw(a, b) => Kind::Throw(rewrite(a), rewrite(b)),
        });
        // Stages share what a pass leaves alone.
        if is_changed { Term::new(self.span(), kind) } else { self.clone() }
    }

    /// As [`Term::for_each_child`], and tells `visit` what [`Term::map_tails`] would.
    pub fn for_each_tail<'t>(&'t self, mut visit: impl FnMut(&'t Term, bool)) {
        let first_tail = self.kind().first_tail();
        let mut index = 0;
        self.for_each_child(|child| {
            index += 1;
            visit(child, index > first_tail);
        });
    }

    /// As [`Term::map`], and tells `rewrite` whether the child is in tail position: whether its value
    /// is at once this node's. The body of a function or of a `try` is not.
    pub fn map_tails<'t>(&'t self, mut rewrite: impl FnMut(&'t Term, bool) -> Term) -> Term {
        let first_tail = self.kind().first_tail();
        let mut index = 0;
        self.map(|child| {
            index += 1;
            rewrite(child, index > first_tail)
        })
    }

    /// This term with every variable, bound or used, replaced by what `rename` gives for it.
    pub fn rename(&self, rename: &mut impl FnMut(Var) -> Var) -> Term {
        let mut kind = self.map(|child| child.rename(rename)).kind().clone();
        let replace = |var: &mut Var| *var = rename(*var);
        match &mut kind {
            Kind::Var(var)
            | Kind::Let(Some(var), ..)
            | Kind::Try(_, var, _)
            | Kind::Callcc(var, _) => {
                [var].into_iter().for_each(replace);
            }
            Kind::Lambda(params, _) => params.iter_mut().for_each(replace),
            Kind::LetRec(bindings, _) => bindings.iter_mut().map(|b| &mut b.var).for_each(replace),
            Kind::Match(_, arms) => {
                let vars = arms.iter_mut().filter_map(|arm| match &mut arm.pattern {
                    Pattern::Construct(_, vars) => Some(vars),
                    _ => None,
                });
                vars.flatten().for_each(replace);
            }
            _ => {}
        }
        Term::new(self.span(), kind)
    }
}

impl Binding {
    /// This binding with its value rewritten.
    pub fn map<'t>(&'t self, rewrite: impl FnOnce(&'t Term) -> Term) -> Binding {
        Binding { var: self.var, value: rewrite(&self.value) }
    }
}

impl Arm {
    /// This arm with its body rewritten.
    pub fn map<'t>(&'t self, rewrite: impl FnOnce(&'t Term) -> Term) -> Arm {
        Arm { pattern: self.pattern.clone(), body: rewrite(&self.body) }
    }
}
