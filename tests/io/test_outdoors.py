"""From a field's tables to the answer. The scenes are plain trigonometry, with no help from the simulator."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.cli import main

SITE = np.array([[0, 0], [55, 4], [48, 41], [-6, 37]], dtype=float)
SOUNDS = np.random.default_rng(3).uniform([3, 10], [45, 34], (24, 2))
NOISE = np.random.default_rng(4).normal(size=(4, 24))
YAWS = np.array([[20], [130], [-75], [200]])
UTM = np.array([612_345, 5_401_200])


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, header, rows):
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def pairs(name, heading, values):
    write(
        name, f"node,event,{heading}", ((f"n{i}", f"e{j}", value) for (i, j), value in np.ndenumerate(values))
    )


def survey(header, places):
    write("known.csv", f"node,{header}", ((f"n{i}", *place) for i, place in enumerate(places)))


def angles(noise=0.5):
    """Degrees counter-clockwise from east."""
    arms = SOUNDS - SITE[:, None]
    return np.degrees(np.arctan2(arms[..., 1], arms[..., 0])) + noise * NOISE


def arrivals(site=SITE, sounds=SOUNDS):
    return (
        1.7e9
        + 4.0 * np.arange(len(sounds))
        + np.linalg.norm(sounds - site[:, None], axis=2) / 343
        + 2e-5 * NOISE
    )


def degrees(points):
    """At latitude 45°, a degree of WGS 84 is 111,132 m along the meridian and 78,847 m along the parallel."""
    return [-45, -70] + points[:, ::-1] / [111_132, 78_847]


def calibrated(*words):
    assert main(["calibrate", *words, "--out", "result.json", "--export", "out"]) == 0
    result = rg.load_result("result.json")
    return result, " ".join([*result.notes, *(finding.message for finding in result.findings)])


def test_a_survey_in_degrees_with_a_spare_station_comes_back_in_metres_and_degrees():
    pairs("doa.csv", "azimuth_deg", angles() - YAWS)
    survey("latitude,longitude", [*degrees(SITE), (-45.01, -70.01)])
    result, said = calibrated("doa.csv", "--known", "known.csv")
    assert result.trusted and "east, north and up from n0" in result.frame and "n4 is in the survey" in said
    assert_allclose(result.geometry.points, np.vstack([SITE, SOUNDS]), atol=0.6)
    with open("out/events.csv") as file:
        exported = [(float(row["latitude"]), float(row["longitude"])) for row in csv.DictReader(file)]
    assert_allclose(exported, degrees(result.geometry.events), rtol=0, atol=2e-8)


def test_degrees_under_x_and_y_are_not_green():
    pairs("doa.csv", "azimuth_deg", angles() - YAWS)
    survey("X,Y", degrees(SITE)[:, ::-1])
    result, _ = calibrated("doa.csv", "--known", "known.csv")
    assert not result.trusted and "latitude and longitude" in result.findings[0].message


@pytest.mark.parametrize("heading", ["bearing", "Azimuth (from north)"])
def test_two_towers_place_events_by_north(heading, capsys):
    pairs("doa.csv", heading, (90 - angles()[:2]) % 360)
    survey("easting,northing", UTM + 30 * SITE[:2])
    result, said = calibrated("doa.csv", "--known", "known.csv")
    assert np.median(np.linalg.norm(result.geometry.events - UTM - 30 * SOUNDS, axis=1)) < 25
    assert "north fixes the headings" in said and "unit" not in said + capsys.readouterr().err
    verdict = judge(rg.calibrate(rg.read_measurements("doa.csv"), known=rg.read_known("known.csv")))
    assert "if the DoAs are good to" in verdict.detail


@pytest.mark.parametrize(("declination", "surveyed"), [(-22, 2), (4, 3)])
def test_three_towers_measure_the_declination(declination, surveyed):
    pairs("doa.csv", "magnetic_bearing", (90 - declination - angles()[:3]) % 360)
    survey("easting,northing", UTM + 30 * SITE[:surveyed])
    result, said = calibrated("doa.csv", "--known", "known.csv")
    errors = np.linalg.norm(result.geometry.events - UTM - 30 * SOUNDS, axis=1)
    assert np.median(errors) < {2: 40, 3: 20}[surveyed]  # an unsurveyed tower adds its own error
    size, side = said.partition("north lies about ")[2].split()[:2]
    assert result.trusted and float(size[:-1]) * {"east": 1, "west": -1}[side] == pytest.approx(
        declination, abs=1
    )


def test_the_errors_of_two_towers_cover_a_declination_that_they_cannot_see():
    pairs("doa.csv", "magnetic_bearing", (80 - angles()[:2]) % 360)
    survey("easting,northing", UTM + 30 * SITE[:2])
    result, _ = calibrated("doa.csv", "--known", "known.csv")
    errors = np.linalg.norm(result.geometry.events - UTM - 30 * SOUNDS, axis=1)
    stated = np.sqrt(np.trace(result.covariances[2:], axis1=1, axis2=2))
    assert 0.4 < np.nanmedian(errors / stated) < 1.5


@pytest.mark.parametrize(
    ("heading", "surveyed", "green"), [("bearing", 2, False), ("bearing_cw", 2, True), ("bearing", 3, True)]
)
def test_a_bare_bearing_is_green_only_if_its_mirror_image_is_ruled_out(heading, surveyed, green):
    pairs("doa.csv", heading, (YAWS - angles()) % 360)
    survey("x,y", SITE[:surveyed])
    result, said = calibrated("doa.csv", "--known", "known.csv")
    assert (result.trusted, "bearing_ccw" not in said) == (green, green)


@pytest.mark.parametrize(("unit", "factor"), [("feet", 1 / 0.3048), ("centimetres", 100)])
def test_a_tape_in_another_unit_is_named(unit, factor):
    pairs("doa.csv", "azimuth_deg", angles() - YAWS)
    pairs("times.csv", "arrival_s", arrivals())
    tape = str(factor * np.linalg.norm(SITE[2]))
    result, said = calibrated("doa.csv", "--tdoa", "times.csv", "--distance", "n0", "n2", tape)
    assert not result.trusted and f"in {unit}" in said and "speed of sound" not in said


def test_arrival_times_alone_place_events_among_surveyed_microphones():
    pairs("times.csv", "arrival_s", arrivals())
    survey("latitude,longitude", degrees(SITE))
    result, _ = calibrated("--tdoa", "times.csv", "--known", "known.csv", "--shared-clocks")
    assert_allclose(result.geometry.events, SOUNDS, atol=0.1)


@pytest.mark.tour
def test_line_arrays_need_only_the_angle_to_their_axis():
    pairs("doa.csv", "azimuth_deg", np.abs((angles() - YAWS + 180) % 360 - 180))
    pairs("times.csv", "arrival_s", arrivals())
    survey("x,y", SITE[:3])
    result, _ = calibrated("doa.csv", "--tdoa", "times.csv", "--known", "known.csv", "--linear")
    assert_allclose(result.geometry.nodes, SITE, atol=0.3)
