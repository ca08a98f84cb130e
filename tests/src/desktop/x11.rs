//! A host's window on X11. No window manager is needed.

use clack_extensions::gui::{GuiApiType, Window};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConfigureWindowAux, ConnectionExt, CreateWindowAux, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;

pub const CLAP_API: GuiApiType = GuiApiType::X11;
pub const VST3_API: vst3::Steinberg::FIDString = vst3::Steinberg::kPlatformTypeX11EmbedWindowID;

/// There are none: on X11 the editor has a thread and a connection of its own.
pub fn deliver_messages() {}

pub struct NativeWindow {
    x11: RustConnection,
    pub id: u32,
}

impl NativeWindow {
    pub fn new((width, height): (u32, u32), left: i16) -> Self {
        let (x11, screen) = x11rb::connect(None).expect("an X server is running");
        let (id, root) = (x11.generate_id().unwrap(), x11.setup().roots[screen].root);
        let (class, values) = (WindowClass::INPUT_OUTPUT, CreateWindowAux::new());
        let (width, height) = (width as u16, height as u16);
        x11.create_window(0, id, root, left, 0, width, height, 0, class, 0, &values)
            .unwrap();
        x11.map_window(id).unwrap().check().unwrap();
        Self { x11, id }
    }

    pub fn for_clap(&self) -> Window<'_, '_> {
        Window::from_x11_handle(self.id.into())
    }

    pub fn for_vst3(&self) -> *mut std::ffi::c_void {
        std::ptr::without_provenance_mut(self.id as usize)
    }

    pub fn resize(&self, (width, height): (u32, u32)) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        let request = self.x11.configure_window(self.id, &size);
        request.unwrap().check().unwrap();
    }

    pub fn child_size(&self) -> (u32, u32) {
        let tree = self.x11.query_tree(self.id).unwrap().reply().unwrap();
        let request = self.x11.get_geometry(tree.children[0]);
        let geometry = request.unwrap().reply().unwrap();
        (geometry.width.into(), geometry.height.into())
    }

    /// Blue, green, red and a spare byte for each pixel, row by row.
    pub fn capture(&self, (width, height): (u32, u32)) -> Vec<u8> {
        let (format, width, height) = (ImageFormat::Z_PIXMAP, width as u16, height as u16);
        let request = (self.x11).get_image(format, self.id, 0, 0, width, height, u32::MAX);
        request.unwrap().reply().unwrap().data
    }
}

impl Drop for NativeWindow {
    fn drop(&mut self) {
        let request = self.x11.destroy_window(self.id);
        request.unwrap().check().unwrap();
    }
}
