"""The jobs that presets and recipes are meant for. Each measures what some flags of `mix` do.

A job returns its figures by name, in dB but for `unchanged`.
"""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from bands import ATTACK_SECONDS, TAIL_SECONDS, Song
from cargo import build
from mixtures import RATE, Audio, at_level, sdr_db
from scipy import signal

Figures = dict[str, float]
Flags = Sequence[str]
Hertz = tuple[float, float]

WHOLE_BAND = (0, np.inf)
LOW_END = (0, 120)
# Frames for telling one kind of moment from another: 12 ms, half overlapped.
FRAME_LEN = 512
# A frame this far below a clip's loudest is a pause.
PAUSE_DB = -40


def run(folder: str, *arguments: str) -> None:
    command = [str(build("--package", "trisect")), *arguments]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def mix(sound: Audio, flags: Flags) -> Audio:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "in.wav"), sound.T, RATE, "FLOAT")
        run(folder, "mix", "in.wav", "-o", "out.wav", *flags)
        return np.asarray(soundfile.read(Path(folder, "out.wav"))[0].T)


def gain_db(output: Audio, sound: Audio) -> float:
    return float(10 * np.log10(np.sum(output**2) / np.sum(sound**2) + 1e-30))


def within(sound: Audio, hertz: Hertz) -> Audio:
    """The part of a sound between two frequencies, with no shift of phase."""
    for edge, kind in zip(hertz, ("highpass", "lowpass"), strict=True):
        if 0 < edge < np.inf:
            sound = signal.sosfiltfilt(signal.butter(4, edge, kind, fs=RATE, output="sos"), sound)
    return sound


def fitted_gains_db(output: Audio, parts: Audio) -> list[float]:
    """How much of each part the output holds, by least squares."""
    gains = np.linalg.lstsq(parts.T, output)[0]
    return [float(gain) for gain in 20 * np.log10(np.abs(gains) + 1e-15)]


def frame_powers(sound: Audio, hertz: Hertz) -> Audio:
    frequencies, _, spectra = signal.stft(sound, RATE, nperseg=FRAME_LEN)
    is_inside = (frequencies >= hertz[0]) & (frequencies < hertz[1])
    return np.asarray(np.sum(np.abs(spectra[is_inside]) ** 2, axis=0))


def unchanged(sound: Audio, flags: Flags) -> Figures:
    return {"largest error": float(np.abs(mix(sound, flags) - sound.astype("f4")).max())}


def envelope(song: Song, flags: Flags) -> Figures:
    """The gain of attacks and of tails, on the drums alone."""
    output = mix(song.drums, flags)
    attack, tail = (
        gain_db(song.around_hits(output, span), song.around_hits(song.drums, span))
        for span in (ATTACK_SECONDS, TAIL_SECONDS)
    )
    return {"attacks": attack, "tails": tail, "contrast": attack - tail}


def drums_in_band(song: Song, flags: Flags) -> Figures:
    """In the whole song: the drums' attacks, the notes under them, and the notes throughout."""
    parts = np.array([song.drums, song.pitched])
    output = mix(parts.sum(axis=0), flags)
    attacks = np.array([song.around_hits(part, ATTACK_SECONDS) for part in parts])
    drums, under = fitted_gains_db(song.around_hits(output, ATTACK_SECONDS), attacks)
    return {
        "drums' attacks": drums,
        "notes under them": under,
        "all notes": fitted_gains_db(output, parts)[1],
    }


def only(song: Song, kicks: bool) -> Song:
    """The song with only its kicks, or only its snares. Most of a kick lies in the low end."""
    low_end = within(song.drums, LOW_END)
    starts = np.round(song.hits * RATE).astype(int)
    spans = [slice(start, start + RATE // 16) for start in starts]
    is_kick = np.array([gain_db(low_end[span], song.drums[span]) > -3 for span in spans])
    return Song(song.name, song.drums, song.pitched, song.rate, song.hits[is_kick == kicks])


def hits_in_range(song: Song, flags: Flags, hertz: Hertz, alone: bool) -> Figures:
    """Between two frequencies: the gain of the hits' attacks and of their tails, and in a whole
    song that of the notes.
    """
    sound = song.drums if alone else song.drums + song.pitched
    before, after = within(sound, hertz), within(mix(sound, flags), hertz)
    figures = {
        name: gain_db(song.around_hits(after, span), song.around_hits(before, span))
        for name, span in (("attacks", ATTACK_SECONDS), ("tails", TAIL_SECONDS))
    }
    if not alone:
        parts = within(np.array([song.drums, song.pitched]), hertz)
        figures["notes"] = fitted_gains_db(after, parts)[1]
    return figures


def three_parts(parts: Audio, flags: Flags) -> Figures:
    gains = fitted_gains_db(mix(parts.sum(axis=0), flags), parts)
    return dict(zip(("notes", "clicks", "noise"), gains, strict=True))


def spread(parts: Audio, flags: Flags) -> Figures:
    """The gain of each part in the difference between the channels, with the notes to the left,
    the clicks to the right, and the noise all around.
    """
    notes, clicks, noise = parts
    stereo = np.array([[notes, notes / 2], [clicks / 2, clicks], [noise, noise[::-1]]])
    left, right = mix(stereo.sum(axis=0), flags)
    gains = fitted_gains_db(left - right, stereo[:, 0] - stereo[:, 1])
    return dict(zip(("notes", "clicks", "noise"), gains, strict=True))


def hiss(sound: Audio, flags: Flags, snr_db: float = 20) -> Figures:
    """What is gained in signal-to-noise ratio, when white noise has been added."""
    noise = np.random.default_rng(0).standard_normal(len(sound))
    noisy = sound + at_level(noise, 10 * np.log10(np.mean(sound**2)) - snr_db)
    return {"SNR gained": float(sdr_db(sound, mix(noisy, flags))) - snr_db}


def moments(sound: Audio, output: Audio, hertz: Hertz, kinds: dict[str, Audio]) -> Figures:
    """Between two frequencies, the gain of each kind of frame. A kind is a weight by frame."""
    before, after = frame_powers(sound, hertz), frame_powers(output, hertz)
    return {
        name: float(10 * np.log10(after @ is_in / (before @ is_in)))
        for name, is_in in kinds.items()
    }


def sibilants(voice: Audio, flags: Flags) -> Figures:
    """A sibilant has most of its power above 4 kHz, and a vowel under a hundredth. Both are
    measured from 5 to 10 kHz, and the vowels also as a whole.
    """
    whole, high = frame_powers(voice, WHOLE_BAND), frame_powers(voice, (4_000, np.inf))
    is_sounding = whole > whole.max() * 10 ** (PAUSE_DB / 10)
    kinds = {"sibilants": high > whole / 2, "vowels": high < whole / 100}
    weights = {name: (is_in & is_sounding).astype(float) for name, is_in in kinds.items()}
    output = mix(voice, flags)
    whole_vowels = moments(voice, output, WHOLE_BAND, {"vowels whole": weights["vowels"]})
    return moments(voice, output, (5_000, 10_000), weights) | whole_vowels


def picks(guitar: Audio, flags: Flags) -> Figures:
    """Above 2 kHz: the 20 ms after the power there has jumped by 6 dB, and all later frames."""
    hertz = (2_000, np.inf)
    powers = frame_powers(guitar, hertz)
    is_onset = powers > 4 * np.roll(powers, 3)

    def lasting(seconds: float) -> Audio:
        frames = round(seconds * RATE / (FRAME_LEN / 2))
        return np.asarray(np.minimum(np.convolve(is_onset, np.ones(frames))[: len(powers)], 1))

    return moments(
        guitar, mix(guitar, flags), hertz, {"picks": lasting(0.02), "strings": 1 - lasting(0.06)}
    )


def stream(sound: Audio, flags: Flags) -> Figures:
    return {"SNR": float(sdr_db(sound, mix(sound, flags)))}


def like_a_file(sound: Audio, flags: Flags, kbps: int) -> Figures:
    """The preview beside a file that is really encoded and decoded."""
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "in.wav"), sound, RATE, "FLOAT")
        run(folder, "encode", "in.wav", "-o", "in.tri", "--coding=layered", f"--bitrate={kbps}")
        run(folder, "decode", "in.tri", "-o", "out.wav")
        decoded = soundfile.read(Path(folder, "out.wav"))[0]
    snr_db = stream(sound, flags)["SNR"]
    return {"SNR": snr_db, "SNR less the file": snr_db - float(sdr_db(sound, decoded))}


def completes_the_stream(sound: Audio, flags: Flags) -> Figures:
    dropped, kept = mix(sound, flags), mix(sound, [*flags, "--monitor=codec"])
    return {
        "level": gain_db(dropped, sound),
        "left with the stream": gain_db(dropped + kept - sound, sound),
    }


def pumping(song: Song, flags: Flags) -> Figures:
    """How far the notes on the left move, from one 20 ms to another, with drums on the right."""
    left = mix(np.array([song.pitched, song.drums]), flags)[0]
    alone = mix(np.array([song.pitched, 0 * song.drums]), flags)[0]
    powers = [
        np.sum(sound[: len(left) // 882 * 882].reshape(-1, 882) ** 2, 1) for sound in (left, alone)
    ]
    is_sounding = powers[1] > powers[1].max() * 10 ** (PAUSE_DB / 10)
    return {
        "pumping": float(np.ptp(10 * np.log10(powers[0][is_sounding] / powers[1][is_sounding])))
    }


def matching(sound: Audio, flags: Flags) -> Figures:
    """Match Level on the last pass of a loop that has played for 15 s: the error in K-weighted
    power, and the range of its gain.
    """
    loop = np.tile(sound, 1 + int(np.ceil(15 * RATE / len(sound))))
    matched, plain = (mix(loop, [*flags, f"--match-level={state}"]) for state in ("on", "off"))
    # BS.1770 prints its filter for 48 kHz.
    sections = [
        [1.53512486, -2.69169619, 1.19839281, 1, -1.69065929, 0.73248077],
        [1, -2, 1, 1, -1.99004745, 0.99007225],
    ]
    last_pass = np.array([matched, loop])[:, -len(sound) :]
    error = gain_db(*signal.sosfilt(sections, signal.resample_poly(last_pass, 160, 147, axis=1)))
    after, before = (frame_powers(output[-len(sound) :], WHOLE_BAND) for output in (matched, plain))
    is_sounding = before > before.max() * 10 ** (PAUSE_DB / 10)
    gains = 10 * np.log10(after[is_sounding] / before[is_sounding])
    return {"error": abs(error), "range of the gain": float(np.ptp(gains))}
