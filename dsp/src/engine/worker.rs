//! The background thread of one engine. It sleeps until it is woken for a job.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use crate::layers::refresh::Desk;

pub struct Worker {
    /// `None` if the system had no thread to give. The audio thread then does every refresh.
    thread: Option<JoinHandle<()>>,
    stop: Arc<AtomicBool>,
}

impl Worker {
    pub fn spawn(desks: Vec<Arc<Desk>>) -> Self {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let serve = move || {
            while !stopped.load(Ordering::Acquire) {
                desks.iter().for_each(|desk| desk.serve());
                thread::park();
            }
        };
        Self {
            thread: thread::Builder::new()
                .name("trisect-em".into())
                .spawn(serve)
                .ok(),
            stop,
        }
    }

    /// Never blocks.
    pub fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    /// Ends the thread, and waits for it.
    pub fn dismiss(&mut self) {
        self.stop.store(true, Ordering::Release);
        self.wake();
        if let Some(thread) = self.thread.take() {
            // A worker that panicked has been covered for already.
            let _ = thread.join();
        }
    }
}

impl Drop for Worker {
    /// The thread must not outlive a plugin library that is being unloaded.
    fn drop(&mut self) {
        self.dismiss();
    }
}
