//! Where the water has come from and gone to.

use std::ops::Range;

use crate::parallel::ExactSum;
use crate::problem::Problem;

#[derive(Clone, Copy, Debug)]
pub enum Account {
    /// These hold what the mesh has gained.
    Rain,
    Inflows,
    Infiltration,
    Boundary(usize),
    Structure(usize),
    /// What has passed a structure, or after those a section.
    Meter(usize),
}

/// Volumes, in the order of [`Account`].
#[derive(Clone)]
pub struct Accounts {
    pub sums: Vec<ExactSum>,
    first_structure: usize,
    first_meter: usize,
}

const FIRST_BOUNDARY: usize = 3;

impl Accounts {
    pub fn new(problem: &Problem) -> Self {
        let first_structure = FIRST_BOUNDARY + problem.boundaries.len();
        let first_meter = first_structure + problem.structures.len();
        let count = first_meter + problem.structures.len() + problem.sections.len();
        Self { sums: vec![ExactSum::default(); count], first_structure, first_meter }
    }

    /// Of all but the meters.
    pub fn names(problem: &Problem) -> impl Iterator<Item = String> {
        let boundaries =
            problem.boundaries.iter().map(|boundary| format!("boundary.{}", boundary.name));
        let structures =
            problem.structures.iter().map(|structure| format!("structure.{}", structure.name));
        ["rain", "inflows", "infiltration"]
            .map(String::from)
            .into_iter()
            .chain(boundaries)
            .chain(structures)
    }

    #[inline]
    pub fn index(&self, account: Account) -> usize {
        match account {
            Account::Rain => 0,
            Account::Inflows => 1,
            Account::Infiltration => 2,
            Account::Boundary(index) => FIRST_BOUNDARY + index,
            Account::Structure(index) => self.first_structure + index,
            Account::Meter(index) => self.first_meter + index,
        }
    }

    /// The places of the structures' accounts and of the meters, which each step needs.
    pub fn of_works(&self) -> Range<usize> {
        self.first_structure..self.sums.len()
    }

    #[inline]
    pub fn book(&mut self, account: Account, volume: f64) {
        let index = self.index(account);
        self.sums[index].add(volume);
    }

    pub fn carry(&mut self) {
        self.sums.iter_mut().for_each(ExactSum::carry);
    }
}
