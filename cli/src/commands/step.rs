//! `stagewise step`

use super::run::conclude;
use super::systems;
use crate::failure::{Failure, Status};
use crate::options::{StageArgs, explain_limit};
use crate::output;
use crate::source::Source;
use anstyle::{AnsiColor, Style};
use stagewise_core::{Const, Program};
use stagewise_eval::Ending;
use stagewise_eval::semantics::{
    Cut, GraphOptions, Reduction, ReductionGraph, Step, StepOptions, System, all_orders,
};
use stagewise_syntax::Language;
use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use unicode_width::UnicodeWidthStr;

const REDEX: Style = AnsiColor::Red.on_default().bold().underline();
const RULE: Style = AnsiColor::Cyan.on_default();
const ASIDE: Style = Style::new().dimmed();
/// Where the names of rules line up, after states that are short enough.
const RULE_COLUMN: usize = 48;
/// A longer store gets a line of its own, and only when it has changed.
const SHORT_STORE: usize = 32;
/// A deeper call is not indented further, and has its depth in front.
const DEEPEST_CALL: usize = 24;
const DEFAULT_STEPS: usize = 10_000;

/// Print each step of a run, with its rule and its redex
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  stagewise step -e '(2 * 3) + (7 * 5)' --with cek --hide-trivial"
)]
pub(crate) struct Args {
    /// The semantics or machine
    #[arg(long, value_name = "NAME", default_value_t = System::SmallSubst, value_parser = systems::name(System::has_steps))]
    with: System,

    /// Reduce in every order, and print the graph of states
    #[arg(long, conflicts_with_all = ["with", "hide_trivial", "skip", "library", "calls", "over"])]
    all_orders: bool,

    /// Print only calls and returns, indented by depth
    #[arg(long, conflicts_with = "hide_trivial")]
    calls: bool,

    /// Take a call of one of these functions as one step
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    over: Vec<String>,

    /// The most steps to print, or 0 for all [default: 10000, or 200 states with --all-orders]
    #[arg(long, value_name = "N", visible_alias = "max-steps")]
    limit: Option<usize>,

    /// Print nothing of the first N steps
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: u64,

    /// Hide the steps that only look up, pack up or move about
    #[arg(long)]
    hide_trivial: bool,

    /// Print the steps of library code as well
    #[arg(long)]
    library: bool,

    /// Write local functions and partial applications in full, and unroll `let rec`
    #[arg(long, conflicts_with_all = ["calls", "over"])]
    no_names: bool,

    /// Do not mark the redex
    #[arg(long)]
    no_marks: bool,

    /// The width at which terms are broken into lines
    #[arg(long, value_name = "COLUMNS", default_value_t = 80)]
    width: usize,

    #[command(flatten)]
    stage: StageArgs,
}

pub(super) fn run(args: &Args) -> Result<Status, Failure> {
    if !args.with.has_steps() {
        let name = args.with;
        let advice = format!("{name} is big-step, so it has no steps: use `derive --with {name}`");
        return Err(Failure::usage(advice));
    }
    let (source, loaded) = args.stage.source.load()?;
    let program = args.stage.program_as_written(&loaded.input)?;
    if args.all_orders { graph(args, &source, &program) } else { trace(args, &source, &program) }
}

impl Args {
    fn limit_or(&self, default: usize) -> usize {
        Some(self.limit.unwrap_or(default)).filter(|limit| *limit > 0).unwrap_or(usize::MAX)
    }
}

fn trace(args: &Args, source: &Source, program: &Program) -> Result<Status, Failure> {
    let mut options = StepOptions::default();
    options.trivial = !args.hide_trivial;
    options.library = args.library;
    options.skip = args.skip;
    options.lambda = source.language == Language::Lambda;
    options.width = args.width;
    options.calls = args.calls;
    options.names = !args.no_names;
    let limits = systems::limits(&args.stage.limits);
    let limit = args.limit_or(DEFAULT_STEPS);
    let mut board =
        Blackboard { marks: !args.no_marks, calls: args.calls, ..Blackboard::default() };
    let mut failure = None;
    let input = &mut io::stdin().lock();
    let ending = args.with.step_over(program, &args.over, &options, &limits, input, |step| {
        if board.steps == limit && !step.starts_phrase {
            return ControlFlow::Break(());
        }
        failure = board.write(&step).err();
        if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match (ending.map_err(|refusal| source.reject(&refusal))?, failure) {
        (_, Some(error)) => Err(error.into()),
        (Some(ending), None) => {
            if board.states == 0 && args.skip == 0 && args.calls {
                output::remark("the program makes no call");
            } else if board.states == 0 && args.skip == 0 {
                systems::note_nothing_to_show();
            }
            conclude(source, ending, &limits)
        }
        (None, None) => Err(Failure::new(
            Status::Limit,
            format!(
                "stopped after {limit} steps; --limit gives more, and --skip {} goes on from here",
                board.last
            ),
        )),
    }
}

/// Lays a trace out as on a blackboard.
#[derive(Default)]
struct Blackboard {
    marks: bool,
    calls: bool,
    /// How many states and how many arrows have been written, and the number of the last state.
    states: usize,
    steps: usize,
    last: u64,
    store: Option<String>,
}

impl Blackboard {
    fn write(&mut self, step: &Step) -> io::Result<()> {
        let mut text = String::new();
        if step.starts_phrase {
            text += if self.states > 0 { "\n" } else { "" };
            text.extend(step.phrase.as_ref().map(|name| format!("let {name} =\n")));
        }
        let margin = if self.calls { indentation(step.depth) + "  " } else { " ".repeat(5) };
        let printed = (!step.output.is_empty())
            .then(|| format!("{margin}{ASIDE}prints {}{ASIDE:#}\n", Const::string(&step.output)));
        // What was printed came before a phrase, a call or a return, but is part of a step.
        let (before, after) =
            if step.starts_phrase || self.calls { (printed, None) } else { (None, printed) };
        text.extend(before);
        if !step.text.is_empty() {
            text += &if self.calls { call(step) } else { self.state(step) };
        }
        text.extend(after);
        if let Some(store) =
            step.store.as_ref().filter(|store| self.calls || store.width() > SHORT_STORE)
            && step.store != self.store
        {
            text += &format!("{margin}{ASIDE}store {store}{ASIDE:#}\n");
        }
        self.store.clone_from(&step.store);
        for (index, definition) in step.definitions.iter().enumerate() {
            let word = if index == 0 { "where" } else { "  and" };
            let definition = definition.replace('\n', &format!("\n{margin}      "));
            text += &format!("{margin}{ASIDE}{word} {definition}{ASIDE:#}\n");
        }
        self.states += 1;
        self.last = step.number;
        self.steps += usize::from(!step.starts_phrase);
        output::styled().write_all(text.as_bytes())
    }

    /// The state after its arrow, with a short store and the rule at the end of its last line.
    fn state(&self, step: &Step) -> String {
        let store = step.store.as_ref().filter(|store| store.width() <= SHORT_STORE);
        let state = store.map_or_else(|| step.text.clone(), |s| format!("{}  /  {s}", step.text));
        let redex = step.redex.clone().filter(|_| self.marks).unwrap_or_default();
        let mut margin = match (step.starts_phrase, step.hidden) {
            (true, _) => "   ",
            (false, 0) => "→  ",
            (false, _) => "→* ",
        };
        let mut text = String::new();
        let mut start = 0;
        for line in state.split('\n') {
            let end = start + line.len();
            let from = redex.start.max(end - line.trim_start().len()).min(end);
            let marked = from - start..redex.end.clamp(from, end) - start;
            let rule = step.rule.filter(|_| end == state.len()).map(|rule| {
                let gap = RULE_COLUMN.saturating_sub(line.width()).max(3);
                format!("{:gap$}{RULE}({rule}){RULE:#}", "")
            });
            text += &marked_line(margin, line, marked, &rule.unwrap_or_default());
            margin = "   ";
            start = end + 1;
        }
        text
    }
}

/// The line for a call or for its end.
fn call(step: &Step) -> String {
    let arrow = match step.rule {
        Some("call" | "resume") => '→',
        Some("tail-call") => '↪',
        _ => '←',
    };
    format!("{}{RULE}{arrow}{RULE:#} {}\n", indentation(step.depth), step.text)
}

fn indentation(depth: usize) -> String {
    let count = if depth > DEEPEST_CALL { format!("[{depth}] ") } else { String::new() };
    "  ".repeat(depth.min(DEEPEST_CALL)) + &count
}

/// The part of `line` that is `marked` is in colour, or else has carets below it.
fn marked_line(margin: &str, line: &str, marked: Range<usize>, after: &str) -> String {
    let (before, redex, rest) = (&line[..marked.start], &line[marked.clone()], &line[marked.end..]);
    if redex.is_empty() {
        format!("{margin}{line}{after}\n")
    } else if output::has_color() {
        format!("{margin}{before}{REDEX}{redex}{REDEX:#}{rest}{after}\n")
    } else {
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(redex.width());
        format!("{margin}{line}{after}\n   {indent}{carets}\n")
    }
}

fn graph(args: &Args, source: &Source, program: &Program) -> Result<Status, Failure> {
    let mut options = GraphOptions::default();
    options.states = args.limit_or(options.states);
    options.lambda = source.language == Language::Lambda;
    let limits = systems::limits(&args.stage.limits);
    let graph = all_orders(program, &options, &limits);
    let graph = graph.map_err(|refusal| source.reject(&refusal))?;
    let mut out = output::styled();
    for (index, state) in graph.states.iter().enumerate() {
        writeln!(out, "[{}] {}", index + 1, state.text)?;
        for reduction in &state.reductions {
            let Reduction { target, rule, redex, .. } = reduction;
            writeln!(out, "    → [{}]  {RULE}({rule}){RULE:#}  {redex}", target + 1)?;
        }
        if !state.complete {
            writeln!(out, "    → …")?;
        }
    }
    writeln!(out, "\nleft to right: {}", fate(&graph, <[_]>::first))?;
    writeln!(out, "right to left: {}", fate(&graph, <[_]>::last))?;
    writeln!(out, "in any order:  {}", fates(&graph).join(", "))?;
    let limit = graph.states.iter().find_map(|state| match state.ending {
        Some(Ending::Limit(limit)) => Some(explain_limit(limit, &limits)),
        _ => None,
    });
    let message = match graph.cut {
        Some(cut @ Cut::States(_)) => Some(format!("{cut}; --limit gives more")),
        Some(cut) => Some(cut.to_string()),
        None => limit,
    };
    message.map_or(Ok(Status::Success), |message| Err(Failure::new(Status::Limit, message)))
}

/// Where always taking the reduction that `choose` picks leads.
fn fate(graph: &ReductionGraph, choose: fn(&[Reduction]) -> Option<&Reduction>) -> String {
    let mut index = 0;
    for _ in &graph.states {
        let state = &graph.states[index];
        match (&state.ending, choose(&state.reductions).filter(|_| state.complete)) {
            (Some(ending), _) => return describe(ending, index),
            (None, Some(reduction)) => index = reduction.target,
            (None, None) => return "unknown".to_owned(),
        }
    }
    "diverges".to_owned()
}

fn fates(graph: &ReductionGraph) -> Vec<String> {
    let states = graph.states.iter().enumerate();
    let endings = states.filter_map(|(index, state)| Some(describe(state.ending.as_ref()?, index)));
    let is_cut = graph.states.iter().any(|state| !state.complete);
    let others = [(graph.has_cycle(), "diverges"), (is_cut, "unknown")];
    endings
        .chain(others.into_iter().filter(|(holds, _)| *holds).map(|(_, fate)| fate.to_owned()))
        .collect()
}

fn describe(ending: &Ending, index: usize) -> String {
    let fate = match ending {
        Ending::Value(value) => value.clone(),
        Ending::Exception(exception) => format!("raises {exception}"),
        Ending::Exit(code) => format!("exits with {code}"),
        Ending::Stuck { .. } => "stuck".to_owned(),
        Ending::Unsupported { feature, .. } => format!("unsupported: {feature}"),
        _ => "reaches a limit".to_owned(),
    };
    format!("{fate} [{}]", index + 1)
}
