//! Instructions, and how they are listed.

use crate::semantics::notation::Notation;
use crate::semantics::runtime::{Entry, Expr, Node, Shared, Value};
use stagewise_core::{Arm, Binding, Con, Pattern, Prim, Relation, Var};
use std::fmt;

/// A place in the code, known before its address is.
#[derive(Clone, Copy)]
pub(crate) struct Label(pub(super) usize);

pub(crate) enum Instruction {
    Const(Value),
    /// The variable with this de Bruijn index.
    Access(usize),
    Global(Var),
    Closure(Label, Entry),
    /// Krivine's `CLOSURE`, for an argument.
    Push(Label, Entry),
    Grab,
    Let,
    /// Drops so many variables.
    EndLet(usize),
    /// Defines a group from the code of its functions and so many operands.
    LetRec(Vec<Binding>, Vec<(Label, Entry)>, usize),
    /// With so many arguments, where the machine counts them.
    Apply(usize),
    TailApply(usize),
    PushReturnAddress(Label),
    Return,
    Pop,
    /// Drops the value under the top one.
    Sequence,
    Prim(Prim, usize),
    MakeBlock(Con, usize),
    Cond(Label, Label),
    /// Binds the fields of the top value for the first arm that fits it. The value stays on the
    /// stack if that arm has a guard, and if none fits and there is a label to go on at.
    Switch(Vec<Arm>, Vec<Label>, Option<Label>),
    Jump(Label),
    PushTrap(Label),
    PopTrap,
    Raise,
    Stop,
}

pub(crate) struct Line {
    pub(super) instruction: Instruction,
    /// The term that it was compiled from.
    pub(super) source: Option<Shared<Node>>,
}

/// A compiled program.
#[derive(Default)]
pub(crate) struct Code {
    pub(super) lines: Vec<Line>,
    /// The address of each label.
    pub(super) addresses: Vec<usize>,
    /// Where each labelled run of instructions starts, in order, and what it belongs to.
    pub(super) starts: Vec<Start>,
}

pub(super) struct Start {
    pub(super) address: usize,
    pub(super) title: Title,
    pub(super) is_library: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Title {
    Definition(Var),
    /// A top-level phrase that defines nothing.
    Phrase,
    Local,
}

/// A program compiled for a machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// Its code, in order of address.
    pub sections: Vec<Section>,
}

/// A run of instructions that is entered only at its start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// The top-level name that it defines, `main` for another phrase, or else a label such as `L1`.
    pub label: String,
    /// Whether it was compiled from the standard library.
    pub library: bool,
    /// Each instruction, such as `ACCESS(0)`.
    pub instructions: Vec<String>,
}

impl fmt::Display for Listing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sections.iter().try_for_each(|section| {
            writeln!(out, "{}:", section.label)?;
            section.instructions.iter().try_for_each(|instruction| writeln!(out, "  {instruction}"))
        })
    }
}

impl Line {
    pub(super) fn is_library(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.is_library())
    }
}

impl Code {
    pub(super) fn address(&self, label: Label) -> usize {
        self.addresses[label.0]
    }

    /// Tells `notation` the labels. The library's are numbered apart, so the user's start at 1.
    pub(crate) fn name_labels(&self, notation: &mut Notation<'_>) {
        let mut phrases = [0; 2];
        let mut locals = [0; 2];
        let defines = |word: &str| {
            let is_named =
                |title| matches!(title, Title::Definition(var) if notation.name(var) == word);
            self.starts.iter().any(|start| is_named(start.title))
        };
        let words = ["main", "init"].map(|word| (word, defines(word)));
        let labels = self.starts.iter().map(|start| {
            let kind = usize::from(start.is_library);
            let label = match start.title {
                Title::Definition(var) => notation.name(var).to_owned(),
                Title::Phrase => {
                    phrases[kind] += 1;
                    match (words[kind], phrases[kind]) {
                        ((word, false), 1) => word.to_owned(),
                        ((word, _), number) => format!("{word}#{number}"),
                    }
                }
                Title::Local => {
                    locals[kind] += 1;
                    format!("{}{}", ["L", "Lib"][kind], locals[kind])
                }
            };
            (start.address, label)
        });
        let labels = labels.collect();
        notation.set_labels(labels);
    }

    pub(crate) fn listing(&self, notation: &mut Notation<'_>) -> Listing {
        self.name_labels(notation);
        let sections = self.starts.iter().map(|start| Section {
            label: notation.address(start.address),
            library: start.is_library,
            instructions: self.run_from(start.address).map(|i| self.spell(i, notation)).collect(),
        });
        Listing { sections: sections.collect() }
    }

    /// The instructions from `address` to the next label.
    pub(super) fn run_from(&self, address: usize) -> impl ExactSizeIterator<Item = &Instruction> {
        let next = self.starts.partition_point(|start| start.address <= address);
        let end = self.starts.get(next).map_or(self.lines.len(), |start| start.address);
        self.lines[address..end].iter().map(|line| &line.instruction)
    }

    pub(super) fn spell(&self, instruction: &Instruction, notation: &mut Notation<'_>) -> String {
        use Instruction::*;
        let label = |label: &Label| notation.address(self.address(*label));
        let operands = match instruction {
            Const(value) => notation.brief(&Expr::Value(value.clone())),
            Global(var) => notation.name(*var).to_owned(),
            Access(index) => index.to_string(),
            EndLet(count) | Apply(count) | TailApply(count) if *count > 1 => count.to_string(),
            Closure(code, _)
            | Push(code, _)
            | PushReturnAddress(code)
            | Jump(code)
            | PushTrap(code) => label(code),
            Cond(yes, no) => format!("{}, {}", label(yes), label(no)),
            LetRec(bindings, functions, _) => {
                let mut functions = functions.iter();
                let members = bindings.iter().map(|binding| match binding.value.kind() {
                    stagewise_core::Kind::Construct(con, _) => notation.constructor(*con),
                    _ => functions.next().map(|(code, _)| label(code)).unwrap_or_default(),
                });
                members.collect::<Vec<_>>().join(", ")
            }
            Switch(arms, labels, next) => {
                let cases = arms.iter().zip(labels).map(|(arm, code)| match &arm.pattern {
                    nested if let Some(text) = notation.nested_pattern(nested) => {
                        format!("{text} → {}", label(code))
                    }
                    Pattern::Construct(con, _) => {
                        format!("{} → {}", notation.constructor(*con), label(code))
                    }
                    Pattern::Const(constant) => format!("{constant} → {}", label(code)),
                    Pattern::Any => format!("_ → {}", label(code)),
                });
                let next = next.iter().map(|code| format!("else {}", label(code)));
                cases.chain(next).collect::<Vec<_>>().join(", ")
            }
            MakeBlock(con, count) => format!("{}, {count}", notation.constructor(*con)),
            Prim(
                stagewise_core::Prim::Field(_, index) | stagewise_core::Prim::SetField(_, index),
                _,
            ) => index.to_string(),
            Prim(prim, _) if instruction.name() == "PRIM" => prim.name().to_owned(),
            _ => return instruction.name().to_owned(),
        };
        format!("{}({operands})", instruction.name())
    }
}

impl Instruction {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Instruction::Const(_) => "CONST",
            Instruction::Access(_) => "ACCESS",
            Instruction::Global(_) => "GLOBAL",
            Instruction::Closure(..) => "CLOSURE",
            Instruction::Push(..) => "PUSH",
            Instruction::Grab => "GRAB",
            Instruction::Let => "LET",
            Instruction::EndLet(_) => "ENDLET",
            Instruction::LetRec(..) => "LETREC",
            Instruction::Apply(_) => "APPLY",
            Instruction::TailApply(_) => "TAILAPPLY",
            Instruction::PushReturnAddress(_) => "PUSHRETADDR",
            Instruction::Return => "RETURN",
            Instruction::Pop => "POP",
            Instruction::Sequence => "SEQ",
            Instruction::Prim(prim, _) => mnemonic(*prim),
            Instruction::MakeBlock(..) => "MAKEBLOCK",
            Instruction::Cond(..) => "COND",
            Instruction::Switch(..) => "SWITCH",
            Instruction::Jump(_) => "JUMP",
            Instruction::PushTrap(_) => "PUSHTRAP",
            Instruction::PopTrap => "POPTRAP",
            Instruction::Raise => "RAISE",
            Instruction::Stop => "STOP",
        }
    }

    /// Whether it does a reduction of the source, rather than move things about.
    pub(super) fn computes(&self) -> bool {
        use Instruction::*;
        matches!(
            self,
            Grab | Let | Apply(_) | TailApply(_) | Prim(..) | Cond(..) | Switch(..) | Raise
        )
    }
}

fn mnemonic(prim: Prim) -> &'static str {
    match prim {
        Prim::Add => "ADD",
        Prim::Subtract => "SUB",
        Prim::Multiply => "MUL",
        Prim::Divide => "DIV",
        Prim::Modulo => "MOD",
        Prim::Negate => "NEG",
        Prim::Not => "NOT",
        Prim::Compare(Relation::Equal, _) => "EQ",
        Prim::Compare(Relation::NotEqual, _) => "NE",
        Prim::Compare(Relation::Less, _) => "LT",
        Prim::Compare(Relation::LessEqual, _) => "LE",
        Prim::Compare(Relation::Greater, _) => "GT",
        Prim::Compare(Relation::GreaterEqual, _) => "GE",
        Prim::Field(..) => "FIELD",
        Prim::SetField(..) => "SETFIELD",
        _ => "PRIM",
    }
}
