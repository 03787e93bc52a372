//! Runs the program as a user would, in a folder of its own, and reads what it wrote.
//!
//! ```ignore
//! let run = Sandbox::new(CASE).ranks(3).set("scheme.degree=1").run();
//! assert!(run.number("/errors/h/l1") < 1e-3);
//! let depths = run.sample(&["--grid", "50x20"]).column("h");
//! ```

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_shoalmesh");
/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(180);

/// A temporary folder with a `case.toml`, and how to run it. Each setter gives a variant that
/// shares the folder.
#[derive(Clone)]
pub struct Sandbox {
    root: Rc<TempDir>,
    ranks: usize,
    out: String,
    arguments: Vec<String>,
}

impl Sandbox {
    pub fn new(case: &str) -> Self {
        let root = Rc::new(tempfile::tempdir().unwrap());
        Self { root, ranks: 1, out: "out".into(), arguments: Vec::new() }.file("case.toml", case)
    }

    /// Writes a file beside the case.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self.clone()
    }

    /// More than one rank runs under `mpirun`.
    pub fn ranks(&self, ranks: usize) -> Self {
        Self { ranks, ..self.clone() }
    }

    /// Names the results folder. Two runs in one sandbox need two.
    pub fn out(&self, folder: &str) -> Self {
        Self { out: folder.into(), ..self.clone() }
    }

    pub fn set(&self, assignment: &str) -> Self {
        self.arg("--set").arg(assignment)
    }

    /// Adds an argument of `run`.
    pub fn arg(&self, argument: &str) -> Self {
        Self { arguments: [&self.arguments[..], &[argument.into()]].concat(), ..self.clone() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// A file of the results.
    pub fn result(&self, name: &str) -> PathBuf {
        self.path(&self.out).join(name)
    }

    /// Runs the case, which must finish.
    pub fn run(&self) -> Self {
        self.start().wait().expect(0);
        self.clone()
    }

    /// Starts `shoalmesh run`.
    pub fn start(&self) -> Job {
        self.start_through(&[])
    }

    /// Starts `shoalmesh run` with each rank behind a wrapper, such as `prlimit`.
    pub fn start_through(&self, wrapper: &[&str]) -> Job {
        let run = [PROGRAM, "run", "case.toml", "--out", &self.out];
        let arguments: Vec<&str> = self.arguments.iter().map(String::as_str).collect();
        self.launch(&[wrapper, &run, &arguments].concat())
    }

    /// Runs `shoalmesh` with just these arguments.
    pub fn shoalmesh(&self, arguments: &[&str]) -> Outcome {
        self.launch(&[&[PROGRAM], arguments].concat()).wait()
    }

    /// Starts any program on the sandbox's ranks.
    pub fn launch(&self, words: &[&str]) -> Job {
        let ranks = self.ranks.to_string();
        let mpirun = ["mpirun", "-n", &ranks];
        let words = if self.ranks > 1 { [&mpirun, words].concat() } else { words.to_vec() };
        let logs = [(); 2].map(|()| NamedTempFile::new().unwrap());
        // A killed job leaves MPI's scratch files behind, and jobs that start at once race for them.
        let scratch = tempfile::tempdir().unwrap();
        let child = Command::new(words[0])
            .args(&words[1..])
            .current_dir(self.root.path())
            // Not as options, which another MPI's launcher would refuse.
            .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
            .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
            .env("OMPI_MCA_rmaps_base_oversubscribe", "1")
            .env("OMPI_MCA_hwloc_base_binding_policy", "none")
            .env("OMPI_MCA_mpi_yield_when_idle", "1")
            .env("OMPI_MCA_pml", "ob1")
            .env("OMPI_MCA_btl", "self,vader")
            .env("OMPI_MCA_odls_base_sigkill_timeout", "0")
            .env("OMPI_MCA_orte_tmpdir_base", scratch.path())
            .env("OMPI_MCA_btl_vader_backing_directory", scratch.path())
            .stdin(Stdio::null())
            .stdout(File::create(&logs[0]).unwrap())
            .stderr(File::create(&logs[1]).unwrap())
            .process_group(0)
            .spawn()
            .unwrap_or_else(|cause| panic!("cannot start {}: {cause}", words[0]));
        Job { child, under_mpirun: self.ranks > 1, logs, _scratch: scratch }
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&read(&self.result("summary.json"))).unwrap()
    }

    /// A number of the summary, by its JSON pointer, such as `/volume/final`.
    pub fn number(&self, pointer: &str) -> f64 {
        let number = self.summary().pointer(pointer).and_then(Value::as_f64);
        number.unwrap_or_else(|| panic!("the summary has no number at {pointer}"))
    }

    pub fn digest(&self) -> String {
        self.summary()["digest"].as_str().unwrap().to_owned()
    }

    /// The table of `shoalmesh sample` with these arguments.
    pub fn sample(&self, arguments: &[&str]) -> Table {
        let outcome = self.ranks(1).shoalmesh(&[&["sample", &self.out], arguments].concat());
        Table::parse(&outcome.expect(0).stdout)
    }

    pub fn gauges(&self) -> Table {
        Table::parse(&read(&self.result("gauges.csv")))
    }
}

pub fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()))
}

/// A running program. Dropping it kills it.
pub struct Job {
    child: Child,
    under_mpirun: bool,
    logs: [NamedTempFile; 2],
    _scratch: TempDir,
}

impl Job {
    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits until the condition holds, which must be while the job runs.
    pub fn wait_until(&mut self, mut condition: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        loop {
            let was_running = self.is_running();
            if condition(self) {
                return;
            }
            let log = || read(self.logs[1].path());
            assert!(was_running, "it ended too soon:\n{}", log());
            assert!(start.elapsed() < PATIENCE, "it hangs:\n{}", log());
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn wait(mut self) -> Outcome {
        self.wait_until(|job| !job.is_running());
        let [stdout, stderr] = self.logs.each_ref().map(|log| read(log.path()));
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }

    /// The process id of each rank.
    pub fn rank_ids(&self) -> Vec<u32> {
        let id = self.child.id();
        if !self.under_mpirun {
            return vec![id];
        }
        // MPICH puts a proxy between its launcher and the ranks.
        let is_proxy = |id: u32| {
            fs::read_to_string(format!("/proc/{id}/comm"))
                .is_ok_and(|name| name.starts_with("hydra"))
        };
        children(id)
            .into_iter()
            .flat_map(|child| if is_proxy(child) { children(child) } else { vec![child] })
            .collect()
    }

    /// Sends a signal to the program, or to its `mpirun`.
    pub fn signal(&self, signal: i32) {
        send(self.child.id(), signal);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if self.is_running() {
            self.rank_ids().into_iter().for_each(|rank| send(rank, libc::SIGKILL));
            self.signal(libc::SIGKILL);
            self.child.wait().unwrap();
        }
    }
}

fn children(id: u32) -> Vec<u32> {
    let threads = fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
    let lists = threads.filter_map(|task| fs::read_to_string(task.path().join("children")).ok());
    lists.collect::<String>().split_whitespace().map(|id| id.parse().unwrap()).collect()
}

pub fn send(process: u32, signal: i32) {
    // SAFETY: the call touches no memory.
    unsafe { libc::kill(process as i32, signal) };
}

pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Requires this exit status, and one error that has all of these words.
    #[track_caller]
    pub fn expect_error(self, status: i32, words: &[&str]) {
        let Self { stderr, .. } = self.expect(status);
        let errors = stderr.lines().filter(|line| line.starts_with("error:")).count();
        assert!(errors == 1 && !stderr.contains("panicked"), "not one clean error:\n{stderr}");
        for word in words {
            assert!(stderr.contains(word), "no `{word}` in:\n{stderr}");
        }
    }
}

/// CSV with a header. An empty cell is NaN.
#[derive(Debug, PartialEq)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    pub fn parse(text: &str) -> Self {
        let mut lines = text.lines().map(|line| line.split(','));
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        let header = lines.next().unwrap().map(String::from).collect();
        Self { header, rows: lines.map(|cells| cells.map(number).collect()).collect() }
    }

    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let index = self.header.iter().position(|column| column == name);
        let index = index.unwrap_or_else(|| panic!("no column {name} in {:?}", self.header));
        self.rows.iter().map(|row| row[index]).collect()
    }
}
