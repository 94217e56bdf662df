"""Lines as the sources of real devices write them."""

import json

import numpy as np
import pytest

import raygeo_core as rg
from raygeo_core.geometry.rotations import angle_between, direction_angles
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.read import parse_logs

PLACES = 12
TRUTH = rg.random_geometry(4, 2 * PLACES, (8, 6, 3))


def silicon_labs(starts=(0, 0, 0, 0), rates=(1, 1, 1, 1), tags=1, corrections=False):
    """Each locator's counter for a tag begins at one of `starts`, and runs at its rate."""
    rng, lines = np.random.default_rng(0), []
    angles, ends = np.degrees(direction_angles(TRUTH.directions())), np.cumsum(rng.integers(20, 60, PLACES))
    for tag, node in np.ndindex(tags, 4):
        for count in range(int(ends[-1] * rates[node])):
            time = count / rates[node]
            azimuth, elevation = angles[node, np.searchsorted(ends, time, "right") + PLACES * tag]
            report = {
                "azimuth": round(azimuth + rng.normal(), 2),
                "elevation": round(elevation, 2),
                "distance": 1.5,
            }
            report["sequence"] = count + 100 + starts[(node + tag) % 4]
            lines.append((time + node / 10, f"silabs/aoa/angle/loc{node}/tag{tag} {json.dumps(report)}"))
            if corrections:
                expected = json.dumps(report | {"azimuth": 5.5, "elevation": 1.5})
                lines.append((time + 0.5, f"silabs/aoa/correction/loc{node}/tag{tag} {expected}"))
    return [Source("mqtt.log", "\n".join(line for _, line in sorted(lines)).encode())]


def assert_one_event_a_place(parsed, tags=1):
    doa = parsed.measurements.doa
    misses = np.nanmax(angle_between(doa[:, :, None], TRUTH.directions()[:, None]), axis=0).min(axis=1)
    # Two places in a row that half of the nodes cannot tell apart make one event.
    assert (
        len(doa) == 4
        and PLACES * tags - 1 <= doa.shape[1] <= PLACES * tags
        and np.degrees(misses.max()) < 1.5
    )


def test_a_shared_counter_is_kept_and_a_distance_from_signal_strength_is_no_range():
    parsed = parse_logs(silicon_labs())
    assert_one_event_a_place(parsed)
    assert parsed.measurements.ranges is None and not parsed.warnings
    assert parsed.convention[1:] == ("Ignored: 'distance'.",)


@pytest.mark.parametrize(
    "counting",
    [{"starts": (0, 12, 25, 7), "tags": 2}, {"starts": (0, 5, 9, 3), "rates": (1, 0.95, 1.03, 0.98)}],
)
def test_counters_of_single_connections_are_paired_by_the_order_of_the_lines(counting):
    parsed = parse_logs(silicon_labs(**counting))
    assert_one_event_a_place(parsed, counting.get("tags", 1))
    assert "order of the lines" in parsed.convention[-1]


@pytest.mark.parametrize("columns", [None, ",,,node,tag"])
def test_corrections_are_no_measurements(columns):
    parsed = parse_logs(silicon_labs(corrections=True), columns=columns)
    assert_one_event_a_place(parsed)
    assert "aoa/correction" in parsed.warnings[0]


def test_the_columns_that_a_message_suggests_fit_the_topic():
    text = silicon_labs(tags=2)[0].data.replace(b"/loc", b"/ble-pd-A").replace(b"/tag", b"/ble-pd-B")
    (warning,) = parse_logs([Source("mqtt.log", text)]).warnings
    suggested = warning.rpartition("--columns ")[2].rstrip(".")
    assert_one_event_a_place(parse_logs([Source("mqtt.log", text)], columns=suggested), tags=2)


@pytest.mark.parametrize(
    ("line", "columns"),
    [
        ("{ms}, {cw}, 4.4, -52.3, {source}, ULA, 436, NOCALL", "time_ms,azimuth_cw_deg,,,tag"),
        (
            '+UUDF:{source},-42,{az},10,-43,37,"CCF9578E0D89","",{ms}',
            "tag,,azimuth_deg,elevation_deg,,,,,time_ms",
        ),
    ],
    ids=["KrakenSDR on two frequencies", "u-blox without a counter"],
)
def test_the_columns_that_the_manual_gives(line, columns):
    angles = np.degrees(direction_angles(TRUTH.directions()))[..., 0].round()
    places = np.repeat(np.arange(PLACES), np.random.default_rng(0).integers(20, 60, PLACES))
    sources = [
        "\n".join(
            line.format(ms=1_700_000_000_000 + 100 * step, source=433_000_000 + tag, az=az, cw=-az % 360)
            for step, place in enumerate(places)
            for tag, az in enumerate(angles[node, place::PLACES])
        )
        for node in range(4)
    ]
    files = [Source(f"n{node}.log", text.encode()) for node, text in enumerate(sources)]
    measured = parse_logs(files, columns=columns).measurements
    found = np.degrees(direction_angles(measured.doa))[..., 0]
    gaps = np.nanmax(np.abs((found[:, :, None] - angles[:, None] + 180) % 360 - 180), axis=0)
    assert gaps.min(axis=1).max() < 1.5 and len(set(gaps.argmin(axis=1))) > 1.8 * PLACES
