from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from raygeo_core import InputError, Measurements
from raygeo_core.geometry.random import random_geometry
from raygeo_core.geometry.rotations import angle_between, direction
from raygeo_core.io.tables.measurements import doa_csv, parse_measurements, read_measurements, tdoa_csv
from raygeo_core.io.tables.table import Source
from raygeo_core.io.tables.truth import parse_truth
from raygeo_core.measurement.synthetic import simulate

EXAMPLES = Path(__file__).parents[2] / "examples"
FLAT = "node,event,azimuth_deg\n"
DOA = FLAT + "".join(f"{node},{event},30\n" for node in "abcde" for event in "12")
PAIRS = "event,node,ref_node,tdoa_s\n"


def parse(doa, tdoa=None):
    return parse_measurements(Source("doa.csv", doa.encode()), tdoa and Source("tdoa.csv", tdoa.encode()))


@pytest.mark.parametrize("room", [(6, 5), (6, 5, 3)])
def test_round_trip(room):
    made = simulate(random_geometry(4, 30, room), missing=0.25, clock_offsets=0.01)
    weights = np.random.default_rng(0).integers(0, 4, (4, 30)) / 3
    given = Measurements(made.doa, made.tdoa, node_names=["=z", "窓", "a, b", "#4"], weights=weights)
    found = parse(doa_csv(given), tdoa_csv(given)).measurements
    assert (found.node_names, found.event_names) == (given.node_names, given.event_names)
    assert_allclose(found.doa, given.doa, atol=1e-9)
    assert_array_equal(found.weights, given.weights)
    paired = (~np.isnan(given.tdoa)).sum(axis=0) > 1
    assert_allclose(found.tdoa, np.where(paired, given.tdoa, np.nan), atol=1e-12)


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ("azimuth_deg,elevation_deg", "-90,30"),
        ("Azimuth (°),Elevation (°)", "270°,30°"),
        ("azimuth,elevation", "270,30"),
        ("azimuth_rad,elevation_rad", "-1.570796,0.523599"),
        ("azimuth_deg,colatitude_deg", "-90,60"),
        ("azimuth_rad,colatitude", "4.712389,1.047198"),
        ("x,y,z", "0,-1.732051,1"),
    ],
)
def test_column_forms(columns, values):
    found = parse(f"node,event,{columns}\na,1,{values}\n").measurements
    assert_allclose(found.doa, [[[0, -np.sqrt(0.75), 0.5]]], atol=1e-6)


def test_order_gaps_and_notes():
    reading = parse("Run 1\nNode;Event;Azimuth (deg);SNR\nz;late;90,0;3\nb;early;0;3\nZ;early;;3\n")
    found = reading.measurements
    assert (found.node_names, found.event_names) == (("z", "b"), ("late", "early"))
    assert_array_equal(found.heard, [[True, False], [False, True]])
    notes = " ".join(reading.notes)
    for fact in [
        "UTF-8",
        "semicolons",
        "header in row 2",
        "in degrees",
        "ignored 'SNR'",
        "measured, in row 5",
    ]:
        assert fact in notes
    assert not reading.warnings


def test_names_that_differ_in_case_stay_apart_when_both_are_measured():
    assert parse(FLAT + "a,1,10\nA,1,20\n").measurements.node_names == ("a", "A")


def test_data_that_is_left_out_is_warned_of(tmp_path):
    (path := tmp_path / "doa.csv").write_text("node,event,azimuth_deg,elevation_deg\na,1,0,0\na,2,20,\n")
    with pytest.warns(UserWarning, match="incomplete direction.*row 3"):
        found = read_measurements(path, speed_of_sound=346)
    assert_array_equal(found.heard, [[True, False]])
    assert found.speed_of_sound == 346


def test_small_degrees_are_refused_as_radians_and_the_cure_works():
    small = np.linspace(-2.9, 3.1, 8)
    with pytest.raises(InputError, match=r"row 9: '3.1'.*look like radians.*add 360"):
        parse(FLAT + "".join(f"a,{event},{value}\n" for event, value in enumerate(small)))
    given = Measurements(direction(np.radians(small))[None])
    text = doa_csv(given)
    assert "n1,e1,357.1\n" in text
    assert_allclose(parse(text).measurements.doa, given.doa, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,event,azimuth_rad\na,1,1\na,2,45\n", "row 3: '45'.*looks like degrees"),
        ("node,event,azimuth\na,1,1.5\n", "no unit.*azimuth_deg or azimuth_rad"),
        ("node,event,azimuth (mil)\na,1,100\n", "'mil'.*Convert its values"),
        (FLAT + "a,1,-999\n", "row 2: '-999'"),
        ("node,event,azimuth_deg,elevation_deg\na,1,10,120\n", "row 2.*'120'.*colatitude_deg"),
        ("node,event,azimuth_deg,colatitude_deg\na,1,10,-5\n", "row 2.*'-5'.*elevation_deg"),
        ("node,event,azimuth_deg,est_elevation\na,1,10,5\n", "unclear whether 'est_elevation'"),
        ("node,event,azimuth_deg,elevation_deg\na,1,10,5\nb,1,10,\n", "row 3.*'b' has no complete"),
        (FLAT + "a,1,10\nb,1,20\na,1,130\n", "row 4.*already in row 2"),
        (FLAT + "a,1,\n", "no DoA"),
        ("node,event,x,y\na,1,0,0\n", "no DoA"),
        ("node,event,azimuth_deg,weight\na,1,10,-1\n", "row 2: the weight is '-1'"),
        ("node,event,azimuth_deg,weight\na,1,10,1\na,2,10,\n", "row 3: the weight is missing"),
        (PAIRS + "1,b,a,0.001\n", "holds TDoAs"),
        ("node,x,y\na,1,2\n", "holds true positions"),
        pytest.param(FLAT + "".join(f"{n},1,10\n" for n in range(65)), "limit of 64", id="nodes"),
        pytest.param(FLAT + "".join(f"a,{e},10\n" for e in range(20_001)), "limit of 20,000", id="events"),
    ],
)
def test_doa_refusals(text, message):
    with pytest.raises(InputError, match=f"^doa.csv.*{message}"):
        parse(text)


def test_pairs_are_combined_by_least_squares():
    rng = np.random.default_rng(1)
    pairs = list(combinations(range(5), 2))[1:]
    delays = rng.normal(0, 0.01, (2, len(pairs)))
    rows = [
        f"{e + 1},{'abcde'[i]},{'abcde'[j]},{delays[e, k]}\n"
        for k, (i, j) in enumerate(pairs)
        for e in (0, 1)
    ]
    design = np.array([np.eye(5)[i] - np.eye(5)[j] for i, j in pairs])[:, 1:]
    expected = np.vstack([[0, 0], np.linalg.lstsq(design, delays.T)[0]])
    assert_allclose(parse(DOA, PAIRS + "".join(rows)).measurements.tdoa, expected, atol=1e-15)


def test_an_event_that_the_first_node_missed_refers_to_another():
    found = parse(DOA, "event,node,ref_node,TDoA (ms)\n1,b,c,-2\n1,d,c,3\n1,c,c,0\n1,c,d,-3\n2,b,a,\n")
    assert_allclose(found.measurements.tdoa.T, [[np.nan, 0, 0.002, 0.005, np.nan], [np.nan] * 5])


def test_unlinked_pairs_are_named():
    reading = parse(DOA, PAIRS + "1,b,a,0.001\n1,d,c,0.002\n1,e,d,0.003\n")
    assert_allclose(reading.measurements.tdoa[:, 0], [np.nan, np.nan, 0, 0.002, 0.005])
    assert "left out row 2" in reading.warnings[0]


def test_milliseconds_called_seconds_are_warned_of_but_clock_offsets_are_not():
    assert "Check the unit" in parse(DOA, PAIRS + "1,b,a,4.5\n2,b,a,-3\n").warnings[0]
    assert not parse(DOA, PAIRS + "1,b,a,4.5\n2,b,a,4.503\n").warnings


def test_names_match_across_case_zeros_and_encodings():
    doa = Source("doa.csv", (FLAT + "Łódź,01,10\ndesk,01,20\n").encode())
    tdoa = Source("tdoa.csv", (PAIRS + "1,DESK,Łódź,0.004\n").encode("cp1250"))
    assert_array_equal(parse_measurements(doa, tdoa).measurements.tdoa, [[0], [0.004]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS + "1,b,a,0\n1,q,a,0\n", "row 3: the node 'q' is not in the DoAs"),
        (PAIRS + "1,b,q,0\n", "row 2: the node 'q'"),
        (PAIRS + "9,b,a,0\n", "row 2: the event '9'"),
        (PAIRS + "1,a,a,0.1\n", "row 2.*its own reference"),
        (PAIRS + "1,b,a,0.1\n1,b,a,0.2\n", "row 3.*already in row 2"),
        (PAIRS + "1,b,a,0.01\n1,a,b,0.01\n", "row 3.*reversed pair in row 2"),
        (PAIRS + "1,b,a,\n", "no TDoA"),
        ("event,node,ref_node,tdoa\n1,b,a,1\n", "no unit.*tdoa_s or tdoa_ms"),
        ("event,node,tdoa_s\n1,b,1\n", "no column ref_node"),
        (DOA, "holds DoAs"),
    ],
)
def test_tdoa_refusals(text, message):
    with pytest.raises(InputError, match=f"^tdoa.csv.*{message}"):
        parse(DOA, text)


def check_against_truth(folder, shape, degrees):
    found = read_measurements(folder / "doa.csv", folder / "tdoa.csv")
    truth = parse_truth([Source.from_path(path) for path in folder.glob("truth_*.csv")], found)
    assert found.doa.shape == shape
    assert np.degrees(np.nanmedian(angle_between(found.doa, truth.directions()))) < degrees
    return found, truth


@pytest.mark.parametrize(
    ("name", "shape", "degrees"),
    [("office_2d", (5, 20, 2), 2), ("hall_3d", (6, 20, 3), 3), ("templates", (2, 2, 3), 0.01)],
)
def test_the_examples_agree_with_their_truth(name, shape, degrees):
    found, truth = check_against_truth(EXAMPLES / name, shape, degrees)
    clocks = found.tdoa - truth.distances() / 343
    assert np.nanstd(clocks - clocks[0], axis=1).max() < 1e-4


@pytest.mark.parametrize("name", ["clean", "bad_tdoa", "bad_doa"])
def test_sustech(real_data, name):
    found, _ = check_against_truth(real_data / "sustech" / name, (4, 13, 3), 20)
    assert np.isfinite(found.tdoa).all()


def test_dortmund(real_data):
    folder = real_data / "dortmund"
    found = read_measurements(folder / "doa.csv", folder / "tdoa.csv")
    truth = parse_truth([Source.from_path(folder / "truth_nodes.csv")], found)
    assert found.doa.shape == (3, 23, 2)
    spacing = np.linalg.norm(truth.nodes - truth.nodes[0], axis=1)
    reach = np.abs(found.tdoa[1:]).max(axis=1) * 343 / spacing[1:]
    assert ((reach > 0.5) & (reach <= 1)).all()  # a path difference cannot exceed the nodes' spacing


def test_times_and_ranges_round_trip():
    ranges = [[2.5, np.nan, 1], [3, 4, 5]]
    given = simulate(random_geometry(2, 3, (6, 5))).changed(times=[1.7e9 + 0.25, np.nan, 3], ranges=ranges)
    found = parse(doa_csv(given)).measurements
    assert_array_equal(found.times, given.times)
    assert_array_equal(found.ranges, ranges)


def test_ranges_in_other_units_and_marks_for_none():
    reading = parse("node,event,azimuth_deg,Distance (cm)\na,1,10,250\na,2,10,-1\nb,1,,100\n")
    assert_array_equal(reading.measurements.ranges, [[2.5, np.nan], [1, np.nan]])
    assert "row 3" in reading.warnings[0]
    unitless = parse("node,event,azimuth_deg,distance\na,1,10,250\n")
    assert unitless.measurements.ranges is None and "distance_m" in unitless.warnings[0]


def test_times_on_the_nodes_own_clocks_go_onto_the_first():
    rows = "a,1,9,1000\na,2,9,5000\nb,1,9,61000\nb,2,9,65000\nb,3,9,69000\nc,3,9,500\nc,4,9,2500\n"
    reading = parse("node,event,azimuth_deg,time_ms\n" + rows)
    assert_allclose(reading.measurements.times, [1, 5, 9, 11])
    assert not reading.warnings
    rows = "".join(f"{n},{e},9,{99 if (n, e) == ('c', 3) else e}\n" for n in "abc" for e in (1, 2, 3))
    reading = parse("node,event,azimuth_deg,time_s\n" + rows)
    assert_allclose(reading.measurements.times, [1, 2, 3])
    assert "row 10" in reading.warnings[0]


def timed(*nodes):
    doa = FLAT + "".join(f"{node},{event},30\n" for node in ("n1", "n2", "door") for event in range(4))
    return parse(doa, PAIRS + "".join(f"{event},{node},n1,0.002\n" for node in nodes for event in range(4)))


def test_a_node_among_the_tdoas_only_has_no_doas():
    reading = timed("n2", "door", "n3")
    found = reading.measurements
    assert found.node_names == ("n1", "n2", "door", "n3") and not reading.warnings
    assert np.isnan(found.doa[3]).all()
    assert_allclose(found.tdoa[3], 0.002)
    assert "'n2' has none" in timed("door", "n3").warnings[0]


@pytest.mark.parametrize(
    ("nodes", "meant"), [(("n2", "dor"), "door"), (("door", "n22"), "n2"), (("door", "node 2"), "n2")]
)
def test_a_name_that_is_mistyped_throughout_is_caught(nodes, meant):
    with pytest.raises(InputError, match=f"is not in the DoAs.*to '{meant}'"):
        timed(*nodes)
