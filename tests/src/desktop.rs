//! An editor embedded in an X11 window, as a host embeds it.

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use crate::Instance;

/// A screenshot.
pub struct Picture {
    pub width: usize,
    /// RGB, row by row.
    pub pixels: Vec<[u8; 3]>,
}

/// The host's window around an editor. No window manager is needed.
pub struct Frame {
    x11: RustConnection,
    window: u32,
    pub size: (u32, u32),
}

impl Frame {
    /// An empty window, `left` pixels from the edge of the screen.
    pub fn new((width, height): (u32, u32), left: i16) -> Self {
        let (x11, screen) = x11rb::connect(None).expect("an X server is running");
        let (window, root) = (x11.generate_id().unwrap(), x11.setup().roots[screen].root);
        let (class, values) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
        x11.create_window(
            0,
            window,
            root,
            left,
            0,
            width as u16,
            height as u16,
            0,
            class,
            0,
            &values,
        )
        .unwrap();
        x11.map_window(window).unwrap().check().unwrap();
        Self {
            x11,
            window,
            size: (width, height),
        }
    }

    /// The window's number, as hosts hand it to plugins.
    pub fn id(&self) -> u32 {
        self.window
    }

    /// Opens a CLAP instance's editor, `left` pixels from the edge of the screen.
    pub fn open(instance: &mut Instance, scale: f64, left: i16) -> Self {
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        let config = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&plugin, config).unwrap();
        gui.set_scale(&plugin, scale).unwrap();
        let GuiSize { width, height } = gui.get_size(&plugin).unwrap();
        let frame = Self::new((width, height), left);
        // SAFETY: The window lives until `close` has destroyed the editor.
        #[expect(unsafe_code)]
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(frame.window.into())) }.unwrap();
        // Real hosts take a while to get here, and the editor must not try to draw meanwhile.
        std::thread::sleep(std::time::Duration::from_millis(50));
        gui.show(&plugin).unwrap();
        frame
    }

    pub fn resize(&mut self, (width, height): (u32, u32)) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.x11
            .configure_window(self.window, &size)
            .unwrap()
            .check()
            .unwrap();
        self.size = (width, height);
    }

    /// Resizes the window if the editor has asked for that.
    pub fn follow(&mut self, instance: &mut Instance) {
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

    pub fn hide_and_show(&self, instance: &mut Instance) {
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        gui.hide(&plugin).unwrap();
        gui.show(&plugin).unwrap();
    }

    /// The size of the editor's own window inside this one.
    pub fn editor_size(&self) -> (u32, u32) {
        let children = self
            .x11
            .query_tree(self.window)
            .unwrap()
            .reply()
            .unwrap()
            .children;
        let geometry = self.x11.get_geometry(children[0]).unwrap().reply().unwrap();
        (geometry.width.into(), geometry.height.into())
    }

    pub fn picture(&self) -> Picture {
        let (width, height) = (self.size.0 as u16, self.size.1 as u16);
        let request = self.x11.get_image(
            ImageFormat::Z_PIXMAP,
            self.window,
            0,
            0,
            width,
            height,
            u32::MAX,
        );
        let bytes = request.unwrap().reply().unwrap().data;
        Picture {
            width: width.into(),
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
        self.x11
            .destroy_window(self.window)
            .unwrap()
            .check()
            .unwrap();
    }
}
