"""One small log, saved in the ways that devices and people save it."""

import io
import json
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from raygeo_core import InputError
from raygeo_core.io.tables.table import Source
from raygeo_core.logs import read
from raygeo_core.logs.read import parse_logs, read_logs
from tests.logs.devices import json_lines, table

# Four dwells of 2 s, across the midnight that ends 1 February 2025.
START = datetime(2025, 2, 1, 23, 59, 55, tzinfo=UTC).timestamp()
TIMES = np.array([3 * dwell + tenth / 10 for dwell in range(4) for tenth in range(20)])
PLACES = {"a": [10.5, 80, 170, -60], "b": [-20, 35.5, 100, 150]}
ANGLES = {node: np.repeat(places, 20) for node, places in PLACES.items()}


def check(sources, times=True, **options):
    reading = parse_logs(sources, same_clock=True, **options)
    found = reading.measurements
    assert found.node_names == ("a", "b")
    assert_allclose(
        np.degrees(np.arctan2(found.doa[..., 1], found.doa[..., 0])), list(PLACES.values()), atol=0.1
    )
    if times:
        assert_allclose(np.diff(found.times), 3, atol=0.06)
    else:
        assert found.times is None
    return reading


def spelt(form):
    moments = (datetime.fromtimestamp(START + time, UTC) for time in TIMES)
    return [moment.strftime(form.replace("%f", f"{moment.microsecond // 1000:03}")) for moment in moments]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time_s", TIMES),
        ("Time", TIMES),
        ("Time (ms)", TIMES * 1000),
        ("millis", (TIMES * 1000).round().astype(int)),
        *(("Timestamp", ((START + TIMES) * scale).round().astype(int)) for scale in (1e3, 1e6, 1e9)),
        ("ts", START + TIMES),
        ("Date", (START + TIMES) / 86400 + 25569),
        *(
            ("time", spelt(form))
            for form in [
                "%Y-%m-%dT%H:%M:%S.%fZ",
                "%Y-%m-%d %H:%M:%S.%f+01:00",
                '"%Y-%m-%d %H:%M:%S,%f"',
                "%Y%m%dT%H%M%S.%f",
                "%d.%m.%Y %H:%M:%S.%f",
                "%d/%m/%Y %H:%M:%S.%f",
                "%m/%d/%y %I:%M:%S.%f %p",
                "%a %d %b %Y %H:%M:%S.%f CET",
                "%Y年%m月%d日 %H:%M:%S.%f",
                "%H:%M:%S.%f",
                "%M:%S.%f",
                "%Y-%m-%d %H:%M:%S",
            ]
        ),
    ],
)
def test_spellings_of_time(heading, cells):
    check([table(f"{node}.csv", **{heading: cells}, azimuth=ANGLES[node]) for node in "ab"])


def test_zones_and_a_column_of_dates_give_one_clock():
    first = table("a.csv", Date=spelt("%d/%m/%Y"), Time=spelt("%H:%M:%S.%f"), azimuth=ANGLES["a"])
    later = [datetime.fromtimestamp(START + time + 7200, UTC).strftime("%FT%T.%f+02:00") for time in TIMES]
    reading = check([first, table("b.csv", timestamp=later, azimuth=ANGLES["b"])])
    assert_allclose(reading.measurements.times[0], START + 0.95, atol=0.01, rtol=0)


def test_frames_become_seconds_only_with_their_rate():
    logs = [table(f"{node}.csv", frame=(TIMES * 10).round(), azimuth=ANGLES[node]) for node in "ab"]
    check(logs, times=False)
    check(logs, frame_rate=10)
    with pytest.raises(InputError, match=r"times of a count frames.*--frame-rate"):
        check([logs[0], table("b.csv", time_s=TIMES, azimuth=ANGLES["b"])])


def vector(angle):
    return [np.cos(np.radians(angle)), np.sin(np.radians(angle)), 0.0]


@pytest.mark.parametrize(
    "record",
    [
        lambda time, angle: {"t": time, "doa": angle, "device": "respeaker"},
        lambda time, angle: (
            {"bearing": -angle, "time_s": time} if angle > 50 else {"time_s": time, "bearing": -angle}
        ),
        lambda time, angle: {"timestamp": time, "direction": vector(angle), "vad": True},
        lambda time, angle: {
            "t": time,
            "direction": dict(zip("xyz", vector(angle), strict=True)),
            "pose": {"x": 3},
        },
        lambda time, angle: {"header": {"stamp": time}, "sources": [{"azimuth_rad": np.radians(angle)}]},
    ],
)
def test_json_lines(record):
    check([json_lines(f"{node}.jsonl", map(record, TIMES, ANGLES[node])) for node in "ab"])


def test_json_as_it_is_captured():
    records = {node: [{"t": t, "doa": a} for t, a in zip(TIMES, ANGLES[node], strict=True)] for node in "ab"}
    wrapped = Source("a.json", json.dumps({"rate": 10, "log": records["a"]}, indent=2).encode("utf-16"))
    assert not check([wrapped, Source("b.json", json.dumps(records["b"]).encode())]).warnings
    printed = "\n".join(
        f"{{'t': {t}, 'doa': {a}, 'vad': True}}" for t, a in zip(TIMES, ANGLES["b"], strict=True)
    )
    check([wrapped, Source("b.txt", printed.encode())])
    stream = "+------+\n| ODAS |\n" + "\r\n".join(json.dumps(one, indent=4) for one in records["b"])[:-9]
    warnings = " ".join(check([wrapped, Source("b.txt", stream.encode())]).warnings)
    assert "cut off or damaged at line 319" in warnings and "text outside the objects" in warnings


def test_one_file_with_a_node_column_a_column_each_or_a_sheet_each():
    both = {
        "node": np.repeat(["a", "b"], 80),
        "time_s": np.tile(TIMES, 2),
        "aoa": np.concatenate([*ANGLES.values()]),
    }
    reading = check([table("log.csv", **both, distance_cm=[250] * 160, rssi=[-60] * 160)])
    assert_allclose(reading.measurements.ranges, 2.5)
    assert reading.convention[1] == "Ignored: 'rssi'."
    check([table("log.csv", time_s=TIMES, **ANGLES)])
    book = openpyxl.Workbook()
    for node, angles in ANGLES.items():
        sheet = book.create_sheet(node)
        for row in [
            ("Time", "Azimuth"),
            *zip(map(datetime.fromisoformat, spelt("%F %T.%f")), angles, strict=True),
        ]:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    check([Source("log.xlsx", saved.getvalue())])


def test_titles_order_a_stray_time_and_a_cut_off_row(tmp_path):
    for node in "ab":
        rows = [f"{START + t:.1f};{-a};1".replace(".", ",") for t, a in zip(TIMES, ANGLES[node], strict=True)]
        text = "\r\n".join(["Gerät 3, Montag", "", "Time;Azimuth (°);n", "0;5;1", *rows[::-1], "1738"])
        (tmp_path / node).mkdir()
        (tmp_path / node / "log.csv").write_bytes(text.encode("cp1252"))
    paths = sorted(tmp_path.glob("*/log.csv"))
    check([Source.from_path(path) for path in paths], clockwise=True)
    with pytest.warns(UserWarning, match="row 4, whose time is far|row 85, which is cut off"):
        assert read_logs(paths, same_clock=True).node_names == ("a", "b")


A = table("a.csv", time_s=TIMES, azimuth=ANGLES["a"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (None, "only the log of one node"),
        (A, "both the log of node a"),
        (table("b.csv", azimuth=ANGLES["b"], rssi=ANGLES["b"]), "no column time_s"),
        (table("b.csv", time_s=TIMES, rssi=ANGLES["b"]), "no column azimuth_deg"),
        (
            table("b.csv", time_ms=[f'"{1000 * t + 8000:,.0f}"' for t in TIMES], azimuth=ANGLES["b"]),
            "or thousands",
        ),
        (table("b.csv", time=["1.7E+12"] * 80, azimuth=ANGLES["b"]), "1 different time.*rounded"),
        (table("b.csv", time=spelt("%d/%m/%Y %H:%M"), azimuth=ANGLES["b"]), "row 2.*not a time with seconds"),
        (table("b.csv", time=spelt("31/31/%Y %T"), azimuth=ANGLES["b"]), "row 2.*not a date"),
        (table("b.csv", time_s=np.tile(TIMES[:40], 2), azimuth=ANGLES["b"]), "row 42: the time starts again"),
        (table("b.csv", time_s=TIMES, x=ANGLES["b"] + 500, y=ANGLES["a"] + 300), "pixels"),
        (table("b.csv", time_s=TIMES + 99, azimuth=ANGLES["b"]), "At no moment"),
        (json_lines("b.json", [{"t": 1.5, "doa": 20}, {"t": 2.5, "doa": "left"}]), "row 2: 'left'"),
        (Source("b.json", b'{"t": 1,5, "doa": 20}\n' * 60), "not valid JSON.*point for decimals"),
    ],
)
def test_refusals(other, message):
    with pytest.raises(InputError, match=message):
        parse_logs([A, other] if other else [A], same_clock=True)


def test_logs_past_the_limits_are_refused_before_they_are_parsed(tmp_path):
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        parse_logs([Source("a.csv", b"?\n" * (read.MAX_LOG_ROWS + 2))])
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(read.MAX_LOG_BYTES + 10**6)
    with pytest.raises(InputError, match="limit of 400 MB"):
        read_logs(tmp_path / "a.csv")
