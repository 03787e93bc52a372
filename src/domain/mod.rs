//! A rank's share of the mesh: the partition, its ghosts, and where its elements are.

pub mod crossings;
mod curve;
mod frame;
mod ghosts;
mod moving_mesh;
pub mod partition;
mod sampling;
mod share;
mod stretch;
mod subdomain;
#[cfg(test)]
mod tests;

pub use crate::mesh::MeshElement;
pub use frame::{Frame, Frames, Pose};
pub use moving_mesh::{BlockAt, MovingMesh};
pub use sampling::{PointRows, Points};
pub use share::{Interior, Share, Whole, curve_through};
pub use stretch::{Posed, Stretch};
pub use subdomain::{Link, Slot, Subdomain};
