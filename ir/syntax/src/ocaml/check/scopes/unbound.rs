//! What to say about a name that has no meaning.

use super::{Entry, Frame, Region, Scope, Scopes, Space};
use crate::ocaml::ast::Path;
use stagewise_core::Diagnostic;

impl<'a> Scopes<'a> {
    /// The error for `path`, whose last name is not in `region`.
    pub fn unbound(&self, region: Region, space: Space, path: &Path) -> Diagnostic {
        let name = &*path.name.text;
        let searched = self.frames_searched(region);
        let mut of_library = searched.iter().flat_map(|frame| &frame.deferred);
        if let Some(feature) = of_library.find_map(|d| d.index.missing_feature(name)) {
            return Diagnostic::unsupported(path.span, feature);
        }
        let keys = searched.iter().flat_map(|frame| {
            let members = frame.deferred.iter().flat_map(|d| d.index.public_names());
            frame.bindings.iter().filter_map(|binding| binding.key).chain(members)
        });
        let names = keys.filter(|key| key.0 == space).map(|key| key.1);
        let similar = names.filter(|other| name.len() > 2 && differ_by_one_slip(name, other)).min();
        let mut error = Diagnostic::error(path.span, format!("unbound {} {path}", space.noun()));
        error.help = similar.map(|similar| format!("did you mean {similar}?"));
        error
    }

    /// Every structure that `region` has opened, or is part of.
    fn frames_searched(&self, region: Region) -> Vec<&Frame<'a>> {
        let (Region::Members(first) | Region::Scope(Scope { frame: first, .. })) = region;
        let mut next = Some(&self.frames[first.0]);
        let mut searched = vec![];
        while let Some(frame) = next {
            for binding in &frame.bindings {
                if let Entry::Open(opened) = binding.entry {
                    searched.push(&self.frames[opened.0]);
                }
            }
            searched.push(frame);
            // A member is not looked for in the scope around its structure.
            let parent = frame.parent.filter(|_| matches!(region, Region::Scope(_)));
            next = parent.map(|parent| &self.frames[parent.frame.0]);
        }
        searched
    }
}

/// Whether one letter added, dropped, changed or swapped with its neighbour turns `a` into `b`.
fn differ_by_one_slip(a: &str, b: &str) -> bool {
    let a = a.as_bytes();
    let b = b.as_bytes();
    let start = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let a = &a[start..];
    let b = &b[start..];
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(x, y)| x == y).count();
    match (&a[..a.len() - end], &b[..b.len() - end]) {
        ([_], [] | [_]) | ([], [_]) => true,
        ([w, x], [y, z]) => w == z && x == y,
        _ => false,
    }
}
