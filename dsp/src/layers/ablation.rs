//! Lets the lab run the live separator without one of the paper's parts. Without the `lab` feature
//! nothing here is compiled into any branch.

use std::sync::OnceLock;

use crate::markov::chain::Persistence;

/// Without the trees, every node starts from the odds that the prior gives a root.
pub const NODE_LOG_ODDS: f32 = -0.85;

static WITHOUT: OnceLock<String> = OnceLock::new();

/// Reads `TRISECT_WITHOUT`. That may allocate, so it is done as a separator is made.
pub fn prepare() {
    if cfg!(feature = "lab") {
        WITHOUT.get_or_init(|| std::env::var("TRISECT_WITHOUT").unwrap_or_default());
    }
}

/// Whether it names this part: `chains`, `trees` or `em`.
#[inline(always)]
pub fn lacks(part: &str) -> bool {
    cfg!(feature = "lab") && WITHOUT.get().is_some_and(|without| without == part)
}

/// Without the chains, a lane spends as much time in each state, but remembers none.
#[inline(always)]
pub fn persistence(usual: Persistence) -> Persistence {
    if !lacks("chains") {
        return usual;
    }
    Persistence {
        tonal: usual.tonal_share(),
        residual: 1.0 - usual.tonal_share(),
    }
}
