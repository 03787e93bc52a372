//! A rank's share of the mesh: the partition, its ghosts, and where its elements are.

pub mod crossings;
mod curve;
mod frame;
mod ghosts;
mod mesh_element;
mod moving_mesh;
pub mod partition;
mod sampling;
mod stretch;
mod subdomain;

pub use frame::{Frame, Frames, Pose};
pub use mesh_element::MeshElement;
pub use moving_mesh::{BlockAt, MovingMesh};
pub use sampling::{PointRows, Points};
pub use stretch::Stretch;
pub use subdomain::{Link, Slot, Subdomain};
