//! The sides that weirs and sections lie along.

use std::collections::HashSet;

use crate::Result;
use crate::domain::crossings::{self, Crossing};
use crate::domain::{Link, Slot, Subdomain};
use crate::field::Field;
use crate::parallel::{Comm, ExactSum};
use crate::physics::weir::Weir;
use crate::problem::{Line, Problem, Works};
use crate::simd::BLOCK;

/// An own side with a weir on it.
pub struct WeirSide<'a> {
    pub side: Slot,
    /// As it is in this step.
    pub weir: Weir,
    crest: &'a Field,
    at: [f64; 2],
}

/// An own side whose outflow is recorded.
pub struct MeteredSide {
    pub side: Slot,
    /// As in [`super::Account::Meter`].
    pub meter: usize,
    /// 1 if it is positive outwards, and else -1.
    pub sense: f64,
}

/// Both lists are sorted by block.
#[derive(Default)]
pub struct Lines<'a> {
    pub weirs: Vec<WeirSide<'a>>,
    metered: Vec<MeteredSide>,
    /// On any rank.
    pub has_weirs: bool,
    /// The inner nodes that must stay where they were given.
    pub pinned: Vec<usize>,
    /// For each block, if there are any lines: which of its elements touch a weir.
    pub at_weirs: Vec<[bool; BLOCK]>,
}

#[inline]
fn of_block<T>(sides: &[T], block: usize, side: impl Fn(&T) -> Slot) -> std::ops::Range<usize> {
    if sides.is_empty() {
        return 0..0;
    }
    let from = |block: usize| sides.partition_point(|own| side(own).block() < block);
    from(block)..from(block + 1)
}

impl<'a> Lines<'a> {
    /// Also pins their vertices, and those on breaklines. `size` is the mean element's. Collective.
    pub fn new(
        comm: &Comm,
        problem: &'a Problem,
        subdomain: &mut Subdomain,
        origin: [f64; 2],
        size: f64,
    ) -> Result<Self> {
        let Problem { structures, sections, breaklines, .. } = problem;
        let structures_lines = structures.iter().map(|structure| structure.lines());
        let all: Vec<&[Line]> = structures_lines
            .chain(sections.iter().map(|section| &section.lines[..]))
            .chain(breaklines.chunks(1))
            .collect();
        let segments = all.iter().enumerate().flat_map(|(index, lines)| {
            lines
                .iter()
                .flat_map(|line| line.windows(2))
                .map(move |ends| (index, [ends[0], ends[1]]))
        });
        let segments: Vec<_> = segments.collect();
        if segments.is_empty() {
            return Ok(Self::default());
        }
        let mut crossings = crossings::find(comm, subdomain, origin, size, &segments);
        let is_rim = |side: Slot| {
            matches!(subdomain.links[side.element()][side.corner()], Link::Boundary(_))
        };
        crossings.retain(|crossing| crossing.line >= structures.len() || !is_rim(crossing.side));

        let (mut new, mut counts) =
            (Self::default(), vec![ExactSum::default(); structures.len() + sections.len()]);
        for &Crossing { side, line, is_left, alignment, nearest } in &crossings {
            let Some(count) = counts.get_mut(line) else { continue };
            count.add(1.0);
            if let Some(Works::Weir { crest, coefficient, .. }) =
                structures.get(line).map(|structure| &structure.works)
            {
                // Of two weirs on one side, the first counts.
                if new.weirs.last().is_some_and(|last| last.side == side) {
                    continue;
                }
                let weir = Weir { crest: 0.0, coefficient: coefficient * alignment };
                new.weirs.push(WeirSide { side, weir, crest, at: nearest });
            }
            if is_left || is_rim(side) {
                new.metered.push(MeteredSide {
                    side,
                    meter: line,
                    sense: if is_left { 1.0 } else { -1.0 },
                });
            }
        }
        let mut totals = counts.clone();
        comm.sum_into(&mut counts, &mut totals);
        let labels = structures
            .iter()
            .map(|own| (&own.name, &own.label))
            .chain(sections.iter().map(|own| (&own.name, &own.label)));
        for (((name, label), lines), total) in labels.zip(all).zip(totals) {
            if !lines.is_empty() && total.value() == 0.0 {
                return Err(label.error(name, "passes between no two elements of the mesh")
                    .mend("give its line in the mesh's coordinates, inside the mesh, and longer than an element"));
            }
        }
        new.has_weirs = structures.iter().any(|structure| !structure.lines().is_empty());
        new.pinned =
            crossings::pin(comm, subdomain, crossings.iter().map(|crossing| crossing.side));
        let on_weirs: HashSet<usize> =
            crossings::pin(comm, subdomain, new.weirs.iter().map(|weir| weir.side))
                .into_iter()
                .collect();
        let touches = |element| {
            (0..3).any(|corner| on_weirs.contains(&subdomain.node_at(Slot::new(element, corner))))
        };
        new.at_weirs = (0..subdomain.own_blocks())
            .map(|block| std::array::from_fn(|lane| touches(block * BLOCK + lane)))
            .collect();
        Ok(new)
    }

    /// Takes each crest at this time, for a whole step.
    pub fn begin_step(&mut self, time: f64) -> Result<()> {
        self.weirs.iter_mut().try_for_each(|side| {
            side.crest.finite_at(side.at, time).map(|crest| side.weir.crest = crest)
        })
    }

    /// Places in `weirs`.
    #[inline]
    pub fn weirs_of(&self, block: usize) -> std::ops::Range<usize> {
        of_block(&self.weirs, block, |own| own.side)
    }

    #[inline]
    pub fn metered(&self, block: usize) -> &[MeteredSide] {
        &self.metered[of_block(&self.metered, block, |own| own.side)]
    }
}
