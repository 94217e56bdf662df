"""Spellings that could be taken for something else: each is read rightly and said, or refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.exports.files import export_files
from raygeo_core.io.tables.known import parse_known
from raygeo_core.io.tables.measurements import parse_measurements
from raygeo_core.io.tables.table import Source


def arrivals(heading, title=""):
    rows = "e1;a;1000\ne1;b;1100\ne2;a;90000\ne2;b;89950\n"
    return parse_measurements(None, Source("t.csv", f"{title}event;node;{heading}\n{rows}".encode()))


def survey(*lines):
    return parse_known(Source("known.csv", "\n".join(lines).encode()))


@pytest.mark.parametrize(
    ("heading", "rate"),
    [
        ("arrival_samples_44_1kHz", 44100),
        ("arrival_samples_22_05_kHz", 22050),
        ("arrival_samples_44p1kHz", 44100),
        ("arrival_samples_11_025_Hz", 11025),
        ("arrival_samples_take2_48kHz", 48000),
        *((f"arrival (samples at 48{mark}000 Hz)", 48000) for mark in (",", " ", ".", "'", "\u202f", "")),
        ("arrival (samples at 44,1 kHz)", 44100),
        ("arrival (samples at 15.625 kHz)", 15625),
        ("arrival (samples at 47998.5 Hz)", 47998.5),
        ("arrival (samples at 1 kHz)", 1000),
        ("arrival (samples at 1 MHz)", 1e6),
    ],
)
def test_a_sample_rate_is_read_and_printed(heading, rate):
    parsed = arrivals(heading)
    assert parsed.measurements.tdoa[1, 0] == pytest.approx(100 / rate)
    assert f"samples at {rate:.9g} Hz" in parsed.convention[0]


@pytest.mark.parametrize(
    ("heading", "title"),
    [
        ("arrival_samples_12_5kHz", ""),
        ("arrival (samples at 47,998 Hz)", ""),
        ("arrival (samples at 4.8e4 Hz)", ""),
        ("arrival_samples", "Bursts of 500 Hz recorded at 48 kHz\n"),
    ],
)
def test_an_unclear_sample_rate_is_refused(heading, title):
    with pytest.raises(rg.InputError, match=r"rate is unclear.*may mean.*44100 Hz"):
        arrivals(heading, title)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,dir,lon,dir2", "33.51,S,70.26,W"),
        ("lat,dir,lon,dir", "33.51,s,70.26,w"),
        ("lat,,lon,,remark", "33.51,South,70.26,West,roof"),
        ("a,lat,b,lon", "S,33.51,W,70.26"),
        ("lat_deg,lat_min,lat_sec,lat_ref,lon_deg,lon_min,lon_sec,lon_ref", "33,30,36,S,70,15,36,W"),
        ("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "-33,30,36,-70,15,36"),
        ("Latitude,min,sec,side,Longitude,min,sec,side", "33,30,36,S,70,15,36,W"),
        ("lat,minutes,lon,minutes", "-33,30.6,-70,15.6"),
        ("lat,lon,wall", "-33.51,-70.26,S"),
    ],
)
def test_parts_of_a_coordinate_in_columns_of_their_own(header, row):
    (node,) = survey(f"node,{header}", f"n1,{row}").known.nodes
    assert_allclose([node.latitude, node.longitude], [-33.51, -70.26])


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("lat,lon,height,p,q", "33.51,70.26,4,S,W", "unclear whether the letters under 'p'"),
        ("lat,lon,quadrant", "33.51,70.26,SW", "unclear whether the letters under 'quadrant'"),
        ("lat,a,lon,b", "33.51,S,70.26,O", "unclear whether the letters under 'b'"),
        ("lat,b,c,lon,d,e", "33,30,36,70,15,36", "only whole degrees.*'b'"),
        ("lat,lon,height,lat_min,lon_min", "33,70,400,30,15", "only whole degrees.*'lat_min'"),
        ("lat,dir,lon,dir2", "33.5,S,70.2,W\nn2,33.6,,70.3,W", "row 3: the side under 'dir' is missing"),
        ("lat,min,lon,min", "33,75,70,15", "minutes of 'lat' are over 60"),
    ],
)
def test_columns_that_may_be_parts_of_a_coordinate_are_refused(header, row, words):
    with pytest.raises(rg.InputError, match=words):
        survey(f"node,{header}", f"n1,{row}")


def test_an_azimuth_with_decimal_minutes_beside_it_and_one_with_its_extremes():
    def azimuth(header, row):
        text = f"node,event,{header}\na,e,{row}\n"
        x, y = parse_measurements(Source("doa.csv", text.encode())).measurements.doa[0, 0]
        return np.degrees(np.arctan2(y, x))

    assert azimuth("azimuth_deg,azimuth_min", "-20,30.6") == pytest.approx(-20.51)
    assert azimuth("azimuth_deg,azimuth_min,azimuth_max", "20,18,22") == pytest.approx(20)


def test_a_receiver_without_a_fix_is_named_and_left_out():
    parsed = survey("node,lat,lon,alt", "n1,0,0,0", "n2,47.3,8.6,400")
    assert [node.name for node in parsed.known.nodes] == ["n2"]
    assert "row 2" in parsed.warnings[0] and "no fix" in parsed.warnings[0]
    assert len(survey("node,lat,lon", "n1,0,0", "n2,0.0001,0").known.nodes) == 2


def test_web_mercator_is_refused_where_it_is_named_and_mentioned_where_it_may_be():
    rows = ["n1,1492237.7,6894699.8", "n2,1492709.7,6894699.8"]
    with pytest.raises(rg.InputError, match="not ground metres"):
        survey("Exported in EPSG:3857", "node,x,y", *rows)
    parsed = survey("Transverse Mercator", "node,easting,northing", *rows)
    assert "Web Mercator" in parsed.convention[-1] and not parsed.warnings
    assert "Mercator" not in "".join(survey("node,x,y", "n1,1,2").convention)


def test_every_assumed_unit_is_printed_and_no_stated_one():
    said = " ".join(survey("All lengths in cm", "node,x,y,yaw", "n1,100,200,90").convention)
    assert "'x' and 'y' in centimetres" in said and "'yaw' was read in degrees" in said
    assert not survey("node,x_m,y_m", "n1,1,2").convention
    doa = Source("doa.csv", b"node,event,azimuth_deg,time\na,e,10,1700000000500\n")
    assert "milliseconds since 1970" in parse_measurements(doa).convention[1]


@pytest.mark.parametrize("heights", [False, True])
def test_an_export_has_heights_only_if_the_survey_had_them(heights):
    truth = rg.random_geometry(5, 12, (100, 100, 10))
    rows = (
        f"n{number},{47 + y / 111_171:.9f},{8 + x / 76_056:.9f},{400 + z if heights else ''}"
        for number, (x, y, z) in enumerate(truth.nodes, 1)
    )
    known = survey("node,lat,lon,height", *rows).known
    header = export_files(rg.calibrate(rg.simulate(truth, tdoa=False), known=known))["nodes.csv"].split()[0]
    assert "latitude" in header and ("height_m" in header) == heights


def test_counts_of_samples_that_may_have_thousands_separators_are_refused():
    text = 'event,node,arrival (samples at 48 kHz)\ne1,a,"190,222"\ne1,b,"189,816"\n'
    with pytest.raises(rg.InputError, match="decimals or thousands"):
        parse_measurements(None, Source("t.csv", text.encode()))


def test_empty_seconds_and_names_that_differ_only_in_case_are_told():
    parsed = survey("node,lat,min,sec,lon,min,sec", "n1,33,30,,70,15,36")
    assert "empty seconds" in parsed.warnings[0]
    doa = Source("doa.csv", b"node,event,azimuth_deg\ndoor,e,10\nDoor,e,11\n")
    assert "'door' and 'Door' as different names" in parse_measurements(doa).convention[1]
