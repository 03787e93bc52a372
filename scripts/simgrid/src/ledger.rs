//! Charges each rank's computing to the simulated clock, and counts its messages.
//!
//! A rank's work between two calls to MPI is timed by the host's CPU clock. Every exchange waits
//! for the slowest rank, so one interrupt on the host would hold up the whole cluster. The same
//! steps are therefore taken several times, and each stretch costs the least that it has taken.

use std::sync::{LazyLock, Mutex};

use mpi::traits::Communicator;

unsafe extern "C" {
    safe fn smpi_execute_flops(flops: f64);
    safe fn simgrid_get_clock() -> f64;
}

/// The platform file gives hosts this speed.
const FLOPS_PER_SECOND: f64 = 1e9;

/// Of each rank's link to the switch, which is not in the platform file.
static BYTES_A_SECOND: LazyLock<f64> = LazyLock::new(|| {
    let given = std::env::var("SIMULATED_BYTES_A_SECOND").ok();
    given.and_then(|text| text.parse().ok()).expect("the script gives the bandwidth")
});

/// What one rank has done in a round.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub computing: f64,
    pub reductions: f64,
    pub exchanges: f64,
    pub messages: f64,
    /// Sent.
    pub bytes: f64,
    pub received: f64,
}

#[derive(Default)]
pub struct Ledger {
    tally: Tally,
    /// The least seconds of each stretch, over the rounds so far.
    least: Vec<f64>,
    stretch: usize,
    resumed: f64,
    last_post: Option<Post>,
    /// The simulated time at which all that has been posted will have left.
    sent_at: f64,
}

/// The tag and the other rank of a message that is posted, and 1 if it is sent.
pub type Post = [i32; 3];

static LEDGERS: Mutex<Vec<Ledger>> = Mutex::new(Vec::new());

/// Opens this rank's ledger. `work` must not call MPI, which would switch to another rank.
pub fn with<T>(work: impl FnOnce(&mut Ledger) -> T) -> T {
    let rank = mpi::topology::SimpleCommunicator::world().rank() as usize;
    let mut ledgers = LEDGERS.lock().expect("no rank has panicked");
    if ledgers.len() <= rank {
        ledgers.resize_with(rank + 1, Ledger::default);
    }
    work(&mut ledgers[rank])
}

fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

impl Ledger {
    /// Starts a round, with the times of earlier ones if there were any.
    pub fn new(least: Vec<f64>) -> Self {
        Self { least, resumed: cpu_seconds(), ..Self::default() }
    }

    fn end_stretch(&mut self) -> f64 {
        if self.stretch == self.least.len() {
            self.least.push(f64::INFINITY);
        }
        let least = &mut self.least[self.stretch];
        *least = least.min(cpu_seconds() - self.resumed);
        self.stretch += 1;
        self.tally.computing += *least;
        *least
    }
}

/// Charges the work since the last call to MPI, and makes the next.
///
/// An exchange posts its messages in one loop, by rising rank. The model has a price for each, and the
/// clock would only time itself and the simulator's switches between them.
pub fn call<T>(post: Option<Post>, count: impl FnOnce(&mut Tally), mpi: impl FnOnce() -> T) -> T {
    let (seconds, bytes) = with(|ledger| {
        let before = ledger.tally.bytes;
        count(&mut ledger.tally);
        let last = std::mem::replace(&mut ledger.last_post, post);
        let goes_on = last.zip(post).is_some_and(|(last, next)| last[0] == next[0] && last < next);
        ((!goes_on).then(|| ledger.end_stretch()), ledger.tally.bytes - before)
    });
    seconds.into_iter().for_each(|seconds| smpi_execute_flops(seconds * FLOPS_PER_SECOND));
    if bytes > 0.0 {
        let now = now();
        with(|ledger| ledger.sent_at = ledger.sent_at.max(now) + bytes / *BYTES_A_SECOND);
    }
    let result = mpi();
    with(|ledger| ledger.resumed = cpu_seconds());
    result
}

/// For the study's own work, which makes no call to MPI.
pub fn uncharged<T>(work: impl FnOnce() -> T) -> T {
    let (began, result) = (cpu_seconds(), work());
    with(|ledger| ledger.resumed += cpu_seconds() - began);
    result
}

/// Simulated seconds.
pub fn now() -> f64 {
    simgrid_get_clock()
}

pub fn wait_until_sent() {
    let left = with(|ledger| ledger.sent_at) - now();
    if left > 0.0 {
        smpi_execute_flops(left * FLOPS_PER_SECOND);
    }
}

/// Ends a round. Returns its tally, the least times, and whether it had as many stretches as the
/// `earlier` rounds, if that is not 0.
pub fn close(earlier: usize) -> (Tally, Vec<f64>, bool) {
    call(None, |_| (), || ());
    with(|ledger| {
        let Ledger { tally, least, stretch, .. } = std::mem::replace(ledger, Ledger::new(vec![]));
        (tally, least, earlier == 0 || earlier == stretch)
    })
}
