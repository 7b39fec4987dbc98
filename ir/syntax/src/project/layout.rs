//! The one text of a project, with its modules in the order in which OCaml initialises them.

use super::units::{Body, MAIN, Unit, UnitId, Units};
use crate::lines::{FILE_MARK, MAIN_MARK};
use rustc_hash::{FxHashMap, FxHashSet};
use stagewise_core::deep;
use std::ops::Range;
use std::path::Path;

/// The program whose main file is called `main_name`, and whose units have these `uses`.
pub fn text(
    units: &Units,
    uses: &FxHashSet<(UnitId, UnitId)>,
    main_name: &Path,
    is_script: bool,
) -> Vec<u8> {
    let main = &units.all[MAIN];
    let own = &units.text[main.structure.clone()];
    if uses.is_empty() {
        return own.to_vec();
    }
    let mut writer = Writer { units, order: Order::new(units, uses), text: vec![] };
    writer.modules(None);
    let mut text = writer.text;
    // A file such as `my-test.ml` has no name as a module, but is still kept apart from the others.
    let name = if main.name.is_empty() { "Main" } else { &main.name };
    let (before, mark, after) = match is_script {
        true => (";;\n".to_owned(), FILE_MARK, ""),
        false => (format!("module {name} = struct\n"), MAIN_MARK, "end\n"),
    };
    text.extend(before.bytes());
    start_file(&mut text, main_name, 1, mark);
    text.extend(own);
    end_line(&mut text);
    text.extend(after.bytes());
    text
}

/// Writes the directive which says that `line` of the file at `path` comes next.
pub fn start_file(text: &mut Vec<u8>, path: &Path, line: usize, mark: &str) {
    // A directive has no escapes.
    let name = path.display().to_string().replace(|c: char| c == '"' || c.is_control(), "?");
    end_line(text);
    text.extend(format!("# {line} \"{name}\" {mark}\n").bytes());
}

pub fn end_line(text: &mut Vec<u8>) {
    if text.last().is_some_and(|byte| *byte != b'\n') {
        text.push(b'\n');
    }
}

struct Writer<'w, 'a> {
    units: &'w Units<'a>,
    order: Order,
    text: Vec<u8>,
}

impl Writer<'_, '_> {
    /// Writes the modules of `library`, or else those of the top level.
    fn modules(&mut self, library: Option<UnitId>) {
        let all = &self.units.all;
        let members = self.order.sorted(self.units, library);
        // A library may have a module of its own name, which is all that others see of it.
        let is_face = |unit: &UnitId| library.is_some_and(|it| all[it].name == all[*unit].name);
        for &id in members.iter().filter(|unit| !is_face(unit)) {
            if let Some(Body::Library(_)) = all[id].body {
                self.text.extend(format!("module {} = struct\n", all[id].name).bytes());
                self.modules(Some(id));
            } else {
                self.module(&all[id], "");
            }
        }
        if let Some(library) = library {
            self.text.extend(b"end\n\n");
            let opening = format!(" open {};;", all[library].name);
            members.iter().filter(|it| is_face(it)).for_each(|it| self.module(&all[*it], &opening));
        }
    }

    /// Writes `unit`, with `opening` before each of its files.
    fn module(&mut self, unit: &Unit, opening: &str) {
        let Unit { name, location, .. } = unit;
        self.text.extend(format!("module {name} ").bytes());
        if let (Some(path), Some(range)) = (&location.interface, &unit.signature) {
            self.file(&format!(": sig{opening}"), path, range, "end ");
        }
        if let Some(path) = location.implementation.as_ref().or(location.interface.as_ref()) {
            self.file(&format!("= struct{opening}"), path, &unit.structure, "end\n\n");
        }
    }

    fn file(&mut self, before: &str, path: &Path, range: &Range<usize>, after: &str) {
        self.text.extend(before.bytes());
        start_file(&mut self.text, path, 1, FILE_MARK);
        self.text.extend(&self.units.text[range.clone()]);
        end_line(&mut self.text);
        self.text.extend(after.bytes());
    }
}

/// The order of `ocamldep -sort *.ml`. That goes through the files by name, forwards and backwards
/// in turn, and takes each one whose dependencies it has taken.
struct Order {
    /// The units that are used, by their library.
    members: FxHashMap<Option<UnitId>, FxHashSet<UnitId>>,
    /// What each must come after, within its library or the top level.
    needs: FxHashMap<UnitId, Vec<UnitId>>,
    /// The round in which each is taken.
    rounds: FxHashMap<UnitId, usize>,
}

impl Order {
    fn new(units: &Units, uses: &FxHashSet<(UnitId, UnitId)>) -> Order {
        let (members, needs, rounds) = Default::default();
        let mut order = Order { members, needs, rounds };
        let outermost = |unit: UnitId| units.all[unit].library.unwrap_or(unit);
        for &(user, used) in uses {
            let library = units.all[used].library;
            order.members.entry(library).or_default().insert(used);
            let (user, used) = match units.all[user].library == library {
                true => (user, used),
                false => (outermost(user), outermost(used)),
            };
            order.needs.entry(user).or_default().push(used);
        }
        order
    }

    fn sorted(&mut self, units: &Units, library: Option<UnitId>) -> Vec<UnitId> {
        let mut members = Vec::from_iter(self.members.remove(&library).unwrap_or_default());
        // A library has no file, so it is first, as dune links it.
        let file_name = |Unit { location, .. }: &Unit| {
            let path = location.implementation.as_ref().or(location.interface.as_ref())?;
            Some(path.file_name()?.to_owned())
        };
        members.sort_by_cached_key(|&unit| (file_name(&units.all[unit]), unit));
        let ranks: FxHashMap<UnitId, isize> = members.iter().copied().zip(0..).collect();
        members.sort_by_cached_key(|&unit| self.turn(unit, &ranks));
        members
    }

    /// The round in which `unit` is taken, and its place in that round.
    fn turn(&mut self, unit: UnitId, ranks: &FxHashMap<UnitId, isize>) -> (usize, isize) {
        let place =
            |round: usize| if round.is_multiple_of(2) { ranks[&unit] } else { -ranks[&unit] };
        for used in self.needs.remove(&unit).unwrap_or_default() {
            if ranks.contains_key(&used) {
                let (round, other) = deep(|| self.turn(used, ranks));
                let earliest = round + usize::from(other > place(round));
                let own = self.rounds.entry(unit).or_default();
                *own = earliest.max(*own);
            }
        }
        let round = self.rounds.get(&unit).copied().unwrap_or_default();
        (round, place(round))
    }
}
