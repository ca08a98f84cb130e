//! A plugin of either format, whose editor can be opened and closed.

use std::thread;
use std::time::{Duration, Instant};

use trisect_host_tests::desktop::Frame;
use trisect_host_tests::vst3::{self, Call, Editor, Plugin, RunLoop};
use trisect_host_tests::{Instance, signal};

/// Far more than a loaded machine needs.
const PATIENCE: Duration = Duration::from_secs(30);

pub type Size = (u32, u32);

pub enum Session {
    Clap(Option<Frame>, Instance),
    Vst3(Option<Editor>, Plugin, Vec<Call>),
}

impl Session {
    /// One of each format in turn.
    pub fn each() -> impl Iterator<Item = Self> {
        #[cfg(windows)]
        crate::win32::declare_awareness();
        let formats: [fn() -> Self; 2] = [
            || Self::Clap(None, Instance::stereo(&[])),
            || Self::Vst3(None, Plugin::new(vst3::TRISECT, RunLoop::InFrame), vec![]),
        ];
        formats.into_iter().map(|new| new())
    }

    /// Returns the size that the editor announced beforehand.
    pub fn open(&mut self, scale: Option<f64>) -> Size {
        self.close();
        match self {
            Self::Clap(frame, instance) => *frame = Some(Frame::open(instance, scale, 0)),
            Self::Vst3(editor, plugin, _) => {
                *editor = Some(Editor::open_at(plugin, scale.map(|scale| scale as f32)));
            }
        }
        self.frame().size
    }

    pub fn close(&mut self) {
        match self {
            Self::Clap(frame, instance) => frame.take().map_or((), |frame| frame.close(instance)),
            Self::Vst3(editor, ..) => *editor = None,
        }
    }

    pub fn frame(&self) -> &Frame {
        match self {
            Self::Clap(frame, _) => frame.as_ref().unwrap(),
            Self::Vst3(editor, ..) => &editor.as_ref().unwrap().frame,
        }
    }

    pub fn set_scale(&mut self, scale: f64) {
        match self {
            Self::Clap(frame, instance) => frame.as_ref().unwrap().set_scale(instance, scale),
            Self::Vst3(editor, ..) => editor.as_ref().unwrap().set_scale(scale as f32),
        }
    }

    pub fn drag_border(&mut self, size: Size) {
        match self {
            Self::Clap(frame, instance) => frame.as_mut().unwrap().drag_border(instance, size),
            Self::Vst3(editor, ..) => editor.as_mut().unwrap().drag_border(size),
        }
    }

    pub fn save(&mut self) -> Vec<u8> {
        match self {
            Self::Clap(_, instance) => instance.save(),
            Self::Vst3(_, plugin, _) => plugin.save(),
        }
    }

    pub fn load(&mut self, state: &[u8]) {
        assert!(match self {
            Self::Clap(_, instance) => instance.load(state),
            Self::Vst3(_, plugin, _) => plugin.load(state),
        });
    }

    /// How many gestures the host has seen end since the last call.
    #[cfg(windows)]
    pub fn take_gestures(&mut self) -> usize {
        match self {
            Self::Clap(_, instance) => (instance.take_edits().iter())
                .filter(|edit| edit.starts_with("end"))
                .count(),
            Self::Vst3(.., calls) => (calls.drain(..))
                .filter(|call| matches!(call, Call::EndEdit(_)))
                .count(),
        }
    }

    /// Does a host's chores until the condition holds. Returns whether it came to that.
    pub fn wait(&mut self, mut condition: impl FnMut(&mut Self) -> bool) -> bool {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            match self {
                Self::Clap(frame, instance) => {
                    instance.process(signal::silence(2, 1));
                    frame.as_mut().unwrap().follow(instance);
                }
                Self::Vst3(editor, plugin, calls) => {
                    calls.extend(editor.as_mut().unwrap().idle(plugin));
                }
            }
            if condition(self) {
                return true;
            }
            thread::sleep(Duration::from_millis(2));
        }
        false
    }

    /// Waits until the host's window and the editor's have both had this size for a while.
    #[track_caller]
    pub fn expect_size(&mut self, size: Size) {
        let sizes = |session: &Self| [session.frame().size, session.frame().editor_size()];
        let mut since = Instant::now();
        let has_settled = self.wait(|session| {
            if sizes(session) != [size; 2] {
                since = Instant::now();
            }
            since.elapsed() > Duration::from_millis(400)
        });
        assert!(has_settled, "{:?} should be {size:?}", sizes(self));
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
    }
}
