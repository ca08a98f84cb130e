"""Stems for the tonal layer: basses, guitars, keys, held notes and voices."""

from collections.abc import Callable, Iterator

import mido
import numpy as np
from scipy import fft, ndimage, signal
from scores import (
    EIGHTHS,
    HELD,
    QUARTERS,
    SYNCOPATED,
    TEMPOS,
    Note,
    bass_line,
    chords,
    line,
    melody,
)
from sources import KITS, SONGS, SYLLABLES, Sources, find, synthesise
from studio import (
    LENGTH,
    RATE,
    TIME,
    Rng,
    Sound,
    amplify,
    colour,
    cut,
    damp,
    equalise,
    load,
    log_uniform,
    place,
    produce,
    saturate,
    transpose,
    unit,
    wander,
    white,
)

Score = Callable[[Rng, int], list[Note]]

# General MIDI programs.
BASSES = [32, 32, 33, 33, 34, 34, 35, 36, 38, 39, 43]
GUITARS = [24, 25, 25, 26, 27, 27, 28, 29, 30]
KEYS = [0, 0, 0, 1, 2, 4, 5, 6, 7, 11, 16, 17, 18, 19, 21, 46, 48, 50, 52, 61, 62, 81, 89, 90, 105]
LEADS = [
    0,
    9,
    11,
    14,
    *range(16, 24),
    *range(40, 45),
    *range(48, 55),
    *range(56, 76),
    78,
    79,
    80,
    81,
]


STRUCK = [0, 0, 0, 1, 1, 4, 6, 7, 11, 12, 24, 24, 25, 25, 26, 27, 34, 36, 46, 105]


def guitar_chords(rng: Rng, tempo: int) -> list[Note]:
    return (
        chords(rng, tempo, 38, 57)
        if rng.random() < 0.75
        else line(rng, tempo, [EIGHTHS, SYNCOPATED], 40, 72)
    )


def key_chords(rng: Rng, tempo: int) -> list[Note]:
    return chords(rng, tempo, 41, 68)


def sampled(rng: Rng, sources: Sources, programs: list[int], score: Score) -> Iterator[Sound]:
    """Soundfont parts without end, in the order of the tempos. Many share a run of fluidsynth."""
    count, spacing = 3 * len(TEMPOS), 5.1
    while True:
        events = []
        for index in range(count):
            origin = index * spacing
            events.append((origin, mido.Message("program_change", program=rng.choice(programs))))
            events.append(
                (origin, mido.Message("pitchwheel", pitch=int(rng.integers(-1500, 1500))))
            )
            for note in score(rng, index % len(TEMPOS)):
                key = mido.Message("note_on", note=note.pitch, velocity=int(40 + 80 * note.force))
                end = min(note.start + note.seconds, 5.0)
                if end > note.start:
                    events += [(origin + note.start, key), (origin + end, key.copy(velocity=0))]
            if score is melody and rng.random() < 0.3:
                times = TIME[::176].tolist()
                bends = rng.uniform(400, 4000) * np.sin(
                    2 * np.pi * rng.uniform(4.5, 7) * TIME[::176]
                )
                for time, bend in zip(times, bends.astype(int).tolist(), strict=True):
                    events.append((origin + time, mido.Message("pitchwheel", pitch=bend)))
            events.append((origin + 5.05, mido.Message("control_change", control=120)))
        sound = synthesise(str(rng.choice(sources.soundfonts)), events, count * spacing)
        for index in range(count):
            yield sound[round(index * spacing * RATE) :][:LENGTH]


def plucked(rng: Rng, notes: list[Note], brightest_hz: float) -> Sound:
    """Strings as lossy delay lines, solved in the frequency domain."""
    length = 1 << 16
    hertz = fft.rfftfreq(length, 1 / RATE).astype(np.float32)
    # Solving for a faster decay, and undoing it afterwards, keeps the ring from wrapping round.
    extra_decay = np.float32(4)
    decay = log_uniform(rng, 0.5, 8) * (1 + (hertz / log_uniform(rng, 400, 3000)) ** 2)
    stiffness, position = log_uniform(rng, 1e-6, 2e-4), rng.uniform(0.06, 0.3)
    softness = 1 + 1j * hertz / log_uniform(rng, brightest_hz / 12, brightest_hz)
    pluck = colour(rng, hertz, 3, 20) / (softness**2 * (1 + 1j * hertz / 150))
    strings: dict[int, Sound] = {}
    track, release = np.zeros(LENGTH, np.float32), log_uniform(rng, 0.006, 0.05)
    for note in notes:
        if note.pitch not in strings:
            pitch = np.float32(440 * 2 ** ((note.pitch - 69 + rng.normal(0, 0.06)) / 12))
            turns = hertz / pitch / (1 + stiffness * (hertz / pitch) ** 2) ** 0.25
            trip = -(decay + extra_decay) / pitch - np.complex64(2j * np.pi) * turns
            spectrum = pluck * (1 - np.exp(position * trip)) / (1 - np.exp(trip))
            strings[note.pitch] = unit(fft.irfft(spectrum) * np.exp(extra_decay * TIME[:length]))
        string = damp(strings[note.pitch], min(note.seconds, 1.2), release)
        place(track, note.force * string, note.start)
    return track


def bass(rng: Rng, sound: Sound) -> Sound:
    if rng.random() < 0.3:
        sound = saturate(rng, sound, log_uniform(rng, 0.3, 4))
    return produce(rng, cut(sound, "lowpass", log_uniform(rng, 250, 8000)), 0.3)


def guitar(rng: Rng, sound: Sound) -> Sound:
    if rng.random() < 0.65:
        sound = amplify(rng, sound, log_uniform(rng, 0.4, 40))
    if rng.random() < 0.15:
        echo = np.zeros(LENGTH, np.float32)
        place(echo, rng.uniform(0.2, 0.6) * sound, rng.uniform(0.08, 0.35))
        sound = sound + echo
    return produce(rng, sound, 1.2)


def plucked_bass(rng: Rng, tempo: int) -> Sound:
    return bass(rng, plucked(rng, bass_line(rng, tempo), 2000))


def sub_bass(rng: Rng, tempo: int) -> Sound:
    """A synthesiser's sine, which holds each note and may be driven a little."""
    track, attack = np.zeros(LENGTH, np.float32), log_uniform(rng, 0.003, 0.04)
    for note in bass_line(rng, tempo):
        wave = np.sin(
            np.float32(2 * np.pi * 440 * 2 ** ((note.pitch - 69) / 12))
            * TIME[: int((note.seconds + 0.2) * RATE)]
        )
        place(
            track,
            damp(wave * np.minimum(TIME[: len(wave)] / attack, 1), note.seconds, 0.02),
            note.start,
        )
    return saturate(rng, track, log_uniform(rng, 0.02, 1))


def plucked_guitar(rng: Rng, tempo: int) -> Sound:
    return guitar(rng, plucked(rng, guitar_chords(rng, tempo), 8000))


def picked_guitar(rng: Rng, tempo: int) -> tuple[Sound, Sound]:
    """A clean guitar, and apart from it the scrape of its pick."""
    notes = line(rng, tempo, [QUARTERS, EIGHTHS, SYNCOPATED], 40, 72)
    picks, seconds = np.zeros(LENGTH, np.float32), log_uniform(rng, 0.0005, 0.004)
    for note in notes:
        place(picks, note.force * damp(white(rng, 2000), 0, seconds), note.start)
    picks = equalise(rng, cut(picks, "highpass", log_uniform(rng, 800, 3000)), 5)
    return unit(plucked(rng, notes, 3000)), log_uniform(rng, 0.02, 0.12) * unit(picks)


def part_attacks(sound: Sound) -> tuple[Sound, Sound]:
    """Parts struck notes from their attacks: the treble that flares up and is gone within 25 ms."""
    transform = signal.ShortTimeFFT(signal.windows.hann(512, sym=False), 128, RATE)
    spectra = transform.stft(sound)
    power = ndimage.uniform_filter(np.abs(spectra) ** 2, (5, 1)).clip(1e-20)
    around = ndimage.maximum_filter1d(power, 9, axis=1)
    before, after = np.roll(around, 11, axis=1), np.roll(around, -13, axis=1)
    treble = np.clip(transform.f / 500 - 0.6, 0, 1)[:, None]
    mask = treble * np.clip(1 - 2 * np.maximum(before, after) / power, 0, 1)
    attacks = transform.istft(mask * spectra, k1=LENGTH).astype(np.float32)
    return sound - attacks, attacks


def struck_notes(rng: Rng, tempo: int) -> list[Note]:
    rhythms = [QUARTERS, SYNCOPATED, EIGHTHS, HELD]
    return chords(rng, tempo, 41, 68) if rng.random() < 0.4 else line(rng, tempo, rhythms, 40, 84)


def recorded_guitar(rng: Rng, sources: Sources) -> Sound:
    """An excerpt of a guitarist's own track."""
    paths = [path for song in sources.guitar_tracks for path in find(SONGS / song / "guitar.ogg")]
    track, speed = load(paths[rng.integers(len(paths))]), log_uniform(rng, 0.75, 1.3)
    while True:
        start = int(rng.integers(len(track) - 2 * LENGTH))
        excerpt = track[start : start + int(speed * LENGTH) + 100]
        if excerpt[::10].std() > 0.4 * track[::100].std():
            return equalise(rng, transpose(excerpt, speed)[:LENGTH], 4)


def strummed_guitar(rng: Rng, tempo: int, folder: str) -> Sound:
    """Recorded strums, each of which stops the one before."""
    paths, speed = find(KITS / folder / "*.flac"), log_uniform(rng, 0.8, 1.25)
    takes = [load(paths[index])[: 3 * RATE] for index in rng.integers(len(paths), size=4)]
    starts = [np.argmax(np.abs(take) > 0.03 * np.abs(take).max()) for take in takes]
    takes = [transpose(take[start:], speed) for take, start in zip(takes, starts, strict=True)]
    track = np.zeros(LENGTH, np.float32)
    for note in line(rng, tempo, [QUARTERS, EIGHTHS, SYNCOPATED], 0, 12):
        place(track, note.force * damp(takes[note.pitch % 4], note.seconds, 0.02), note.start)
    return guitar(rng, track)


def sung(rng: Rng, tempo: int) -> Sound:
    """Harmonics that glide between notes, with vibrato, jitter and changing vowels."""
    notes, pitches, levels = melody(rng, tempo), np.zeros(LENGTH), np.zeros(LENGTH)
    pitches += notes[0].pitch
    for note in notes:
        start = int(note.start * RATE)
        pitches[start:], levels[start:][: int(note.seconds * RATE)] = note.pitch, note.force
    glide, swell = (np.exp(-1 / (log_uniform(rng, 0.008, 0.08) * RATE)) for _ in range(2))
    semitones = signal.lfilter([1 - glide], [1, -glide], pitches - pitches[0]) + pitches[0]
    semitones += rng.uniform(0, 0.15) * wander(rng, 12) + rng.uniform(0, 0.03) * wander(rng, 60)
    depth = rng.uniform(0, 1.1) * np.clip(0.7 + 0.3 * wander(rng, 0.5), 0, 1)
    semitones += depth * np.sin(2 * np.pi * rng.uniform(4.5, 7) * TIME)
    pitch = 440 * 2 ** ((semitones - 69) / 12)
    phase = (2 * np.pi * (np.cumsum(pitch) / RATE % 1)).astype(np.float32)
    grid = np.arange(0, 16_000, 20, dtype=np.float32)
    vowels = [colour(rng, grid, 7, 30) * (grid + 200) ** -rng.uniform(0.8, 2) for _ in range(2)]
    blend = np.clip(0.5 + 0.5 * wander(rng, log_uniform(rng, 0.3, 3)), 0, 1)[::10]
    voice = np.zeros(LENGTH, np.float32)
    for harmonic in range(1, min(40, int(16_000 / pitch.max())) + 1):
        first, second = (np.interp(harmonic * pitch[::10], grid, v / v.max()) for v in vowels)
        gains = np.repeat((first + blend * (second - first)).astype(np.float32), 10)
        voice += gains * np.sin(harmonic * phase + np.float32(rng.uniform(0, 7)))
    envelope = signal.lfilter([1 - swell], [1, -swell], levels + 1e-9)
    return produce(rng, (voice * envelope).astype(np.float32), 1.5)


def spoken(rng: Rng, sources: Sources) -> tuple[Sound, Sound]:
    """Recorded syllables, some slowed towards song: the voiced sound, and then the hiss."""
    paths = find(SYLLABLES / str(rng.choice(sources.languages)) / "*" / "*.ogg")
    track, time, speed = np.zeros(LENGTH, np.float32), 0.0, log_uniform(rng, 0.7, 1.25)
    while time < TIME[-1]:
        take = load(paths[rng.integers(len(paths))])
        loud = np.flatnonzero(np.abs(take) >= 0.03 * np.abs(take).max())
        take = transpose(take[max(loud[0] - 500, 0) : loud[-1] + 500], speed)
        place(track, unit(take * signal.windows.tukey(len(take), 900 / len(take))), time)
        time += len(take) / RATE * rng.uniform(0.8, 1.1) + rng.exponential(0.05)
    track = produce(rng, cut(track, "highpass", 70), 0.6)
    low, high = (
        ndimage.uniform_filter1d(cut(track, kind, hertz, 4).astype(float) ** 2, 700)
        for kind, hertz in [("lowpass", 1200), ("highpass", 3000)]
    )
    # All of an unvoiced sound is hiss, and so is the treble of a voiced one that has much of it.
    treble = signal.sosfiltfilt(signal.butter(2, 4000, "highpass", fs=RATE, output="sos"), track)
    unvoiced, hissing = (high**2 / (high**2 + (share * low) ** 2 + 1e-30) for share in (1, 0.05))
    hiss = (unvoiced * (track - treble) + hissing * treble).astype(np.float32)
    return track - hiss, hiss


def plain_note(rng: Rng) -> Sound:
    """One dry tone anywhere in the audible range, or a harmonic note, or a chord of either."""
    cents = rng.uniform(10, 120) * (rng.random() < 0.6)
    wobble = 2 ** (cents * np.sin(2 * np.pi * rng.uniform(4.5, 7) * TIME) / 1200)
    turns = np.cumsum(wobble, dtype=float) / RATE
    is_pure, track = rng.random() < 0.55, np.zeros(LENGTH, np.float32)
    # The lowest tones are the hardest to tell from rumble, so they get more than their share.
    highest = 90 if rng.random() < 0.3 else 17_000 if is_pure else 1200
    root = log_uniform(rng, 30, highest)
    harmonics, slope = 1 if is_pure else int(rng.integers(2, 21)), rng.uniform(0.5, 1.5)
    for pitch in root * np.cumprod([1, *rng.uniform(1.15, 2, rng.choice([0, 0, 0, 1, 2, 4]))]):
        phase = (2 * np.pi * (pitch * turns % 1)).astype(np.float32)
        for harmonic in range(1, min(harmonics, int(19_000 / pitch)) + 1):
            track += np.sin(harmonic * phase) / np.float32(harmonic**slope)
    return track


def buzz(rng: Rng) -> Sound:
    """A synthesiser's raw wave or a mains hum, with harmonics far up the spectrum."""
    pitch, top = log_uniform(rng, 45, 700), log_uniform(rng, 3000, 20_000)
    harmonics = np.arange(1, int(top / pitch) + 1)
    amplitudes = harmonics ** -rng.uniform(0.2 if pitch < 90 else 0, 1.2)
    if rng.random() < 0.4:
        amplitudes *= np.sin(np.pi * harmonics * rng.choice([0.5, rng.uniform(0.05, 0.5)]))
    phases = rng.uniform(0, 7, len(harmonics) if rng.random() < 0.3 else 1)
    cycle = fft.irfft(np.pad(amplitudes * np.exp(1j * phases), (1, 0)), 1 << 16)
    wobble = rng.uniform(0, 0.02) * (rng.random() < 0.3) * np.sin(rng.uniform(25, 45) * TIME)
    turns = pitch * np.cumsum(1 + wobble, dtype=float) / RATE
    track = np.zeros(LENGTH, np.float32)
    for detuning in [1, *rng.uniform(0.985, 1.015, rng.choice([0, 0, 0, 1, 4]))]:
        track += np.interp(turns * detuning % 1 * len(cycle), np.arange(len(cycle)), cycle)
    return track
