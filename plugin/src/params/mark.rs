//! What tells our saved state from that of any other plugin.

use nice_plug::params::persist::PersistentField;

/// Saved with every state as the version of its format. Later releases may add parameters and
/// fields without changing it.
#[derive(Default)]
pub struct FormatMark;

impl FormatMark {
    pub const VERSION: u32 = 1;
}

impl PersistentField<'_, u32> for FormatMark {
    fn set(&self, _: u32) {}

    fn map<F: Fn(&u32) -> R, R>(&self, read: F) -> R {
        read(&Self::VERSION)
    }
}
