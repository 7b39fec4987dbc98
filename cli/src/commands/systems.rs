//! What the commands that use a textbook system share.

use crate::options::{LimitArgs, one_of};
use crate::output;
use clap::builder::{PossibleValue, TypedValueParser};
use stagewise_eval::Limits;
use stagewise_eval::semantics::System;

/// These systems are written to be read, so they get less fuel than the Core evaluator: enough to
/// run for some seconds.
const FUEL: u64 = 20_000_000;

pub(super) fn limits(args: &LimitArgs) -> Limits {
    let mut limits = Limits::default();
    limits.fuel = FUEL;
    args.over(limits)
}

/// Parses the name of a system. The help lists those that `is_offered`; the rest get the
/// system's own refusal, which says what to use instead.
pub(super) fn name(is_offered: fn(System) -> bool) -> impl TypedValueParser<Value = System> {
    one_of(System::ALL, move |system| value(system).hide(!is_offered(system)))
}

pub(super) fn value(system: System) -> PossibleValue {
    PossibleValue::new(system.name()).help(system.summary())
}

pub(super) fn note_nothing_to_show() {
    let advice = "the program has nothing to evaluate; end it with `;; EXPRESSION`";
    output::remark(advice);
}
