import io
import zipfile

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import raygeo_core as rg
from raygeo_core.acoustics.settings import SIGNALS, Acoustics
from raygeo_core.geometry.accuracy import evaluate
from raygeo_core.geometry.random import random_geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.io.tables.table import Source
from raygeo_core.io.tables.truth import parse_truth
from raygeo_core.measurement.synthetic import ideal_tdoa
from raygeo_core.recordings import audio
from raygeo_core.recordings import files as recording_files
from raygeo_core.recordings.audio import read_clip
from raygeo_core.recordings.export import export_recordings
from raygeo_core.recordings.read import measure_recordings, read_uploads
from tests.recordings.takes import edited, encoded

ROOM = (7, 6, 3)
TRUTH = random_geometry(4, 8, ROOM, clearance=0.5)
RATE = 16_000


def measure_uploads(files):
    return read_uploads(files).measure()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def samples_of(data):
    return soundfile.read(io.BytesIO(data))[0]


def without_table(files):
    return edited(files, 'events = "events.csv"', "")


def times_of(files):
    return np.loadtxt(io.BytesIO(files["events.csv"]), delimiter=",", skiprows=1, usecols=1)


def assert_measures(measured, truth=TRUTH, offsets=0.0):
    angles = np.degrees(angle_between(measured.doa, truth.directions()))
    assert np.nanmedian(angles) < 1
    assert np.nanmax(angles) < 5
    assert np.nanmax(np.abs(measured.tdoa - ideal_tdoa(truth) - np.reshape(offsets, (-1, 1)))) < 1 / RATE


@pytest.fixture(scope="module")
def archive():
    return export_recordings(TRUTH, ROOM, Acoustics(0.3, signal="clap"))


@pytest.fixture
def files(archive):
    return unzipped(archive)


def test_an_export_goes_through_measure_and_calibrate_back_to_the_scene(files, tmp_path):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    measured = measure_recordings(tmp_path / "recordings.toml")
    assert measured.heard.all()
    assert_measures(measured)

    truth = parse_truth([Source(name, files[name]) for name in files if name.startswith("truth")], measured)
    np.testing.assert_allclose(truth.points, TRUTH.points, atol=1e-6)
    result = rg.calibrate(measured)
    accuracy = evaluate(result.geometry, truth, rigid=True)
    assert result.metric
    assert max(accuracy.node_rmse, accuracy.event_rmse) < 0.05


def test_a_zip_and_loose_files_give_the_same(archive, files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as nested:
        for name, data in files.items():
            nested.writestr(f"take 1/{name.upper()}", data)
            nested.writestr(f"__MACOSX/take 1/._{name}", b"\0")
    shares = []
    loose = read_uploads(files).measure(shares.append)
    np.testing.assert_array_equal(measure_uploads({"set.zip": out.getvalue()}).doa, loose.doa)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.tour
@pytest.mark.parametrize("table", [True, False])
def test_recorders_that_start_apart_and_differ_in_rate_and_depth(files, table):
    second, third, fourth = (samples_of(files[f"{n}-n{n}.wav"]) for n in (2, 3, 4))
    early = np.concatenate([np.tile(second[:4000], (13, 1)), second])
    files["2-n2.wav"] = encoded(resample_poly(early, 3, 1) / 2, 48_000, "PCM_24")
    files["3-n3.wav"] = encoded(resample_poly(third[3001:], 441, 160) / 2, 44_100, "PCM_24", "FLAC")
    late = round((times_of(files)[2] - 0.3) * RATE)
    files["4-n4.wav"] = encoded(fourth[late:] * 0.01, subtype="FLOAT")
    offsets = np.array([0, 52_000, -3001, -late]) / RATE

    recordings = read_uploads(files if table else without_table(files))
    assert [node.rate for node in recordings.nodes] == [RATE, 48_000, 44_100, RATE]
    np.testing.assert_allclose([node.offset for node in recordings.nodes], offsets, atol=0.03)
    assert recordings.warnings == ("4-n4.wav starts too late or ends too early for e1 and e2.",)
    measured = recordings.measure()
    assert np.argwhere(~measured.heard).tolist() == [[3, 0], [3, 1]]
    assert_measures(measured, offsets=offsets)
    assert evaluate(rg.calibrate(measured).geometry, TRUTH, rigid=True).node_rmse < 0.05


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("rt60", [0, 0.6])
def test_onsets_find_each_event_once_in_2d(signal, rt60):
    truth = random_geometry(3, 4, (7, 6), clearance=0.5)
    files = unzipped(export_recordings(truth, (7, 6), Acoustics(rt60, signal=signal)))
    recordings = read_uploads(without_table(files))
    np.testing.assert_allclose([sound.start for sound in recordings.sounds], times_of(files), atol=0.08)
    assert_measures(recordings.measure(), truth)


def test_silence_and_background_noise_are_missing_measurements(files):
    first = samples_of(files["1-n1.wav"])
    start, end = ((times_of(files)[2:4] - 0.3) * RATE).astype(int)
    first[start:end] = 0
    fan = 0.002 * np.random.default_rng(0).normal(size=(len(first), 1))
    files["1-n1.wav"], files["3-n3.wav"] = encoded(first + fan), encoded(0 * first)
    recordings = read_uploads(files)
    assert "3-n3.wav is silent" in recordings.warnings[0]
    measured = recordings.measure()
    assert measured.heard.sum(axis=1).tolist() == [7, 8, 0, 8]
    assert np.isnan(measured.tdoa[0, 2])
    expected = ideal_tdoa(TRUTH)[:, 2]
    assert measured.tdoa[3, 2] == pytest.approx(expected[3] - expected[1], abs=1 / RATE)


def test_a_recorder_at_8_khz_does_not_shift_the_tdoas(files):
    files["2-n2.wav"] = encoded(resample_poly(samples_of(files["2-n2.wav"]), 1, 2), 8000)
    assert np.abs(measure_uploads(files).tdoa - ideal_tdoa(TRUTH)).max() < 1 / RATE


def test_dead_and_copied_channels_are_named(files):
    second = samples_of(files["2-n2.wav"])
    (warning,) = read_uploads({**files, "2-n2.wav": encoded(second * (np.arange(8) != 2))}).warnings
    assert "2-n2.wav is silent on channel 3" in warning
    with pytest.raises(rg.InputError, match=r"2-n2\.wav has the same signal on every channel"):
        read_uploads({**files, "2-n2.wav": encoded(second[:, [0] * 8])})


def test_channels_pick_the_microphones_out_of_a_file(files):
    second = samples_of(files["2-n2.wav"])
    files["2-n2.wav"] = encoded(np.column_stack([second[:, 0], second[:, ::-1]]))
    with pytest.raises(rg.InputError, match=r"2-n2\.wav has 9 channels, but node n2 has 8 microphones"):
        read_uploads(files)
    assert_measures(measure_uploads(edited(files, '"n2"', '"n2"\nchannels = [9, 8, 7, 6, 5, 4, 3, 2]')))


def test_evenly_spaced_events_ask_for_the_offset(files):
    start = round((times_of(files)[0] - 0.3) * RATE)
    for number in range(1, 5):
        name = f"{number}-n{number}.wav"
        files[name] = encoded(np.tile(samples_of(files[name])[start : start + RATE], (4, 1)))
    files = without_table({**files, "2-n2.wav": encoded(samples_of(files["2-n2.wav"])[RATE // 2 :])})
    with pytest.raises(rg.InputError, match=r"Cannot align 2-n2\.wav.*evenly spaced.*offset_s"):
        read_uploads(files)
    measured = measure_uploads(edited(files, '"n2"', '"n2"\noffset_s = -0.4'))
    np.testing.assert_allclose(measured.tdoa[1, 1:], ideal_tdoa(TRUTH)[1, 0] - 0.5, atol=1 / RATE)


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "FLAC"])
@pytest.mark.parametrize("share", [0, 1e-5, 0.6, 0.99])
def test_a_truncated_file_is_named(files, kind, share):
    whole = encoded(samples_of(files["2-n2.wav"]), kind=kind)
    with pytest.raises(rg.InputError, match=r"2-n2\.wav .*truncated"):
        read_uploads({**files, "2-n2.wav": whole[: int(share * len(whole))]})


def test_a_wav_that_was_written_to_a_pipe_is_read(files):
    whole = files["2-n2.wav"]
    place = whole.index(b"data") + 4
    files["2-n2.wav"] = whole[:place] + b"\xff" * 4 + whole[place + 4 :]
    first, second, *_ = read_uploads(files).nodes
    assert second.duration == first.duration


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1\nb,500", r"events\.csv, row 3: event b at 500 s is past the end of 1-n1\.wav"),
        ("a,-3", "row 2.*before the start"),
        ("a,1\na,2", "row 3.*listed twice"),
        ("a,1\nb,", "row 3.*no time"),
        ("a,1\nb,1", "one at a time"),
    ],
)
def test_bad_event_times(files, rows, message):
    with pytest.raises(rg.InputError, match=message):
        read_uploads({**files, "events.csv": f"event,time_s\n{rows}\n".encode()})


def test_a_total_below_the_events_is_left_out_with_a_word(files):
    recordings = read_uploads({**files, "events.csv": b"event,time_s\na,1\nb,2\nTotal,3\n"})
    assert [sound.name for sound in recordings.sounds] == ["a", "b"]
    assert "Total" in recordings.warnings[0]


def test_files_as_windows_saves_them(files):
    files["events.csv"] = "Claps\r\nEvent;Start (ms);End (ms)\r\nTür;500,5;700\r\n".encode("cp1252")
    files["recordings.toml"] = files["recordings.toml"].decode().replace("\n", "\r\n").encode("utf-16")
    recordings = read_uploads(files)
    (sound,) = recordings.sounds
    assert sound.name == "Tür"
    np.testing.assert_allclose([sound.start, sound.duration], [0.5005, 0.1995])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("microphones", "microphone", "unknown key 'microphone'.*Did you mean microphones"),
        ('"n2"', '"n2"\nspeed_of_sound = 340', "Move it above"),
        ("format_version = 1", "format_version = 2", "update RayGeo"),
        ("format_version = 1", "speed_of_sound = 0.34", "speed_of_sound in m/s"),
        ('"n2"', "“n2”", "not valid TOML.*line"),
        ('"n2"', '"n1"', "two nodes are named n1"),
        ('file = "2-n2.wav"', "", r"file in \[\[node\]\] number 2"),
        ("2-n2.wav", "other.wav", r"names other\.wav"),
        ("2-n2.wav", "1-n1.wav", "same channels"),
        ("2-n2.wav", r"takes\n2.wav", "backslash"),
        ("-0.05", "-50", "in metres"),
        ('"n2"', '"n2"\nchannels = [0, 1]', "channels must be a whole number of at least 1"),
        ('"n2"', '"n2"\nchannels = [1, 2]', "list 8 different"),
        ('"n2"', '"n2"\nmicrophones = [[0, 0], [0.1, 0]]', "everywhere for 2D"),
        ('"n1"', '"n1"\noffset_s = 1', "first node"),
    ],
)
def test_a_bad_manifest_is_named_with_the_cause(files, old, new, message):
    with pytest.raises(rg.InputError, match=rf"recordings\.toml.*{message}"):
        read_uploads(edited(files, old, new))


def test_uploads_that_are_not_a_set(archive, files, tmp_path):
    with pytest.raises(rg.InputError, match=r"no \.toml"):
        read_uploads({"a.wav": files["1-n1.wav"]})
    with pytest.raises(rg.InputError, match=r"set\.zip is not a zip file, or it is damaged"):
        read_uploads({"set.zip": archive[:1000]})
    with pytest.raises(rg.InputError, match=r"1-n1\.wav holds samples that are NaN"):
        read_uploads({**files, "1-n1.wav": encoded(np.full((99, 8), np.nan), subtype="FLOAT")})
    (tmp_path / "recordings.toml").write_bytes(without_table(files)["recordings.toml"])
    with pytest.raises(rg.InputError, match=r"there is no file .*1-n1\.wav"):
        measure_recordings(tmp_path / "recordings.toml")


def test_size_limits(archive, files, monkeypatch):
    with pytest.raises(rg.InputError, match="limit of 200 MB for an export"):
        export_recordings(random_geometry(20, 200, ROOM, clearance=0.3), ROOM, Acoustics())
    monkeypatch.setattr(recording_files, "MAX_UNZIPPED_BYTES", 10**6)
    with pytest.raises(rg.InputError, match="unpacks to more than the limit"):
        read_uploads({"set.zip": archive})
    monkeypatch.setattr(audio, "MAX_RECORDING_BYTES", 10**5)
    for upload in (files, {"set.zip": archive}):
        with pytest.raises(rg.InputError, match=r"1-n1\.wav.* past the limit of 0\.1 MB"):
            read_uploads(upload)


def test_any_names_survive_an_export():
    names, events = ['Tür "1"', "../窓"], ["=clap", "#2"]
    truth = random_geometry(2, 2, ROOM, clearance=0.5)
    archive = export_recordings(truth, ROOM, Acoustics(0, signal="clap"), 0, names, events)
    assert not any("/" in name for name in unzipped(archive))
    measured = measure_uploads({"set.zip": archive})
    assert (list(measured.node_names), list(measured.event_names)) == (names, events)


def test_a_clip_is_mono_resampled_and_trimmed():
    tone = np.pad(0.2 * np.sin(2 * np.pi * 1000 * np.arange(3 * 48_000) / 48_000), (48_000, 0))
    clip = read_clip(encoded(np.column_stack([tone, -tone]), 48_000), "tone.wav")
    assert clip.duration == 2
    assert np.argmax(np.abs(np.fft.rfft(clip.samples))) / 2 == 1000
    assert np.abs(clip.samples[:400]).max() > 0.5
    with pytest.raises(rg.InputError, match=r"quiet\.wav is silent"):
        read_clip(encoded(np.zeros(1000)), "quiet.wav")


def test_read_clip_is_still_where_the_first_release_had_it():
    from raygeo_core.io.audio import read_clip as released

    assert released is read_clip
