//! Constructors and records. A name that several types share is chosen by the expected type where
//! that is known, and otherwise the latest wins.

use super::declarations::check_distinct;
use super::*;
use crate::ocaml::ast::Path;

impl<'a> Typer<'a> {
    pub(super) fn construct(
        &mut self,
        at: Span,
        path: &'a Path,
        argument: Option<&'a ast::Expr>,
        expected: Ty,
    ) -> Result<Expr> {
        let constructor = self.choose_constructor(path, expected)?;
        let arguments = match argument.map(|argument| (argument, &*argument.kind)) {
            Some((_, ast::ExprKind::Tuple(parts))) if constructor.arguments.len() > 1 => &parts[..],
            Some((only, _)) => std::slice::from_ref(only),
            None => &[],
        };
        check_arity(at, &constructor, arguments.len())?;
        if constructor.private {
            let message = format!("the constructor {path} belongs to a private type");
            self.type_error(Diagnostic::error(at, message))?;
        }
        let (types, result) = self.types.instantiate_constructor(&constructor);
        self.expect(at, result, expected)?;
        let fields = arguments.iter().zip(types).map(|(written, ty)| self.argument(written, ty));
        let fields = fields.collect::<Result<_>>()?;
        Ok(constructor.representation.build(self.span(at), fields))
    }

    pub(super) fn choose_constructor(
        &mut self,
        path: &'a Path,
        expected: Ty,
    ) -> Result<Rc<Constructor<'a>>> {
        let chosen = self.best_constructor(path, expected)?;
        if let Some(con) = chosen.representation.con() {
            self.recursion.note_use(super::recursive::Promise::Exception(con));
        }
        Ok(chosen)
    }

    fn best_constructor(&mut self, path: &'a Path, expected: Ty) -> Result<Rc<Constructor<'a>>> {
        let wanted = self.types.head_name(expected);
        let fits = |types: &mut Types<'a>, entry: &Entry<'a>| match entry {
            Entry::Constructor(found) => {
                wanted.is_none() || types.head_name(found.result) == wanted
            }
            _ => false,
        };
        if let Some(Entry::Constructor(found)) = self.find(Space::Constructor, path, &fits)? {
            return Ok(found);
        }
        if let (TypeBody::Variant(all), []) =
            (self.types.definition_of(expected), &*path.qualifiers)
            && let Some(found) = all.iter().find(|constructor| constructor.name == path.name.text)
        {
            return Ok(found.clone());
        }
        match self.lookup(Space::Constructor, path)? {
            Entry::Constructor(found) => Ok(found),
            _ => Err(self.unbound(Space::Constructor, path)?),
        }
    }

    /// The record type that has these fields, and if they must be `complete` no others.
    pub(super) fn choose_record(
        &mut self,
        fields: &[&'a Path],
        known: Ty,
        complete: bool,
    ) -> Result<RecordUse<'a>> {
        check_distinct("field", fields.iter().map(|path| &path.name))?;
        let has = |record: &Record, path: &Path| record.positions.contains_key(&*path.name.text);
        let has_all = |record: &Record| fields.iter().all(|path| has(record, path));
        let record = match self.types.definition_of(known) {
            TypeBody::Record(record) if !self.untyped || has_all(&record) => record,
            _ => {
                let is_exact =
                    |r: &Record| has_all(r) && (!complete || r.fields.len() == fields.len());
                let leader = fields.iter().find(|path| !path.qualifiers.is_empty());
                self.first_record(leader.unwrap_or(&fields[0]), &[&is_exact, &has_all, &|_| true])?
            }
        };
        if let Some(stray) = fields.iter().find(|path| !has(&record, path)) {
            let name = &self.types[record.owner].name;
            let field = &stray.name;
            let message = format!("the record type {name} has no field {field}");
            return Err(Diagnostic::error(stray.span, message));
        }
        for path in fields.iter().filter(|path| !path.qualifiers.is_empty()) {
            let is_same = |other: &Record| other.con == record.con;
            if !is_same(&*self.first_record(path, &[&is_same, &|_| true])?) {
                let name = &self.types[record.owner].name;
                let message = format!("the field {path} does not belong to the type {name}");
                return Err(Diagnostic::error(path.span, message));
            }
        }
        Ok(self.types.use_record(record))
    }

    /// The latest record with this field that passes the first test, or else the second, and so on.
    fn first_record(
        &mut self,
        field: &'a Path,
        tests: &[&dyn Fn(&Record) -> bool],
    ) -> Result<Rc<Record<'a>>> {
        for test in tests {
            let fits =
                |_: &mut Types, entry: &Entry<'a>| matches!(entry, Entry::Field(r) if test(r));
            if let Some(Entry::Field(record)) = self.find(Space::Field, field, &fits)? {
                return Ok(record);
            }
        }
        Err(self.unbound(Space::Field, field)?)
    }

    /// Checks what is put in field `index`.
    fn field_value(
        &mut self,
        used: &RecordUse,
        index: usize,
        written: &'a ast::Expr,
    ) -> Result<Expr> {
        let count = used.record.fields[index].universals.len();
        if count == 0 {
            let ty = self.types.field_type(used, index, &[]);
            return self.argument(written, ty);
        }
        self.deeper(|c| {
            let general = c.types.fresh_list(count);
            c.types.lose_track_of(&general);
            let ty = c.types.field_type(used, index, &general);
            let value = c.argument(written, ty)?;
            c.check_general(written.span, &value, ty, &general).map(|()| value)
        })
    }

    pub(super) fn new_record(
        &mut self,
        at: Span,
        base: Option<&'a ast::Expr>,
        written: &'a [(Path, ast::Expr)],
        expected: Ty,
    ) -> Result<Expr> {
        let base = base.map(|base| self.infer(base).map(|(expr, ty)| (base.span, expr, ty)));
        let base = base.transpose()?;
        let known = match (&base, self.types.definition_of(expected)) {
            (None, _) | (_, TypeBody::Record(_)) => expected,
            (Some((.., ty)), _) => *ty,
        };
        let paths: Vec<&Path> = written.iter().map(|(path, _)| path).collect();
        let used = self.choose_record(&paths, known, base.is_none())?;
        self.expect(at, used.ty, expected)?;
        self.check_not_private(at, &used.record)?;
        let mut fields = vec![];
        let mut is_given = vec![false; used.record.fields.len()];
        for (path, value) in written {
            let index = used.record.positions[&*path.name.text];
            fields.push((index, self.field_value(&used, index, value)?));
            is_given[index] = true;
        }
        let kept: Vec<usize> = (0..is_given.len()).filter(|&index| !is_given[index]).collect();
        if let Some((base_at, _, base_type)) = base {
            self.budget.charge(at, Work::ImpliedFields, kept.len())?;
            self.keep_fields(base_at, base_type, &used, &kept)?;
        } else if !kept.is_empty() {
            let names: Vec<&str> =
                kept.iter().map(|&index| used.record.fields[index].name).collect();
            let message = format!("this record gives no value for {}", names.join(", "));
            return Err(Diagnostic::error(at, message));
        }
        let base = base.map(|(_, expr, _)| expr);
        Ok(self.node(at, ExprKind::Record { con: used.record.con, base, fields }))
    }

    /// `{ base with … }` may change the parameters of the type that the `kept` fields do not use.
    fn keep_fields(
        &mut self,
        at: Span,
        base: Ty,
        new: &RecordUse<'a>,
        kept: &[usize],
    ) -> Result<()> {
        let old = self.types.use_record(new.record.clone());
        self.expect(at, base, old.ty)?;
        for &index in kept.iter().filter(|_| !new.arguments.is_empty()) {
            let (before, after) =
                (self.types.field_type(&old, index, &[]), self.types.field_type(new, index, &[]));
            self.unify(at, before, after, |before, after| {
                let name = new.record.fields[index].name;
                format!(
                    "the field {name} of this record has type {before}, but {after} is expected"
                )
            })?;
        }
        Ok(())
    }

    fn check_not_private(&self, at: Span, record: &Record) -> Result<()> {
        if !record.private {
            return Ok(());
        }
        let name = &self.types[record.owner].name;
        self.type_error(Diagnostic::error(at, format!("the record type {name} is private")))
    }

    /// The checked `record` of `record.field`, its type, and the index of the field.
    fn select(
        &mut self,
        record: &'a ast::Expr,
        field: &'a Path,
    ) -> Result<(Expr, RecordUse<'a>, usize)> {
        let (expr, ty) = self.infer(record)?;
        let used = self.choose_record(&[field], ty, false)?;
        self.expect(record.span, ty, used.ty)?;
        let index = used.record.positions[&*field.name.text];
        Ok((expr, used, index))
    }

    pub(super) fn get_field(
        &mut self,
        at: Span,
        record: &'a ast::Expr,
        field: &'a Path,
        expected: Ty,
    ) -> Result<Expr> {
        let (record, used, index) = self.select(record, field)?;
        let found = self.types.field_type(&used, index, &[]);
        self.expect(at, found, expected)?;
        Ok(self.node(at, ExprKind::Prim(Prim::Field(used.record.con, index as u32), vec![record])))
    }

    pub(super) fn set_field(
        &mut self,
        at: Span,
        record: &'a ast::Expr,
        field: &'a Path,
        new: &'a ast::Expr,
        expected: Ty,
    ) -> Result<Expr> {
        let (record, used, index) = self.select(record, field)?;
        let new = self.field_value(&used, index, new)?;
        if !used.record.fields[index].mutable {
            return Err(Diagnostic::error(at, format!("the record field {field} is not mutable")));
        }
        self.check_not_private(at, &used.record)?;
        let prim = Prim::SetField(used.record.con, index as u32);
        self.statement(at, ExprKind::Prim(prim, vec![record, new]), expected)
    }
}

pub fn check_arity(at: Span, constructor: &Constructor, given: usize) -> Result<()> {
    if given == constructor.arguments.len() {
        return Ok(());
    }
    let name = constructor.name;
    let takes = count_arguments(constructor.arguments.len());
    let message = format!("the constructor {name} takes {takes}, but is given {given}");
    Err(Diagnostic::error(at, message))
}
