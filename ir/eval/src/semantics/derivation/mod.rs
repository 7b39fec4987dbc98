//! Derivation trees as data, and the recorder with which a big-step evaluator builds one.

mod json;
mod latex;
mod text;
mod wrapping;

/// The proof of a run, by the rules of a big-step semantics.
///
/// The trees are kept flat, so nothing that handles one minds its depth. All text is plain Unicode.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Derivation {
    /// Every use of a rule. A conclusion comes before its premises.
    pub inferences: Vec<Inference>,
    /// The last inference of each tree: there is one for each top-level phrase that does any work.
    pub roots: Vec<Root>,
    /// What the names in the judgments stand for, such as `σ₁ = σ₀[ℓ₁ ↦ 0]`.
    pub definitions: Vec<String>,
}

/// One tree of a [`Derivation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Root {
    /// The top-level name that the phrase defines, if any.
    pub name: Option<String>,
    /// An index into [`Derivation::inferences`].
    pub inference: usize,
}

/// One use of a rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inference {
    /// The rule's name. It is empty if the run ended before a rule was chosen.
    pub rule: String,
    /// The judgment up to its arrow, such as `⟨x + 1, ρ[x ↦ 5]⟩`.
    pub subject: String,
    /// The rest of the judgment, such as `⇓ 6`.
    pub result: String,
    /// The premises, as indices into [`Derivation::inferences`].
    pub premises: Vec<usize>,
    /// The side conditions, such as `6 = 5 + 1`.
    pub conditions: Vec<String>,
    /// Whether it has premises that were left out.
    pub elided: bool,
}

impl Inference {
    /// The whole judgment.
    pub fn conclusion(&self) -> String {
        format!("{} {}", self.subject, self.result)
    }
}

/// How much of a derivation to keep. The run itself is never cut short by these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeriveOptions {
    /// The levels of each tree to keep, counting its conclusion as one.
    pub depth: usize,
    /// The number of inferences after which no further judgment is given its premises.
    pub size: usize,
    /// Whether to keep the derivations of library code.
    pub library: bool,
    /// Whether to write terms as `λx. e`.
    pub lambda: bool,
    /// Whether functions are written by their names and long terms in brief, in a program that
    /// keeps its patterns.
    pub names: bool,
}

impl Default for DeriveOptions {
    fn default() -> DeriveOptions {
        DeriveOptions { depth: usize::MAX, size: 2_000, library: false, lambda: false, names: true }
    }
}

/// Builds a [`Derivation`] as an evaluator enters and leaves judgments.
///
/// Text is asked for through closures, which are called only for the inferences that are kept.
pub(crate) struct Recorder {
    derivation: Derivation,
    options: DeriveOptions,
    /// The kept judgments that have begun and not ended.
    open: Vec<Open>,
    /// How many judgments that are not kept have begun and not ended.
    hidden: usize,
}

struct Open {
    index: usize,
    /// Whether there is room for its premises, and whether they are left out all the same.
    has_room: bool,
    is_elided: bool,
    /// How many judgments that are not kept lie between it and the one below.
    hidden_below: usize,
}

impl Recorder {
    pub(crate) fn new(options: DeriveOptions) -> Recorder {
        Recorder { derivation: Derivation::default(), options, open: vec![], hidden: 0 }
    }

    /// Begins the next premise of the current judgment, or else a new tree.
    pub(crate) fn begin(&mut self, subject: impl FnOnce() -> String) {
        match self.open.last() {
            Some(parent) if parent.is_elided => self.skip(parent.index),
            _ => self.resume(subject),
        }
    }

    /// As [`begin`](Self::begin), but the judgment is kept even inside one that is elided.
    pub(crate) fn resume(&mut self, subject: impl FnOnce() -> String) {
        let index = self.derivation.inferences.len();
        match self.open.last() {
            Some(parent) if !parent.has_room || parent.is_elided && index >= self.options.size => {
                return self.skip(parent.index);
            }
            Some(parent) => self.derivation.inferences[parent.index].premises.push(index),
            None => self.derivation.roots.push(Root { name: None, inference: index }),
        }
        self.derivation.inferences.push(Inference { subject: subject(), ..Inference::default() });
        let has_room = self.open.len() + 1 < self.options.depth && index < self.options.size;
        let hidden_below = std::mem::take(&mut self.hidden);
        self.open.push(Open { index, has_room, is_elided: false, hidden_below });
    }

    fn skip(&mut self, parent: usize) {
        self.derivation.inferences[parent].elided = true;
        self.hidden += 1;
    }

    /// Whether the current judgment is kept.
    pub(crate) fn is_recording(&self) -> bool {
        self.hidden == 0
    }

    /// Whether the premises of the current judgment are kept.
    pub(crate) fn keeps_premises(&self) -> bool {
        self.is_recording() && self.open.last().is_some_and(|open| open.has_room && !open.is_elided)
    }

    /// Leaves out the premises of the current judgment.
    pub(crate) fn elide(&mut self) {
        if let (0, Some(open)) = (self.hidden, self.open.last_mut()) {
            open.is_elided = true;
        }
    }

    /// Names the rule of the current judgment. The last name given stands.
    pub(crate) fn rule(&mut self, name: &str) {
        if let Some(inference) = self.current() {
            name.clone_into(&mut inference.rule);
        }
    }

    /// Adds a side condition to the current judgment.
    pub(crate) fn condition(&mut self, text: impl FnOnce() -> String) {
        if let Some(inference) = self.current() {
            inference.conditions.push(text());
        }
    }

    /// Ends the current judgment. `result` starts with the arrow: `⇓ 6`.
    pub(crate) fn end(&mut self, result: impl FnOnce() -> String) {
        match self.current() {
            Some(inference) => {
                inference.result = result();
                self.hidden = self.open.pop().map_or(0, |open| open.hidden_below);
            }
            None => self.hidden = self.hidden.saturating_sub(1),
        }
    }

    /// The derivation. A judgment that never ended gets `unfinished` as its result: `⇓ ⊥`.
    pub(crate) fn finish(mut self, unfinished: &str) -> Derivation {
        for Open { index, .. } in self.open {
            self.derivation.inferences[index].result = unfinished.to_owned();
        }
        self.derivation
    }

    fn current(&mut self) -> Option<&mut Inference> {
        let &Open { index, .. } = self.open.last().filter(|_| self.hidden == 0)?;
        Some(&mut self.derivation.inferences[index])
    }
}
