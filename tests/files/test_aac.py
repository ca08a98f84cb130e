"""The kinds of AAC. FFmpeg has no encoder for HE-AAC, so its high band is written here."""

import struct
from pathlib import Path

import numpy as np
import pytest
from media import (
    FRAMES,
    LAYOUTS,
    assert_agree,
    by_ffmpeg,
    by_trisect,
    convert,
    ffmpeg,
    noise,
    refused,
    worst_snr_db,
)

CORE_RATE = 24_000


def high_band(channels):
    """A fill element with a header and one flat envelope a channel (ISO 14496-3, 4.4.2.8)."""
    # Extension type, header flag, 1.5 dB steps, start and stop bands, no crossover, no extras.
    bits = "1101" + "1" + "0" + "0101" + "1001" + "000" + "00" + "00"
    # No extra data. A pair is coupled. One fixed envelope, in fine bands, coded along frequency.
    bits += "0" + "1" * (channels - 1) + "00" + "00" + "1" + "00" * channels
    # Up to five pairs of zeros ask for no inverse filtering, and what is left of them starts the
    # level. Zeros then code differences of 0 from band to band.
    bits += "0" * 8 + "0100000"
    size = 40
    return "110" + "1111" + f"{size - 14:08b}" + bits.ljust(8 * size, "0")


def frames_of(adts):
    while adts:
        size = int.from_bytes(adts[:7]) >> 13 & 0x1FFF
        yield adts[:size]
        adts = adts[size:]


def with_high_band(adts, channels, first_frame=0):
    frames = []
    for frame in frames_of(adts):
        bits = "".join(f"{byte:08b}" for byte in frame[7:]).rstrip("0").removesuffix("111")
        bits += (high_band(channels) if len(frames) >= first_frame else "") + "111"
        bits += "0" * (-len(bits) % 8)
        header = int.from_bytes(frame[:7]) + ((7 + len(bits) // 8 - len(frame)) << 13)
        frames.append(header.to_bytes(7) + int(bits, 2).to_bytes(len(bits) // 8))
    return b"".join(frames)


def core(channels):
    source = noise(mask=0, channels=channels, rate=CORE_RATE)
    return ffmpeg(f"-i {source} -c:a aac -flags +bitexact -f adts -")


@pytest.mark.parametrize("channels", [1, 2])
def test_a_high_band_that_no_header_mentions_is_decoded(channels):
    Path("he.aac").write_bytes(with_high_band(core(channels), channels))
    copies = convert([("", "he.aac", "-c copy", f"he.{end}") for end in ("m4a", "mka")])
    assert_agree(["he.aac", *copies])
    sound = by_trisect("he.aac")
    power = np.abs(np.fft.rfft(sound.samples.sum(axis=1) * np.hanning(len(sound.samples)))) ** 2
    assert sound.rate == 2 * CORE_RATE
    assert power[len(power) * 13 // 24 :].sum() > 1e-4 * power.sum(), "nothing above 13 kHz"


def test_a_high_band_that_starts_late_is_not_dropped():
    Path("late.aac").write_bytes(with_high_band(core(1), 1, first_frame=3))
    refused("late.aac", "HE-AAC")


def test_a_header_that_promises_a_high_band_gives_the_full_rate():
    ffmpeg(f"-i {noise(rate=CORE_RATE)} core.m4a")
    plain, data = bytes.fromhex("131056e500"), Path("core.m4a").read_bytes()
    assert data.count(plain) == 1
    Path("he.m4a").write_bytes(data.replace(plain, bytes.fromhex("131056e598")))
    sound = by_trisect("he.m4a")
    assert (sound.rate, len(sound.samples)) == (2 * CORE_RATE, 2 * FRAMES)


def test_aac_in_caf_loses_its_priming_and_padding():
    Path("core.aac").write_bytes(core(2))
    packets = [frame[7:] for frame in frames_of(core(2))]
    # A stream descriptor around a decoder's, around the configuration.
    cookie = bytes.fromhex("0316000000" + "04114015" + 11 * "00" + "05021310")
    table = struct.pack(">qqii", len(packets), FRAMES, 1024, 1024 * (len(packets) - 1) - FRAMES)
    table += b"".join(bytes([0x80 | len(it) >> 7, len(it) & 0x7F]) for it in packets)
    parts = {
        b"desc": struct.pack(">d4s5I", CORE_RATE, b"aac ", 0, 0, 1024, 2, 0),
        b"kuki": cookie,
        b"data": bytes(4) + b"".join(packets),
        b"pakt": table,
    }
    body = b"".join(name + struct.pack(">q", len(it)) + it for name, it in parts.items())
    Path("in.caf").write_bytes(b"caff\0\1\0\0" + body)
    (theirs,) = by_ffmpeg(["core.aac"])
    assert worst_snr_db(by_trisect("in.caf").samples, theirs.samples[1024 : 1024 + FRAMES]) > 90
    Path("stale.caf").write_bytes(
        Path("in.caf").read_bytes().replace(table[:16], struct.pack(">qq", 2, FRAMES))
    )
    by_trisect("stale.caf", "its index does not list")


def test_layouts_that_the_stream_spells_out():
    layouts = ["2.1", "3.0(back)", "3.1", "quad", "quad(side)", "4.1", "5.0(side)", "5.1(side)"]
    layouts += ["6.0", "hexagonal", "6.1", "6.1(back)", "7.0", "7.1(wide)", "octagonal"]
    sources = [noise(f"{layout}.in", LAYOUTS[layout]) for layout in layouts]
    assert_agree(convert([("", it, "-c:a aac", f"{it}.aac") for it in sources]))


@pytest.mark.parametrize("flags", [1, 2, 3])
@pytest.mark.parametrize("layout", ["stereo", "5.1"])
def test_a_stray_flag_in_the_header_is_ignored(layout, flags):
    ffmpeg(f"-i {noise(mask=LAYOUTS[layout])} a.aac")
    ffmpeg("-i a.aac -c copy a.m4a")
    data, last = Path("a.m4a").read_bytes(), 0x80 | LAYOUTS[layout].bit_count() << 3
    plain, flagged = (bytes([2, 0x11, it, 6]) for it in (last, last | flags))
    assert data.count(plain) == 1
    Path("odd.m4a").write_bytes(data.replace(plain, flagged))
    ours = by_trisect("odd.m4a", "stray flag" if layout == "stereo" else None)
    assert np.array_equal(ours.samples, by_trisect("a.m4a").samples)


@pytest.mark.parametrize("single_frames", [0, 3])
def test_frames_of_two_blocks_are_read_whole(single_frames):
    # Noise substitution would draw other numbers after a change of decoder.
    adts = ffmpeg(f"-i {noise()} -c:a aac -aac_pns 0 -f adts -")
    frames = list(frames_of(adts))
    joined = frames[:single_frames]
    for first, second in zip(
        frames[single_frames::2], frames[single_frames + 1 :: 2], strict=False
    ):
        header = int.from_bytes(first[:7]) + (len(second) - 7 << 13) + 1
        joined.append(header.to_bytes(7) + first[7:] + second[7:])
    Path("one.aac").write_bytes(adts)
    Path("two.aac").write_bytes(b"".join(joined))
    ours = by_trisect("two.aac").samples
    assert len(ours) >= 1024 * (len(frames) - 1)
    assert worst_snr_db(ours, by_trisect("one.aac").samples[: len(ours)]) > 90
