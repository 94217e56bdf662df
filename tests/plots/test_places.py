"""A place in a finding is worded in the frame that is on screen."""

import re

import numpy as np

import raygeo_core as rg
from raygeo_core.calibration.findings.finding import Finding, place_texts
from raygeo_core.io.results import parse_result, result_json
from raygeo_core.plots.advice import advice_overlay
from raygeo_core.plots.framing import framed
from raygeo_core.plots.report import report_html
from tests.helpers import noisy

ROOM = (10.0, 8.0, 3.0)


def test_the_finding_the_advice_and_the_report_name_the_same_places_in_the_room():
    spread = rg.random_geometry(4, 10, ROOM, 0)
    truth = rg.Geometry(spread.nodes, spread.rotations, spread.events * [0.5, 0.5, 0] + [2, 2, 1.5])
    result = rg.calibrate(noisy(truth, 0.1, tdoa=False))
    seen = framed(result, truth)
    own, shown = (
        next(one for one in found if one.places) for found in (result.findings, seen.findings(ROOM))
    )
    assert ((np.array(shown.places) > 0) & (np.array(shown.places) < ROOM)).all()
    advice = advice_overlay(result, seen.view, np.zeros(3), np.array(ROOM)).sentence
    report = report_html(result, {}, truth, ROOM)
    assert all(text in advice and text in report for text in place_texts(shown.places))
    assert place_texts(own.places)[0] in own.message and place_texts(own.places)[0] not in report
    assert "mirror image" in " ".join(result.notes) and "mirror image cannot" not in report

    # Without the walls, the places stay among the nodes and the events.
    among = np.array(next(one for one in seen.findings() if one.places).places)
    assert (among[:, :2] > 0).all() and (among[:, :2] < ROOM[:2]).all()
    assert re.findall(r"\(.*?\)", seen.advice().sentence) == place_texts(among)
    assert list(parse_result(result_json(result).encode(), "saved").findings) == result.findings


def test_advice_is_replaced_and_never_added_twice():
    finding = Finding("weak-geometry", "Add events.").advising([(0.123, -0.001)])
    assert finding.message == "Add events. The best places for the next sounds are (0.12, 0.00)."
    assert (
        finding.advising([(4, 5)]).message
        == "Add events. The best places for the next sounds are (4.0, 5.0)."
    )
    assert finding.advising(()) == Finding("weak-geometry", "Add events.")
