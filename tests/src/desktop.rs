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
    /// Opens the instance's editor, `left` pixels from the edge of the screen.
    pub fn open(instance: &mut Instance, scale: f64, left: i16) -> Self {
        let (x11, screen) = x11rb::connect(None).expect("an X server is running");
        let gui: PluginGui = instance.extension();
        let plugin = instance.plugin.plugin_handle();
        let config = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&plugin, config).unwrap();
        gui.set_scale(&plugin, scale).unwrap();
        let GuiSize { width, height } = gui.get_size(&plugin).unwrap();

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
        // SAFETY: The window lives until `close` has destroyed the editor.
        #[expect(unsafe_code)]
        unsafe { gui.set_parent(&plugin, Window::from_x11_handle(window.into())) }.unwrap();
        // Real hosts take a while to get here, and the editor must not try to draw meanwhile.
        std::thread::sleep(std::time::Duration::from_millis(50));
        gui.show(&plugin).unwrap();
        Self {
            x11,
            window,
            size: (width, height),
        }
    }

    /// Resizes the window if the editor has asked for that.
    pub fn follow(&mut self, instance: &mut Instance) {
        let request = instance
            .plugin
            .access_shared_handler(|requests| requests.resize.lock().unwrap().take());
        if let Some(GuiSize { width, height }) = request {
            let size = ConfigureWindowAux::new().width(width).height(height);
            self.x11
                .configure_window(self.window, &size)
                .unwrap()
                .check()
                .unwrap();
            self.size = (width, height);
        }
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
