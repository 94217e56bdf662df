"""From logs to events, against directions that are known at every moment."""

import tarfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from raygeo_core import InputError, calibrate, read_known
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.clocks import ClockError
from raygeo_core.logs.read import parse_logs
from raygeo_core.plots.logs import log_figure
from tests.logs.devices import NODES, YAWS, Talker, azimuths, odas, reports, table, unit

STARTS = np.array([0.0, 3.3, 5.2, 1.7])
EPOCH = 1.7e9


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def moments(talker, node, rate=10):
    return np.arange(STARTS[node], talker.ends[-1] + 1, 1 / rate)


def errors(reading, talker, times=None, events=slice(None)):
    """The degrees by which each DoA misses the talker at its event's time."""
    found = reading.measurements
    times = found.times if times is None else times
    truth = np.array([talker.direction(node, times, found.dim) for node in range(4)])
    return np.degrees(np.linalg.norm(found.doa - truth, axis=2))[:, events][found.heard[:, events]]


def flat_logs(talker, rng, clock, rates=(10,) * 4, energy=True, **options):
    """`clock` turns a node and the true times into those of its log."""
    logs = []
    for node, rate in enumerate(rates):
        times = moments(talker, node, rate)
        directions, energies = reports(talker, node, times, rng, dim=2, **options)
        more = {"confidence": energies.round(3)} if energy else {}
        logs.append(
            table(f"n{node}.csv", time_s=clock(node, times).round(3), doa=azimuths(directions), **more)
        )
    return logs


def own_clock(node, times):
    return times - STARTS[node]


def potentials(talker, rng, rates=(10,) * 4, fan=False):
    logs = []
    for node, rate in enumerate(rates):
        heard = reports(talker, node, moments(talker, node, rate), rng)
        count = len(heard[1])
        other = unit(rng.normal(size=(count, 3))), rng.uniform(0.02, 0.15, count)
        if fan:
            other = unit(rng.normal([-0.8, -0.5, 0.2], 0.03, (count, 3))), rng.uniform(0.6, 0.8, count)
        logs.append(odas(f"n{node}.json", heard, other))
    return logs


def test_odas_potentials_from_their_own_starts_give_the_layout(rng):
    talker = Talker.standing(rng)
    reading = parse_logs(potentials(talker, rng), frame_rate=10)
    found = reading.measurements
    assert_allclose([node.offset for node in reading.nodes], STARTS, atol=0.11)
    assert found.node_names == ("n0", "n1", "n2", "n3") and not reading.warnings
    assert_allclose(found.times - 0.1, (talker.starts + talker.ends) / 2, atol=0.15)
    assert errors(reading, talker).max() < 4
    result = calibrate(found, distance=("n0", "n2", np.linalg.norm(NODES[0] - NODES[2])))
    spacing = np.linalg.norm(result.geometry.nodes[:, None] - result.geometry.nodes, axis=2)
    assert_allclose(spacing, np.linalg.norm(NODES[:, None] - NODES, axis=2), atol=0.25)


def test_frames_of_unknown_and_different_lengths(rng):
    talker = Talker.standing(rng)
    reading = parse_logs(potentials(talker, rng, rates=(10, 20, 5, 12.5)))
    assert reading.unit == "frames" and reading.measurements.times is None
    assert errors(reading, talker, reading.spans.mean(axis=1) / 10).max() < 5


def test_a_steady_noise_that_is_louder_than_the_talker_is_left_out(rng):
    talker = Talker.standing(rng)
    reading = parse_logs(potentials(talker, rng, fan=True), frame_rate=10)
    assert len(reading.warnings) == 4 and "azimuth -148°" in reading.warnings[0]
    assert reading.measurements.heard.sum() >= 56 and errors(reading, talker).max() < 4


def test_in_an_echoing_room_the_loud_moments_align_nodes_whose_clear_moments_differ(rng):
    talker = Talker.standing(rng)
    logs = []
    for node in range(4):
        times = moments(talker, node, 50)
        directions, energies = reports(talker, node, times, rng, dim=2)
        muddled = np.repeat(rng.random(len(times)) < 0.7, 12)[: len(times)]
        angles = np.where(muddled, rng.uniform(-180, 180, len(times)), azimuths(directions))
        logs.append(table(f"n{node}.csv", time_s=own_clock(node, times), doa=angles, energy=energies))
    assert_allclose([node.offset for node in parse_logs(logs).nodes], STARTS, atol=0.03)


def test_events_that_are_mostly_at_one_place_are_doubted(rng):
    talker = Talker.standing(rng, count=60)
    talker.places[np.arange(60) % 3 < 2] = [3, 2.5, 1.6]
    talker.places[::3] += [0.2, 0.2, 0]
    logs = flat_logs(talker, rng, own_clock, noise=1)
    assert "steady noise" in " ".join(parse_logs(logs).warnings)


def test_tracks_are_numbered_by_each_node_and_two_at_once_are_left_out(rng):
    talker, other = Talker.standing(rng), Talker.standing(rng)
    logs = []
    for node in range(4):
        times = moments(talker, node)
        live, index = talker.sounding(times), np.searchsorted(talker.starts, times, "right")
        first = reports(talker, node, times, rng)[0], live * 0.95, (index + 7 * node) * live
        second = (
            -other.direction(node, times, 3),
            np.full(len(times), 0.9),
            99 * (live & (index == 5) & (node > 0)),
        )
        logs.append(odas(f"n{node}.json", *[first, second][:: 1 if node % 2 else -1]))
    reading = parse_logs(logs, frame_rate=10)
    assert errors(reading, talker).max() < 4
    sounds = np.searchsorted(talker.starts, reading.measurements.times)
    assert 5 not in sounds and len(sounds) >= 14


@pytest.mark.parametrize("options", [{"rates": (10, 20, 5, 12.5)}, {"junk": 0.2}, {"energy": False}])
def test_tables_with_other_rates_with_junk_or_with_no_energy(rng, options):
    talker = Talker.standing(rng)
    reading = parse_logs(flat_logs(talker, rng, own_clock, **options))
    assert_allclose([node.offset for node in reading.nodes], STARTS, atol=0.25)
    assert np.quantile(errors(reading, talker), 0.95) < 3 and reading.measurements.heard.sum() >= 54


def test_a_dwell_with_pauses_is_one_event_across_the_wrap_and_weighs_by_its_spread(rng):
    times = np.arange(0, 24, 0.1)
    times = times[times % 2 < 1.2]
    place = (times // 6).astype(int)
    noise = rng.normal(0, 1, (2, len(times))) * np.where(place == 1, 6, 1.5) / [[1], [9]]
    angles = (np.array([[180, 90, 20, -60], [0, 40, 80, 120]])[:, place] + noise + 180) % 360 - 180
    logs = [
        table(f"{name}.csv", time_s=times, azimuth_deg=own) for name, own in zip("ab", angles, strict=True)
    ]
    found = parse_logs(logs, same_clock=True).measurements
    assert_allclose(found.doa[0, 0], [-1, 0], atol=0.02)
    assert_allclose(found.times[[0, -2, -1]], [2.55, 14.55, 20.55], atol=0.1)
    assert found.weights[0, 1] < 0.8 * found.weights[0, 0]


def test_one_row_for_each_clap(rng):
    talker = Talker.standing(rng, length=(0.2, 0.2))
    logs = []
    for node in range(4):
        times = np.delete(talker.starts, 3 * node + 1) + 0.1
        stamps = own_clock(node, times) + rng.normal(0, 0.02, 15)
        logs.append(
            table(f"n{node}.csv", time_s=stamps, doa=azimuths(reports(talker, node, times, rng, 2, 1)[0]))
        )
    reading = parse_logs(logs)
    assert reading.measurements.heard.sum() == 60 and errors(reading, talker).max() < 3.5


def tag_rows(talker, rng, node):
    times = np.sort(rng.uniform(0, 60, 400)).round(3)
    return times, azimuths(reports(talker, node, times, rng, dim=2)[0])


def test_two_moving_tags_in_one_file_are_sliced_apart(rng):
    tags = {"cart": Talker.walking(rng), "badge": Talker.walking(rng)}
    rows = sorted(
        (round(1000 * (EPOCH + time)), f"n{node}", name, angle)
        for name, talker in tags.items()
        for node in range(4)
        for time, angle in zip(*tag_rows(talker, rng, node), strict=True)
    )
    columns = dict(zip(("Timestamp", "Anchor", "Tag", "Azimuth"), zip(*rows, strict=True), strict=True))
    reading = parse_logs([table("all.csv", **columns)])
    order = np.argsort(reading.measurements.node_names)
    found = reading.measurements
    for name, talker in tags.items():
        own = np.array([event.startswith(name) for event in found.event_names])
        truth = np.array([talker.direction(node, found.times[own] - EPOCH, 2) for node in range(4)])
        misses = np.degrees(np.linalg.norm(found.doa[order][:, own] - truth, axis=2))
        assert own.sum() > 30 and np.sqrt(np.nanmean(misses**2)) < 2


def test_a_slice_gives_every_node_the_same_moment(rng):
    """Without noise, only the nodes' different moments could leave an error: about 1° for a plain mean."""
    talker = Talker.walking(rng)
    logs = []
    for node in range(4):
        times = np.sort(rng.uniform(0, 60, 500))
        logs.append(table(f"n{node}.csv", time_s=times, doa=azimuths(talker.direction(node, times, 2))))
    assert np.median(errors(parse_logs(logs, same_clock=True), talker)) < 0.25


def test_a_wall_clock_that_is_an_hour_off_is_put_right(rng):
    talker = Talker.standing(rng)
    reading = parse_logs(flat_logs(talker, rng, lambda node, times: EPOCH + times + 3600 * (node == 2)))
    assert_allclose([node.offset for node in reading.nodes], [0, 0, -3600, 0], atol=0.1)


def test_even_sounds_ask_for_offsets_and_take_them(rng):
    talker = Talker.standing(rng, count=30, length=(1, 1), pause=(1, 1))
    talker.starts -= 9
    talker.ends -= 9
    logs = flat_logs(talker, rng, own_clock)
    with pytest.raises(ClockError, match=r"almost equally.*--offset n\d SECONDS") as question:
        parse_logs(logs[:2])  # a third node's directions would settle it
    assert question.value.nodes == ("n0", "n1")
    assert (
        errors(parse_logs(logs, offsets={f"n{node}": STARTS[node] for node in (1, 2, 3)}), talker).max() < 5
    )
    with pytest.raises(InputError, match="'m1', which is no node"):
        parse_logs(logs, offsets={"m1": 2})


@pytest.mark.tour
def test_a_walk_with_no_pause_has_its_clocks_confirmed_or_put_right(rng):
    talker = Talker.walking(rng)
    shared = parse_logs(flat_logs(talker, rng, lambda node, times: times, energy=False))
    assert not shared.warnings and np.median(errors(shared, talker)) < 1.5
    with pytest.raises(ClockError, match="from its own start"):
        parse_logs(flat_logs(talker, rng, own_clock, energy=False)[:2])
    late = flat_logs(talker, rng, lambda node, times: EPOCH + times + 2 * (node == 2), energy=False)
    assert_allclose([node.offset for node in parse_logs(late).nodes], [0, 0, -2, 0], atol=0.2)


def test_directions_that_are_held_through_silence_are_aligned_by_their_jumps(rng):
    edges, places = np.cumsum(rng.uniform(2, 6, 14)), rng.uniform(-180, 180, (4, 15))
    times = np.arange(0, edges[-1] + 2, 0.1)
    logs = [
        table(
            f"n{node}.csv",
            time_s=times,
            doa=places[node, np.searchsorted(edges, times + STARTS[node])].round(),
        )
        for node in range(4)
    ]
    assert_allclose([node.offset for node in parse_logs(logs).nodes], STARTS, atol=0.11)


def test_the_least_energy_can_be_given_and_a_silent_node_is_named(rng):
    talker = Talker.standing(rng)
    logs = flat_logs(talker, rng, own_clock)
    chosen, given = (parse_logs(logs, min_energy=least).measurements for least in (None, 0.25))
    assert_array_equal(chosen.doa, given.doa)
    silent = table("mute.csv", time_s=range(9), doa=[10] * 9, confidence=[0.1] * 9)
    reading = parse_logs([silent, *logs], min_energy=0.25)
    assert (
        reading.measurements.node_names == given.node_names and "mute has no direction" in reading.warnings[0]
    )


def test_the_figure_marks_each_event_and_keeps_names_as_text(rng):
    logs = flat_logs(Talker.standing(rng), rng, own_clock)
    logs[0] = type(logs[0])("<b>a.csv", logs[0].data)
    shares = []
    reading = parse_logs(logs, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    figure = log_figure(reading)
    rings = [trace for trace in figure.data if trace.text is not None]
    assert [len(trace.x) for trace in rings] == list(reading.measurements.heard.sum(axis=1))
    assert_allclose(
        rings[1].y, azimuths(reading.measurements.doa[1, reading.measurements.heard[1]]), atol=0.06
    )
    assert figure.layout.yaxis.title.text == "&lt;b&gt;a"


@pytest.mark.parametrize("frame_rate", [100, None])
def test_a_trackers_slide_to_a_new_source_is_dropped_and_each_dwell_is_one_event(rng, frame_rate):
    talker, logs = Talker.standing(rng, length=(1.2, 1.8), pause=(1.5, 2.5)), []
    for node in range(4):
        times = moments(talker, node, 100)
        sound = np.maximum(np.searchsorted(talker.starts, times, "right") - 1, 0)
        # In turn, one or two nodes keep their old track and slide from its direction to the new one.
        slides = (sound > 0) & ((sound % 4 == node) | (sound % 8 == (node + 1) % 4))
        left = slides * np.exp(-np.abs(times - talker.starts[sound]) / 0.3)
        old, new = (talker.direction(node, talker.starts[index], 3) for index in (sound - 1, sound))
        tracked = unit(new + left[:, None] * (old - new))
        logs.append(
            odas(f"n{node}.json", (tracked, 0.05 + 0.9 * talker.sounding(times), np.ones(len(times), int)))
        )
    reading = parse_logs(logs, frame_rate=frame_rate)
    assert len(reading.spans) == len(talker.starts) and reading.measurements.heard.sum() >= 56
    assert errors(reading, talker, reading.spans.mean(axis=1) / (1 if frame_rate else 100)).max() < 3


@pytest.mark.tour
@pytest.mark.parametrize("kind", ["room1/tracks", "room2/tracks", "room1/pots"])
def test_logs_that_odas_wrote_give_one_event_a_sound_and_blame_no_survey(kind, real_data):
    with tarfile.open(real_data / "odas/logs.tar.xz") as archive:
        logs = [
            Source(file.name, archive.extractfile(file).read()) for file in archive if f"{kind}/" in file.name
        ]
    found = parse_logs(logs).measurements
    result = calibrate(found, known=read_known(real_data / "odas/known.csv"), level=True)
    assert 14 <= len(found.event_names) <= 17
    assert not [finding for finding in result.findings if finding.code == "known-inconsistent"]
    assert np.linalg.norm(result.geometry.nodes[found.node_names.index("board")] - [1.7, 3.5, 0.8]) < 0.55


def polled_once_a_second(rng, lags, same_walk=True):
    """Each node reports a walk at its own moments, on a clock that is `lags` behind, and misses some."""

    def walk():
        corners = rng.uniform([1.6, 1.5], [4.4, 3.4], (80, 2))
        return np.cumsum(np.linalg.norm(np.diff(corners, axis=0, prepend=0), axis=1)) / 0.5, corners

    (reached, corners), logs = walk(), []

    def direction(node, times):
        x, y = (np.interp(times, reached, axis) - NODES[node, k] for k, axis in enumerate(corners.T))
        return np.column_stack([np.cos(np.arctan2(y, x) - YAWS[node]), np.sin(np.arctan2(y, x) - YAWS[node])])

    for node, lag in enumerate(lags):
        if not same_walk:
            reached, corners = walk()
        times = 10 + STARTS[node] + 1.007 * np.arange(110)
        angles = azimuths(direction(node, times)) + rng.normal(0, 2, len(times))
        voiced = (rng.random(len(times)) < 0.8).astype(int)
        logs.append(
            table(f"n{node}.csv", timestamp=(EPOCH + times - lag).round(3), vad=voiced, doa=angles.round())
        )
    return logs, direction


@pytest.mark.tour
def test_a_walk_that_is_logged_once_a_second_is_aligned_by_its_directions(rng):
    lags = [0, -71.3, 12.6, 95.8]
    logs, direction = polled_once_a_second(rng, lags)
    reading = parse_logs(logs)
    assert_allclose([node.offset for node in reading.nodes], lags, atol=0.3)
    found = reading.measurements
    misses = np.linalg.norm(found.doa - [direction(node, found.times - EPOCH) for node in range(4)], axis=2)
    assert len(found.times) > 90 and np.degrees(np.nanmedian(misses)) < 2 and not reading.warnings


def test_walks_that_fit_at_no_offset_are_refused_without_a_suggestion(rng):
    with pytest.raises(ClockError, match="its directions do not settle one"):
        parse_logs(polled_once_a_second(rng, [0, -31.3, 12.6, 5], same_walk=False)[0])


def test_a_walk_in_a_circle_fits_at_any_offset_so_the_log_that_lies_apart_is_named(rng):
    times, logs = np.arange(0, 40, 0.2), []
    for node in range(3):
        rays = np.column_stack([3 + np.cos(times / 3), 2.5 + np.sin(times / 3)]) - NODES[node, :2]
        angles = azimuths(rays) + rng.normal(0, 0.5, len(times))
        logs.append(table(f"n{node}.csv", time_s=EPOCH + times + 700 * (node == 2), azimuth=angles))
    with pytest.raises(ClockError, match=r"log of n2 cannot.*do not overlap"):
        parse_logs(logs)
