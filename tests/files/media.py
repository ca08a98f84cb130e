"""Makes files with FFmpeg, and reads them with both FFmpeg and `trisect`.

Run `cargo build` first. Everything happens in the current folder, which is a temporary one.
"""

import io
import os
import shlex
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

ROOT = Path(__file__).parents[2]
TRISECT = (ROOT / os.environ.get("CARGO_TARGET_DIR", "target")).resolve() / "debug" / "trisect"
RATE = 48_000
# No codec's block divides this. It is a multiple of 8, since FFmpeg pads Wave64's audio to that.
FRAMES = 12_344
# FFmpeg's usual decoders give MP2 in 16 bits, and resample Opus's speech layer in their own way.
JUDGES = {"mp2": "-c:a mp2float", "libopus": "-c:a libopus -request_sample_fmt flt"}

# FFmpeg's names, with their channel masks.
LAYOUTS = {
    "mono": 0x4,
    "stereo": 0x3,
    "2.1": 0xB,
    "3.0": 0x7,
    "3.0(back)": 0x103,
    "3.1": 0xF,
    "4.0": 0x107,
    "quad": 0x33,
    "quad(side)": 0x603,
    "4.1": 0x10F,
    "5.0": 0x37,
    "5.0(side)": 0x607,
    "5.1": 0x3F,
    "5.1(side)": 0x60F,
    "6.0": 0x707,
    "hexagonal": 0x137,
    "6.1": 0x70F,
    "6.1(back)": 0x13F,
    "7.0": 0x637,
    "7.1": 0x63F,
    "7.1(wide)": 0xFF,
    "7.1(wide-side)": 0x6CF,
    "octagonal": 0x737,
}


@dataclass
class Sound:
    samples: np.ndarray
    rate: int
    mask: int


def run(command):
    return subprocess.run(shlex.split(command), check=True, stdout=subprocess.PIPE).stdout


def ffmpeg(arguments):
    return run(f"ffmpeg -nostdin -y -v error {arguments}")


def trisect(arguments, stdin=b""):
    return subprocess.run([TRISECT, *shlex.split(arguments)], input=stdin, capture_output=True)


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def riff(*parts):
    return chunk(b"RIFF", b"WAVE" + b"".join(parts))


def chunks(wav):
    """The body of each chunk by its id, and of each list by its kind."""
    found, offset = {}, 12
    while offset + 8 <= len(wav):
        name, size = struct.unpack_from("<4sI", wav, offset)
        body = wav[offset + 8 : offset + 8 + size]
        found[body[:4] if name == b"LIST" else name] = body
        offset += 8 + size + size % 2
    return found


def load(path):
    wav = Path(path).read_bytes()
    header = chunks(wav)[b"fmt "]
    samples, rate = soundfile.read(io.BytesIO(wav), always_2d=True)
    has_mask = samples.shape[1] > 2 and len(header) >= 24
    return Sound(samples, rate, struct.unpack_from("<I", header, 20)[0] if has_mask else 0)


def noise(name="noise.wav", mask=0x3, frames=FRAMES, rate=RATE, channels=None):
    """Writes noise that differs in each channel, with bursts that make codecs switch blocks."""
    channels = channels or mask.bit_count()
    samples = np.random.default_rng(channels).standard_normal((frames, channels))
    samples *= np.where(np.arange(frames) % 5_000 > 4_700, 0.15, 0.02)[:, None]
    fields = (0xFFFE, channels, rate, 4 * channels * rate, 4 * channels, 32, 22, 32, mask, 3)
    header = struct.pack("<HHIIHHHHII", *fields) + bytes.fromhex("00001000800000aa00389b71")
    data = samples.astype("<f4").tobytes()
    Path(name).write_bytes(riff(chunk(b"fmt ", header), chunk(b"data", data)))
    return name


def convert(jobs):
    """Runs (input options, input, output options, output) jobs in one process, which saves time."""
    inputs = [f"{options} -i '{source}'" for options, source, _, _ in jobs]
    outputs = [f"-map {n}:a:0 {options} '{path}'" for n, (_, _, options, path) in enumerate(jobs)]
    ffmpeg(" ".join(inputs + outputs))
    return [job[3] for job in jobs]


def by_ffmpeg(paths, options=""):
    jobs = [(options, path, "-c:a pcm_f32le", f"{path}.ffmpeg.wav") for path in paths]
    return [load(path) for path in convert(jobs)]


def by_trisect(path, notice=None, piped=True):
    """Expects success, and no message but the `notice`. A pipe must give the same as the file."""
    sounds = []
    for source, stdin in [(f"'{path}'", b"")] + piped * [("-", Path(path).read_bytes())]:
        done = trisect(f"mix {source} --bypass --force -o trisect.wav", stdin)
        message = done.stderr.decode()
        assert done.returncode == 0, f"{path}: {message}"
        assert notice in message if notice else not message, f"{path}: {message}"
        sounds.append(load("trisect.wav"))
    assert np.array_equal(sounds[0].samples, sounds[-1].samples), path
    return sounds[0]


def refused(path, *words):
    done = trisect(f"mix '{path}' -o refused.wav")
    message = done.stderr.decode()
    assert (done.returncode, message.count("\n")) == (1, 1), f"{path}: {message}"
    assert all(word in message for word in words), message
    assert not Path("refused.wav").exists()
    return message


def worst_snr_db(actual, expected):
    """Of the worst channel."""
    assert actual.shape == expected.shape
    power = np.sum(expected**2, axis=0)
    assert power.min() > 0, "silence proves nothing"
    return np.min(10 * np.log10(power / (np.sum((actual - expected) ** 2, axis=0) + 1e-30)))


def assert_agree(paths, frames=None, snr_db=90, options=""):
    """FFmpeg plays some encoders' padding, so `frames` states the length where it is known."""
    faults, last_of_kind = [], {Path(path).suffix: path for path in paths}
    for path, theirs in zip(paths, by_ffmpeg(paths, options), strict=True):
        # One pipe for each container is enough.
        ours = by_trisect(path, piped=last_of_kind[Path(path).suffix] == path)
        length = frames or len(theirs.samples)
        shapes = [
            (len(ours.samples), ours.samples.shape[1], ours.rate, hex(ours.mask)),
            (length, theirs.samples.shape[1], theirs.rate, hex(theirs.mask)),
        ]
        if shapes[0] != shapes[1]:
            faults.append(f"{path}: {shapes[0]} is not {shapes[1]}")
        elif (snr := worst_snr_db(ours.samples, theirs.samples[:length])) < snr_db:
            faults.append(f"{path}: {snr:.0f} dB")
    assert not faults, "\n".join(faults)
