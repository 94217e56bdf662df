import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyroomacoustics as pra
import pytest

from raygeo_core import Geometry, InputError
from raygeo_core.acoustics import simulation
from raygeo_core.acoustics.cache import ByteCache
from raygeo_core.acoustics.settings import SIGNALS, Acoustics, Clip
from raygeo_core.acoustics.simulation import array_clearance, clear_cache, room_notes, simulate_room
from raygeo_core.acoustics.sound_field import SoundField
from raygeo_core.geometry.random import random_geometry
from raygeo_core.geometry.rotations import angle_between
from raygeo_core.measurement.synthetic import ideal_tdoa

ROOM = (10, 10, 3)
SMALL = random_geometry(3, 3, ROOM, clearance=0.5)


def errors(measured, truth):
    """In degrees and in samples."""
    angles = np.degrees(angle_between(measured.doa, truth.directions()))
    return angles, np.abs(measured.tdoa - ideal_tdoa(truth)) * 16_000


def claps(geometry=SMALL, seed=0, **settings):
    return simulate_room(geometry, ROOM, 0.3, seed, **{"signal": "clap", **settings})


def same(first, second):
    return all(
        np.array_equal(getattr(first, key), getattr(second, key)) for key in ("doa", "tdoa", "weights")
    )


@pytest.fixture
def rendered(monkeypatch):
    """The pairs that get simulated, from an empty cache."""
    clear_cache()
    pairs, audio = [], SoundField.audio

    def spy(sound_field, node, event, **options):
        pairs.append((node, event))
        return audio(sound_field, node, event, **options)

    monkeypatch.setattr(SoundField, "audio", spy)
    return pairs


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("size", [ROOM, (8, 6)])
def test_anechoic_within_half_a_degree_and_a_sample(signal, size):
    truth = random_geometry(4, 4, size, clearance=0.5)
    angles, samples = errors(simulate_room(truth, size, 0, signal=signal), truth)
    assert angles.max() < 0.5
    assert samples.max() < 1


def test_a_tetrahedron_allows_for_the_curved_wave_of_a_near_event():
    truth = random_geometry(4, 8, (3, 3, 3), clearance=0.7)
    angles, _ = errors(simulate_room(truth, (3, 3, 3), 0, signal="clap", array="tetrahedron"), truth)
    assert np.median(angles) < 0.15


def test_a_reverberant_room_gives_tdoas_to_millimetres_and_weights_that_predict_the_error():
    truth = random_geometry(5, 20, ROOM, clearance=0.5)
    measured = simulate_room(truth, ROOM, 0.8)
    angles, samples = errors(measured, truth)
    assert 0.1 < np.median(angles) < 1.5
    assert np.median(samples[1:]) * 343 / 16_000 < 0.003
    assert np.mean(samples > 1) < 0.03
    slope = np.polyfit(np.log(measured.weights.ravel()), np.log(angles.ravel() ** 2), 1)[0]
    assert -1.5 < slope < -0.7


def test_only_what_changed_is_simulated_again(rendered):
    before = claps()
    rendered.clear()
    assert same(claps(), before)
    assert not rendered

    shuffled = claps(Geometry(SMALL.nodes, SMALL.rotations, [SMALL.events[2], [5, 5, 1], SMALL.events[1]]))
    assert rendered == [(0, 1), (1, 1), (2, 1)]
    np.testing.assert_array_equal(shuffled.tdoa[:, [0, 2]], before.tdoa[:, [2, 1]])

    rendered.clear()
    moved = claps(Geometry([[5, 5, 1], *SMALL.nodes[1:]], SMALL.rotations, SMALL.events))
    assert rendered == [(0, 0), (0, 1), (0, 2)]
    np.testing.assert_array_equal(moved.doa[1:], before.doa[1:])


def test_results_do_not_depend_on_the_cache_or_on_threads(monkeypatch):
    clear_cache()
    claps(Geometry(SMALL.nodes[::-1], SMALL.rotations[::-1], SMALL.events[::-1]))
    warm = claps()
    for name in ("_DOAS", "_TDOAS", "_BEAMS"):
        monkeypatch.setattr(simulation, name, ByteCache(1200))
    monkeypatch.setitem(pra.parameters._constants, "num_threads", 5)
    with ThreadPoolExecutor(3) as pool:
        assert all(same(each, warm) for each in pool.map(claps, [SMALL] * 3))


def test_every_setting_reaches_the_result():
    rng = np.random.default_rng(0)
    clips = [Clip("a.wav", rng.integers(-9000, 9000, 800).astype("<i2").tobytes()) for _ in range(2)]
    changes = [{}, {"seed": 1}, {"snr_db": 20}, {"array": "tetrahedron"}, {"reflections": "full"}]
    changes += [{"doa_algorithm": "srp-phat-plain"}, *({"signal": clip} for clip in clips)]
    pair = Geometry(SMALL.nodes[:1], SMALL.rotations[:1], SMALL.events[:1])
    assert len({claps(pair, **change).weights[0, 0] for change in changes}) == len(changes)


def test_the_cache_drops_what_was_used_longest_ago():
    cache = ByteCache(20)
    cache.put(b"a", 1, 10)
    cache.put(b"b", 2, 10)
    cache.get(b"a")
    cache.put(b"c", 3, 10)
    assert [cache.get(key) for key in (b"a", b"b", b"c")] == [1, None, 3]
    assert cache.size == 20


def test_progress_rises_to_one_and_can_cancel(rendered):
    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        claps(progress=cancel)
    assert len(rendered) < 9
    shares = []
    claps(progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_microphone_outside_the_room_names_its_node():
    def at(x):
        return Geometry([[5, 5, 1], [x, 5, 1]], [np.eye(3)] * 2, [[3, 3, 2]])

    with pytest.raises(InputError, match="Node door has a microphone outside"):
        claps(at(0.03), node_names=["desk", "door"])
    assert claps(at(array_clearance("cube", 3))).heard.all()


@pytest.mark.parametrize(
    ("event", "size", "message"),
    [
        ([11, 5, 1], ROOM, "Event e1 is outside"),
        ([5, 5, 1.05], ROOM, "e1 is inside the array of node n1"),
        ([3, 3, 1], (10, 10), "2 sides"),
        ([3, 3, 1], (101, 10, 3), "limit of 100 m"),
    ],
)
def test_scenes_that_do_not_fit(event, size, message):
    with pytest.raises(InputError, match=message):
        simulate_room(Geometry([[5, 5, 1]], [np.eye(3)], [event]), size, 0.4)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"rt60": 2.5}, "RT60.*0 to 2"),
        ({"snr_db": float("nan")}, "SNR"),
        ({"signal": "horn"}, "Unknown signal"),
        ({"array": "sphere"}, "Unknown array"),
        ({"array": ((0, 0, 0),)}, "from 2 microphones"),
        ({"array": ((0, 0), (50, 0))}, "in metres"),
        ({"array": ((0, 0), (0.1,))}, "rectangular"),
        ({"doa_algorithm": "esprit"}, "Unknown DoA algorithm"),
        ({"reflections": "some"}, "Unknown reflections"),
    ],
)
def test_bad_settings(setting, message):
    with pytest.raises(InputError, match=message):
        Acoustics(**setting)


def test_notes_say_what_is_left_out():
    order, flat = room_notes(ROOM, Acoustics(0.8, array="ring"))
    assert f"up to order 17. This RT60 needs order {pra.inverse_sabine(0.8, ROOM)[1]}," in order
    assert "upper hemisphere" in flat
    assert room_notes(ROOM, Acoustics(0.8, reflections="full")) == []
    assert room_notes((8, 6), Acoustics(0, array="ring")) == []


def test_importing_is_light():
    code = (
        "import sys, raygeo_core.acoustics.simulation; "
        "print({'pyroomacoustics', 'scipy.signal', 'soundfile'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
