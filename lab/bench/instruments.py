"""Scores Note Attacks, mouth clicks and Noise Only, on a folder with notes/, music/ and stems/.

Each track of notes/ is named FAMILY_ANYTHING.flac. Struck and plucked ones have the starts of their
notes in a .txt beside them, in seconds. The family `voice` has none. stems/tonal has flute.flac and
organ.flac, which play on under the notes.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr
from bands import ATTACK_SECONDS, SNAP_DB, TAIL_SECONDS, envelope_shaper
from mixtures import RATE, Audio, at_level
from numpy.typing import NDArray
from preset_jobs import Figures, Flags, fitted_gains_db, gain_db, mix, within
from scipy import signal
from separators import Separator, trisect

MODES = {
    "Live": ["--resolution", "live"],
    "Standard": [],
    "Fine": ["--resolution", "fine"],
    "Offline": ["--offline"],
    "Standard, Paper": ["--model", "paper"],
}
NOTE_ATTACKS = ["--note-attacks=100", "--transient-length=20"]
NOISE_ONLY = ["--mute=residual", "--noise-only=100"]
CLICK_SECONDS, CLICK_SPACING_SECONDS = (-0.001, 0.005), 0.31
CLICK_TIME = np.arange(300) / RATE
# From a generator to a click whose peak is about 1.
Shape = Callable[[np.random.Generator], Audio]


def read(path: Path) -> Audio:
    """In mono at 44.1 kHz."""
    sound, rate = soundfile.read(path, always_2d=True)
    return np.asarray(soxr.resample(sound.mean(axis=1), rate, RATE))


def db(sound: Audio) -> float:
    return float(10 * np.log10(np.sum(sound**2) + 1e-30))


def near(sound: Audio, time: float, span: tuple[float, float]) -> Audio:
    return sound[max(round((time + span[0]) * RATE), 0) : round((time + span[1]) * RATE)]


@dataclass(frozen=True)
class Track:
    """Struck or plucked notes, their starts, and held notes to play under them."""

    sound: Audio
    starts: Audio
    bed: Audio


def read_tracks(folder: Path) -> dict[str, list[Track]]:
    """By family."""
    stems = [read(folder / f"stems/tonal/{name}.flac") for name in ("flute", "organ")]
    bed, families = np.sum([at_level(stem, 0) for stem in stems], axis=0), defaultdict(list)
    for path in sorted(folder.glob("notes/*.txt")):
        sound = read(path.with_suffix(".flac"))
        under = 0.5 * sound.std() * at_level(np.resize(bed, len(sound)), 0)
        families[path.stem.split("_")[0]].append(Track(sound, np.loadtxt(path, ndmin=1), under))
    return families


def read_voices(folder: Path) -> list[Audio]:
    return [read(path) for path in sorted(folder.glob("notes/voice_*.flac"))]


def snap(track: Track, process: Callable[[Audio], Audio]) -> Figures:
    """In dB, but for the percentage of notes whose contrast is 2 dB or more either way."""

    def attacks(sound: Audio) -> Audio:
        return np.concatenate([near(sound, start, ATTACK_SECONDS) for start in track.starts])

    alone = process(track.sound)
    attack, tail = (
        np.array(
            [gain_db(near(alone, at, span), near(track.sound, at, span)) for at in track.starts]
        )
        for span in (ATTACK_SECONDS, TAIL_SECONDS)
    )
    parts = np.array([attacks(track.sound), attacks(track.bed)])
    lift, spill = fitted_gains_db(attacks(process(track.sound + track.bed)), parts)
    notes = 100 * np.mean(np.sign(lift) * (attack - tail) >= 2)
    return {"contrast": np.mean(attack - tail), "lift": lift, "spill": spill, "notes": notes}


def shaped_notes(track: Track, flags: Flags) -> Figures:
    return snap(track, partial(mix, flags=flags))


def note_attacks(folder: Path, separator: Separator) -> list[str]:
    """What 6 dB of Transient Gain does to each family: the mean of its tracks."""

    def boost(sound: Audio) -> Audio:
        return np.asarray(sound + (10 ** (SNAP_DB / 20) - 1) * separator(sound, RATE)[1])

    return [
        "{}: {:.1f} / {:.1f} / {:.1f}, {:.0f}%".format(
            family, *np.mean([list(snap(track, boost).values()) for track in tracks], axis=0)
        )
        for family, tracks in read_tracks(folder).items()
    ]


def unstruck(folder: Path, flags: list[str]) -> Iterator[str]:
    """What Note Attacks moves of sounds that have no strokes, in dB of the sound."""
    patterns = ["notes/voice_*", "music/singing*", "music/sustained*", "stems/noise/[a-z]*"]
    for path in [path for pattern in patterns for path in sorted(folder.glob(pattern))]:
        sound = read(path)
        on, off = (trisect(*flags, "--note-attacks", n)(sound, RATE)[1] for n in ("100", "0"))
        yield f"{path.stem}: {max(db(on - off) - db(sound), -99):.0f}"


def tick(rng: np.random.Generator) -> Audio:
    return np.asarray(
        np.sin(2 * np.pi * rng.uniform(2e3, 6e3) * CLICK_TIME) * np.exp(-CLICK_TIME / 5e-4)
    )


def any_click(rng: np.random.Generator) -> Audio:
    """A burst of noise, a resonance, two impulses, or two ticks in quick succession."""
    decay = np.exp(-CLICK_TIME / rng.uniform(1e-4, 1e-3))
    shapes = [
        0.5 * rng.standard_normal(len(decay)) * decay,
        np.sin(2 * np.pi * rng.uniform(1500, 10_000) * CLICK_TIME) * decay,
        signal.unit_impulse(len(decay), 0) - signal.unit_impulse(len(decay), rng.integers(1, 6)),
        tick(rng) + 0.7 * np.pad(tick(rng), (int(rng.integers(20, 80)), 0))[: len(decay)],
    ]
    return np.asarray(shapes[rng.integers(len(shapes))])


def click_losses(voice: Audio, flags: Flags, shape: Shape, takes: int = 4) -> Audio:
    """What each click loses, in dB. Each take has them at other times, where the voice is loud."""
    rng, clean, losses = np.random.default_rng(1), mix(voice, flags), []
    for take in range(takes):
        grid = np.arange(1 + take / takes, len(voice) / RATE / CLICK_SPACING_SECONDS - 1)
        levels = {at: near(voice, at, (-0.01, 0.01)).std() for at in grid * CLICK_SPACING_SECONDS}
        times, added = [at for at in levels if levels[at] >= voice.std() / 2], np.zeros(len(voice))
        for at in times:
            added[round(at * RATE) :][: len(CLICK_TIME)] = 0.1 * abs(voice).max() * shape(rng)
        left = mix(voice + added, flags) - clean
        losses += [
            -gain_db(*(near(one, at, CLICK_SECONDS) for one in (left, added))) for at in times
        ]
    return np.array(losses)


def clicks(folder: Path, flags: Flags) -> list[str]:
    """The shares of ticks and of other clicks that lose 6 dB, and the change to the worst voice."""
    voices = read_voices(folder)
    losses = (
        np.concatenate([click_losses(voice, flags, shape) for voice in voices])
        for shape in (tick, any_click)
    )
    change = max(gain_db(mix(voice, flags) - voice, voice) for voice in voices)
    return [*(f"{100 * np.mean(some >= 6):.0f}%" for some in losses), f"{change:.0f} dB"]


def mouth_clicks(voice: Audio, flags: Flags) -> Figures:
    """The median tick's gain, and that of a clean voice's treble where it leaps by 10 dB."""
    before, after = (within(sound, (2000, np.inf)) for sound in (voice, mix(voice, flags)))
    powers = [
        np.sum(one[: len(one) // 441 * 441].reshape(-1, 441) ** 2, 1) for one in (after, before)
    ]
    is_burst = powers[1] > 10 * np.roll(powers[1], 2)
    return {
        "ticks": -float(np.median(click_losses(voice, flags, tick, 1))),
        "consonants": float(10 * np.log10(powers[0] @ is_burst / (powers[1] @ is_burst))),
    }


def plosives(voice: Audio, flags: Flags) -> Figures:
    """The gain of pops, which are damped waves of 35 to 110 Hz at half of the voice's peak."""
    rng, pops, time = np.random.default_rng(3), np.zeros(len(voice)), np.arange(RATE // 5) / RATE
    for start in range(RATE // 2, len(voice) - len(time), RATE * 7 // 10):
        wave = np.sin(2 * np.pi * rng.uniform(35, 110) * time) * np.exp(
            -time / rng.uniform(0.01, 0.03)
        )
        pops[start:][: len(time)] = 0.5 * abs(voice).max() * wave / abs(wave).max()
    clean = mix(voice, flags)
    return {"pops": gain_db(mix(voice + pops, flags) - clean, pops), "voice": gain_db(clean, voice)}


def sibilants(voice: Audio) -> NDArray[np.bool_]:
    """A mask of the samples in which a voice is audible and mostly treble."""
    treble = signal.sosfiltfilt(signal.butter(4, 4000, "highpass", fs=RATE, output="sos"), voice)
    high, whole = (
        signal.oaconvolve(part**2, np.ones(882) / 882, "same") for part in (treble, voice)
    )
    return np.asarray((high > 0.5 * whole) & (whole > 0.01 * np.mean(voice**2)))


def pink(noise: Audio) -> Audio:
    """White noise made to fall by 3 dB an octave from 40 Hz up, at the same level."""
    hertz = np.fft.rfftfreq(len(noise), 1 / RATE)
    sound = np.fft.irfft(np.fft.rfft(noise) / np.sqrt(np.maximum(hertz, 40)), len(noise))
    return np.asarray(sound * noise.std() / sound.std())


def hiss(folder: Path, flags: Flags) -> list[str]:
    """The dB gained against white, pink and risen noise, and the harm to clean clips and to S."""
    process = partial(mix, flags=flags)
    rng, gains, changes, losses = np.random.default_rng(2), [], [], []
    for path in sorted(folder.glob("music/*.flac")):
        clean = read(path)
        noise = 0.1 * clean.std() * rng.standard_normal(len(clean))
        gains.append([db(one) - db(process(clean + one) - clean) for one in (noise, pink(noise))])
        # The noise is 20 dB fainter the first time through.
        risen = process(np.concatenate([clean + 0.1 * noise, clean + noise, clean + noise]))
        gains[-1].append(db(noise) - db(risen[-len(clean) :] - clean))
        changes.append(db(process(clean) - clean) - db(clean))
    for voice in read_voices(folder):
        cleaned = process(voice + 0.1 * voice.std() * rng.standard_normal(len(voice)))
        if (mask := sibilants(voice)).any():
            losses.append(-20 * np.log10(cleaned[mask] @ voice[mask] / (voice[mask] @ voice[mask])))
    return [
        *(f"{np.median(some):.1f} / {some.min():.1f}" for some in np.transpose(gains)),
        f"{np.median(changes):.0f} / {max(changes):.0f}",
        f"{max(losses):.1f}",
    ]


def print_row(name: str, cells: list[str]) -> None:
    print(f"| {name} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", nargs="+", default=["notes", "clicks", "hiss"])
    parser.add_argument("--modes", nargs="+", default=list(MODES), choices=MODES)
    arguments = parser.parse_args()
    folder, modes = arguments.folder, {name: MODES[name] for name in arguments.modes}

    if "notes" in arguments.jobs:
        print("Note Attacks: contrast / lift / spill in dB, and notes with 2 dB of contrast")
        print_row("envelope shaper", note_attacks(folder, envelope_shaper))
        for name, flags in modes.items():
            separator = trisect(*flags, *NOTE_ATTACKS)
            print_row(name, note_attacks(folder, separator))
        print("\nWhat it moves of other sounds, in dB")
        for name, flags in modes.items():
            print_row(name, list(unstruck(folder, flags)))
    if "clicks" in arguments.jobs:
        print("\nMouth Clicks: ticks and other clicks that lose 6 dB, and the change to the voices")
        for name, flags in modes.items():
            print_row(name, clicks(folder, ["--preset=mouth-clicks", *flags]))
    if "hiss" in arguments.jobs:
        print("\nResidual muted, dB: gain in white, pink and risen noise, change to clean clips")
        print("(each the median / the worst), and the sibilants' loss")
        print_row("Noise Only at 0", hiss(folder, ["--mute=residual"]))
        for name, flags in modes.items():
            print_row(name, hiss(folder, [*NOISE_ONLY, *flags]))


if __name__ == "__main__":
    main()
