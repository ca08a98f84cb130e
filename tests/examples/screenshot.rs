//! Plays a WAV file through the plugin with its editor open, and writes a screenshot as PPM to
//! standard output. It needs an X server, or Windows.
//!
//! `screenshot FILE.wav SECONDS SCALE [Size=WIDTHxHEIGHT] [PARAMETER=VALUE]...`

#[cfg(any(target_os = "linux", windows))]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use std::io::Write;
    use std::time::{Duration, Instant};

    use trisect_host_tests::desktop::Frame;
    use trisect_host_tests::{Instance, MAX_BLOCK_LEN, TRISECT};

    let args: Vec<String> = std::env::args().skip(1).collect();
    let [path, seconds, scale, values @ ..] = &args[..] else {
        return Err("usage: screenshot FILE.wav SECONDS SCALE [PARAMETER=VALUE]...".into());
    };
    let mut reader = hound::WavReader::open(path)?;
    let (rate, channels) = (
        f64::from(reader.spec().sample_rate),
        usize::from(reader.spec().channels),
    );
    let samples = reader.samples::<i16>().collect::<Result<Vec<_>, _>>()?;

    let mut instance = Instance::new(TRISECT);
    let mut size = None;
    for value in values {
        let (name, text) = value.split_once('=').ok_or("expected PARAMETER=VALUE")?;
        match text.split_once('x').filter(|_| name == "Size") {
            Some((width, height)) => size = Some((width.parse()?, height.parse()?)),
            None => instance.set(name, text),
        }
    }
    instance.activate(rate, channels);
    let mut frame = Frame::open(&mut instance, scale.parse::<f64>()?, 0);
    if let Some(size) = size {
        frame.drag_border(&mut instance, size);
    }

    let block_seconds = MAX_BLOCK_LEN as f64 / rate;
    let blocks = samples.chunks_exact(channels * MAX_BLOCK_LEN).cycle();
    let mut due = Instant::now();
    for block in blocks.take((seconds.parse::<f64>()? / block_seconds) as usize) {
        let channel = |first| {
            block[first..]
                .iter()
                .step_by(channels)
                .map(|&s| f32::from(s) / 32768.0)
                .collect()
        };
        instance.process((0..channels).map(channel).collect());
        frame.follow(&mut instance);
        due += Duration::from_secs_f64(block_seconds);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
    }

    let mut output = std::io::stdout().lock();
    writeln!(output, "P6 {} {} 255", frame.size.0, frame.size.1)?;
    output.write_all(frame.picture().pixels.as_flattened())?;
    frame.close(&mut instance);
    Ok(())
}

#[cfg(not(any(target_os = "linux", windows)))]
fn main() {
    eprintln!("This example needs X11 or Windows.");
    std::process::exit(1);
}
