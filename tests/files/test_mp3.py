"""Every block type and stereo mode of MP3 against mpg123. No encoder writes them all."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from media import RATE, assert_agree, by_trisect, convert, load, noise, run, trisect, worst_snr_db

# The second and third bytes of a header at the top bit rate, and the size of its frame.
RATES = {
    44_100: (0xFB, 0xE0, 1044),
    48_000: (0xFB, 0xE4, 960),
    32_000: (0xFB, 0xE8, 1440),
    22_050: (0xF3, 0xE0, 522),
    24_000: (0xF3, 0xE4, 480),
    16_000: (0xF3, 0xE8, 720),
    11_025: (0xE3, 0xE0, 1044),
    12_000: (0xE3, 0xE4, 960),
    8_000: (0xE3, 0xE8, 1440),
}
# The header's fourth byte. The flags of joint stereo mean nothing in the other modes.
MODES = {
    "stereo": 0x00,
    "stereo with stray flags": 0x30,
    "joint": 0x40,
    "intensity": 0x50,
    "mid and side": 0x60,
    "mid, side and intensity": 0x70,
    "dual": 0x80,
    "mono": 0xC0,
}
# Each granule's block type (long, start, short, stop), and whether its lowest bands stay long.
PLAIN = [(0, 0), (1, 0), (2, 0), (3, 0), (1, 0), (2, 0), (2, 0), (3, 0)]
MIXED = [(kind, kind > 0) for kind, _ in PLAIN]


def random_bits(rng, count):
    return "".join(map(str, rng.integers(0, 2, count)))


def part(rng, is_mpeg1, block, groups, has_positions):
    """The side information and data of a granule: scale factors and lines of 1 or -1."""
    kind, is_mixed = block
    factors = 21 if kind != 2 else 36 if not is_mixed else 35 if is_mpeg1 else 33
    data = random_bits(rng, 3 * factors)
    data += "".join("0000" + random_bits(rng, 4) for _ in range(groups))
    # These codes give every scale factor three bits.
    sizes = "1101" if is_mpeg1 else f"{258 + rng.integers(2) if has_positions else 303:09b}"
    window = f"1{kind:02b}{is_mixed:b}{0:010b}{random_bits(rng, 9)}" if kind else 23 * "0"
    flags = random_bits(rng, 2 if is_mpeg1 else 1) + "1"
    return f"{len(data):012b}{0:09b}{185:08b}{sizes}{window}{flags}", data


def stream(rate, modes, blocks, apart_in=(0x00, 0x30, 0x40, 0x80)):
    """A frame for each of `modes`. In the modes `apart_in`, the channels switch windows apart."""
    second, third, size = RATES[rate]
    rng, is_mpeg1, frames = np.random.default_rng(rate), rate > 24_000, []
    granules = itertools.count()
    for mode in modes:
        channels = 1 if mode == MODES["mono"] else 2
        has_intensity = mode & 0xD0 == 0x50
        private = "1" * (7 - 2 * channels if is_mpeg1 else channels)
        side, data = "0" * (8 + is_mpeg1) + private + "0000" * channels * is_mpeg1, ""
        for granule in itertools.islice(granules, 1 + is_mpeg1):
            for channel in range(channels):
                block = blocks[(granule + 4 * channel * (mode in apart_in)) % len(blocks)]
                has_positions = has_intensity and channel == 1
                groups = rng.integers(12, 40) if has_positions else 130
                fields, bits = part(rng, is_mpeg1, block, groups, has_positions)
                side, data = side + fields, data + bits
        body = int((side + data).ljust(8 * (size - 4), "0"), 2).to_bytes(size - 4)
        frames.append(bytes([0xFF, second, third, mode]) + body)
    return b"".join(frames)


def by_mpg123(path, options=""):
    run(f"mpg123 --quiet --encoding f32 {options} --wav mpg123.wav {path}")
    return load("mpg123.wav").samples


@pytest.mark.parametrize("rate", RATES)
def test_every_block_type_and_stereo_mode(rate):
    faults = []
    for (name, mode), blocks in itertools.product(MODES.items(), [PLAIN, MIXED]):
        # The standard leaves these open, and mpg123 and FFmpeg differ on them.
        if blocks is MIXED and (rate == 8_000 or (rate <= 24_000 and "intensity" in name)):
            continue
        Path("a.mp3").write_bytes(stream(rate, [mode] * 8, blocks))
        snr_db = worst_snr_db(by_trisect("a.mp3", piped=False).samples, by_mpg123("a.mp3"))
        if snr_db < 90:
            faults.append(f"{name}, {'mixed' if blocks is MIXED else 'plain'}: {snr_db:.0f} dB")
    assert not faults, "\n".join(faults)


def test_mid_and_side_with_a_window_each():
    """Here mpg123 pairs other lines than FFmpeg does."""
    Path("a.mp3").write_bytes(stream(RATE, [MODES["mid and side"]] * 8, PLAIN, apart_in=[0x60]))
    assert_agree(["a.mp3"])


def test_the_mode_may_change_at_any_frame():
    modes = [MODES[name] for name in ["mono", "joint", "mid and side", "mono", "dual"]]
    Path("a.mp3").write_bytes(stream(RATE, np.repeat(modes, 3), [(0, 0)]))
    ours = by_trisect("a.mp3", "read as stereo", piped=False).samples
    # Decoders differ on what rings on across a change.
    settled = np.arange(len(ours)) // 1152 % 3 > 0
    assert worst_snr_db(ours[settled], by_mpg123("a.mp3", "--stereo")[settled]) > 90


@pytest.mark.parametrize("extension", ["mp3", "mp2", "aac", "opus"])
def test_mono_and_stereo_joined_either_way(extension):
    sources = [noise("mono.wav", mask=0x4), noise("stereo.wav")]
    parts = convert([("", source, "", f"{source}.{extension}") for source in sources])
    mono, stereo = (by_trisect(path, piped=False).samples for path in parts)
    data = [Path(path).read_bytes() for path in parts]
    Path("falling").write_bytes(data[1] + data[0])
    Path("rising").write_bytes(data[0] + data[1])

    # MP2 has no mark where a file starts, so one part rings into the next.
    tail = slice(-10_000, None)
    falling = by_trisect("falling", "read as stereo").samples
    assert len(falling) == len(mono) + len(stereo)
    assert worst_snr_db(falling[tail], mono[tail].repeat(2, axis=1)) > 90

    # Only a file of bare frames is looked through beforehand.
    assert b"read as mono" in trisect("mix - --bypass -o pipe.wav", data[0] + data[1]).stderr
    assert worst_snr_db(load("pipe.wav").samples[tail], stereo[tail].mean(axis=1)[:, None]) > 90
    if extension != "opus":
        rising = by_trisect("rising", "read as stereo", piped=False).samples
        assert worst_snr_db(rising[tail], stereo[tail]) > 90
