//! Tests of the whole program. They are one binary, because each link takes seconds.

mod accuracy;
mod bad_input;
mod commands;
mod converging;
mod examples;
mod faults;
mod invariants;
mod library;
mod paper;
mod random_cases;
mod restarts;
mod results;
mod sampling;
mod stored;
mod support;
mod tutorial;
mod versions;
