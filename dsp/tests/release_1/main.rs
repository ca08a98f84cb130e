//! What release 1 promised of the library: its documented API, and its `.tri` files.
//!
//! These tests stand for other people's programs and files, so they use nothing that came later and
//! share no code with the other tests. If a change needs an edit here, it breaks the promise.

mod api;
mod vectors;
