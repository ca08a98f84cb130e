//! The editor inside the host's window.
//!
//! This replaces the framework's view, which shares its window with the background thread, calls
//! the host from the window's thread, and never takes its handler out of the host's run loop.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::ffi::{CStr, c_void};
use std::ptr::{NonNull, null_mut};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{
    Editor, EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, ParentWindowHandle,
    SpawnedEditor,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::controller::Controller;
use super::timer::Timer;
use crate::editor::{WINDOW_HAS_THREAD, Window};
use crate::fuse;

/// How often edits and resizes go from the window's thread to the host's: once a frame.
const REPORT_PERIOD: Duration = Duration::from_millis(16);

type OpenEditor = SpawnedEditor<<Window as Editor>::Handle>;

/// Used on the UI thread alone. A host may call back in from any call to it, so no cell is
/// borrowed across one.
struct Embedding {
    controller: Arc<Controller>,
    window: Window,
    /// The [`View`] that owns this, as the host knows it.
    view: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    /// The size of the host's window: what it read before attaching, or has set since.
    frame_size: Cell<Option<NativeSize<u32>>>,
    is_resizing_frame: Cell<bool>,
    editor: RefCell<Option<Rc<OpenEditor>>>,
    timer: Cell<Option<Timer>>,
    is_ticking: Cell<bool>,
}

impl Embedding {
    fn editor(&self) -> Option<Rc<OpenEditor>> {
        self.editor.borrow().clone()
    }

    fn open(self: &Rc<Self>, parent: ParentWindowHandle) -> Result<(), Box<dyn Error>> {
        let host = HostMethods {
            callbacks: Box::new(Callbacks(Rc::downgrade(self))),
            main_thread_caller: Box::new(LeftToTimer),
        };
        let context = GuiContext::new(self.controller.clone());
        let editor = (self.window).spawn(Some(parent), false, None, context, Some(host))?;
        editor.handle.show(&editor.window)?;
        self.editor.replace(Some(Rc::new(editor)));
        self.restart_timer();
        self.fit_frame();
        Ok(())
    }

    /// Returns whether the editor was open.
    fn close(&self) -> bool {
        self.timer.take();
        let Some(editor) = self.editor.take() else {
            return false;
        };
        drop(editor);
        self.controller.has_editor.store(false, SeqCst);
        // Closing ends a drag that was under way.
        self.controller.report();
        true
    }

    /// The timer runs while there is both an editor and a frame with a run loop.
    fn restart_timer(self: &Rc<Self>) {
        self.timer.take();
        if self.editor().is_none() {
            return;
        }
        let frame = self.frame.borrow().clone();
        let embedding = Rc::downgrade(self);
        let timer = frame.and_then(|frame| frame.cast()).and_then(|run_loop| {
            Timer::start(run_loop, REPORT_PERIOD, move || {
                if let Some(embedding) = embedding.upgrade() {
                    embedding.tick();
                }
            })
        });
        let is_prompt = timer.is_some() || !WINDOW_HAS_THREAD;
        self.controller.reports_promptly.store(is_prompt, SeqCst);
        self.timer.set(timer);
    }

    fn tick(&self) {
        if self.is_ticking.replace(true) {
            return;
        }
        if let Some(editor) = self.editor() {
            editor.handle.host_main_thread_callback(&editor.window);
        }
        self.controller.report();
        self.is_ticking.set(false);
    }

    /// The editor's size in pixels depends on a scale that may be known only once it is open.
    fn fit_frame(&self) {
        let size = self.window.size();
        self.frame_size.set(self.frame_size.get().or(Some(size)));
        self.resize_frame(size);
    }

    /// Returns whether the host agreed.
    fn resize_frame(&self, size: NativeSize<u32>) -> bool {
        let before = self.frame_size.get();
        if before == Some(size) {
            return true;
        }
        let frame = self.frame.borrow().clone();
        let was_resizing = self.is_resizing_frame.replace(true);
        // SAFETY: The view clears the frame before it ends, so with a frame there is a view.
        let has_agreed = frame.is_some_and(|frame| unsafe {
            frame.resizeView(self.view.get(), &mut rect_at(0, 0, size)) == kResultOk
        });
        self.is_resizing_frame.set(was_resizing);
        // Not every host confirms with `onSize`.
        if has_agreed && self.frame_size.get() == before {
            self.frame_size.set(Some(size));
        }
        has_agreed
    }
}

struct Callbacks(Weak<Embedding>);

impl HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        // While the editor is opening there is nothing to do: `fit_frame` follows.
        match self.0.upgrade().filter(|open| open.editor().is_some()) {
            Some(open) if !open.resize_frame(NativeSize::from_size(size, scale)) => {
                Err("the host refused the size".into())
            }
            _ => Ok(()),
        }
    }

    /// VST3 has no way to say this.
    fn destroyed(&mut self) {}
}

/// The window's thread has no way to wake the host's, so [`Embedding::tick`] looks for its messages.
struct LeftToTimer;

impl HostMainThreadCaller for LeftToTimer {
    fn call_main_thread(&mut self) {}
}

pub struct View(Rc<Embedding>);

impl View {
    /// Returns a new reference.
    pub fn create(controller: Arc<Controller>, window: Window) -> *mut IPlugView {
        let view = ComWrapper::new(Self(Rc::new(Embedding {
            controller,
            window,
            view: Cell::new(null_mut()),
            frame: RefCell::default(),
            frame_size: Cell::default(),
            is_resizing_frame: Cell::default(),
            editor: RefCell::default(),
            timer: Cell::default(),
            is_ticking: Cell::default(),
        })));
        let pointer = view.to_com_ptr().map_or(null_mut(), ComPtr::into_raw);
        view.0.view.set(pointer);
        pointer
    }
}

impl Drop for View {
    /// A host may release a view without having removed it.
    fn drop(&mut self) {
        self.0.timer.take();
        self.0.frame.take();
        self.0.close();
    }
}

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

// SAFETY: Throughout, the host passes pointers that are null or valid for their type.
impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, kind: FIDString) -> tresult {
        let supported = if cfg!(windows) {
            kPlatformTypeHWND
        } else if cfg!(target_os = "macos") {
            kPlatformTypeNSView
        } else {
            kPlatformTypeX11EmbedWindowID
        };
        answer(!kind.is_null() && unsafe { CStr::from_ptr(kind) == CStr::from_ptr(supported) })
    }

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        let (Some(parent), true) = (NonNull::new(parent), unsafe {
            self.isPlatformTypeSupported(kind) == kResultTrue
        }) else {
            return kInvalidArgument;
        };
        let controller = &self.0.controller;
        // The engine feeds one editor at a time.
        if controller.has_editor.swap(true, SeqCst) {
            return kResultFalse;
        }
        controller.mark_ui_thread();
        let outcome = fuse::attempt(|| self.0.open(parent_handle(parent)));
        let is_open = outcome.is_some_and(|result| result.is_ok());
        if !is_open {
            self.0.close();
        }
        controller.has_editor.store(is_open, SeqCst);
        answer(is_open)
    }

    unsafe fn removed(&self) -> tresult {
        answer(self.0.close())
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        self.0.timer.take();
        let frame = unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr());
        self.0.frame.replace(frame);
        self.0.restart_timer();
        kResultOk
    }

    unsafe fn getSize(&self, out: *mut ViewRect) -> tresult {
        let Some(out) = (unsafe { out.as_mut() }) else {
            return kInvalidArgument;
        };
        let mut size = self.0.window.size();
        if self.0.is_resizing_frame.get() {
            // A host that was given the new size here would see nothing to do.
            size = self.0.frame_size.get().unwrap_or(size);
        } else if self.0.editor().is_none() {
            self.0.frame_size.set(Some(size));
        }
        *out = rect_at(0, 0, size);
        kResultOk
    }

    unsafe fn onSize(&self, rect: *mut ViewRect) -> tresult {
        let size = unsafe { rect.as_ref() }.and_then(size_of);
        self.0.frame_size.set(size.or(self.0.frame_size.get()));
        let (Some(size), Some(editor)) = (size, self.0.editor()) else {
            return kResultFalse;
        };
        answer(editor.handle.set_size(size, &editor.window).is_ok())
    }

    unsafe fn canResize(&self) -> tresult {
        answer(self.0.window.resize_hint().can_resize)
    }

    unsafe fn checkSizeConstraint(&self, rect: *mut ViewRect) -> tresult {
        let (Some(rect), Some(editor)) = (unsafe { rect.as_mut() }, self.0.editor()) else {
            return kResultFalse;
        };
        let size = size_of(rect).and_then(|size| editor.handle.adjust_size(size, &editor.window));
        if let Some(size) = size {
            *rect = rect_at(rect.left, rect.top, size);
        }
        answer(size.is_some())
    }

    // The window gets its input from the system, so the host may keep all of these.

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kNotImplemented
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        let is_taken = self.0.window.sizing.set_host_scale(scale.into());
        if self.0.editor().is_some() {
            self.0.fit_frame();
        }
        answer(is_taken)
    }
}

fn answer(yes: bool) -> tresult {
    if yes { kResultTrue } else { kResultFalse }
}

fn parent_handle(parent: NonNull<c_void>) -> ParentWindowHandle {
    if cfg!(windows) {
        ParentWindowHandle::Win32Hwnd(parent.expose_provenance().cast_signed())
    } else if cfg!(target_os = "macos") {
        ParentWindowHandle::AppKitNsView(parent)
    } else {
        ParentWindowHandle::XlibWindow(parent.addr().get() as _)
    }
}

/// `None` if the rectangle is empty.
fn size_of(rect: &ViewRect) -> Option<NativeSize<u32>> {
    let (width, height) = (
        rect.right.abs_diff(rect.left),
        rect.bottom.abs_diff(rect.top),
    );
    (rect.left < rect.right && rect.top < rect.bottom).then_some(NativeSize { width, height })
}

fn rect_at(left: int32, top: int32, size: NativeSize<u32>) -> ViewRect {
    ViewRect {
        left,
        top,
        right: left.saturating_add_unsigned(size.width),
        bottom: top.saturating_add_unsigned(size.height),
    }
}
