from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.io.tables.measurements import doa_csv, parse_measurements, tdoa_csv
from raygeo_core.io.tables.table import Source
from tests.helpers import noisy, scene

NODES, EVENTS = ("door", "mic_s", "3"), ("e1", "e2", "e3", "e4")
NANOSECONDS = np.array(
    [[1, 4_000_003, 5, 9_000_001], [7_000_002, 9, 2_000_001, 3], [3_000_007, 11, 8_000_009, 1_000_002]]
)
NANOSECONDS += 10**9 * np.array([2, 5, 9, 14])
TDOA = (NANOSECONDS - NANOSECONDS[0]) / 1e9
DOA = "node,event,azimuth_deg\n" + "".join(f"{node},{event},30\n" for node in NODES for event in EVENTS)
EPOCH = 1_741_944_400 * 10**9


def parse(times, doa=DOA):
    return parse_measurements(
        doa and Source("doa.csv", doa.encode()), times and Source("times.csv", times.encode())
    )


def long(heading, spell, separator=","):
    rows = [
        (event, node, spell(int(NANOSECONDS[i, j])))
        for j, event in enumerate(EVENTS)
        for i, node in enumerate(NODES)
    ]
    return "".join(separator.join(row) + "\n" for row in [("event", "node", *heading.split(",")), *rows])


def wide(heading, spell, extra=("", "")):
    rows = [
        f"{event},{','.join(map(spell, NANOSECONDS[:, j].tolist()))}{extra[1]}"
        for j, event in enumerate(EVENTS)
    ]
    return "\n".join([f"event,{','.join(map(heading.format, NODES))}{extra[0]}", *rows])


def in_unit(power, start=0):
    return lambda time: f"{Decimal(start + time).scaleb(-power):f}"


def clock(time):
    return f"09:26:{time // 10**9:02}.{time % 10**9:09}"


@pytest.mark.parametrize(
    "text",
    [
        long("arrival_s", in_unit(9)),
        long("Time of arrival (ms)", in_unit(6)),
        long("toa", in_unit(9, EPOCH)),
        long("timestamp", in_unit(0, EPOCH)),
        long("arrival_us", in_unit(3, EPOCH)),
        long("arrival_s", lambda time: in_unit(9, EPOCH)(time).replace(".", ","), ";"),
        long("arrival", lambda time: f"2025-03-14T{clock(time)}Z"),
        long("date,time", lambda time: f"14.03.2025,{clock(time)}"),
        long("arrival (samples at 1000000 kHz)", str),
        wide("{}", in_unit(9, EPOCH), (",temperature,note", ",21.5,ok")),
        wide("{}", in_unit(9)),
        wide("{} (ms)", in_unit(6), (",pressure", ",1013")),
        wide("{}_arrival_us", in_unit(3)),
        wide("arrival ({})", in_unit(9)),
        wide("{}", in_unit(6)).replace("\n", "\n,ms,ms,ms\n", 1),
        long("detection_time_ms", in_unit(6)),
        wide("t_{}", in_unit(9)),
        wide("Arrival {} [s]", in_unit(9)),
        wide("{}", clock),
        "All times in ms\n" + wide("{}", in_unit(6)),
    ],
)
def test_every_form_gives_the_tdoas_to_the_nanosecond(text):
    found = parse(text).measurements
    assert found.node_names == NODES
    assert_allclose(found.tdoa, TDOA, rtol=0, atol=1e-11)
    assert_allclose(found.times - found.times[0], [0, 3, 7, 12], atol=0.02)


def test_an_event_that_the_first_node_missed_refers_to_the_next_and_a_lone_time_to_none():
    found = parse("event,door,mic_s,3\ne1,,2.004,2.001\ne2,5.002,NaN,5\ne3,7.5,,\n").measurements
    assert_allclose(found.tdoa.T, [[np.nan, 0, -0.003], [0, np.nan, -0.002], [np.nan] * 3, [np.nan] * 3])


def test_midnight_may_fall_between_two_arrivals():
    reading = parse("event,door,3\ne1,23:59:59.999,00:00:00.001\ne2,00:00:05.000,00:00:05.004\n")
    assert_allclose(reading.measurements.tdoa[2, :2], [0.002, 0.004], atol=1e-9)
    assert "no times for 'mic_s'" in reading.warnings[0]


def test_times_from_each_events_own_start_are_not_taken_as_when_it_sounded():
    assert parse(long("arrival_ns", lambda time: str(time % 10**9))).measurements.times is None


@pytest.mark.parametrize("text", [long("arrival_s", in_unit(9)), wide("{} (s)", in_unit(9))])
def test_without_doas_the_table_gives_the_names(text):
    found = parse(text, doa=None).measurements
    assert (found.node_names, found.event_names, found.heard.any()) == (NODES, EVENTS, False)
    assert_allclose(found.tdoa, TDOA, atol=1e-11)


def test_tdoas_alone_keep_their_events_times_in_their_table():
    found = parse(long("arrival_s", in_unit(9)), doa=None).measurements
    again = parse(tdoa_csv(found), doa=None).measurements
    assert_allclose([again.times, *again.tdoa], [found.times, *found.tdoa], atol=1e-6)


def test_tdoas_alone_start_with_their_reference():
    found = parse("event,node,ref_node,tdoa_ms\nx,b,a,2\nx,c,A,-1\n", doa=None).measurements
    assert found.node_names == ("a", "b", "c") and found.tdoa.T.tolist() == [[0, 0.002, -0.001]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (long("arrival", lambda time: str(time // 1000)), "whole numbers and no unit.*samples at 48 kHz"),
        (long("arrival_samples", str), "gives no sample rate"),
        (wide("{}", in_unit(6)), "has no unit.*Add the unit"),
        (long("arrival_s", lambda time: str(time // 10**9)), "same time at every node"),
        (long("arrival_s", in_unit(9)) + "e2,door,1\ne3,door,1\n", "row 14.*already in row 5"),
        (long("arrival_s", in_unit(9)).replace("e3,door", "e3,dor"), "row 8.*'dor'.*'door'"),
        (wide("{}", in_unit(9)).replace("door", "dor"), "'dor'.*'door'"),
        (wide("{}", in_unit(9)).replace("e4", "e5"), "row 5.*'e5'"),
        (
            wide("{}", in_unit(9)).replace("door", "far").replace("2.000000001", "#DIV/0!"),
            "row 2.*not a usable",
        ),
        ("node,e1,e2\ndoor,1.1,2.1\n3,1.2,2.2\n", "a row for each event and a column for each node"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(rg.InputError, match=f"^times.csv.*{message}"):
        parse(text)


def test_times_among_the_doas_are_pointed_out_and_then_give_the_scale():
    truth = scene(2, 4, 12)
    arrivals = 3.0 * np.arange(12) + truth.distances() / 343 + 0.2 * np.arange(4)[:, None]
    header, *rows = doa_csv(noisy(truth, 0.1, tdoa=False)).split()

    def table(times):
        return "\n".join(
            [f"{header},time_s", *(f"{row},{time:.7f}" for row, time in zip(rows, times.flat, strict=True))]
        )

    assert "can give the scale" in parse(None, table(arrivals)).warnings[0]
    assert not parse(None, table(arrivals - truth.distances() / 343)).warnings
    reading = parse(table(arrivals), table(arrivals))
    result = rg.calibrate(reading.measurements)
    assert not reading.warnings and rg.evaluate(result.geometry, truth, rigid=True).node_rmse < 0.03
