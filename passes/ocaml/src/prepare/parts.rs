//! Looks inside the declared type of a library value.

use rustc_hash::FxHashSet;
use stagewise_core::declared_types::{Author, Body, DeclaredTypes, Type};

/// The types of the first `count` parameters of a function, and then of its result.
pub(super) fn operands(mut ty: &Type, count: usize) -> impl Iterator<Item = &Type> {
    let mut all = vec![];
    while let Type::Function(parameters, result) = ty
        && all.len() < count
    {
        all.extend(parameters);
        ty = result;
    }
    all.into_iter().chain([ty])
}

/// Calls `visit` on each type inside `ty`, and inside the library's public declarations in it.
pub(super) fn for_each_part<'d>(
    declared: &'d DeclaredTypes,
    ty: &'d Type,
    visit: &mut dyn FnMut(&Type),
) {
    let mut seen = FxHashSet::default();
    let mut waiting = vec![ty];
    while let Some(ty) = waiting.pop() {
        ty.walk(&mut |part| {
            visit(part);
            let Type::Declared(number, _) = part else { return };
            let declaration = &declared.declarations[*number];
            match (&declaration.author, &declaration.body) {
                _ if !seen.insert(*number) => {}
                (Author::Library, Body::Alias(inner)) => waiting.push(inner),
                (Author::Library, Body::Data(family)) => {
                    let fields = family.iter().flat_map(|con| &declared.constructors[con].fields);
                    waiting.extend(fields.map(|(_, field)| field));
                }
                _ => {}
            }
        });
    }
}

pub(super) fn has_part(declared: &DeclaredTypes, ty: &Type, test: &dyn Fn(&Type) -> bool) -> bool {
    let mut found = false;
    for_each_part(declared, ty, &mut |part| found = found || test(part));
    found
}
