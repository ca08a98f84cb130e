"""Every format, channel count and layout that the manual lists, against FFmpeg's decode."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from media import (
    FRAMES,
    JUDGES,
    LAYOUTS,
    assert_agree,
    by_ffmpeg,
    by_trisect,
    chunk,
    convert,
    ffmpeg,
    load,
    noise,
    refused,
    riff,
    run,
    worst_snr_db,
)

XIPH = "mono stereo 3.0 quad 5.0 5.1 6.1 7.1"
ALAC = "mono stereo 3.0 4.0 5.0 5.1 6.1(back) 7.1(wide)"
AAC = "mono stereo 3.0 4.0 5.0 5.1 7.1"
ALL = " ".join(LAYOUTS)
PLAIN = "mono stereo"


def encode(codec, extensions, layouts="stereo", rates=(48_000,)):
    jobs = []
    for layout in layouts.split():
        for rate in rates:
            source = noise(f"{layout}-{rate}.in", LAYOUTS[layout], rate=rate)
            jobs += [("", source, f"-c:a {codec}", f"{source}.{end}") for end in extensions.split()]
    return convert(jobs)


@pytest.mark.parametrize(
    ("extension", "codecs"),
    [
        ("wav", "u8 s16le s24le s32le s64le f32le f64le alaw mulaw"),
        ("w64", "u8 s16le s24le s32le f32le f64le alaw"),
        ("aiff", "s8 u8 s16be s16le s24be s32be f32be f64be alaw mulaw"),
        ("caf", "s8 s16be s16le s24be s24le s32be s32le f32be f32le f64be f64le alaw mulaw"),
        ("mov", "s8 u8 s16be s16le s24be s24le s32be s32le f32be f32le f64be f64le alaw mulaw"),
        ("mka", "u8 s16be s16le s24be s24le s32le f32le f64le alaw"),
    ],
)
def test_sample_formats(extension, codecs):
    source = noise()
    jobs = [("", source, f"-c:a pcm_{it}", f"{it}.{extension}") for it in codecs.split()]
    assert_agree(convert(jobs), FRAMES, snr_db=130)


@pytest.mark.parametrize(
    ("codec", "extensions", "layouts"),
    [
        ("pcm_s24le", "wav", XIPH + " 3.1 hexagonal"),
        ("pcm_s16le", "w64", "3.1 7.1"),
        ("pcm_s16be", "caf", ALL),
        ("pcm_s16be", "aiff", XIPH),
        ("pcm_s16le", "mov", XIPH + " 2.1 7.1(wide)"),
        ("flac", "flac", XIPH + " 3.1 5.0(side) 5.1(side) 6.0"),
        ("flac -strict -2", "oga mka mp4", "mono stereo 5.1(side) 7.1"),
        ("alac", "m4a", ALAC),
        ("alac", "caf mka", "stereo 4.0 6.1(back) 7.1(wide)"),
        ("libvorbis", "ogg", XIPH),
        ("libopus", "opus", XIPH),
        ("libopus", "webm mp4", "mono stereo 5.1"),
        ("aac", "m4a", AAC),
        ("aac", "mov", "stereo 5.1"),
        ("libmp3lame", "mp3 mp4", PLAIN),
    ],
)
def test_layouts_and_exact_length(codec, extensions, layouts):
    assert_agree(encode(codec, extensions, layouts), FRAMES, options=JUDGES.get(codec, ""))


@pytest.mark.parametrize(
    ("codec", "extensions", "layouts"),
    [
        ("libvorbis", "webm", "mono stereo 5.1"),
        ("aac", "aac mka", "mono stereo 5.1 7.1"),
        ("libmp3lame", "wav mka caf", PLAIN),
        ("mp2", "mp2 wav mka", PLAIN),
        ("flac", "wav", PLAIN),
        ("adpcm_ima_qt", "aifc caf mov", PLAIN),
        ("adpcm_ms", "wav w64 mka mov", PLAIN),
        ("adpcm_ima_wav", "wav w64 mka mov", PLAIN),
    ],
)
def test_layouts_where_the_padding_is_not_stated(codec, extensions, layouts):
    assert_agree(encode(codec, extensions, layouts), options=JUDGES.get(codec, ""))


@pytest.mark.parametrize(
    ("codec", "extensions", "rates"),
    [
        ("pcm_s24be", "aiff caf mov mka", (8_000, 44_100, 96_000, 192_000)),
        ("flac -strict -2", "flac mp4", (11_025, 37_800, 192_000)),
        ("alac", "m4a", (44_100, 192_000)),
        ("aac", "m4a", (8_000, 22_050, 44_100, 96_000)),
        ("libvorbis", "ogg", (8_000, 22_050, 44_100, 96_000)),
        ("libmp3lame", "mp3", (8_000, 11_025, 16_000, 22_050, 32_000, 44_100)),
    ],
)
def test_sample_rates(codec, extensions, rates):
    assert_agree(encode(codec, extensions, rates=rates), FRAMES)


def test_vorbis_from_the_reference_encoder():
    for channels in range(1, 11):
        run(f"sox -V1 {noise(mask=0, channels=channels)} {channels}.ogg")
    assert_agree([f"{channels}.ogg" for channels in range(1, 11)], FRAMES)


def test_vorbis_from_ffmpegs_own_encoder():
    # FFmpeg's decode of these differs from the reference library's, which is the judge here.
    (path,) = encode("vorbis -strict -2", "ogg")
    assert worst_snr_db(by_trisect(path).samples, soundfile.read(path)[0]) > 90


def test_opus_in_every_mode_and_mapping():
    stereo, five, four = noise(), noise("5.in", 0, channels=5), noise("4.in", 0, channels=4)
    jobs = [
        (stereo, "-b:a 10k -application voip"),
        (stereo, "-b:a 28k -application voip -frame_duration 60"),
        (stereo, "-frame_duration 2.5"),
        (five, "-b:a 600k -mapping_family 255 -frame_duration 40"),
        (five, "-b:a 600k -mapping_family 255 -frame_duration 120"),
        (four, "-b:a 600k -mapping_family 255 -frame_duration 60 -vbr off"),
    ]
    paths = convert(
        [("", it, f"-c:a libopus {how}", f"{n}.opus") for n, (it, how) in enumerate(jobs)]
    )
    run(f"opusenc --quiet {noise('6.wav', 0x3F)} opusenc.opus")
    assert_agree([*paths[:3], "opusenc.opus"], FRAMES, options=JUDGES["libopus"])
    # These channels have no speakers. FFmpeg guesses some, and with libopus it reorders them too.
    for path, theirs in zip(paths[3:], by_ffmpeg(paths[3:]), strict=True):
        ours = by_trisect(path)
        assert ours.mask == 0 and worst_snr_db(ours.samples, theirs.samples) > 90


def test_flac_from_the_reference_encoder():
    ffmpeg(
        f"-i {noise()} -af 'pan=stereo|c0=c0|c1=0.1*c1-c0' -c:a pcm_s32le 32.wav -c:a pcm_u8 8.wav"
    )
    for source, options in (("32.wav", "-8"), ("8.wav", "-b 17 --lax"), ("8.wav", "--ogg")):
        run(f"flac --silent --force {options} {source} -o in.flac")
        assert worst_snr_db(by_trisect("in.flac").samples, load(source).samples) > 130


def test_opus_with_a_gain_in_its_header():
    (path,) = encode("libopus", "webm")
    data = bytearray(Path(path).read_bytes())
    data[data.index(b"OpusHead") + 17] = 6
    Path("loud.webm").write_bytes(data)
    assert worst_snr_db(by_trisect("loud.webm").samples, 10**0.3 * by_trisect(path).samples) > 80


def test_opus_in_caf():
    assert_agree(encode("libopus", "caf", PLAIN), options=JUDGES["libopus"])


def test_rf64():
    assert_agree(encode("pcm_s24le -rf64 always", "wav", "stereo 5.1"), FRAMES)


def test_big_endian_wav():
    ffmpeg(f"-i {noise()} -c:a pcm_s24le little.wav")
    run("sox little.wav -B big.wav")
    assert worst_snr_db(by_trisect("big.wav").samples, load("little.wav").samples) > 130


def test_sound_beside_a_picture():
    picture = f"-f lavfi -i testsrc=d=1:s=64x48 -i {noise(frames=48_000)}"
    outputs = {
        "a.mp4": "-c:v mpeg4 -c:a aac",
        "a.mov": "-c:v mjpeg -c:a pcm_s24le",
        "a.mkv": "-c:v mpeg4 -c:a flac",
        "a.webm": "-c:v libvpx -c:a libopus -b:a 256k",
        "a.ogv": "-c:v libtheora -c:a libvorbis",
        "b.mp4": "-c:v mpeg4 -g 5 -c:a alac -movflags frag_keyframe+omit_tfhd_offset",
        "c.mp4": "-c:v mpeg4 -g 5 -c:a alac -movflags frag_keyframe+empty_moov+default_base_moof",
        "b.mov": "-c:v mpeg4 -g 5 -c:a pcm_s16le -movflags frag_keyframe+empty_moov",
    }
    ffmpeg(" ".join([picture, *(f"{options} {name}" for name, options in outputs.items())]))
    assert_agree(list(outputs), 48_000)


def test_matroska_with_packets_laced_together():
    sources = [*encode("libvorbis", "ogg"), *encode("libmp3lame", "mp3"), *encode("aac", "aac")]
    for source in sources:
        run(f"mkvmerge --quiet -o {source}.mka {source}")
    assert_agree([f"{source}.mka" for source in sources])


def test_files_written_to_a_pipe():
    source, paths = noise(), []
    for name in ("wav", "caf", "flac", "webm -b:a 256k", "matroska -c:a flac"):
        paths.append(name.split()[0])
        Path(paths[-1]).write_bytes(ffmpeg(f"-i {source} -f {name} -"))
    assert_agree(paths, FRAMES)
    # FFmpeg cannot read these itself.
    for name in ("w64", "aiff"):
        Path(name).write_bytes(ffmpeg(f"-i {source} -f {name} -"))
        assert np.array_equal(by_trisect(name).samples, by_trisect("wav").samples)


def test_vorbis_inside_wav():
    (ogg,) = encode("libvorbis", "ogg")
    header = bytes.fromhex("4f67020080bb0000803e0000010010000000")
    Path("in.wav").write_bytes(riff(chunk(b"fmt ", header), chunk(b"data", Path(ogg).read_bytes())))
    assert (by_trisect("in.wav").samples == by_trisect(ogg).samples).all()


def test_a_choice_of_tracks_is_mentioned():
    both = "-map 0 -map 0 -c:a:0 ac3 -c:a:1 alac"
    ffmpeg(f"-i {noise()} {both} a.mka {both} a.mp4")
    for path in ("a.mka", "a.mp4"):
        sound = by_trisect(path, "2 audio tracks; only number 2")
        assert worst_snr_db(sound.samples, load("noise.wav").samples) > 90


def test_what_is_not_read_is_named():
    names = {
        "a.wv": ("", "WavPack"),
        "a.tta": ("", "True Audio"),
        "a.wma": ("", "Windows Media"),
        "a.au": ("", "Sun AU"),
        "a.ac3": ("", "AC-3"),
        "a.dts": ("-strict -2", "DTS"),
        "a.spx": ("", "Speex"),
        "a.avi": ("", "AVI"),
        "a.flv": ("-ar 44100", "Flash"),
        "a.ts": ("", "transport stream"),
        "a.m2ts": ("", "transport stream"),
        "a.mpg": ("", "program stream"),
        "a.latm": ("", "LATM"),
        "a.mka": ("-c:a eac3", "AC-3"),
        "b.mka": ("-c:a wavpack", "WavPack"),
        "a.mp4": ("-c:a ac3", "AC-3"),
        "a.wav": ("-c:a gsm_ms -ar 8000 -ac 1", "GSM"),
        "b.wav": ("-c:a ac3", "AC-3"),
        "c.wav": ("-c:a adpcm_yamaha", "Yamaha"),
    }
    source = noise()
    convert([("", source, options, path) for path, (options, _) in names.items()])
    ffmpeg("-i a.ac3 -c copy -f spdif burst")
    ffmpeg("-f s16le -ar 48000 -ac 2 -i burst burst.wav")
    for path, (_, name) in (names | {"burst.wav": ("", "bitstream")}).items():
        assert "damaged" not in refused(path, name, "not supported")
