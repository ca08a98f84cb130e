//! The codec's internals, for this workspace's tests, examples and benchmarks.

mod cells;
mod maps;
mod savings;
mod sections;

pub use self::cells::read_cells;
pub use self::maps::{decode_tonal_map, decode_trees, encode_tonal_map, encode_trees};
pub use self::savings::{MapCost, MapCosts, map_costs};
pub use self::sections::change_sections;
pub use super::ablation::{Tool, hold_index, switch_off};
pub use super::cells::context::CodedCell;
