//! Tests of the whole program. They are one binary, because each link takes seconds.

mod bad_input;
mod commands;
mod faults;
mod library;
mod restarts;
mod results;
mod stored;
mod support;
mod versions;
