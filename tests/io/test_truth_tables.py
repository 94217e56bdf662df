import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from raygeo_core import Geometry, InputError
from raygeo_core.geometry.random import random_geometry
from raygeo_core.io.tables.table import Source
from raygeo_core.io.tables.truth import events_csv, nodes_csv, parse_truth
from raygeo_core.measurement.synthetic import simulate

FLAT = simulate(random_geometry(3, 2, (6, 5)))
SOLID = simulate(random_geometry(3, 2, (6, 5, 3)))
UNKNOWN = [np.nan, np.nan]


def parse(measurements, *texts):
    return parse_truth([Source("truth.csv", text.encode()) for text in texts], measurements)


@pytest.mark.parametrize("measurements", [FLAT, SOLID])
def test_round_trip_with_unplaced_points(measurements):
    full = random_geometry(3, 2, (6, 5, 3)[: measurements.dim], seed=4)
    parts = [np.array(values) for values in (full.nodes, full.rotations, full.events)]
    for values in parts:
        values[1] = np.nan
    given = Geometry._trusted(*parts)
    nodes, events = nodes_csv(given, measurements.node_names), events_csv(given, measurements.event_names)
    assert events.splitlines()[2] == "e2" + "," * measurements.dim
    found = parse(measurements, events, nodes)
    assert_allclose(found.points, given.points, atol=1e-9)
    assert_allclose(found.rotations, given.rotations, atol=1e-9)


def test_rows_are_matched_by_name_and_the_rest_is_nan():
    found = parse(FLAT, "Node;X (cm);Y (cm);Z (cm);Yaw (°)\nN3;150,5;200;80;90\nn1;0;100;80;\n")
    assert_allclose(found.nodes, [[0, 1], UNKNOWN, [1.505, 2]])
    assert_allclose(found.rotations[2] @ [0, 1], [1, 0], atol=1e-12)
    assert np.isnan(found.rotations[:2]).all()
    assert np.isnan(found.events).all()


def test_yaw_alone_means_level_in_3d():
    found = parse(SOLID, "node,x,y,z,yaw_rad\nn1,0,0,0,3.141593\n")
    assert_allclose(found.rotations[0], np.diag([-1, -1, 1]), atol=1e-6)


def test_a_survey_may_cover_more_than_was_measured():
    assert_allclose(parse(FLAT, "event,x,y\ne9,9,9\ne2,3,4\ne1,1,2\n").events, [[1, 2], [3, 4]])


def test_one_workbook_may_hold_both_tables():
    book = openpyxl.Workbook()
    for rows in [[("event", "x", "y"), ("e2", 3, 4)], [("node", "x", "y", "yaw_deg"), ("n1", 1, 2, 0)]]:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    found = parse_truth([Source("truth.xlsx", saved.getvalue())], FLAT)
    assert_allclose(found.points, [[1, 2], UNKNOWN, UNKNOWN, UNKNOWN, [3, 4]])


@pytest.mark.parametrize(
    ("measurements", "texts", "message"),
    [
        (FLAT, [], "no truth table"),
        (FLAT, ["node,event,azimuth_deg\nn1,e1,10\n"], "not a truth table"),
        (FLAT, ["node,x,y\nn1,0,0\n"] * 2, "both hold nodes"),
        (FLAT, ["node,x,y\nn1,0,0\nm2,1,1\n"], "row 3: the node 'm2' is not in the DoAs"),
        (FLAT, ["node,x,y\nn1,0,0\nn1,1,1\n"], "row 3.*already in row 2"),
        (FLAT, ["node,x,y\nn1,0,\n"], "row 2: 'y' is missing"),
        (FLAT, ["node,x,y\nn1,,\n"], "no position"),
        (FLAT, ["node,x,y,yaw\nn1,0,0,1.5\n"], "'yaw' has no unit"),
        (SOLID, ["node,x,y\nn1,0,0\n"], "no column z"),
        (SOLID, ["node,x,y,z,roll_deg\nn1,0,0,0,10\n"], "no yaw"),
    ],
)
def test_refusals(measurements, texts, message):
    with pytest.raises(InputError, match=message):
        parse(measurements, *texts)
