"""The packaged recordings and soundfonts, divided into what trains and what is held out."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile
from studio import RATE, Sound

SOUNDFONTS = Path("/usr/share/sounds/sf2")
KITS = Path("/usr/share/hydrogen/data/drumkits")
SAMPLES = Path("/usr/share/sonic-pi/samples")
SONGS = Path("/usr/share/games/fretsonfire/data/songs")
SYLLABLES = Path("/usr/share/klettres")

# For each part in a kit, patterns that each match the takes of one instrument.
Kit = dict[str, list[str]]


@dataclass(frozen=True)
class Sources:
    """What one library of stems is made from."""

    seed: int
    soundfonts: list[str]
    # A soundfont, the MIDI channel on which it plays drums, and a program.
    soundfont_kits: list[tuple[str, int, int]]
    recorded_kit: Kit
    drum_loops: list[str]
    guitar_tracks: list[str]
    strums: str | None
    languages: list[str]
    noises: list[str]


def kits(*patterns: str) -> list[str]:
    return [str(KITS / pattern) for pattern in patterns]


def samples(*patterns: str) -> list[str]:
    return [str(SAMPLES / f"{pattern}.flac") for pattern in patterns]


# The packages' claves, wood blocks, claps, snaps and sticks, and several loops, are left out
# because the benchmarks' recordings are made from them.
TRAINING = Sources(
    seed=1,
    soundfonts=["FluidR3_GM.sf2", "MuseScore_General_Full.sf2"],
    soundfont_kits=[
        *[("FluidR3_GM.sf2", 9, program) for program in (0, 8, 16, 32, 40)],
        *[("MuseScore_General_Full.sf2", 9, program) for program in (0, 8, 16, 24, 32)],
        *[("Red_Zeppelin_4_LV2.sf2", 0, 0)] * 3,
    ],
    recorded_kit={
        "kick": kits("Colombo*/bassdrum*normal*", "Colombo*/bassdrum*soft*", "Forzee*/Kick*") * 2
        + kits("Millo-*/bd*", "Millo*2/bd*", "Millo*3/bd*", "Vari*/VP Kick*") * 2
        + kits("Electric*/EE_Kick*", "TR808*/808_Kick*", "Hard*/PowR_BD*")
        + samples("drum_bass_*", "drum_heavy_kick", "bd_[a-f]*", "bd_[g-m]*", "bd_[s-z]*"),
        "snare": kits("Colombo*/snare*2mics*", "Colombo*/snare*normal_shot*", "Colombo*/*rimshot*")
        + kits("Forzee*/Snare-*", "Forzee*/SnareRim*", "Forzee*/SnareOff*", "Forzee*/RimClick*")
        + kits("Millo-*/snare*", "Millo*2/jsnare*", "Millo*2/rsnare*", "Millo*3/sd*", "Millo*3/sr*")
        + kits("Vari*/VP Snare*", "Electric*/EE_Snare*", "TR808*/808_Snare*", "Colombo*/stick-rim*")
        + kits("Millo*3/rs*", "Audiophob/*snare*", "Electric*/EE_Clap*")
        + samples("drum_snare_*", "sn_*", "elec_*snare"),
        "tom": kits("Colombo*/tom*", "Forzee*/Tom*", "Millo-*/tom*", "Millo*2/*tom*")
        + kits("Millo*3/t[12]*", "Millo*3/ft*", "Vari*/VP Tom*", "TR808*/808_Tom*")
        + samples("drum_tom_*"),
        "hat": kits("Colombo*/hihat-closed*", "Forzee*/HiHat[CF]*", "Millo-*/closehihat*")
        + kits("Millo*2/hh[cp]*", "Millo*3/hh*", "Vari*/VP Hat*Cl*", "Electric*/EE_Hat_Cl*")
        + kits("TR808*/808_Hat_Closed*", "Forzee*/Tambourine*", "Gimme*/Maraca*")
        + samples("drum_cymbal_[cp]*"),
        "ride": kits("Colombo*/hihat-*open*", "Colombo*/*__ride*", "Forzee*/Ride*", "Millo*3/ho*")
        + kits("Forzee*/HiHat[OS]*", "Millo*2/ride*", "Millo*2/hhopen*", "Millo*3/rc*")
        + samples("drum_cymbal_[os]*"),
        "crash": kits("Colombo*/*__crash*", "Forzee*/Crash18*", "Millo*2/crash*", "Millo*3/cc*")
        + samples("drum_splash_*", "drum_cymbal_hard"),
        "hand": kits("Gimme*/Bongo*", "Gimme*/Cajon*", "Gimme*/Cowbell*", "rumpf*/beats_0[1-4]*")
        + kits("rumpf*/beats_0[5-9]*", "Vari*/VP Click*", "Electric*/EE_Conga*")
        + samples("tabla_[kt][ea]*", "elec_[fp][lo]*p", "elec_tick", "elec_wood", "perc_door"),
    },
    drum_loops=samples("loop_amen_full", "loop_breakbeat", "drum_roll"),
    guitar_tracks=["muldjord/[aci]*", "sectoid/[EFM]*"],
    strums="belofilms_GuitarStrums",
    languages=["ar", "cs", "da", "de", "en", "es", "fr", "he", "hu", "it", "lt", "ml", "ru", "uk"],
    noises=samples("vinyl_hiss"),
)

HELD_OUT = Sources(
    seed=2,
    soundfonts=["TimGM6mb.sf2"],
    soundfont_kits=[("TimGM6mb.sf2", 9, 0)],
    recorded_kit={
        "kick": kits("The Black*/PearlKick*", "BJA*/BD*"),
        "snare": kits("The Black*/PearlSnare*", "BJA*/SN_*", "BJA*/SN[34]*"),
        "tom": kits("The Black*/PearlTom*", "BJA*/TM*"),
        "hat": kits("The Black*/SabianHat[CP]*", "BJA*/HH_*"),
        "ride": kits("The Black*/PaisteRide*", "The Black*/SabianHat[OS]*", "BJA*/RD*"),
        "crash": kits("The Black*/SabianCrash*", "The Black*/ZildjianSplash*"),
        "hand": kits("circ*/Djembe*", "The Black*/PearlSideStick*") + samples("glitch_perc*"),
    },
    drum_loops=[],
    guitar_tracks=["muldjord/m*", "sectoid/W*"],
    strums=None,
    languages=["en_GB", "nl", "pt_BR", "tn"],
    noises=samples("ambi_lunar_land"),
)


def find(pattern: str | Path) -> list[Path]:
    """The files that match an absolute pattern, of which there must be some."""
    paths = sorted(Path("/").glob(str(pattern).lstrip("/")))
    if not paths:
        raise SystemExit(f"nothing matches {pattern}: install the packages in lab/README.md")
    return paths


def synthesise(soundfont: str, events: list[tuple[float, mido.Message]], seconds: float) -> Sound:
    """Plays timed MIDI messages with fluidsynth, dry and in mono."""
    ticks_per_second = 9600
    song = mido.MidiFile(ticks_per_beat=ticks_per_second // 2)
    track, previous = song.add_track(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        tick = max(round(time * ticks_per_second), 0)
        track.append(message.copy(time=tick - previous))
        previous = tick
    with tempfile.TemporaryDirectory() as folder:
        score, path = Path(folder, "score.mid"), Path(folder, "sound.wav")
        song.save(score)
        options = f"-niq -R0 -C0 -O float -r {RATE} -o synth.dynamic-sample-loading=1".split()
        font = find(SOUNDFONTS / soundfont)[0]
        subprocess.run(["fluidsynth", *options, "-F", path, font, score], check=True)
        sound = soundfile.read(path, dtype="float32")[0].mean(axis=1)
    length = int(seconds * RATE)
    return np.pad(sound[:length], (0, max(length - len(sound), 0)))
