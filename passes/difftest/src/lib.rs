//! Differential testing for stagewise: compare, generate and shrink.
