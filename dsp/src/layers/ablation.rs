//! Lets the lab run the live separator without one of the paper's parts. Without the `lab` feature
//! nothing here is compiled into any branch.

use crate::markov::chain::Persistence;

/// Without the trees, every node starts from the odds that the prior gives a root.
pub const NODE_LOG_ODDS: f32 = -0.85;

/// Whether `TRISECT_WITHOUT` names this part: `chains`, `trees` or `em`.
#[inline(always)]
pub fn lacks(part: &str) -> bool {
    static WITHOUT: std::sync::OnceLock<Option<String>> = std::sync::OnceLock::new();
    cfg!(feature = "lab")
        && WITHOUT
            .get_or_init(|| std::env::var("TRISECT_WITHOUT").ok())
            .as_deref()
            == Some(part)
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
