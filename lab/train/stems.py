"""The library of five-second stems from which mixtures are drawn."""

from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

import noises
import numpy as np
import percussion
import pitched
import slides
from numpy.typing import NDArray
from scores import TEMPOS, bass_line, melody
from sources import Sources
from studio import Rng, Sound, log_uniform, produce

# A sound, or a sound and a second part that belongs in another layer.
Stem = Sound | tuple[Sound, Sound]
# From a tempo to a stem.
Maker = Callable[[int], Stem]
# By kind: an array of stems, parts and samples. Stem `i` has the tempo `i % len(TEMPOS)`.
Library = dict[str, NDArray[np.float32]]


def makers(rng: Rng, sources: Sources) -> dict[str, list[tuple[Maker, int]]]:
    """For each kind of stem, its makers and how many stems each makes at every tempo."""

    def sampled(
        programs: list[int], score: pitched.Score, finish: Callable[[Rng, Sound], Stem]
    ) -> Maker:
        parts: Iterator[Sound] = pitched.sampled(rng, sources, programs, score)
        return lambda _: finish(rng, next(parts))

    def in_a_hall(rng: Rng, sound: Sound) -> Sound:
        return produce(rng, sound, 1.8)

    def with_attacks_apart(rng: Rng, sound: Sound) -> tuple[Sound, Sound]:
        return pitched.part_attacks(produce(rng, sound, 0.8))

    def scattered(
        takes: Callable[[Rng], list[Sound]], widest: float = 1, wet: float = 0.5
    ) -> Maker:
        return lambda _: percussion.scatter(rng, takes, widest * log_uniform(rng, 0.12, 1), wet)

    def played(*parts: str, machine: float = 0.12) -> Callable[[Rng], list[Sound]]:
        return lambda rng: percussion.voice(rng, instruments, str(rng.choice(parts)), machine)

    instruments, strums = percussion.gather(sources), sources.strums
    return {
        "bass": [
            (sampled(pitched.BASSES, bass_line, pitched.bass), 42),
            (lambda tempo: pitched.plucked_bass(rng, tempo), 22),
            (lambda tempo: pitched.sub_bass(rng, tempo), 5),
        ],
        "guitar": [
            (sampled(pitched.GUITARS, pitched.guitar_chords, pitched.guitar), 33),
            (lambda tempo: pitched.plucked_guitar(rng, tempo), 16),
            (lambda _: pitched.recorded_guitar(rng, sources), 30),
            (lambda tempo: pitched.strummed_guitar(rng, tempo, strums or ""), 12 if strums else 0),
        ],
        "keys": [(sampled(pitched.KEYS, pitched.key_chords, in_a_hall), 27)],
        "lead": [
            (sampled(pitched.LEADS, melody, in_a_hall), 45),
            (lambda tempo: pitched.sung(rng, tempo), 16),
        ],
        "speech": [(lambda _: pitched.spoken(rng, sources), 30)],
        "struck": [
            (sampled(pitched.STRUCK, pitched.struck_notes, with_attacks_apart), 18),
            (lambda tempo: pitched.picked_guitar(rng, tempo), 4),
        ],
        "note": [(lambda _: pitched.plain_note(rng), 50)],
        "kit": [
            (lambda tempo: percussion.kit(rng, tempo, instruments), 140),
            (lambda _: percussion.drum_loop(rng, sources), 6 if sources.drum_loops else 0),
        ],
        "hits": [
            (scattered(played("hand", "hand", "snare", "snare", "hat", "kick", "tom")), 26),
            (scattered(percussion.knocks), 40),
            (scattered(percussion.thuds), 10),
            (scattered(percussion.clicks), 4),
        ],
        "shots": [
            (scattered(played("kick", "kick", "snare", "snare", "hat", "tom", "hand"), 3, 0.2), 24)
        ],
        "clicks": [(scattered(percussion.clicks, 1, 0), 6)],
        "weather": [
            (lambda _: noises.weather(rng), 26),
            (lambda _: noises.recorded_noise(rng, sources), 2),
        ],
        "noise": [(lambda _: noises.plain_noise(rng), 10)],
        "machine": [
            (lambda tempo: percussion.kit(rng, tempo, instruments, 0.9), 20),
            (scattered(played("kick", "kick", "kick", "snare", "tom", machine=1), 2, 0), 16),
        ],
        "singles": [(lambda _: percussion.singles(rng, instruments), 30)],
        "filtered": [(lambda _: noises.hiss(rng), 90), (lambda _: noises.air(rng), 25)],
        "buzz": [(lambda _: pitched.buzz(rng), 20)],
        "roll": [(lambda _: percussion.roll(rng), 12)],
        "rumble": [(lambda _: noises.rumble(rng), 70)],
        "slide": [(lambda _: slides.sliding_bass(rng), 20)],
        "warble": [(lambda _: slides.warble(rng), 20)],
    }


def library(folder: Path, sources: Sources, share: float = 1) -> Library:
    """Reads the folder, after making the kinds that it lacks. `share` makes a smaller library."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(sources.seed)
    kinds = makers(rng, sources) if not (folder / "complete").exists() else {}
    for seed, (kind, some) in zip(count(100 * sources.seed), kinds.items()):
        if (folder / f"{kind}.npy").exists():
            continue
        rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
        stems: list[Sound] = []
        for make, rounds in some:
            for index in range(int(np.ceil(share * rounds)) * len(TEMPOS)):
                stem = np.atleast_2d(np.array(make(index % len(TEMPOS)), np.float32))
                level = float(np.sqrt(np.mean(stem[0] ** 2)))
                # An instrument asked to play outside its range is silent.
                stems.append(stem / level if level > 1e-9 else stems[-len(TEMPOS)])
        np.save(folder / f"{kind}.npy", np.array(stems))
        print(f"made {len(stems)} {kind} stems", flush=True)
    (folder / "complete").touch()
    return {path.stem: np.load(path, mmap_mode="r") for path in folder.glob("*.npy")}
