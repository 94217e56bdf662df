"""Walking, drifting clocks, steady noise, flat arrays and single microphones."""

import numpy as np
import pytest
from scipy.signal import lfilter

import raygeo_core as rg
from raygeo_core.cli import main
from raygeo_core.commands import meter
from raygeo_core.recordings.read import read_uploads
from tests.recordings.takes import (
    NODES,
    RATE,
    TETRAHEDRON,
    bursts,
    degrees_off,
    edited,
    encoded,
    heard,
    metres_off,
    standing,
    take,
)

CLOCKS = [(0, 0), (0.617, 80), (0.271, -80), (0.903, 20)]
STARTS = np.array([2.0, 4.6, 7.7, 10.1])
PLACES = np.array([[2, 2, 1.6], [4, 2.5, 1.5], [3, 3.6, 1.7], [2.6, 1.2, 2.0]])
SENTENCES = bursts((STARTS[:, None] + [0, 0.19, 0.43, 0.6, 0.87, 1.08]).ravel(), 12.5, 0.1)
CLAPS = bursts(STARTS, 11, 0.01)
STAND = standing(STARTS, PLACES)


def walk(times):
    return np.column_stack([3 + 1.3 * np.cos(times / 2), 2.5 + 1.3 * np.sin(times / 2), 1.6 + 0 * times])


def record(signal, path, clocks=((0, 0),) * 4, array=TETRAHEDRON):
    return [heard(signal, path, node + array, *clock) for node, clock in zip(NODES, clocks, strict=True)]


@pytest.fixture(scope="module")
def sentences():
    return record(SENTENCES, STAND)


@pytest.mark.tour
def test_a_talker_who_walks_is_sliced_on_clocks_of_their_own():
    syllables = 1.5 + np.cumsum(np.random.default_rng(0).uniform(0.15, 0.3, 36))
    files = take(record(bursts(syllables, 11, 0.06), walk, CLOCKS))
    shares = []
    measured = read_uploads(files).measure(shares.append)
    assert shares == sorted(shares)
    assert len(measured.times) >= 14
    assert measured.event_names[:2] == ("e1.1", "e1.2")
    assert np.percentile(degrees_off(measured.doa, walk(measured.times)), 90) < 3
    assert metres_off(measured, walk(measured.times), CLOCKS).max() < 0.04

    listed = {**edited(files, "mic", 'events = "e.csv"\nmic'), "e.csv": b"event,time_s,duration_s\nall,2,6\n"}
    one = read_uploads(listed).measure()
    assert one.event_names == ("all",)
    assert metres_off(one, walk(one.times), CLOCKS).max() < 0.04


def test_a_talker_who_stands_is_one_event_whose_tdoas_keep_the_drift_at_its_time():
    measured = read_uploads(take(record(SENTENCES, STAND, CLOCKS))).measure()
    assert measured.event_names == ("e1", "e2", "e3", "e4")
    np.testing.assert_allclose(measured.times, STARTS + 0.5, atol=0.6)
    assert degrees_off(measured.doa, PLACES).max() < 2  # a near source turns a tetrahedron's peak
    assert metres_off(measured, PLACES, CLOCKS).max() < 0.005
    assert metres_off(measured, PLACES, [(late, 0) for late, _ in CLOCKS]).max() > 0.2


def test_a_long_take_is_followed_while_its_clocks_part():
    """Over 20 minutes, 180 ppm come to 0.2 s: more than a slice, and than onsets may differ by."""
    rng, rate = np.random.default_rng(3), 8000
    starts = np.cumsum(rng.uniform(40, 80, 20))
    clap = rng.normal(size=400) * np.exp(-np.arange(400) / 80)
    audio = np.zeros((2, int(starts[-1] + 5) * rate, 2), np.int16)
    firsts = np.rint(np.outer([1, 1 + 180e-6], starts) * rate - [[0], [3 * rate]]).astype(int)
    for node, own in zip(audio, firsts, strict=True):
        for first in own:
            node[first : first + 400, 0] = node[first + 1 : first + 401, 1] = 3000 * clap
    files = take([audio[0, :1]] * 2, "microphones = [[0, 0], [0.1, 0]]")
    measured = read_uploads(files | {f"n{k + 1}.wav": encoded(audio[k], rate) for k in (0, 1)}).measure()
    np.testing.assert_allclose(measured.times, starts, atol=0.04)
    np.testing.assert_allclose(measured.tdoa[1], (firsts[1] - firsts[0]) / rate, atol=2e-5)


@pytest.mark.tour
@pytest.mark.parametrize(("gain", "warned"), [(0.02, False), (0.5, True)])
def test_a_fan_is_named_and_kept_out(sentences, gain, warned):
    fan = np.array([2.2, 0.5, 0.8])
    hum = gain * lfilter([1], [1, -0.5], np.random.default_rng(4).normal(size=len(SENTENCES)))
    noise = record(hum, standing([0], [fan]))
    recordings = read_uploads(take([speech + own for speech, own in zip(sentences, noise, strict=True)]))
    found = np.array([node.noise.direction for node in recordings.nodes])
    assert degrees_off(found[:, None], fan[None]).max() < 8
    assert any("steady noise from one place" in note for note in recordings.notes)
    assert any("steady noise" in each and "claps" in each for each in recordings.warnings) == warned
    measured = recordings.measure()
    assert measured.heard.mean() > 0.9
    assert np.nanmax(degrees_off(measured.doa, STAND(measured.times))) < 5
    assert np.nanmax(metres_off(measured, STAND(measured.times))) < 0.02


def test_talk_without_a_pause_is_not_steady_noise_and_dropped_samples_are_named():
    syllables = np.cumsum(np.random.default_rng(5).uniform(0.12, 0.35, 90))
    signal = bursts(syllables, 19, 0.15)
    first, second = (heard(signal, walk, node + TETRAHEDRON) for node in NODES[:2])
    assert read_uploads(take([first, second])).warnings == ()
    warnings = read_uploads(take([first, np.delete(second, np.s_[13 * RATE : 14 * RATE], axis=0)])).warnings
    assert "n2.wav is 1.00 s out of step with n1.wav" in warnings[0]


def test_a_quiet_room_draws_no_remark_on_noise(sentences):
    recordings = read_uploads(take(sentences))
    assert (recordings.warnings, recordings.notes) == ((), ("Found 4 sounds by their onsets.",))


@pytest.mark.parametrize("line", ['array = "single"', "microphones = [[0, 0, 0]]"])
def test_a_single_microphone_gives_tdoas_only_and_none_for_what_it_missed(sentences, line):
    alone = heard(SENTENCES, STAND, NODES[:1])
    alone[4 * RATE : 7 * RATE] = 0
    files = take([alone, *sentences[1:]])
    with pytest.raises(rg.InputError, match=r'n1\.wav has 1 channel.*array = "single"'):
        read_uploads(files)
    measured = read_uploads(edited(files, '"n1.wav"', f'"n1.wav"\n{line}')).measure()
    assert measured.heard.sum(axis=1).tolist() == [0, 4, 4, 4]
    assert np.argwhere(np.isnan(measured.tdoa)).tolist() == [[0, 1]]
    assert np.nanmax(metres_off(measured, PLACES)) < 0.005


def _circle(radius, degrees):
    return [[radius * np.cos(angle), radius * np.sin(angle), 0] for angle in np.radians(degrees)]


@pytest.mark.parametrize(
    ("name", "before", "microphones", "after"),
    [
        ("ReSpeaker USB", 1, _circle(0.032, [180, 270, 0, 90]), 1),
        ("respeaker-xvf3800", 2, _circle(0.0467, [-45, 45, 135, 225]), 0),
        ("UMA-8", 0, [[0, 0, 0], *_circle(0.043, range(90, -270, -60))], 1),
        ("matrix-creator", 0, _circle(0.0525, -67.5 - 45 * np.arange(8)), 0),
    ],
)
def test_a_named_board_has_its_layout_and_channel_order(name, before, microphones, after):
    nodes = NODES[[0, 2]]
    audio = [
        np.pad(heard(CLAPS[: 6 * RATE], STAND, node + microphones), ((0, 0), (before, after)))
        for node in nodes
    ]
    for dimensions in (2, 3):
        measured = read_uploads(take(audio, f'array = "{name}"\ndimensions = {dimensions}')).measure()
        assert measured.dim == dimensions
        assert (
            degrees_off(measured.doa, PLACES[:2], nodes).max() < {2: 2, 3: 5}[dimensions]
        )  # the floor's echo
    with pytest.raises(rg.InputError, match=r"n1\.wav has 4 channels.*board records"):
        read_uploads(take([each[:, :4] for each in audio], f'array = "{name}"'))


def test_the_command_writes_times_shows_progress_and_carries_level(tmp_path, capsys, monkeypatch):
    ring = np.array(_circle(0.04, [0, 120, 240]))
    files = take(record(CLAPS, STAND, array=ring), f"microphones = {ring.tolist()}")
    command = ["measure", str(tmp_path / "recordings.toml"), "--out", str(tmp_path / "my tables")]
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.setattr(meter, "_QUIET", 0)
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "Measuring: 0 %" in err
    assert "flat" in err and "--level" in err and "--level" not in out
    np.testing.assert_allclose(rg.read_measurements(tmp_path / "my tables/doa.csv").times, STARTS, atol=0.03)

    (tmp_path / "recordings.toml").write_bytes(
        b"level = true\nspeed_of_sound = 340\n" + files["recordings.toml"]
    )
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "warning" not in err
    assert out.endswith("tdoa.csv' --speed-of-sound 340 --level\n")


def test_two_nodes_do_not_pool_a_walker_whose_tdoa_stays_the_same():
    """The talker walks along the line that is equally far from both nodes."""
    nodes = np.array([[1.0, 1.0, 1.0], [5.0, 1.0, 1.0]])

    def path(times):
        return np.column_stack([3 + 0 * times, 0.5 + 0.6 * np.abs(times - 5), 1.6 + 0 * times])

    syllables = 1.5 + np.cumsum(np.random.default_rng(0).uniform(0.19, 0.3, 28))
    signal = bursts(syllables, 9.5, 0.05)
    measured = read_uploads(take([heard(signal, path, node + TETRAHEDRON) for node in nodes])).measure()
    assert len(measured.times) >= 20
    assert np.nanmax(degrees_off(measured.doa, path(measured.times), nodes)) < 4


def test_single_microphones_alone_give_a_table_of_tdoas_and_ask_for_their_survey(tmp_path, capsys):
    (tmp_path / "all.wav").write_bytes(encoded(0.05 * heard(CLAPS, STAND, NODES)))
    nodes = "".join(f'[[node]]\nname = "m{k}"\nfile = "all.wav"\nchannels = [{k}]\n' for k in range(1, 5))
    (tmp_path / "r.toml").write_text(f'array = "single"\n{nodes}')
    assert main(["measure", str(tmp_path / "r.toml"), "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.endswith(
        f"calibrate --tdoa {tmp_path / 'tdoa.csv'} --shared-clocks --known MICROPHONES.csv\n"
    )
    assert not (tmp_path / "doa.csv").exists()
    measured = rg.measure_recordings(tmp_path / "r.toml")
    assert not measured.heard.any() and metres_off(measured, PLACES).max() < 0.005


@pytest.mark.parametrize("axis", [[1, 0], [0, -1], [0.6, 0, 0.8]])
def test_a_line_array_is_marked_and_gives_the_angle_to_its_axis(axis, tmp_path):
    line = np.outer([-0.06, -0.02, 0.02, 0.06], axis)
    placed = np.pad(line, ((0, 0), (0, 3 - len(axis))))
    files = take([heard(CLAPS, STAND, node + placed) for node in NODES[:2]], f"microphones = {line.tolist()}")
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert main(["measure", str(tmp_path / "recordings.toml"), "--out", str(tmp_path)]) == 0
    measured = rg.read_measurements(tmp_path / "doa.csv")
    rays = PLACES - NODES[:2, None]
    assert measured.linear.all()
    np.testing.assert_allclose(
        measured.doa[..., 0], rays @ placed[-1] / 0.06 / np.linalg.norm(rays, axis=2), atol=0.04
    )
