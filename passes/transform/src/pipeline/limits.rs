//! How much the built-in passes may take and make, so that none fills the memory.

use crate::PassError;

/// The most nodes that the pass with this name is given: fewer, the more it makes of each.
pub(crate) fn largest_input(pass: &str) -> usize {
    const LARGEST_OUTPUT: usize = 9_000_000;
    let growth = match pass {
        "cps-naive" | "cps2-naive" | "cps-name" => 6,
        "cps-effects" => 3,
        "alpha" | "knot" | "uncurry" | "defunc" | "defunc-flow" | "simplify" => 1,
        _ => 2,
    };
    LARGEST_OUTPUT / growth
}

/// n functions that each capture n variables would fill the memory long before n is large.
const MOST_CAPTURES: usize = 4_000_000;

/// Refuses a program whose functions capture `count` variables in all, if that is too many.
pub(crate) fn limit_captures(count: usize) -> Result<(), PassError> {
    if may_capture(count) {
        return Ok(());
    }
    let reason = format!("the functions capture more than {MOST_CAPTURES} variables in all");
    Err(PassError::TooLarge(reason))
}

pub(crate) fn may_capture(count: usize) -> bool {
    count <= MOST_CAPTURES
}

/// How many times the flow analysis, which is cubic at worst, may pass a function along an edge.
pub(crate) const FLOW_STEPS: usize = 100_000_000;

/// A round of `simplify` can enable another, but after this many there is next to nothing to gain.
pub(crate) const MOST_ROUNDS: usize = 12;

/// How far into a term `simplify` moves an effect. A bound keeps a long run of `let`s linear.
pub(crate) const DEEPEST_MOVE: usize = 8;

/// How many rows `flatten` may look at for one decision tree, whose patterns have this many nodes.
pub(crate) fn rows_of_decision_tree(nodes: usize) -> usize {
    12 * (nodes + 8)
}
