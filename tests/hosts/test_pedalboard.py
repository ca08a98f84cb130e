"""The VST3 in pedalboard, which is built on JUCE and compensates the reported latency."""

import numpy as np
import pedalboard
import pytest
from hosting import NULL, RATE, largest_difference


@pytest.fixture
def plugin(vst3):
    return pedalboard.load_plugin(str(vst3), plugin_name="Trisect")


@pytest.mark.parametrize(
    ("resolution", "latency"), [("Live", 1536), ("Standard", 4096), ("Fine", 8192)]
)
def test_the_defaults_null_against_the_input(plugin, piece, resolution, latency):
    plugin.resolution = resolution
    assert largest_difference(plugin(piece, RATE), piece) < NULL
    assert plugin.reported_latency_samples == latency


def test_one_instance_takes_mono_stereo_and_other_rates(plugin, piece):
    for audio, rate in [(piece, 44_100), (piece[:, :1].copy(), 96_000), (piece, 8_000)]:
        assert largest_difference(plugin(audio, rate), audio) < NULL


@pytest.mark.parametrize("layer", ["tonal", "transient", "residual"])
def test_a_solo_is_the_command_lines_layer(plugin, piece, cli, layer):
    setattr(plugin, f"{layer}_solo", True)
    expected = cli(piece, "split", ending=f".{layer}.wav")
    assert largest_difference(plugin(piece, RATE, buffer_size=333), expected) == 0


def test_the_codec_is_the_command_lines_codec(plugin, piece, cli):
    plugin.monitor = "Codec"
    played = plugin(piece, RATE)
    assert largest_difference(played, cli(piece, "mix", "--monitor=codec")) == 0
    assert np.abs(played - piece).max() > 1e-3


def test_multi_plays_although_pedalboard_takes_only_its_main_output(vst3, piece, cli):
    multi = pedalboard.load_plugin(str(vst3), plugin_name="Trisect Multi")
    assert largest_difference(multi(piece, RATE), piece) < NULL
    multi.tonal_solo = True
    assert largest_difference(multi(piece, RATE), cli(piece, "split", ending=".tonal.wav")) == 0


def test_state_is_restored(vst3, plugin, piece):
    plugin.transient_solo = True
    plugin.resolution = "Fine"
    expected = plugin(piece, RATE)
    restored = pedalboard.load_plugin(str(vst3), plugin_name="Trisect")
    restored.raw_state = plugin.raw_state
    assert largest_difference(restored(piece, RATE), expected) == 0
