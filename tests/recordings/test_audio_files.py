"""Audio as recorders and archivers leave it."""

import io
import unicodedata
import zipfile

import numpy as np
import pytest
import soundfile

import raygeo_core as rg
from raygeo_core.io.tables.table import Source
from raygeo_core.recordings import audio
from raygeo_core.recordings.audio import AudioFile
from raygeo_core.recordings.event_table import read_events
from raygeo_core.recordings.read import read_recordings, read_uploads
from tests.recordings.takes import (
    MICROPHONES,
    NODES,
    TETRAHEDRON,
    bursts,
    edited,
    encoded,
    heard,
    standing,
    take,
)

STARTS = [0.5, 1.3, 2.6]
PATH = standing(STARTS, [[2, 2, 1.6], [4, 2.5, 1.5], [3, 3.6, 1.7]])
FILES = take([heard(bursts(STARTS, 3.2, 0.01), PATH, node + TETRAHEDRON) for node in NODES[:2]])
SAMPLES = soundfile.read(io.BytesIO(FILES["n2.wav"]), dtype="int16")[0]
SAMPLES[0, 0] = -1  # these bytes start an MP3 frame too
FILES["n2.wav"] = encoded(SAMPLES)


def assert_same(files):
    measured, expected = read_uploads(files).measure(), read_uploads(FILES).measure()
    assert measured.node_names == expected.node_names
    np.testing.assert_allclose(measured.doa, expected.doa, atol=1e-6)
    np.testing.assert_allclose(measured.tdoa, expected.tdoa, atol=1e-9)


@pytest.mark.parametrize("pattern", ["n2-ch{}.wav", "n2_0{}.wav", "n2/mic{}.wav", "n2/{}.wav"])
def test_one_mono_file_a_channel(pattern):
    tracks = {pattern.format(k + 1): encoded(SAMPLES[:, k]) for k in range(4)}
    files = edited({**FILES, **tracks}, 'file = "n2.wav"', f"files = {list(tracks)}")
    assert_same(files)
    last = pattern.format(4)
    assert "same sample" in read_uploads({**files, last: encoded(SAMPLES[:-9, 3])}).warnings[0]
    with pytest.raises(rg.InputError, match="one recorder"):
        read_uploads({**files, last: encoded(SAMPLES[:, 3], 48_000)})


@pytest.mark.parametrize(
    ("stated", "data"),
    [
        ("s16le", SAMPLES.astype("<i2").tobytes()),
        ("s16be", SAMPLES.astype(">i2").tobytes()),
        ("S32_LE", (SAMPLES.astype("<i4") << 16).tobytes()),
        ("S24_3LE", (SAMPLES.astype("<i4") << 16).view("u1").reshape(-1, 4)[:, 1:].tobytes()),
        ("f32le", (SAMPLES / 32768).astype("<f4").tobytes()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_pcm_beside_a_file_with_a_header(stated, data):
    files = edited({**FILES, "n2.pcm": data}, "n2.wav", "n2.pcm")
    with pytest.raises(rg.InputError, match=r"n2\.pcm has no header.*raw = "):
        read_uploads(files)
    files = edited(files, "mic", f'raw = {{ rate = 16000, channels = 4, format = "{stated}" }}\nmic')
    assert_same(files)
    assert "whole number of frames" in read_uploads({**files, "n2.pcm": data[:-2]}).warnings[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\0\0\0\x1cftypM4A " + bytes(999), "an MP4 or M4A file.*ffmpeg -i"),
        (b"\x1aE\xdf\xa3" + bytes(999), "a WebM.*ffmpeg -i"),
        (FILES["n2.wav"][:20] + b"\x61\x01" + FILES["n2.wav"][22:], "a codec.*ffmpeg -i"),
        (b"\x01\x02" * 999, "no audio format.*ffmpeg -i.*raw = "),
    ],
    ids=["m4a", "webm", "wma in wav", "unknown"],
)
def test_what_cannot_be_read_gets_a_way_to_convert_it(data, message):
    with pytest.raises(rg.InputError, match=message) as caught:
        AudioFile(data, "take.wav")
    assert "damaged" not in str(caught.value)


@pytest.mark.parametrize("kind", ["W64", "OGG", "AIFF", "CAF", "AU"])
def test_a_whole_file_is_read_and_a_cut_one_refused(kind):
    whole = encoded(SAMPLES, subtype="VORBIS" if kind == "OGG" else "PCM_16", kind=kind)
    assert AudioFile(whole, "take").frames == len(SAMPLES)
    cuts = [len(whole) // 2, len(whole) - 100, *([whole.rindex(b"OggS")] if kind == "OGG" else [])]
    for cut in cuts:
        with pytest.raises(rg.InputError, match="truncated"):
            AudioFile(whole[:cut], "take")


@pytest.mark.parametrize(("riff", "data"), [(36, 0), (0, 0), (8, 0), (8036, 8000)])
def test_a_wav_whose_header_was_never_finished_is_read_to_its_end(riff, data):
    whole = FILES["n2.wav"]
    cut_off = b"RIFF" + riff.to_bytes(4, "little") + whole[8:40] + data.to_bytes(4, "little") + whole[44:]
    assert_same({**FILES, "n2.wav": cut_off})


def test_chunks_after_the_samples_are_not_audio():
    tagged = AudioFile(FILES["n2.wav"] + b"iXML" + (9000).to_bytes(4, "little") + b"x" * 9000, "take")
    assert (tagged.frames, tagged.warnings) == (len(SAMPLES), [])


@pytest.mark.parametrize("stored", [unicodedata.normalize("NFD", "stół").encode(), "stół".encode("cp852")])
def test_names_in_a_zip_that_does_not_say_their_encoding(stored):
    out, blank = io.BytesIO(), "#" * len(stored)
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in edited(FILES, '"n2.wav"', '"stół.wav"\nname = "n2"').items():
            archive.writestr(name.replace("n2", blank), data)
    assert_same({"set.zip": out.getvalue().replace(f"{blank}.wav".encode(), stored + b".wav")})


def test_files_on_disk_have_no_size_limit_and_may_have_macos_accents(tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "MAX_RECORDING_BYTES", 1000)
    for name, data in edited(FILES, "n2.wav", "stół.wav").items():
        (tmp_path / name.replace("n2", unicodedata.normalize("NFD", "stół"))).write_bytes(data)
    assert [node.name for node in read_recordings(tmp_path / "recordings.toml").nodes] == ["n1", "stół"]
    with pytest.raises(rg.InputError, match=r"for an upload\. Run `raygeo measure`"):
        read_uploads(FILES)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mic", 'level = "yes"\nmic', "true or false"),
        ("mic", "dimensions = 2\nmic", "not flat"),
        ("mic", "dimensions = 4\nmic", "2 or 3"),
        ("mic", 'array = "uma8"\nmic', "both array and microphones"),
        ("mic", 'array = "ReSpeaker"\n#', "no array named.*respeaker-usb"),
        ("mic", 'raw = "s16le"\nmic', "rate, channels and format"),
        ("mic", 'raw = { rate = 16, channels = 4, format = "s16le" }\nmic', "raw rate"),
        ("mic", 'raw = { rate = 16000, channels = 4, format = "S24_LE" }\nmic', "four bytes"),
        ('"n2.wav"', '["n2.wav", "n2.wav"]', "twice"),
        ('"n2.wav"', '"n2.wav"\nlevel = true', "Move it above"),
    ],
)
def test_bad_keys_are_named(old, new, message):
    with pytest.raises(rg.InputError, match=rf"recordings\.toml.*{message}"):
        read_uploads(edited(FILES, old, new))


@pytest.mark.parametrize(
    "text",
    [
        "0.500000\t0.500000\t\n1.300000\t1.500000\t\n\\\t100.000000\t900.000000\n62.600000\t62.600000\t\n",
        "time\n0:00.5\n0:01.3\n0:01:02.6\n",
        "Name\tStart\tDuration\tTime Format\ne1\t0:00.5\t0:00.0\tdecimal\ne2\t0:01.3\t0:00.0\tdecimal\n"
        "e3\t1:02.6\t0:00.0\tdecimal\n",
    ],
)
def test_events_as_audio_editors_export_them(text):
    events = read_events(Source("labels.txt", text.encode()))
    assert events.names == ["e1", "e2", "e3"] and np.isnan(events.durations[0])
    np.testing.assert_allclose(events.starts, [0.5, 1.3, 62.6])


def test_a_boards_channels_counted_from_zero_are_doubted():
    six = {name: encoded(SAMPLES[:, [0, 0, 1, 2, 3, 3]]) for name in ("n1.wav", "n2.wav")}
    files = edited({**FILES, **six}, MICROPHONES, 'array = "respeaker-usb"\nchannels = [1, 2, 3, 4]')
    assert "microphones on 2 to 5" in read_uploads(files).warnings[0]


def _stating(kind, share):
    """A file whose header states a share of its samples, from the header of a shorter file of its kind."""
    whole, part = (encoded(SAMPLES[: int(len(SAMPLES) * each)], kind=kind) for each in (1, share))
    header = len(whole) - 2 * SAMPLES.size
    return part[:header] + whole[header:]


def _piped_flac():
    whole = encoded(SAMPLES, kind="FLAC")
    return whole[:21] + bytes([whole[21] & 0xF0]) + bytes(20) + whole[42:]


def _endless_caf():
    whole = encoded(SAMPLES, kind="CAF")
    size = whole.index(b"data") + 4
    return whole[:size] + b"\xff" * 8 + whole[size + 8 :]


def _piped_by_sox(kind):
    """The header states no samples, and comes again before the samples and after them."""
    header = encoded(SAMPLES[:0], kind=kind)
    return 2 * header + encoded(SAMPLES, kind=kind)[len(header) :] + header


def _endless_aiff():
    whole = encoded(SAMPLES, kind="AIFF")
    size = whole.index(b"SSND") + 4
    return b"FORM\x7f\0\0\x50" + whole[8:size] + b"\x7f\0\0\x08" + whole[size + 4 :]


UNDERSTATED = {
    **{
        f"{kind} {share}": _stating(kind, share)
        for kind in ("RF64", "W64", "AIFF", "CAF", "AU", "NIST")
        for share in (0, 0.5)
    },
    "BW64": b"BW64" + _stating("RF64", 0.5)[4:],
    "CAF of length -1": _endless_caf(),
    "piped FLAC": _piped_flac(),
    "W64 from sox": _piped_by_sox("W64"),
    "CAF from sox": _piped_by_sox("CAF"),
    "AIFF from sox": _endless_aiff(),
}


def _samples(file):
    return 2**15 * np.hstack(list(file.blocks())).T


@pytest.mark.parametrize("kind", UNDERSTATED)
def test_every_container_whose_header_understates_its_audio_is_read_to_its_end(kind):
    file = AudioFile(UNDERSTATED[kind], "take")
    np.testing.assert_allclose(_samples(file), SAMPLES, atol=1e-4)
    np.testing.assert_allclose(2**15 * file.excerpt(len(SAMPLES) - 160, 0.01).T, SAMPLES[-160:], atol=1e-4)
    assert "read to its end" in file.warnings[0]


def test_a_piped_flac_that_was_cut_off_loses_only_its_last_frame():
    found = _samples(AudioFile(_piped_flac()[:-50], "take"))
    assert len(found) == (len(SAMPLES) - 1) // 4096 * 4096
    np.testing.assert_allclose(found, SAMPLES[: len(found)], atol=1e-4)


@pytest.mark.parametrize("kind", ["RF64", "BW64", "AIFF", "CAF", "NIST", "FLAC"])
def test_a_finished_header_draws_no_warning_and_a_cut_file_is_refused(kind):
    whole = encoded(SAMPLES, kind=kind.replace("BW", "RF")).replace(b"RF64", kind.encode(), 1)
    notes = {"RF64": b"iXML" + (5000).to_bytes(4, "little"), "AIFF": b"ANNO" + (5000).to_bytes(4)}
    file = AudioFile(whole + (notes[kind] + b"x" * 5000 if kind in notes else b""), "take")
    assert (file.frames, file.warnings) == (len(SAMPLES), [])
    with pytest.raises(rg.InputError, match="truncated"):
        _samples(AudioFile(whole[: len(whole) // 2], "take"))


def _with_chunk(kind, chunk):
    whole = encoded(SAMPLES, kind=kind)
    grown = whole.replace(b"data", chunk + b"data", 1)
    return grown[:20] + (len(grown) - 8).to_bytes(8, "little") + grown[28:] if kind == "RF64" else grown


@pytest.mark.parametrize(
    ("kind", "chunk"),
    [
        ("CAF", b"free" + (70_000).to_bytes(8) + bytes(70_000)),
        ("CAF", b"uuid" + (90_001).to_bytes(8) + b"x" * 90_001),
        ("RF64", b"bext" + (609).to_bytes(4, "little") + bytes(610)),
    ],
    ids=["large free chunk", "large chunk of a maker", "chunk of odd size"],
)
def test_a_chunk_before_the_samples_changes_nothing(kind, chunk):
    file = AudioFile(_with_chunk(kind, chunk), "take")
    np.testing.assert_allclose(_samples(file), SAMPLES, atol=1e-4)
    assert not file.warnings
    with pytest.raises(rg.InputError, match="truncated"):
        _samples(AudioFile(_with_chunk(kind, chunk)[:-5000], "take"))


def test_ogg_flac_gets_a_way_to_convert_it():
    with pytest.raises(rg.InputError, match=r"Ogg FLAC.*ffmpeg -i"):
        AudioFile(b"OggS" + bytes(24) + b"\x7fFLAC" + bytes(500), "take.oga")
