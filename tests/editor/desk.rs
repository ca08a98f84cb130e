//! A playing instance with its editor open, and a user in front of it.

use std::ops::Range;
use std::process::Command;
use std::time::Duration;

use trisect_dsp::picture::LAYER_COLOURS;
use trisect_host_tests::Instance;
use trisect_host_tests::desktop::{Frame, Picture};
use trisect_host_tests::signal::{self, Audio};
use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
use x11rb::rust_connection::RustConnection;

pub const DEFAULT_SIZE: (u32, u32) = (1180, 700);

const BLOCK_LEN: usize = 480;
/// How many blocks to wait for something to happen: far more than a loaded machine needs.
const PATIENCE: usize = 3000;

pub struct Desk {
    pub instance: Instance,
    pub frame: Frame,
    scale: f64,
    left: i16,
    music: Audio,
    position: usize,
    x11: RustConnection,
}

impl Desk {
    /// Returns once the editor has drawn itself.
    pub fn open(mut instance: Instance, scale: f64, left: i16) -> Self {
        let mut desk = Self {
            frame: Frame::open(&mut instance, scale, left),
            instance,
            scale,
            left,
            music: signal::piece(48_000.0, 2, 1.0),
            position: 0,
            x11: x11rb::connect(None).unwrap().0,
        };
        desk.until("the logo is drawn", |desk| {
            desk.layer_pixels(0..90, 0..54)
                .iter()
                .all(|count| *count > 0)
        });
        desk
    }

    pub fn close(mut self) -> Instance {
        self.frame.close(&mut self.instance);
        self.instance
    }

    /// The length must be a whole number of blocks.
    pub fn put_on(&mut self, music: Audio) {
        (self.music, self.position) = (music, 0);
    }

    pub fn fall_silent(&mut self) {
        self.music = signal::silence(2, self.music[0].len());
    }

    /// Plays at about real time, and returns the output.
    pub fn play(&mut self, blocks: usize) -> Audio {
        let mut output = signal::silence(2, 0);
        for _ in 0..blocks {
            let ports = self.instance.process(signal::part(
                &self.music,
                self.position..self.position + BLOCK_LEN,
            ));
            signal::append(&mut output, &ports[0]);
            self.position = (self.position + BLOCK_LEN) % self.music[0].len();
            self.frame.follow(&mut self.instance);
            std::thread::sleep(Duration::from_millis(10));
        }
        output
    }

    /// Plays until the condition holds.
    #[track_caller]
    pub fn until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        for _ in 0..PATIENCE / 5 {
            self.play(5);
            if condition(self) {
                return;
            }
        }
        panic!(
            "gave up waiting until {what}; values are {:?}",
            self.instance.texts()
        );
    }

    #[track_caller]
    pub fn expect(&mut self, name: &str, text: &str) {
        self.until(&format!("{name} is {text}"), |desk| {
            desk.instance.text(name) == text
        });
    }

    /// A parameter's value without its unit.
    pub fn number(&mut self, name: &str) -> f32 {
        let text = self.instance.text(name);
        text.split(' ').next().unwrap().parse().unwrap()
    }

    pub fn run_xdotool(&self, command: &str) {
        let status = Command::new("xdotool").args(command.split(' ')).status();
        assert!(status.expect("xdotool is installed").success());
    }

    /// Runs `xdotool`, and gives the editor a few frames to see it.
    pub fn input(&mut self, command: &str) {
        self.run_xdotool(command);
        // One frame may be under way, the next takes the input, and a dialog needs three to open.
        // However slow the machine is, each can be told by the picture and the meters, which move with the music.
        let frames = if signal::peak(&self.music) > 0.0 {
            5
        } else {
            0
        };
        for _ in 0..frames {
            let before = self.moving_slice();
            self.until("a frame is drawn", |desk| desk.moving_slice() != before);
        }
    }

    /// One column of pixels through the picture and the transient layer's meter.
    fn moving_slice(&self) -> Vec<u8> {
        let [x, top, height] = [416.0, 60.0, 590.0].map(|logical| (logical * self.scale) as i16);
        let (format, window) = (ImageFormat::Z_PIXMAP, self.frame.id());
        let request = (self.x11).get_image(format, window, x, top, 1, height as u16, u32::MAX);
        request.unwrap().reply().unwrap().data
    }

    /// Moves to a point given in logical pixels.
    pub fn point(&mut self, (x, y): (i32, i32)) {
        let [x, y] = [x, y].map(|logical| (f64::from(logical) * self.scale).round() as i32);
        self.input(&format!("mousemove {} {y}", x + i32::from(self.left)));
    }

    pub fn click(&mut self, at: (i32, i32)) {
        self.point(at);
        self.input("click 1");
    }

    pub fn double_click(&mut self, at: (i32, i32)) {
        self.point(at);
        // Otherwise it would count as part of the last click.
        self.play(60);
        self.input("click --repeat 2 --delay 1 1");
    }

    pub fn drag(&mut self, from: (i32, i32), by: (i32, i32)) {
        self.point(from);
        self.input("mousedown 1");
        self.point((from.0 + by.0 / 2, from.1 + by.1 / 2));
        self.point((from.0 + by.0, from.1 + by.1));
        self.input("mouseup 1");
    }

    /// For each pixel of an area in logical pixels, row by row: the layer whose hue it has, if it
    /// is bright.
    pub fn layer_map(&self, columns: Range<usize>, rows: Range<usize>) -> Vec<Vec<Option<usize>>> {
        let Picture { width, pixels } = self.frame.picture();
        let physical = |range: Range<usize>| {
            (range.start as f64 * self.scale) as usize..(range.end as f64 * self.scale) as usize
        };
        physical(rows)
            .map(|row| {
                pixels[row * width..][physical(columns.clone())]
                    .iter()
                    .map(|pixel| layer_of(*pixel))
                    .collect()
            })
            .collect()
    }

    /// The pixels of an area, at scale 1.
    pub fn area(&self, columns: Range<usize>, rows: Range<usize>) -> Vec<[u8; 3]> {
        let Picture { width, pixels } = self.frame.picture();
        (rows.flat_map(|row| pixels[row * width..][columns.clone()].to_vec())).collect()
    }

    pub fn red_pixels(&self, columns: Range<usize>, rows: Range<usize>) -> usize {
        self.area(columns, rows)
            .into_iter()
            .filter(|pixel| is_red(*pixel))
            .count()
    }

    pub fn layer_pixels(&self, columns: Range<usize>, rows: Range<usize>) -> [usize; 3] {
        let map = self.layer_map(columns, rows);
        [0, 1, 2].map(|layer| {
            map.iter()
                .flatten()
                .filter(|found| **found == Some(layer))
                .count()
        })
    }
}

/// Whether a pixel has the red of warnings and marks.
fn is_red([red, green, blue]: [u8; 3]) -> bool {
    red > 120 && green < red / 2 && blue < red / 2
}

fn layer_of(pixel: [u8; 3]) -> Option<usize> {
    let length = |colour: [u8; 3]| {
        colour
            .iter()
            .map(|&value| f32::from(value).powi(2))
            .sum::<f32>()
            .sqrt()
    };
    LAYER_COLOURS.iter().position(|&colour| {
        let dot: f32 = pixel
            .iter()
            .zip(colour)
            .map(|(&a, b)| f32::from(a) * f32::from(b))
            .sum();
        length(pixel) > 0.3 * length(colour) && dot > 0.987 * length(pixel) * length(colour)
    })
}
