"""A layer lands where its input would: across pauses, beside a picture, and after stray bytes."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from media import (
    RATE,
    by_trisect,
    chunks,
    convert,
    ffmpeg,
    load,
    noise,
    refused,
    run,
    trisect,
)

PICTURE = "-f lavfi -i color=s=32x32:d=2:r=25"


def start_of_last_burst(samples):
    """`noise` has a burst in every 5000 frames."""
    power = np.convolve(samples[-7_000:, 0] ** 2, np.ones(300), "valid")
    return len(samples) - 7_000 + np.argmax(power)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.webm", "-c:a libopus"),
        ("a.webm", "-c:a libvorbis"),
        ("a.mka", "-c:a pcm_s16le"),
        ("a.opus", "-page_duration 20000"),
        ("a.opus", ""),
        ("a.m4a", ""),
        ("a.mp4", "-movflags frag_keyframe+empty_moov -frag_duration 200000"),
    ],
)
def test_pauses_are_kept(name, options):
    source = noise(mask=0x4, frames=147_000)
    whole = convert([("", source, options, f"whole{name}")])[0]
    ffmpeg(f"-i {source} -af aselect='not(between(t\\,1.3\\,2.4))' {options} {name}")
    expected, ours = by_trisect(whole).samples, by_trisect(name, "pauses").samples
    assert abs(start_of_last_burst(ours) - start_of_last_burst(expected)) < RATE // 500
    assert not ours[round(1.4 * RATE) : round(2.3 * RATE)].any()


def test_one_missing_packet_is_a_pause():
    (whole,) = convert([("", noise(mask=0x4, frames=RATE), "", "whole.webm")])
    ffmpeg(f"-i {whole} -c copy -bsf:a noise=drop='eq(n\\,20)' call.webm")
    lengths = [len(by_trisect(*it).samples) for it in [(whole,), ("call.webm", "pauses")]]
    assert abs(lengths[0] - lengths[1]) <= RATE // 1000


def test_stamps_that_jitter_make_no_pauses():
    (whole,) = convert([("", noise(mask=0x4, frames=RATE), "", "whole.webm")])
    ffmpeg(f"-i {whole} -c copy -bsf:a setts=ts='TS+mod(N*7\\,16)' browser.webm")
    assert np.array_equal(by_trisect("browser.webm").samples, by_trisect(whole).samples)


@pytest.mark.parametrize(
    ("name", "options", "zero_seconds"),
    [
        ("a.mov", "-c:a pcm_s16le -timecode 01:00:00:00", 3600),
        ("a.mov", "-c:a aac -bf 2 -timecode 01:00:00:00", 3600),
        ("a.mp4", "-c:a aac", 0),
        ("a.mkv", "-c:a flac", 0),
        ("a.ogv", "-c:a flac -c:v libtheora", 0),
        ("a.mkv", "-c:a pcm_s24le -output_ts_offset 10", 0),
        ("a.mkv", "-c:a flac -metadata time_reference=480000", 10),
    ],
)
def test_sound_that_starts_after_its_picture_is_stamped_there(name, options, zero_seconds):
    source = noise(mask=0x4)
    ffmpeg(f"{PICTURE} -itsoffset 1.5 -i {source} -c:v mpeg4 {options} {name}")
    ours = by_trisect(name, None if "timecode" in options else "into its picture").samples
    (stamp,) = struct.unpack_from("<Q", chunks(Path("trisect.wav").read_bytes())[b"bext"], 338)
    late = stamp + start_of_last_burst(ours) - start_of_last_burst(load(source).samples)
    assert abs(late / RATE - zero_seconds - 1.5) < 0.002
    assert trisect(f"mix {name} -o out.flac").returncode == 0
    assert re.findall(rb"TIME_REFERENCE=(\d+)", Path("out.flac").read_bytes()) == [b"%d" % stamp]


@pytest.mark.parametrize(
    "options", ["--bitrate 16", "--bitrate 24 --framesize 60", "--bitrate 9", "--bitrate 64"]
)
def test_opus_conceals_the_frames_that_a_pause_leaves_out(options):
    time = np.arange(6 * RATE) / RATE
    voice = 0.3 * (140 * time % 1 - 0.5) * (time % 3 < 0.6)
    hiss = 0.003 * np.random.default_rng(1).standard_normal(len(time))
    soundfile.write("talk.wav", voice + hiss, RATE)
    encode = f"opusenc --quiet --speech {options} talk.wav"
    # This control turns discontinuous transmission on.
    run(f"{encode} --set-ctl-int 4016=1 a.opus")
    assert Path("a.opus").stat().st_size < 0.8 * len(run(f"{encode} -")), "nothing is left out"
    run("opusdec --quiet --float a.opus libopus.wav")
    sounds = [by_trisect("a.opus").samples, load("libopus.wav").samples]
    ours, theirs = (np.std(it[round(4.5 * RATE) :]) for it in sounds)
    assert abs(20 * np.log10(ours / theirs)) < 2


def ogg_pages(codec):
    (path,) = convert([("", noise(mask=0x4), f"-c:a {codec} -page_duration 50000", "whole.ogg")])
    return [b"OggS" + page for page in Path(path).read_bytes().split(b"OggS")[1:]]


@pytest.mark.parametrize("codec", ["libvorbis", "libopus", "flac"])
def test_stale_bytes_between_ogg_pages_lose_nothing(codec):
    pages = ogg_pages(codec)
    expected = by_trisect("whole.ogg").samples
    cases = [(place, pages[-2][:-9]) for place in (1, 2, 3)] + [(0, b"stale"), (4, pages[2])]
    for place, stale in cases:
        Path("stale").write_bytes(b"".join([*pages[:place], stale, *pages[place:]]))
        assert np.array_equal(by_trisect("stale", "stray bytes", piped=False).samples, expected)


@pytest.mark.parametrize("codec", ["libvorbis", "libopus", "flac"])
def test_a_lost_ogg_header_is_never_silent(codec):
    pages = ogg_pages(codec)
    for place, before in [(0, []), (1, []), (2, []), (0, pages), (1, pages)]:
        broken = pages[place][:-1] + bytes([pages[place][-1] ^ 1])
        Path("bad").write_bytes(b"".join([*before, *pages[:place], broken, *pages[place + 1 :]]))
        refused("bad", "damaged")
    Path("bad").write_bytes(b"".join(pages[:1] + pages[2:]))
    refused("bad")


@pytest.mark.parametrize("extension", ["mp2", "aac"])
def test_zeros_near_the_start_of_bare_frames_are_never_silent(extension):
    (whole,) = convert([("", noise(frames=RATE), "-b:a 128k", f"whole.{extension}")])
    data, frames = Path(whole).read_bytes(), len(by_trisect(whole).samples)
    for start, end in [(0, 4), (0, 384), (0, 1000), (100, 500), (380, 390), (500, 1500)]:
        Path("bad").write_bytes(data[:start] + bytes(end - start) + data[end:])
        done = trisect("mix bad --bypass --force -o out.wav")
        assert done.stderr or len(load("out.wav").samples) == frames, (start, end)


def test_a_few_bytes_between_frames_lose_nothing():
    (whole,) = convert([("", noise(), "-b:a 128k", "whole.mp2")])
    data = Path(whole).read_bytes()
    Path("odd").write_bytes(data[: 5 * 384] + b"stray" + data[5 * 384 :])
    assert np.array_equal(by_trisect("odd", "stray bytes").samples, by_trisect(whole).samples)
