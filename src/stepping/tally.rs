//! What one rank notes while it steps.

use crate::Error;
use crate::domain::MovingMesh;
use crate::forcing::{Account, Accounts};
use crate::limiters::Findings;
use crate::parallel::ExactSum;
use crate::problem::Problem;
use crate::simd::{BLOCK, Row};

/// Totals since this rank got its subdomain. A step that is taken again rolls them back.
#[derive(Clone)]
pub struct Tally {
    /// The volume that boundaries, rain and inflows have brought.
    pub inflow: ExactSum,
    /// That by its sources, and what has passed the meters.
    pub accounts: Accounts,
    pub least_depth: Row,
    pub velocity_resets: u64,
    pub element_updates: u64,
    /// The first element whose mean depth went negative, or whose numbers stopped being finite.
    pub broken: Option<Broken>,
    /// A field of the user's that had no value where it was needed.
    pub refusal: Option<Error>,
}

#[derive(Clone, Copy)]
pub struct Broken {
    pub element: usize,
    pub mean_depth: f64,
    /// The shortest step that any broke in.
    pub step: f64,
}

impl Tally {
    pub fn new(problem: &Problem) -> Self {
        let least_depth = Row([f64::INFINITY; _]);
        Self {
            inflow: ExactSum::default(),
            accounts: Accounts::new(problem),
            least_depth,
            velocity_resets: 0,
            element_updates: 0,
            broken: None,
            refusal: None,
        }
    }

    #[inline]
    pub fn gain(&mut self, account: Account, volume: f64) {
        self.inflow.add(volume);
        self.accounts.book(account, volume);
    }

    /// Notes what the positivity limiter found in a block with these mean depths, after a `step`.
    #[inline]
    pub fn note(
        &mut self,
        mesh: &MovingMesh,
        block: usize,
        depths: &Row,
        findings: Findings,
        step: f64,
    ) {
        if findings.broken != 0 {
            let lane = findings.broken.trailing_zeros() as usize;
            let broken = self.broken.get_or_insert(Broken {
                element: block * BLOCK + lane,
                mean_depth: depths.0[lane],
                step,
            });
            broken.step = broken.step.min(step);
        }
        if findings.reset != 0 {
            let real = findings.reset << (BLOCK - mesh.subdomain.filled(block));
            self.velocity_resets += u64::from(real.count_ones());
        }
    }

    /// The value, or `None` with the error noted: a sweep must go on, since other ranks wait.
    #[inline]
    pub fn accept<T>(&mut self, result: crate::Result<T>) -> Option<T> {
        result.map_err(|error| self.refuse(error)).ok()
    }

    pub fn refuse(&mut self, error: Error) {
        self.refusal.get_or_insert(error);
    }
}
