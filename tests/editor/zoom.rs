//! The zoom of the whole window.

use trisect_host_tests::Instance;

use crate::controls::TONAL_FADER;
use crate::desk::{DEFAULT_SIZE, Desk};

const ZOOM: (i32, i32) = (1058, 27);
const ZOOM_150: (i32, i32) = (1066, 155);

#[test]
#[ignore = "needs an X server"]
fn the_zoom_enlarges_the_window_and_its_controls_and_is_saved() {
    let zoomed = (DEFAULT_SIZE.0 * 3 / 2, DEFAULT_SIZE.1 * 3 / 2);
    let has_size =
        |size| move |desk: &mut Desk| [desk.frame.size, desk.frame.editor_size()] == [size; 2];
    let mut desk = Desk::open(Instance::stereo(&[]), 1.0, 0);
    desk.click(ZOOM);
    desk.click(ZOOM_150);
    desk.until("the window has grown", has_size(zoomed));
    desk.drag((TONAL_FADER.0 * 3 / 2, TONAL_FADER.1 * 3 / 2), (0, 45));
    desk.expect("Tonal Gain", "-13.3 dB");

    let mut restored = Instance::stereo(&[]);
    assert!(restored.load(&desk.close().save()));
    let mut desk = Desk::open(restored, 1.0, 0);
    assert!(has_size(zoomed)(&mut desk));
    assert!(desk.instance.load(&Instance::stereo(&[]).save()));
    desk.until("it follows loaded state", has_size(DEFAULT_SIZE));
    desk.close();
}
