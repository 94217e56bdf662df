"""Logs as home-made loggers leave them."""

import gzip
import json

import numpy as np
import pytest

from raygeo_core import InputError
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.read import parse_logs, read_logs
from tests.logs.devices import json_lines, table
from tests.logs.test_files import ANGLES, START, TIMES, check, spelt

ROWS = {
    node: [{"t": t, "az": az} for t, az in zip(TIMES, ANGLES[node].tolist(), strict=True)] for node in "ab"
}


def logs(**columns):
    return [table(f"{node}.csv", **columns, azimuth=ANGLES[node]) for node in "ab"]


@pytest.mark.parametrize(
    "columns",
    [
        {"time": spelt("%Y%m%d%H%M%S%f")},
        {"time": spelt("%Y%m%d%H%M%S.%f")},
        {"time": spelt("%d.%m.%Y %H.%M.%S.%f")},
        {"time": spelt("%d/%b/%Y:%H:%M:%S.%f +0000")},
        {"time": spelt("%I:%M:%S.%f")},
        {"time": [f"0 days 00:00:{time:06.3f}" for time in TIMES]},
        {
            "time": [
                f"{12 if time < 5 else 1}:{59 * (time < 5):02}:{(55 + time) % 60:06.3f}" for time in TIMES
            ]
        },
        {"hour": spelt("%H"), "min": spelt("%M"), "sec": spelt("%S.%f")},
        {"unix_ms": ((START + TIMES) * 1000).round().astype(int)},
        {"timestamp": ["2025-02-01 10:00:00"] * len(TIMES), "t": TIMES},
    ],
    ids=range(10),
)
def test_more_spellings_of_time(columns):
    check(logs(**columns))


@pytest.mark.parametrize(("heading", "parts"), [("nanosec", 1e9), ("usec", 1e6), ("ms", 1e3)])
def test_a_fraction_of_a_second_in_its_own_column(heading, parts):
    whole, rest = np.divmod(TIMES, 1)
    reading = check(logs(sec=whole.astype(int), **{heading: (rest * parts).round().astype(int)}))
    np.testing.assert_allclose(reading.nodes[0].times, TIMES, atol=1e-6)


def test_a_log_that_starts_after_midnight_goes_on_from_the_others():
    times = spelt("%H:%M:%S.%f")
    late = table("c.csv", time=times[40:], azimuth=ANGLES["a"][40:])
    assert parse_logs([*logs(time=times), late], same_clock=True).measurements.heard[2].sum() == 2


@pytest.mark.parametrize(
    "stray",
    [
        b"ALSA overrun!!!\n",
        b"time_s,azimuth\n",
        b'^CTraceback:\n  File "doa.py", line 9, in <module>\nStop\n',
    ],
)
def test_messages_among_the_rows(stray):
    check(
        [
            Source(log.name, log.data.replace(b"\n6.0", b"\n" + stray + b"6.0") + stray)
            for log in logs(time_s=TIMES)
        ]
    )


def test_a_power_cut_leaves_zeros_and_a_packed_file_is_named():
    check([Source(log.name, log.data + bytes(3000)) for log in logs(time_s=TIMES)])
    with pytest.raises(InputError, match="compressed"):
        parse_logs([Source(log.name, gzip.compress(log.data)) for log in logs(time_s=TIMES)])


@pytest.mark.parametrize("idle", [0, -1, 999])
def test_a_device_that_writes_a_number_for_silence(idle):
    rng, times = np.random.default_rng(0), np.arange(120) / 10
    files = []
    for node in "ab":
        angles = np.full((4, 30), float(idle))
        angles[:, :20] = ANGLES[node].reshape(4, 20) % 360 + rng.uniform(-0.05, 0.05, (4, 20))
        files.append(table(f"{node}.csv", time_s=times, doa=angles.ravel()))
    assert len(check(files).warnings) == 2


@pytest.mark.parametrize(
    "written",
    [
        lambda rows: json.dumps({key: [row[key] for row in rows] for key in rows[0]}),
        lambda rows: json.dumps({key: {i: row[key] for i, row in enumerate(rows)} for key in rows[0]}),
        lambda rows: json.dumps({"rate": 10, "data": rows}, indent=1)[:-20],
        lambda rows: "\n".join(map(str, rows)),
    ],
    ids=["columns", "pandas", "cut off", "printed NumPy"],
)
def test_shapes_of_json(written):
    check([Source(f"{node}.json", written(ROWS[node]).encode()) for node in "ab"])


def test_one_file_names_its_nodes_in_other_ways():
    check([Source("all.json", json.dumps(ROWS).encode())])
    moments = zip(ROWS["a"], ROWS["b"], strict=True)
    check(
        [
            json_lines(
                "all.json", [{"t": a["t"], "a": {"az": a["az"]}, "b": {"az": b["az"]}} for a, b in moments]
            )
        ]
    )
    for key in ("id", "host"):
        reading = check([json_lines("all.json", [{key: node, **row} for node in "ab" for row in ROWS[node]])])
        assert f"took '{key}' as the node" in reading.warnings[0]
    check([table("all.csv", time_s=TIMES, n=np.arange(len(TIMES)), **ANGLES)])


def test_a_tag_that_is_the_devices_own_name():
    files = [table(f"{node}.csv", time_s=TIMES, source=[f"pi-{node}"] * 80, az=ANGLES[node]) for node in "ab"]
    assert "own names" in check(files).warnings[0]


def test_places_in_nearly_one_direction_are_no_steady_noise():
    rng = np.random.default_rng(0)
    places = np.array([[40, 44, 10, 36, 43, 80, 37, 45, -20, 35, 41, 100], 30 * np.arange(12)])
    times = (3 * np.arange(12)[:, None] + np.arange(20) / 10).ravel()
    angles = np.repeat(places, 20, axis=1) + rng.normal(0, 1, (2, len(times)))
    files = [table(f"n{node}.csv", time_s=times, az=own) for node, own in enumerate(angles)]
    reading = parse_logs(files, same_clock=True)
    assert reading.measurements.heard.sum() == 24 and not reading.warnings


def test_a_pattern_of_files_and_a_folder(tmp_path):
    for log in logs(time_s=TIMES):
        (tmp_path / log.name).write_bytes(log.data)
    assert read_logs(tmp_path / "*.csv", same_clock=True).node_names == ("a", "b")
    with pytest.raises(InputError, match="Give the logs in it"):
        read_logs(tmp_path)
