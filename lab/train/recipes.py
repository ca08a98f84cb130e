"""Random mixtures of the library's stems, each with its true parts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scores import TEMPOS
from stems import Library
from studio import LENGTH, RATE, Rng, Sound, log_uniform

TONAL, TRANSIENT, RESIDUAL = range(3)
# Four seconds, and a whole number of hops at every resolution.
EXAMPLE_LENGTH = 174_080
# Where the second part of a stem belongs.
SECOND_PARTS = {"speech": RESIDUAL, "struck": TRANSIENT, "slide": TRANSIENT, "singles": RESIDUAL}


@dataclass
class Example:
    # By channel and sample.
    mixture: Sound
    # By layer, channel and sample.
    parts: Sound
    # How much each layer's error counts.
    emphasis: tuple[float, float, float]
    # Errors below this share of the mixture's energy stop mattering.
    floor: float


class Desk:
    """Adds stems of one tempo to three buses."""

    def __init__(self, rng: Rng, library: Library, channels: int, length: int) -> None:
        self.rng, self.library = rng, library
        self.parts = np.zeros((3, channels, length), np.float32)
        self.tempo = int(rng.integers(len(TEMPOS)))
        # Many examples start with the music, and the others in the middle of it.
        self.start = int(rng.integers(LENGTH - length + 1)) * (rng.random() < 0.7)

    def add(self, layer: int, kind: str, low_db: float, high_db: float, chance: float = 1) -> None:
        rng, stems = self.rng, self.library[kind]
        if rng.random() >= chance:
            return
        _, channels, length = self.parts.shape
        index = self.tempo + len(TEMPOS) * rng.integers(len(stems) // len(TEMPOS))
        gain = np.float32(rng.choice([-1, 1]) * 10 ** (rng.uniform(low_db, high_db) / 20))
        stem = gain * stems[index, :, self.start : self.start + length]
        if layer != RESIDUAL and rng.random() < 0.12:
            stem = stem * rest(rng, length)
        angle, delay = rng.uniform(0, np.pi / 2), int(rng.integers(100, 1200))
        wide = np.float32(rng.uniform(0.5, 1) if layer == RESIDUAL else rng.uniform(0, 0.7) ** 2)
        for bus, part in zip([layer, SECOND_PARTS.get(kind, layer)], stem, strict=False):
            if channels == 1:
                self.parts[bus, 0] += part
                continue
            # An echo at right angles to the sound makes it wide.
            echo = wide * (
                np.roll(part, 20 * delay)
                if layer == RESIDUAL
                else np.pad(part, (delay, 0))[:length]
            )
            cos, sin = float(np.cos(angle)), float(np.sin(angle))
            self.parts[bus] += [cos * part - sin * echo, sin * part + cos * echo]

    def pick(self, **chances: float) -> str:
        weights = np.array(list(chances.values()))
        return str(self.rng.choice(list(chances), p=weights / weights.sum()))

    def hiss(self, loudest_db: float, chance: float) -> None:
        self.add(RESIDUAL, self.pick(weather=1, noise=0.7, filtered=1), -70, loudest_db, chance)

    def level(self, layer: int, level_db: float) -> None:
        """Sets a bus's level against that of the tonal bus."""
        tonal, own = (float(np.vdot(bus, bus)) + 1e-9 for bus in self.parts[[TONAL, layer]])
        self.parts[layer] *= min(np.sqrt(tonal / own), 10) * 10 ** (level_db / 20)

    def example(self, emphasis: tuple[float, float, float], floor: float) -> Example:
        return Example(self.parts.sum(axis=0), self.parts, emphasis, floor)


def rest(rng: Rng, length: int) -> Sound:
    """A gain that falls to zero for a while. It may come back at once or gently."""
    start, duration = rng.uniform(-0.5, 1) * length, log_uniform(rng, 0.1, 1.5) * RATE
    start = max(start, -0.8 * duration)
    fall, rise = log_uniform(rng, 200, 3000), log_uniform(rng, 1, 1500)
    knots = [start - fall, start, start + duration, start + duration + rise]
    return np.interp(np.arange(length), knots, [1, 0, 0, 1]).astype(np.float32)


def players(desk: Desk) -> None:
    """The pitched part of a band."""
    desk.add(TONAL, "bass", -7, 3, 0.85)
    desk.add(TONAL, "guitar", -7, 2, 0.8)
    desk.add(TONAL, "guitar", -10, 0, 0.4)
    desk.add(TONAL, "keys", -9, 0, 0.25 if desk.parts.any() else 1)
    desk.add(TONAL, desk.pick(lead=3, speech=2), -7, 3, 0.45)


def band(desk: Desk) -> Example:
    """A whole kit, cymbals and room included, belongs in the transient layer."""
    players(desk)
    desk.add(TRANSIENT, desk.pick(kit=92, machine=8), 0, 0)
    desk.level(TRANSIENT, desk.rng.triangular(-15, -5, 5))
    desk.hiss(-25, 0.4)
    return desk.example((0.7, 1.8, 0), 1e-3)


def three_parts(desk: Desk) -> Example:
    """Notes, hits and noise, each of which is plain to hear."""
    for chance in (1, 0.35):
        kind = desk.pick(lead=62, keys=9, note=10, bass=5, guitar=4, speech=5, struck=5, buzz=2)
        desk.add(TONAL, kind, -3, 3, chance)
    desk.add(TRANSIENT, desk.pick(hits=88, kit=7, shots=5), 0, 0)
    desk.add(RESIDUAL, desk.pick(weather=72, noise=10, filtered=15, rumble=3), 0, 0)
    desk.level(TRANSIENT, desk.rng.uniform(-15, 2))
    desk.level(RESIDUAL, desk.rng.uniform(-24, -4) if desk.rng.random() < 0.85 else -60)
    return desk.example((1, 1, 0.8), 3e-4)


def drums(desk: Desk) -> Example:
    desk.add(TRANSIENT, desk.pick(kit=35, machine=30, shots=22, hits=8, clicks=5, roll=12), 0, 0)
    desk.hiss(-30, 0.45)
    return desk.example((0.2, 0.8, 0), 1e-3)


def one_shots(desk: Desk) -> Example:
    """A first hit is hard to tell from the start of a note or a noise, so here are many."""
    desk.add(TRANSIENT, "singles", 0, 0)
    return desk.example((0.3, 1.2, 0), 1e-3)


def no_drums(desk: Desk) -> Example:
    if desk.rng.random() < 0.25:
        players(desk)
    else:
        desk.add(TONAL, desk.pick(guitar=3, bass=2, keys=0.5, lead=2), 0, 0)
    desk.hiss(-12, 0.5)
    return desk.example((0.5, 0.4, 0), 1e-3)


def soloist(desk: Desk) -> Example:
    """A hammer or a pick is transient, and a sibilant is residual."""
    kind = desk.pick(struck=1, speech=1)
    desk.add(TONAL, kind, 0, 0)
    desk.hiss(-15, 0.5)
    return desk.example((0.5, 0.5, 0.3 * (kind == "speech")), 2e-4)


def tone(desk: Desk) -> Example:
    desk.add(TONAL, desk.pick(note=4, buzz=1), 0, 0)
    desk.add(TRANSIENT, "hits", -20, 0, 0.3)
    return desk.example((0.6, 0.2, 0), 3e-4)


def moving_tone(desk: Desk) -> Example:
    desk.add(TONAL, desk.pick(slide=1, warble=5), 0, 0)
    desk.add(TRANSIENT, desk.pick(hits=1, machine=1), -20, -3, 0.2)
    desk.hiss(-15, 0.2)
    return desk.example((0.7, 0.4, 0), 1e-3)


def loop(desk: Desk) -> Example:
    """A bar played again and again, for longer than the slowest memory: every pass is alike."""
    if desk.rng.random() < 0.35:
        desk.add(TONAL, "slide", 0, 0)
    else:
        desk.add(TRANSIENT, desk.pick(kit=3, machine=1, hits=1), 0, 0)
        desk.add(TONAL, desk.pick(bass=2, slide=1, keys=1, guitar=1), -12, 3, 0.6)
    bar = desk.parts[:, :1, : int(desk.rng.uniform(1.3, 2.6) * RATE)]
    bar = bar * np.minimum(np.arange(bar.shape[-1], dtype=np.float32)[::-1] / 400, 1)
    parts = np.tile(bar, 10)[..., : 3 * EXAMPLE_LENGTH]
    return Example(parts.sum(axis=0), parts, (0.6, 1.2, 0), 1e-3)


def noise(desk: Desk) -> Example:
    desk.add(RESIDUAL, desk.pick(noise=1.5, weather=1.5, filtered=6, rumble=9), 0, 0)
    return desk.example((0.4, 0.4, 0), 1e-3)


def lasting_noise(desk: Desk) -> Example:
    """The networks' slowest memories are still filling after four seconds, so this lasts longer."""
    stems = desk.library[desk.pick(noise=1, filtered=10, rumble=4)]
    parts = np.zeros((3, 1, 3 * EXAMPLE_LENGTH), np.float32)
    # These stems are made as spectra, so they loop.
    parts[RESIDUAL] = np.resize(stems[desk.rng.integers(len(stems))], parts.shape[-1])
    return Example(parts.sum(axis=0), parts, (0.4, 0.4, 0), 1e-3)


def hits_in_noise(desk: Desk) -> Example:
    """The noise between hits is no ring of theirs, nor is the noise that outlasts them."""
    rng, length = desk.rng, desk.parts.shape[-1]
    desk.add(RESIDUAL, desk.pick(noise=2, weather=2, filtered=6, rumble=2), 0, 0)
    if rng.random() < 0.3:
        # Bursts of the same colour as the noise.
        ages = np.arange(length, dtype=np.float32) / RATE % log_uniform(rng, 0.08, 0.6)
        bursts = np.exp(-((ages / log_uniform(rng, 0.005, 0.03)) ** rng.choice([1, 8])))
        desk.parts[TRANSIENT] = log_uniform(rng, 3, 15) * bursts * desk.parts[RESIDUAL, :, ::-1]
    else:
        desk.add(TRANSIENT, desk.pick(hits=4, kit=2, machine=1, shots=2, roll=1), -8, 10)
    end = rng.uniform(0.2, 1.2) * length
    desk.parts[TRANSIENT] *= np.interp(np.arange(length), [end, end + 2000], [1, 0])
    return desk.example((0.3, 0.6, 0), 1e-3)


RECIPES: dict[Callable[[Desk], Example], float] = {
    band: 0.26,
    three_parts: 0.19,
    drums: 0.06,
    one_shots: 0.06,
    no_drums: 0.04,
    soloist: 0.04,
    tone: 0.05,
    moving_tone: 0.14,
    loop: 0.04,
    noise: 0.045,
    lasting_noise: 0.035,
    hits_in_noise: 0.04,
}


def narrow(rng: Rng, parts: Sound) -> Sound:
    """As at a lower sample rate, and sometimes without the bass, as through a telephone."""
    hertz = np.maximum(fft.rfftfreq(parts.shape[-1], 1 / RATE), 1).astype(np.float32)
    top = log_uniform(rng, 3400, 18_000)
    gains = np.clip((top - hertz) / (0.08 * top), 0, 1)
    if rng.random() < 0.25:
        gains *= np.clip(5 * hertz / log_uniform(rng, 150, 600) - 4, 0, 1)
    return np.asarray(fft.irfft(fft.rfft(parts) * gains))


def draw(rng: Rng, library: Library) -> tuple[str, Example]:
    """An example and its recipe's name. Some are stereo, filtered, interrupted or offset."""
    recipe = list(RECIPES)[rng.choice(len(RECIPES), p=list(RECIPES.values()))]
    example = recipe(Desk(rng, library, 1 + (rng.random() < 0.25), EXAMPLE_LENGTH))
    parts, length = example.parts, example.parts.shape[-1]
    if rng.random() < 0.1 and recipe is not tone:
        parts = narrow(rng, parts)
    if rng.random() < 0.2:
        parts *= rest(rng, length)
    # A file can start and end anywhere, but a fade is as common.
    for ends in (parts, parts[..., ::-1]):
        if rng.random() < 0.5 and (recipe is not drums or ends is not parts):
            fade = int(log_uniform(rng, 100, 3000))
            ends[..., :fade] *= np.linspace(0, 1, fade, dtype=np.float32)
    mixture = parts.sum(axis=0)
    if not mixture.any():
        return draw(rng, library)
    if recipe in (noise, lasting_noise, hits_in_noise):
        # A noise that starts at once cannot be told from a clap until it has failed to die away.
        times = np.arange(length) / RATE
        ages = times - np.maximum.accumulate(np.where(mixture.any(axis=0), 0, times))
        start = parts[RESIDUAL] * np.exp(-((ages / 0.08) ** 2))
        parts[TRANSIENT] += start
        parts[RESIDUAL] -= start
    if rng.random() < 0.04 and example.emphasis[RESIDUAL] == 0:
        mixture += np.float32(log_uniform(rng, 0.01, 0.5) * mixture.std())
    return recipe.__name__, Example(mixture, parts, example.emphasis, example.floor)
