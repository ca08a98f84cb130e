"""Build two folders of hard separation cases from Debian's samples and soundfont.

`tune/` is for choosing constants. `holdout/` shares no instrument, drum kit or noise seed with it
and is only ever scored. Both have the layout that layers.py reads.

Needs the packages fluidsynth, fluid-soundfont-gm, hydrogen-drumkits and sonic-pi-samples.
"""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile
import soxr
from mixtures import RATE, Audio
from scipy import signal

LENGTH = 6 * RATE
SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
KITS = Path("/usr/share/hydrogen/data/drumkits")
SAMPLES = Path("/usr/share/sonic-pi/samples")
LEVELS_DB = [(-6, -10), (0, -20), (-6, -10), (-12, -20), (-6, -10), (-12, -6)]


@dataclass(frozen=True)
class Part:
    """A General MIDI instrument playing random notes near a pitch."""

    program: int
    pitch: int
    voices: int = 1
    vibrato_cents: float = 0.0
    note_seconds: float = 1.0


@dataclass(frozen=True)
class Material:
    """What one folder is made of."""

    seed: int
    parts: dict[str, Part]
    hits: dict[str, tuple[Path, str]]
    recorded_noise: str


SETS = {
    "tune": Material(
        seed=1,
        parts={
            "contrabass": Part(43, 33),
            "fretless": Part(35, 33, note_seconds=0.7),
            "violin": Part(40, 74, vibrato_cents=45),
            "oohs": Part(53, 64, vibrato_cents=80),
            "strings": Part(48, 55, voices=5, note_seconds=1.5),
            "drawbar": Part(16, 52, voices=4),
            "clarinet": Part(71, 62, note_seconds=0.35),
            "piano": Part(0, 55, voices=3),
            "trombone": Part(57, 48, vibrato_cents=20),
            "recorder": Part(74, 79, note_seconds=0.6),
        },
        hits={
            "toms": (SAMPLES, "drum_tom_*"),
            "kicks": (SAMPLES, "drum_*[sk][sk]*"),
            "bongos": (KITS, "Gimme*/Bongo*"),
            "snares": (KITS, "Millo_MultiLayered3/s[dr]*"),
            "tabla": (SAMPLES, "tabla_[kt][ea]*"),
            "hats": (KITS, "ForzeeStereo/HiHatClosed*"),
            "rims": (KITS, "ForzeeStereo/RimClick*"),
        },
        recorded_noise="vinyl_hiss.flac",
    ),
    "holdout": Material(
        seed=2,
        parts={
            "tuba": Part(58, 33),
            "bassoon": Part(70, 40, note_seconds=0.7),
            "viola": Part(41, 64, vibrato_cents=50),
            "synthvoice": Part(54, 69, vibrato_cents=90),
            "brass": Part(61, 55, voices=4, note_seconds=1.5),
            "accordion": Part(21, 57, voices=5),
            "oboe": Part(68, 70, note_seconds=0.4),
            "rhodes": Part(4, 55, voices=4),
            "sax": Part(66, 55, vibrato_cents=30),
            "horn": Part(60, 53, voices=2),
        },
        hits={
            "djembe": (KITS, "circAfrique*/Djembe*"),
            "pearl_toms": (KITS, "The Black Pearl*/*Tom*"),
            "pearl_kicks": (KITS, "The Black Pearl*/*Kick*"),
            "pacific_snares": (KITS, "BJA_Pacific/[Ss][Nn]*"),
            "side_sticks": (KITS, "The Black Pearl*/*Stick*"),
            "glitches": (SAMPLES, "glitch_perc*"),
            "pedal_hats": (KITS, "The Black Pearl*/*Pedal*"),
        },
        recorded_noise="ambi_lunar_land.flac",
    ),
}


def load(path: Path) -> Audio:
    """Read a file as mono at RATE."""
    samples, rate = soundfile.read(path, always_2d=True)
    return np.asarray(soxr.resample(samples.mean(axis=1), rate, RATE))


def play(part: Part, rng: np.random.Generator) -> Audio:
    """Render a part with fluidsynth, dry."""
    ticks_per_second = 960
    events = [(0.0, mido.Message("program_change", program=part.program))]
    start = 0.0
    while start < LENGTH / RATE:
        end = start + part.note_seconds * rng.uniform(0.6, 1.5)
        steps = np.cumsum([rng.integers(-5, 6), *rng.integers(3, 6, part.voices - 1)])
        for note in (part.pitch + steps).tolist():
            events.append((start, mido.Message("note_on", note=note, velocity=90)))
            events.append((end, mido.Message("note_off", note=note)))
        start = end
    vibrato_hz = rng.uniform(5, 6.5)
    for time in np.arange(0, LENGTH / RATE, 0.002).tolist():
        bend = 8191 * part.vibrato_cents / 200 * np.sin(2 * np.pi * vibrato_hz * time)
        events.append((time, mido.Message("pitchwheel", pitch=int(bend))))

    song = mido.MidiFile(ticks_per_beat=ticks_per_second // 2)
    track, previous = song.add_track(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        tick = round(time * ticks_per_second)
        track.append(message.copy(time=tick - previous))
        previous = tick
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "part.mid"), Path(folder, "part.wav")
        song.save(score)
        options = f"-niq -R0 -C0 -O float -r {RATE} -o synth.dynamic-sample-loading=1"
        subprocess.run(["fluidsynth", *options.split(), "-F", sound, SOUNDFONT, score], check=True)
        return load(sound)[:LENGTH]


def strike(folder: Path, pattern: str, rng: np.random.Generator) -> Audio:
    """Place one-shots at random times and gains."""
    shots = [load(path) for path in sorted(folder.glob(pattern))]
    if not shots:
        raise SystemExit(f"no samples match {folder / pattern}")
    track = np.zeros(LENGTH)
    start = int(rng.uniform(0.1, 0.4) * RATE)
    while start < LENGTH:
        shot = shots[rng.integers(len(shots))][: LENGTH - start]
        gain = rng.uniform(0.4, 1) / (np.abs(shot).max() + 1e-3)
        track[start : start + len(shot)] += gain * shot
        start += int(rng.uniform(0.15, 0.7) * RATE)
    return track


def noises(recorded: str, rng: np.random.Generator) -> dict[str, Audio]:
    """Steady, rumbling, gusting and recorded noise."""
    frequencies = np.fft.rfftfreq(LENGTH, 1 / RATE)

    def coloured(corner_hz: float, slope: float) -> Audio:
        shape = (1 + (frequencies / corner_hz) ** 2) ** (-slope / 4)
        shape *= frequencies**2 / (frequencies**2 + 20**2)
        return np.fft.irfft(np.fft.rfft(rng.standard_normal(LENGTH)) * shape)

    def gusts(rate_hz: float, depth_db: float) -> Audio:
        knots = rng.standard_normal(int(2 * rate_hz * LENGTH / RATE))
        return np.asarray(10 ** (depth_db / 20 * signal.resample(knots, LENGTH)))

    return {
        "pink": coloured(30, 1),
        "rumble": coloured(rng.uniform(60, 120), 3) * gusts(1, 2),
        "wind": coloured(500, 2) * gusts(0.7, 4) + 0.2 * coloured(3000, 2) * gusts(1, 4),
        "hiss": coloured(5000, 1),
        "recorded": np.resize(load(SAMPLES / recorded), LENGTH),
    }


def build(folder: Path, material: Material) -> None:
    """Write the stems and the table of mixtures."""
    rng = np.random.default_rng(material.seed)
    stems = {
        "tonal": {name: play(part, rng) for name, part in material.parts.items()},
        "transient": {name: strike(*hits, rng) for name, hits in material.hits.items()},
        "noise": noises(material.recorded_noise, rng),
    }
    fade = signal.windows.tukey(LENGTH, 0.01)
    for kind, group in stems.items():
        (folder / "stems" / kind).mkdir(parents=True, exist_ok=True)
        for name, stem in group.items():
            path = folder / "stems" / kind / f"{name}.flac"
            soundfile.write(path, 0.9 * fade * stem / np.abs(stem).max(), RATE, "PCM_24")

    tonal, transient, noise = (list(group) for group in stems.values())
    rows = ["tonal\ttransient\tnoise\ttransient_db\tnoise_db"]
    for row in range(20):
        # The second round pairs parts up and shifts the noises, so no combination repeats.
        names = [tonal[row % 10], *([tonal[(row + 3) % 10]] if row >= 15 else [])]
        cells = ["+".join(names), transient[row % 7], noise[(row + row // 10 * 2) % 5]]
        rows.append("\t".join([*cells, *map(str, LEVELS_DB[row % 6])]))
    (folder / "mixtures.tsv").write_text("\n".join(rows) + "\n")


def main() -> None:
    """Build both folders."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    for name, material in SETS.items():
        build(output / name, material)


if __name__ == "__main__":
    main()
