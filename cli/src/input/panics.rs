//! A malformed file that trips up a decoder is a bad file like any other, and a batch goes on.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Result, bail};

thread_local! {
    static IN_DECODER: Cell<bool> = const { Cell::new(false) };
}

/// Turns a panic in `work` into an error. Panics elsewhere are our own bugs, and are still printed.
pub fn without_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IN_DECODER.get() {
                print(info);
            }
        }));
    });
    IN_DECODER.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IN_DECODER.set(false);
    outcome.unwrap_or_else(|_| bail!("holds data that the decoder cannot handle"))
}
