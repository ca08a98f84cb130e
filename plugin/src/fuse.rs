//! Keeps a panic from reaching the host, whose process it would end with the user's unsaved work.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Returns `None` if `work` panics. The caller must not rely on anything that it had begun to change.
pub fn attempt<R>(work: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Holds a value, and stops lending it once a use of it has panicked: it may be half updated.
pub struct Fuse<T> {
    /// Boxed, since engines and editors are too large to pass around on a host's stack.
    value: Box<T>,
    is_blown: bool,
}

impl<T> Fuse<T> {
    pub fn new(value: T) -> Self {
        Self {
            value: Box::new(value),
            is_blown: false,
        }
    }

    pub fn is_blown(&self) -> bool {
        self.is_blown
    }

    /// Returns `None` if `work` panics, or if earlier work did.
    pub fn run<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        if self.is_blown {
            return None;
        }
        let result = attempt(|| work(&mut self.value));
        self.is_blown = result.is_none();
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_goes_no_further_and_ends_the_use_of_the_value() {
        let mut fuse = Fuse::new(vec![7]);
        assert_eq!(fuse.run(|list| list[0]), Some(7));
        assert_eq!(fuse.run(|list| list[1]), None);
        assert!(fuse.is_blown() && fuse.run(|list| list[0]).is_none());
    }
}
