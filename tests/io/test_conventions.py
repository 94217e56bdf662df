"""Directions in the conventions and layouts that people and devices use."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from raygeo_core import InputError
from raygeo_core.io.tables.known import parse_known
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source


def parse(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return parse_measurements(Source("doa.csv", data), **options)


def azimuths(reading):
    doa = reading.measurements.doa
    return np.degrees(np.arctan2(doa[..., 1], doa[..., 0]))


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        ("Azimuth (deg clockwise)", "30", -30),
        ("Azimuth [°, CW]", "30", -30),
        ("azimuth_cw_deg", "30", -30),
        ("azimuth_deg_cw", "30", -30),
        ("AzimuthDegCW", "30", -30),
        ("Clockwise azimuth (rad)", "0.5235988", -30),
        ("Azimuth (deg) (clockwise)", "30", -30),
        ("Azimuth (degrees from north)", "30", -30),
        ("Azimuth (deg, counter-clockwise from +x)", "30", 30),
        ("Azimuth (anticlockwise)", "30", 30),
        ("bearing", "330", 30),
        ("Compass (°)", "330", 30),
        ("Compass bearing", "330", 30),
        ("bearing_ccw_deg", "30", 30),
        ("bearing", "S 30°30' E", -149.5),
        ("direction", "WNW", 67.5),
        ("azimuth (gon)", "150", 135),
        ("bearing_gon", "350", 45),
        ("azimuth", "12°30'36\"", 12.51),
        ("azimuth_deg", "−0° 30′ 36,0″", -0.51),
        ("Azimuth (DMS)", "12 30 36", 12.51),
        ("Azimuth (° ' \")", "12:30:36", 12.51),
        ("Azimuth (dd.mmss)", "12.3036", 12.51),
        ("azimuth_deg;azimuth_min;azimuth_sec", "-0;30;36", -0.51),
        ("DoA (0-360)", "200", -160),
        ("AoA", "45", 45),
    ],
)
def test_conventions(heading, cell, expected):
    reading = parse(f"Anchor;Point;{heading}\na;1;{cell}\n")
    assert_allclose(azimuths(reading), [[expected]], atol=1e-5)
    assert len(reading.convention) == 1


def test_clockwise_is_applied_once_and_said():
    for columns, cells in [("azimuth_deg", "30"), ("bearing", "30"), ("x,y", "0.8660254,0.5")]:
        reading = parse(f"node,event,{columns},SNR,note\na,1,{cells},3,loud\n", clockwise=True)
        assert_allclose(azimuths(reading), [[-30]], atol=1e-5)
        assert re.search("(?<!counter-)clockwise", reading.convention[0])
        assert reading.convention[1] == "Ignored in doa.csv: 'SNR', 'note'."
    with pytest.raises(InputError, match="says counter-clockwise"):
        parse("node,event,azimuth_ccw_deg\na,1,30\n", clockwise=True)


@pytest.mark.parametrize(
    "heading", ["Azimuth (clockwise)", "bearing", "azimuth_cw_deg", "Azimuth (grad, cw)"]
)
def test_no_advised_heading_changes_the_sense(heading):
    rows = "".join(f"a;{event};{0.11 + event / 7}\n" for event in range(8))
    with pytest.raises(InputError) as refusal:
        parse(f"node;event;{heading}\n{rows}")
    advised = re.findall(r"(?<!')\b\w+_(?:deg|rad|gon)\b", str(refusal.value))
    assert advised
    for name in advised:
        assert azimuths(parse(f"node;event;{name}\na;1;1.5\n")) < 0


def test_a_bearing_outranks_the_stations_place_but_not_a_unit_vector():
    assert_allclose(azimuths(parse("station,target,x,y,bearing\na,1,12,7,90\n")), [[-90]])
    assert_allclose(azimuths(parse("node,event,x,y,direction\na,1,0,1,left\n")), [[90]])


@pytest.mark.parametrize(
    "text",
    [
        "event,n1,n2\ne1,10,200\ne2,,3\n",
        "n1,n2\n10,200\nNaN,3\n",
        "Event;n1 (°);n2 (°);Temperature;Remark\ne1;10;200;21;loud\ne2;;3;22;\n",
        "event,n1_deg,n2_cw_deg\ne1,10,160\ne2,,-3\n",
        "event,n1_azimuth,n1_snr,n2_azimuth,n2_snr\ne1,10,9,200,9\ne2,,9,3,9\n",
        "event,Azimuth n1 (deg),Azimuth n2 (deg)\ne1,10,200\ne2,,3\n",
        "event,Azimuth (n1),Azimuth (n2)\ne1,10,200\ne2,,3\n",
        "event,az_n1,el_n1,az_n2,el_n2\ne1,10,5,200,5\ne2,,,3,5\n",
        "event,n1_x,n1_y,n2_x,n2_y\ne1,.984808,.173648,-.939693,-.34202\ne2,0,0,.99863,.052336\n",
    ],
)
def test_a_column_for_each_node(text):
    reading = parse(text)
    assert (reading.measurements.node_names, reading.measurements.event_names) == (("n1", "n2"), ("e1", "e2"))
    assert_allclose(azimuths(reading), [[10, np.nan], [-160, 3]], atol=1e-4)
    assert reading.measurements.dim == 2 + ("el_" in text)


def test_a_wide_table_keeps_its_times_and_names_what_is_no_node():
    reading = parse("event,time_s,mic 1,mic 2,mic 3,temp\na,2.5,10,20,30,21\n")
    assert reading.measurements.node_names == ("mic 1", "mic 2", "mic 3")
    assert_array_equal(reading.measurements.times, [2.5])
    assert "'temp'" in reading.convention[1]


def test_a_row_of_totals_is_no_event():
    reading = parse("event,n1,n2\na,1.5E+01,20\nb,-1E+01,30\nTotal,5,50\n")
    assert_allclose(azimuths(reading), [[15, -10], [20, 30]])
    assert "row 4, 'Total'" in reading.warnings[0]


def with_energies(heading, *nodes):
    rows = "".join(f"{n},{e},30,{value}\n" for n, node in enumerate(nodes) for e, value in enumerate(node))
    return parse(f"node,event,azimuth_deg,{heading}\n{rows}")


def test_a_weak_group_is_left_out_whatever_the_nodes_gain():
    energies = np.array([0.5, 0.1, 0.6, 0.4, 0.08, 0.55, 0])
    for heading, nodes in [
        ("E", (energies, energies / 10)),
        ("Power (dB)", [20 * np.log10(energies + 1e-9)]),
    ]:
        reading = with_energies(heading, *nodes)
        assert_array_equal(reading.measurements.weights, [energies > 0.2] * len(nodes))
        assert "left out" in reading.warnings[0]


def test_remarks_under_the_heading_of_an_energy_or_a_time_do_not_stop_the_reading():
    reading = parse("node,event,azimuth_deg,time,quality\na,1,10,noon,good\na,2,20\n")
    assert reading.measurements.heard.all() and len(reading.warnings) == 2
    assert "'time', 'quality'" in reading.convention[1]


def test_an_even_spread_of_confidence_drops_nothing():
    reading = with_energies("confidence", [f"{value}%" for value in range(40, 100, 3)])
    assert (reading.measurements.weights == 1).all() and not reading.warnings


@pytest.mark.parametrize("columns", ["x,y", "u,v", "x_px,y_px"])
def test_pixels_are_refused_with_their_formula(columns):
    rows = "".join(f"a,{event},{200 + 310 * event},{900 - 140 * event}\n" for event in range(5))
    with pytest.raises(InputError, match=r"pixels.*y = \(cx - u\) / fx"):
        parse(f"node,event,{columns}\n{rows}")
    assert parse(f"node,event,x_mm,y_mm\n{rows}").measurements.heard.all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event,x,y,z\n1,0,0.6,0.8\n2,1,0,0\n", "no column node"),
        ("node,time,x,y,z\na,1,0,0.6,0.8\n", "is a log.*raygeo logs"),
        ('{\n  "timeStamp": 1,\n  "src": []\n}\n', "is JSON.*raygeo logs"),
        ("node,event,azimuth\na,1,12°75'\n", "row 2.*under 60"),
        ("node,event,azimuth_dms\na,1,12.3045\n", "row 2.*azimuth_ddmmss"),
        ("node,event,azimuth (deg to the right)\na,1,12\n", "cannot apply. Convert"),
        ("node,event,turn\na,1,12\n", "azimuth_cw_deg if they run clockwise"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        parse(text)
    assert "position" not in str(refusal.value)


def test_known_headings_may_be_clockwise_or_from_north():
    for heading, yaw in [
        ("yaw_cw_deg", -30),
        ("Heading (deg from north)", 60),
        ("bearing", 60),
        ("heading", 30),
    ]:
        known = parse_known(Source("known.csv", f"node,{heading}\na,30\n".encode())).known
        assert known.nodes[0].angles_deg == (yaw,)


def workbook(saved_value, scripted):
    """C3 and D2 hold formulas. Only C3 is in a column that is read."""
    book = openpyxl.Workbook()
    for row in [("node", "event", "azimuth_deg", "check"), ("a", 1, 10, "=1+1"), ("a", 2, "=C2+10")]:
        book.active.append(row)
    book.calculation.fullCalcOnLoad = scripted
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited := io.BytesIO(), "w") as target:
        for name in source.namelist():
            cell = b'<c r="C3"' + saved_value + b"</c>"
            target.writestr(name, re.sub(rb'<c r="C3".*?</c>', cell, source.read(name)))
    return edited.getvalue()


def test_a_formula_counts_by_its_saved_value_and_without_one_is_named():
    assert_allclose(azimuths(parse(workbook(b"><f>C2+10</f><v>20</v>", False))), [[10, 20]])
    assert_allclose(azimuths(parse(workbook(b"><f>C2-10</f><v>0</v>", False))), [[10, 0]])
    assert_allclose(azimuths(parse(workbook(b' t="str"><f>""</f><v></v>', False))), [[10, np.nan]])
    for value in (b"<v></v>", b"<v>0</v>"):
        with pytest.raises(InputError, match=r"cell C3 of the sheet 'Sheet'.*no saved value"):
            parse(workbook(b"><f>C2+10</f>" + value, True))
