//! Tests of differential testing itself: that it finds faults, blames the right pass, and shrinks.

mod faults;
mod rewriting;
mod seeded;
