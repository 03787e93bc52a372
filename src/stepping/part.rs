//! All that depends on the partition, and the numbers for each element from which any other
//! partition can take it up: for checkpoints, and to even out the ranks' loads.

use super::cfl::StableStep;
use super::operator::Operator;
use super::step_limits::StepLimits;
use crate::Result;
use crate::dg::Solution;
use crate::dg::bed::Relief;
use crate::domain::partition::Load;
use crate::domain::{MeshElement, MovingMesh, Slot, Stretch, Subdomain, Whole, partition};
use crate::mesh::geometry::plus;
use crate::motion::Mover;
use crate::parallel::{Comm, Halo};
use crate::problem::{Motion, Problem};
use crate::simd::{BLOCK, Instructions, Row};
use crate::subgrid::POOL_ROWS;

/// Numbers for a vector at each of three corners.
const AT_CORNERS: usize = 6;

/// Some of the numbers that are saved for each element.
#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub width: usize,
}

impl Column {
    /// In the order of a saved row. Checkpoints hold these names: add to them, but never change
    /// what one means.
    pub fn all(problem: &Problem) -> Vec<Self> {
        let modes = problem.shape.modes();
        let columns = [
            ("h", modes),
            ("hu", modes),
            ("hv", modes),
            ("B", modes),
            ("thin", 1),
            ("projected_bed", modes),
            ("carried", 1),
            ("summit", 1),
            ("roughness", 1),
            ("pool", POOL_ROWS),
            ("infiltrated", problem.physics.infiltration.is_some().into()),
            ("displacement", AT_CORNERS),
            ("velocity", AT_CORNERS),
            ("home", AT_CORNERS),
        ];
        columns
            .into_iter()
            .filter(|column| column.1 > 0)
            .map(|(name, width)| Self { name, width })
            .collect()
    }

    pub fn row_width(problem: &Problem) -> usize {
        Self::all(problem).iter().map(|column| column.width).sum()
    }
}

pub struct Part<'a> {
    pub comm: &'a Comm,
    pub problem: &'a Problem,
    /// Of all ranks.
    pub elements: usize,
    pub mesh: MovingMesh,
    pub water: Operator<'a>,
    pub mover: Option<Mover<'a>>,
}

impl<'a> Part<'a> {
    pub fn new(
        comm: &'a Comm,
        problem: &'a Problem,
        whole: &Whole,
        elements: Vec<MeshElement>,
    ) -> Result<Self> {
        let mut instructions = comm.agree(Instructions::chosen())?;
        // Both ranks at a face must round alike.
        if comm.max([f64::from(matches!(instructions, Instructions::Portable))]) == [1.0] {
            instructions = Instructions::Portable;
        }
        let subdomain = Subdomain::new(comm, problem.shape.dimension, elements);
        let mut mesh = MovingMesh::new(subdomain, whole.origin, instructions);
        mesh.stretch = problem.sphere.map(|sphere| Stretch::new(&sphere, whole.origin));
        Ok(Self {
            water: Operator::new(comm, problem, &mut mesh, whole.size)?,
            comm,
            problem,
            elements: whole.elements,
            mover: None,
            mesh,
        })
    }

    /// Of the water as it is, with the mesh's present velocity. Collective.
    pub fn step_limits(&mut self, horizon: Option<f64>) -> StepLimits {
        self.water.measure(&self.mesh, horizon);
        self.comm.extremes(self.water.paces.limits())
    }

    pub fn stable_step(&self, limits: &StepLimits) -> StableStep {
        StableStep::new(self.problem, limits, self.water.size)
    }

    /// Appends an own element's [`Column`]s.
    pub fn push_row(&self, element: usize, row: &mut Vec<f64>) {
        let (Solution { state, bed, .. }, block) = (&self.water.solution, element / BLOCK);
        let (Relief { summit, roughness }, mut pools) =
            (&bed.relief[block], [Row::ZERO; POOL_ROWS]);
        if let Some(subgrid) = &self.water.subgrid
            && state.thin(block).0[element % BLOCK] > 0.0
        {
            pools = bytemuck::cast(subgrid.pools(block));
        }
        let rows = state
            .block(block)
            .iter()
            .chain(bed.modes(block))
            .chain([&bed.carried[block], summit, roughness])
            .chain(&pools)
            .chain(self.water.forcing.soil.as_ref().map(|soil| &soil.taken[block]));
        row.extend(rows.map(|row| row.0[element % BLOCK] + 0.0));
        for table in [&self.mesh.displacement, &self.mesh.velocity, &self.mesh.home] {
            row.extend(
                (0..3).flat_map(|corner| {
                    table[self.mesh.subdomain.node_at(Slot::new(element, corner))]
                }),
            );
        }
    }

    /// Takes back what [`Self::push_row`] gave for every own element at `time`. Collective.
    pub fn set_rows(&mut self, saved: Vec<f64>, time: f64) -> Result<()> {
        let Self { comm, problem, mesh, water, .. } = self;
        let (width, elements) = (Column::row_width(problem), mesh.subdomain.own_elements());
        let mut rows = vec![Row::ZERO; width - 3 * AT_CORNERS];
        for element in 0..elements.next_multiple_of(BLOCK) {
            let (numbers, corners) =
                saved[element.min(elements - 1) * width..][..width].split_at(rows.len());
            rows.iter_mut().zip(numbers).for_each(|(row, &number)| row.0[element % BLOCK] = number);
            if element % BLOCK == BLOCK - 1 {
                let (Solution { state, bed, .. }, block) = (&mut water.solution, element / BLOCK);
                let (water_rows, rest) = rows.split_at(state.block_rows());
                state.block_mut(block).copy_from_slice(water_rows);
                let (modes, rest) = rest.split_at(problem.shape.modes());
                bed.modes_mut(block).copy_from_slice(modes);
                (bed.carried[block], bed.relief[block]) =
                    (rest[0], Relief { summit: rest[1], roughness: rest[2] });
                if let Some(subgrid) = &mut water.subgrid
                    && !state.thin(block).is_zero()
                {
                    subgrid.set_pools(block, bytemuck::cast_slice(&rest[3..][..POOL_ROWS])[0]);
                }
                if let Some(soil) = &mut water.forcing.soil {
                    soil.taken[block] = rest[3 + POOL_ROWS];
                }
            }
            let vectors = corners.as_chunks().0;
            for corner in 0..3 {
                let node = mesh.subdomain.node_at(Slot::new(element, corner));
                (mesh.displacement[node], mesh.velocity[node]) =
                    (vectors[corner], vectors[3 + corner]);
                // Format 1 has no home but the mesh as given.
                mesh.home[node] =
                    vectors[6 + corner].map(|way| if way.is_nan() { 0.0 } else { way });
            }
        }
        drop(saved);
        let mut halo = Halo::new(comm, &mesh.subdomain.node_routes);
        halo.exchange(&mut mesh.displacement);
        halo.exchange(&mut mesh.velocity);
        halo.exchange(&mut mesh.home);
        mesh.spread_displacement();
        if matches!(problem.motion, Motion::Fixed) {
            mesh.velocity.fill([0.0; 2]);
        } else {
            mesh.spread_velocity();
        }
        self.hold_terrain()?;
        self.note_home();
        self.water.resume(&self.mesh, time)
    }

    /// Reads the terrain under the own elements where they are now, and lets go of the rest.
    /// Collective.
    pub fn hold_terrain(&self) -> Result<()> {
        let (Problem { bed, physics, .. }, mesh) = (self.problem, &self.mesh);
        let triangles = (0..mesh.subdomain.own_elements()).map(|element| {
            mesh.frame(element).corners().map(|corner| plus(mesh.origin, corner.array()))
        });
        let fields = [bed, &physics.manning, &physics.drag, &physics.rain];
        self.comm.agree(fields.into_iter().try_for_each(|field| field.hold(triangles.clone())))
    }

    /// Makes anew what is built for the mesh at home. Collective.
    pub fn note_home(&mut self) {
        let Self { comm, problem, mesh, water, elements, .. } = self;
        self.mover = matches!(problem.motion, Motion::Adaptive(_))
            .then(|| Mover::new(comm, mesh, *elements));
        if let Some(volumes) = &mut water.volumes {
            volumes.reshape(problem, mesh, &water.connections, &water.lines);
        }
    }

    /// Migrates blocks until these loads are even. The tally starts anew. Collective.
    pub fn repartition(&mut self, whole: &Whole, loads: &[Load], time: f64) -> Result<()> {
        let (comm, own, connections) =
            (self.comm, &self.mesh.subdomain.elements, &self.water.connections);
        let place = |block: usize| {
            loads
                .get(block)
                .map_or_else(|| connections.remote_blocks[block - loads.len()], |load| load.block)
        };
        let joins = (0..loads.len()).flat_map(|block| {
            connections.neighbours(block).map(move |other| [block, other].map(place))
        });
        let owners = partition::repartition(comm, loads, joins.collect(), whole.elements)?;
        let (mut elements, mut numbers) =
            (vec![Vec::new(); comm.size()], vec![Vec::new(); comm.size()]);
        for element in 0..own.len() {
            let owner = owners[element / BLOCK];
            elements[owner].push(own[element]);
            self.push_row(element, &mut numbers[owner]);
        }
        let (elements, numbers): (Vec<MeshElement>, Vec<f64>) =
            (comm.all_to_all(elements), comm.all_to_all(numbers));
        let mut order: Vec<usize> = (0..elements.len()).collect();
        order.sort_unstable_by_key(|&index| elements[index].place);
        let width = Column::row_width(self.problem);
        let rows: Vec<f64> =
            order.iter().flat_map(|&index| &numbers[index * width..][..width]).copied().collect();
        drop(numbers);
        let flows = std::mem::take(&mut self.water.flows);
        *self = Self::new(comm, self.problem, whole, order.iter().map(|&i| elements[i]).collect())?;
        self.water.flows = flows;
        self.set_rows(rows, time)
    }
}
