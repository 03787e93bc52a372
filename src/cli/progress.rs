//! Progress on standard error: a bar on a terminal, plain lines elsewhere.

use std::time::Instant;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::tell;
use super::words::{count, duration, number};
use crate::case::Case;
use crate::simulation::Step;

const BAR_LENGTH: u64 = 1000;

pub struct Progress<'a> {
    case: &'a Case,
    ranks: usize,
    /// Hidden unless standard error is a terminal.
    bar: ProgressBar,
    /// When the first step was seen, and how much of the run was done by then.
    first: Option<(Instant, f64)>,
    /// Seconds after that.
    next_report: f64,
}

impl<'a> Progress<'a> {
    pub fn new(case: &'a Case, ranks: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}").expect("a valid template");
        let bar =
            ProgressBar::new(BAR_LENGTH).with_style(style).with_finish(ProgressFinish::AndClear);
        Self { case, ranks, bar, first: None, next_report: 0.0 }
    }

    pub fn show(&mut self, step: &Step) {
        let by_steps = self.case.max_steps.map_or(0.0, |most| step.count() as f64 / most as f64);
        let done = (step.time() / self.case.problem.end).max(by_steps).min(1.0);
        let Some((since, done_then)) = self.first else {
            self.first = Some((Instant::now(), done));
            return self.announce(step);
        };
        let elapsed = since.elapsed().as_secs_f64();
        if elapsed < self.next_report && done < 1.0 {
            return;
        }
        let left = duration(elapsed * (1.0 - done) / (done - done_then));
        let (time, time_step) = (number(step.time()), number(step.time_step()));
        let line = format!(
            "{:3.0} %  {left} left  t = {time} s  step {}  dt = {time_step} s",
            (100.0 * done).floor(),
            step.count()
        );
        if self.bar.is_hidden() {
            tell(&line);
            // Often at first, then seldom enough for a week's log to stay readable.
            self.next_report = elapsed + (0.1 * elapsed).clamp(2.0, 300.0);
        } else {
            self.bar.set_position((done * BAR_LENGTH as f64) as u64);
            self.bar.set_message(line);
            self.next_report = elapsed + 0.1;
        }
    }

    fn announce(&mut self, step: &Step) {
        let Case { title, problem, .. } = self.case;
        let (elements, ranks) = (count(step.elements(), "element"), count(self.ranks, "rank"));
        let (degree, end) = (problem.shape.degree, number(problem.end));
        tell(&format!("{title}: {elements} of degree {degree} on {ranks}, to t = {end} s"));
        self.next_report = if self.bar.is_hidden() { 1.0 } else { 0.1 };
    }
}
