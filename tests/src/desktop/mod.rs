//! An editor embedded in a window, as a host embeds it.

#[cfg_attr(windows, path = "win32.rs")]
#[cfg_attr(not(windows), path = "x11.rs")]
pub mod native;

use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui};

use self::native::NativeWindow;
use crate::Instance;

/// A screenshot.
pub struct Picture {
    pub width: usize,
    /// RGB, row by row.
    pub pixels: Vec<[u8; 3]>,
}

/// The host's window around an editor.
pub struct Frame {
    pub window: NativeWindow,
    pub size: (u32, u32),
}

impl Frame {
    /// An empty window, `left` pixels from the edge of the screen.
    pub fn new(size: (u32, u32), left: i16) -> Self {
        Self {
            window: NativeWindow::new(size, left),
            size,
        }
    }

    /// The window's number in X11.
    #[cfg(target_os = "linux")]
    pub fn id(&self) -> u32 {
        self.window.id
    }

    /// Opens a CLAP instance's editor, `left` pixels from the edge of the screen.
    pub fn open(instance: &mut Instance, scale: impl Into<Option<f64>>, left: i16) -> Self {
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        let config = GuiConfiguration {
            api_type: native::CLAP_API,
            is_floating: false,
        };
        gui.create(&plugin, config).unwrap();
        if let Some(scale) = scale.into() {
            gui.set_scale(&plugin, scale).unwrap();
        }
        let GuiSize { width, height } = gui.get_size(&plugin).unwrap();
        let frame = Self::new((width, height), left);
        // SAFETY: The window lives until `close` has destroyed the editor.
        #[expect(unsafe_code)]
        unsafe { gui.set_parent(&plugin, frame.window.for_clap()) }.unwrap();
        // Real hosts take a while to get here, and the editor must not try to draw meanwhile.
        std::thread::sleep(std::time::Duration::from_millis(50));
        gui.show(&plugin).unwrap();
        frame
    }

    pub fn resize(&mut self, size: (u32, u32)) {
        self.window.resize(size);
        self.size = size;
    }

    /// Delivers the window's messages, and resizes it if the editor has asked for that.
    pub fn follow(&mut self, instance: &mut Instance) {
        native::deliver_messages();
        let request = instance
            .plugin
            .access_shared_handler(|requests| requests.resize.lock().unwrap().take());
        if let Some(GuiSize { width, height }) = request {
            self.resize((width, height));
        }
    }

    /// Resizes the window and the editor, as when the user drags the host's border.
    pub fn drag_border(&mut self, instance: &mut Instance, (width, height): (u32, u32)) {
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        let size = gui.adjust_size(&plugin, GuiSize { width, height }).unwrap();
        gui.set_size(&plugin, size).unwrap();
        self.resize((size.width, size.height));
    }

    pub fn set_scale(&self, instance: &mut Instance, scale: f64) {
        let gui: PluginGui = instance.extension();
        (gui.set_scale(&instance.plugin.plugin_handle(), scale)).unwrap();
    }

    pub fn hide_and_show(&self, instance: &mut Instance) {
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        gui.hide(&plugin).unwrap();
        gui.show(&plugin).unwrap();
    }

    /// The size of the editor's own window inside this one.
    pub fn editor_size(&self) -> (u32, u32) {
        self.window.child_size()
    }

    pub fn picture(&self) -> Picture {
        let bytes = self.window.capture(self.size);
        Picture {
            width: self.size.0 as usize,
            pixels: bytes
                .chunks_exact(4)
                .map(|bgr| [bgr[2], bgr[1], bgr[0]])
                .collect(),
        }
    }

    pub fn close(self, instance: &mut Instance) {
        instance
            .extension::<PluginGui>()
            .destroy(&instance.plugin.plugin_handle());
    }
}
