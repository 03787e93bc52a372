//! Tests of the whole program. They are one binary, because each link takes seconds.

mod accuracy;
mod bad_input;
mod clusters;
mod commands;
mod converging;
mod examples;
mod faults;
mod forcing;
mod invariants;
mod library;
mod local_steps;
mod moving_mesh;
mod oceans;
mod open_sides;
mod paper;
mod random_cases;
mod restarts;
mod results;
mod rough_ground;
mod sampling;
mod sphere;
mod stored;
mod support;
mod tutorial;
mod versions;
mod volumes;
