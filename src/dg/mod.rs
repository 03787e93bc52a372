//! The discrete operator: the water on a subdomain, and how a step changes it.

mod activity;
mod advance;
mod bed;
mod boundaries;
mod cells;
mod damping;
mod engine;
mod faces;
mod inflows;
mod initial;
mod levels;
mod monitor;
mod operator;
mod positivity;
mod restoration;
mod runge_kutta;
mod sampling;
mod schedule;
mod sources;
mod stage;
mod state;
mod survey;
mod sweep;
mod tally;
mod traces;
mod tvb;

pub use operator::Operator;
pub use sampling::value_at;
pub use survey::Survey;
pub use tally::Broken;
