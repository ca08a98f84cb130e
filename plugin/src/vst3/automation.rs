//! Follows the straight lines between a host's automation points.
//!
//! In VST3 each point ends a line from the point before, which for a block's first is the last
//! sample of the block before. A jump is two points on neighbouring samples. So a steady fade is a
//! single point at the end of each block, and where the points fall depends on the block size. The
//! sound must not: lines are read on a grid that is fixed in the song, and the engine's own glide
//! joins the readings. Only jumps, switches and choices take effect at their own sample.

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;

use super::values::{Value, Values};

/// In samples. It is a fifteenth of the engine's glide at 48 kHz.
const GRID: i64 = 64;

#[derive(Clone, Copy)]
struct Point {
    /// Counted from the start of the block.
    sample: i64,
    normalized: f64,
}

/// The part of one parameter's automation that is being played.
struct Line {
    /// The parameter's place among the values, and that of its list among the block's lists.
    value: usize,
    queue: int32,
    /// It starts at this sample, with the value's last point.
    start: i64,
    end: Point,
    /// The place of `end` in the list.
    index: int32,
}

impl Line {
    fn is_jump(&self, value: &Value) -> bool {
        value.is_stepped() || self.end.sample - self.start <= 1
    }

    fn read(&self, sample: i64, value: &Value) {
        let rise = self.end.normalized - value.last_point();
        if rise != 0.0 && !self.is_jump(value) {
            let share = (sample - self.start) as f64 / (self.end.sample - self.start) as f64;
            value.play_between_points(value.last_point() + share * rise);
        }
    }
}

/// Every `unsafe` method needs `data` to be the present block, as VST3 describes it.
pub struct Automation {
    /// Never grows: there is room for one line a parameter.
    lines: Vec<Line>,
    /// Where the block starts: in the song while that plays, and otherwise counted on from there.
    position: i64,
    /// A line has ended since the grid was last read.
    has_ended_line: bool,
}

impl Automation {
    pub fn new(values: &Values) -> Self {
        Self {
            lines: Vec::with_capacity(values.count()),
            position: 0,
            has_ended_line: false,
        }
    }

    pub fn reset(&mut self) {
        self.position = 0;
    }

    pub unsafe fn begin_block(&mut self, data: &ProcessData, values: &Values) {
        if let Some(context) = unsafe { data.processContext.as_ref() }
            && context.state & ProcessContext_::StatesAndFlags_::kPlaying as uint32 != 0
        {
            self.position = context.projectTimeSamples;
        }
        self.lines.clear();
        let changes = unsafe { ComRef::from_raw(data.inputParameterChanges) };
        for index in 0..changes.map_or(0, |changes| unsafe { changes.getParameterCount() }) {
            if let Some(queue) = unsafe { queue(data, index) }
                && let id = unsafe { queue.getParameterId() }
                && let Some(value) = values.all().iter().position(|value| value.id == id)
                && let Some(end) = unsafe { point(queue, 0) }
                && self.lines.len() < self.lines.capacity()
            {
                values.all()[value].expect_automation();
                self.lines.push(Line {
                    value,
                    queue: index,
                    start: -1,
                    end,
                    index: 0,
                });
            }
        }
    }

    /// Plays the values that hold from a sample on, and returns the next sample at which one may move.
    pub unsafe fn advance_to(
        &mut self,
        sample: usize,
        data: &ProcessData,
        values: &Values,
    ) -> usize {
        let sample = sample as i64;
        unsafe { self.pass_points(sample, data, values) };
        let past_grid = self.position.wrapping_add(sample).rem_euclid(GRID);
        if past_grid == 0 {
            self.catch_up(values);
            for line in &self.lines {
                line.read(sample, &values.all()[line.value]);
            }
        }
        if self.lines.is_empty() && !self.has_ended_line {
            return usize::MAX;
        }
        let ends = self.lines.iter().map(|line| line.end.sample);
        ends.fold(sample + GRID - past_grid, i64::min) as usize
    }

    /// `len` samples have been played. With none, the points take effect at once.
    pub unsafe fn end_block(&mut self, len: usize, data: &ProcessData, values: &Values) {
        unsafe { self.pass_points(i64::MAX, data, values) };
        self.position = self.position.wrapping_add(len as i64);
        if len == 0 {
            self.catch_up(values);
        }
    }

    fn catch_up(&mut self, values: &Values) {
        if std::mem::take(&mut self.has_ended_line) {
            values.all().iter().for_each(Value::catch_up);
        }
    }

    /// Goes past the points up to and including a sample.
    unsafe fn pass_points(&mut self, sample: i64, data: &ProcessData, values: &Values) {
        self.lines.retain_mut(|line| {
            let value = &values.all()[line.value];
            while line.end.sample <= sample {
                value.pass_point(line.end.normalized);
                if line.is_jump(value) {
                    value.catch_up();
                } else {
                    self.has_ended_line = true;
                }
                line.index += 1;
                let queue = unsafe { queue(data, line.queue) };
                let Some(end) = queue.and_then(|queue| unsafe { point(queue, line.index) }) else {
                    return false;
                };
                (line.start, line.end) = (line.end.sample, end);
            }
            true
        });
    }
}

unsafe fn queue(data: &ProcessData, index: int32) -> Option<ComRef<'_, IParamValueQueue>> {
    unsafe {
        ComRef::from_raw(ComRef::from_raw(data.inputParameterChanges)?.getParameterData(index))
    }
}

/// `None` past the last point, and at one that is not a number.
unsafe fn point(queue: ComRef<IParamValueQueue>, index: int32) -> Option<Point> {
    let (mut sample, mut normalized) = (0, 0.0);
    let exists = unsafe {
        index < queue.getPointCount()
            && queue.getPoint(index, &mut sample, &mut normalized) == kResultOk
    };
    (exists && normalized.is_finite()).then(|| Point {
        sample: sample.max(0).into(),
        normalized: normalized.clamp(0.0, 1.0),
    })
}
