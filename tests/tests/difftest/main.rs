//! Tests of differential testing itself: that it finds faults, blames the right pass, and shrinks.

mod campaigns;
#[cfg(unix)]
mod commands;
mod faults;
mod generator;
#[cfg(unix)]
mod outside;
mod reach;
mod rewriting;
mod seeded;
mod shrinking;
#[cfg(unix)]
mod targets;
