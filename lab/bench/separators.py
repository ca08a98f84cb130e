"""Trisect and its offline peers. Each maps samples and a rate to tonal, transient and residual.

Stereo is an array of two rows. The peers take its channels one by one, as librosa does.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import librosa
import numpy as np
import soundfile
from cargo import build
from mixtures import Audio
from scipy import ndimage

Separator = Callable[[Audio, int], Audio]


def trisect(*flags: str) -> Separator:
    """The command line's `split` with these flags."""

    def split(mixture: Audio, rate: int) -> Audio:
        with tempfile.TemporaryDirectory() as folder:
            soundfile.write(Path(folder, "in.wav"), mixture.T, rate, "FLOAT")
            command = [str(build("--package", "trisect")), "split", "in.wav", *flags]
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
            paths = [Path(folder, f"in.{name}.wav") for name in ("tonal", "transient", "residual")]
            return np.array([soundfile.read(path)[0].T for path in paths])

    return split


MODES = {
    "Live": trisect("--resolution", "live"),
    "Standard": trisect(),
    "Fine": trisect("--resolution", "fine"),
    "Offline": trisect("--offline"),
}


def librosa_hpss(mixture: Audio, _rate: int) -> Audio:
    """Median filtering with a margin of 2."""
    tonal, transient = librosa.effects.hpss(mixture, margin=2)
    return np.array([tonal, transient, mixture - tonal - transient])


def fuzzy_stage(sound: Audio, rate: int, window: int, lower: float, tonal: bool) -> Audio:
    """Keep what is tonal, or else transient, by a fuzzy margin from `lower` to 0.1 above it."""
    if sound.ndim == 2:
        return np.array([fuzzy_stage(channel, rate, window, lower, tonal) for channel in sound])
    hop = window // 8
    spectrum = librosa.stft(sound, n_fft=window, hop_length=hop)
    magnitude = np.abs(spectrum)
    along_time = ndimage.median_filter(magnitude, (1, round(0.2 * rate / hop)))
    along_frequency = ndimage.median_filter(magnitude, (round(500 * window / rate), 1))
    share = (along_time if tonal else along_frequency) / (along_time + along_frequency + 1e-20)
    mask = np.sin(np.pi / 2 * np.clip((share - lower) / 0.1, 0, 1)) ** 2
    return np.asarray(librosa.istft(mask * spectrum, hop_length=hop, length=sound.shape[-1]))


def two_stage_fuzzy(mixture: Audio, rate: int) -> Audio:
    """Fierro and Välimäki's method: tones with a long window, then attacks with a short one."""
    tonal = fuzzy_stage(mixture, rate, 8192, 0.7, tonal=True)
    transient = fuzzy_stage(mixture - tonal, rate, 512, 0.75, tonal=False)
    return np.array([tonal, transient, mixture - tonal - transient])
