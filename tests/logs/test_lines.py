"""Lines as devices print them: labelled, bare, or JSON after a topic; and packet counters in place of times."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raygeo_core import InputError
from raygeo_core.cli import main
from raygeo_core.io.tables.table import Source
from raygeo_core.logs.read import parse_logs, read_logs
from tests.logs.devices import Talker, azimuths, reports, table
from tests.logs.test_files import ANGLES, PLACES, START, TIMES, check, spelt

DATES = spelt("%Y-%m-%d %H:%M:%S.%f")


def lines(form, node, top="", **more):
    """One node's log. `form` is filled in with each report's values."""
    rows = (
        form.format(
            t=f"{t:.1f}",
            epoch=f"{START + t:.3f}",
            ms=round(1000 * (START + t)),
            count=round(10 * t + 500),
            date=date,
            clock=date[11:],
            az=az,
            cw=-az % 360,
            node=node,
            **more,
        )
        for t, date, az in zip(TIMES, DATES, ANGLES[node], strict=True)
    )
    return top + "\n".join(rows) + "\n"


def files(form, top=""):
    return [Source(f"{node}.log", lines(form, node, top).encode()) for node in "ab"]


def one_file(*forms):
    both = zip(*(lines(form, node).splitlines() for form in forms for node in "ab"), strict=True)
    return [Source("all.log", "\n".join(line for group in both for line in group).encode())]


@pytest.mark.parametrize(
    "form",
    [
        "time={epoch} vad=1 azimuth={az}",
        "t={t},az={az},conf=0.9",
        "Time: {t} s; Azimuth: {az}°; Note: all good",
        'ts="{date}" level=info msg="heard: it" doa={az}',
        "time: {date} | direction of arrival: {az} degrees",
        "time {t} azimuth {az}",
        "{date} INFO doa.reader: Detected azimuth = {az}",
        "{clock} -> DOA angle: {az}",
        "[INFO] [{epoch}] [respeaker]: Azimuth (deg): {az}",
        "\x1b[32m[{clock}]\x1b[0m INFO:root:azimuth_cw={cw}",
        "{epoch} mac=AA:BB:CC:00:11:22 az={az}",
        "time: {t}\nazimuth: {az}\nenergy: 0.9\n---",
        "[{clock}] Azimuth: {az}\n[{clock}] Confidence: 0.9",
        "time={t} azimuth={az}\ntime={t} battery=80",
        '{epoch} {{"doa": {az}}}',
        '{date} INFO report: {{"doa": {az}}}',
        'data: {{"t": {t}, "doa": {az}}}',
    ],
)
def test_labelled_values_in_any_line(form):
    banner = "" if "{{" in form else "Starting up, time zone: UTC\nrate=16000\n\n"
    assert not check(files(form, banner)).warnings


def test_labelled_values_with_decimal_commas_units_and_vectors():
    check([Source(log.name, log.data.replace(b".", b",")) for log in files("t={t}; az={az}")])
    rows = {node: list(zip(TIMES, np.radians(ANGLES[node]), strict=True)) for node in "ab"}
    for form in (
        lambda t, az: f"time={1000 * t:.0f}ms azimuth={az:.4f} rad",
        lambda t, az: f"t={t:.1f} direction=({np.cos(az):.4f}, {np.sin(az):.4f}, 0.0)",
    ):
        check([Source(f"{node}.txt", "\n".join(form(*row) for row in rows[node]).encode()) for node in "ab"])


def test_a_table_under_labelled_titles_is_still_a_table():
    top = "".join(f"# anchor {k}: x={k} y=2 azimuth=30\n" for k in range(6)) + "time,azimuth\n"
    assert not check(files("{t},{az}", top)).warnings


@pytest.mark.parametrize(
    "form",
    [
        "time={t} node={node} azimuth={az}",
        "{clock} {node} azimuth: {az}",
        'aoa/angle/{node}/tag1 {{"azimuth": {az}, "t": {t}}}',
        '{epoch} lab/{node}/doa {{"azimuth": {az}}}',
        '{node} {{"azimuth": {az}, "t": {t}}}',
    ],
)
def test_one_file_names_its_nodes_before_or_among_the_values(form):
    assert not check(one_file(form)).warnings


def test_a_line_that_lost_its_node_and_a_title_padded_with_commas_are_skipped():
    (log,) = one_file("node={node} t={t} azimuth={az}")
    check([Source(log.name, log.data.replace(b"node=b", b"", 1))])
    (log,) = one_file("{az},{node},{count}")
    check([Source(log.name, b",,\n,Monday,\n" + log.data)], times=False, columns="azimuth_deg,node,sequence")


def test_one_line_holds_every_node():
    rows = zip(TIMES, *ANGLES.values(), strict=True)
    text = "".join(f"t={t:.1f}, a azimuth: {a}, b azimuth: {b}\n" for t, a, b in rows)
    check([Source("all.log", text.encode())])


def test_topics_name_node_and_source_and_other_messages_are_passed_over():
    angle = 'aoa/angle/{node}/%s {{"azimuth": {az}, "sequence": {count}}}'
    position = 'aoa/position/room/tag1 {{"x": 1.5, "y": 2, "z": 1, "sequence": {count}}}'
    reading = parse_logs(one_file(angle % "tag1", angle % "tag2", position), same_clock=True)
    found = reading.measurements
    assert found.node_names == ("a", "b") and found.event_names[:2] == ("tag1 e1", "tag2 e2")
    assert not reading.warnings

    backwards = one_file(
        *(f'{source}/{{node}} {{{{"az": {{az}}, "t": {{t}}}}}}' for source in ("cart", "dog"))
    )
    assert "took 'cart' and 'dog' as nodes" in parse_logs(backwards, same_clock=True).warnings[0]
    told = parse_logs(backwards, same_clock=True, columns="tag,node")
    assert told.measurements.node_names == ("a", "b") and not told.warnings


def test_a_damaged_object_after_a_topic_costs_only_itself():
    (log,) = one_file('aoa/{node} {{\t"azimuth": {az}, "t": {t}}}')
    text = log.data.decode().replace("\t", "\n\t").replace('"t": 0.5}', '"t": 0.', 1)
    reading = check([Source(log.name, text.encode())])
    assert len(reading.warnings) == 1 and sum(len(node.times) for node in reading.nodes) == 159


U_BLOX = '+UUDF:CCF9578E0D8A,-42,{az},0,0,37,"CCF9578E0D89","",{ms},{count}'


@pytest.mark.parametrize(
    ("form", "columns", "timed"),
    [
        (U_BLOX, "tag,,azimuth_deg,elevation_deg,,,,,,sequence", False),
        (U_BLOX + "\n", ["tag", None, "azimuth_deg", "", "", "", "", "", "time_ms"], True),
        ("[{date}] " + U_BLOX, "tag,,azimuth_deg", True),
        (
            "{ms}, {cw}, 4.37, -52.3, 145500000, UCA" + ", 0.25" * 360,
            "time_ms,azimuth_cw_deg,confidence",
            True,
        ),
        ("DOA:{t};{az}", "time_s, azimuth_deg", True),
        ("{date}\t{az}", "time,azimuth_deg", True),
        ("{date}   {az}  AA:BB:CC:00:11:22", "date,time,azimuth_deg,tag", True),
        ("{clock} -> {az}", "time,azimuth_deg", True),
        ("({t}, {az})", "time_s,azimuth_deg", True),
        ("k={t} w={az}", "time_s,azimuth_deg", True),
    ],
    ids=range(10),
)
def test_columns_name_the_fields_of_lines_with_no_header(form, columns, timed):
    logs = files(form, "+STARTUP\nOK\n")
    assert not check(logs, times=timed, columns=columns).warnings
    with pytest.raises(InputError, match="--columns"):
        parse_logs(logs, same_clock=True)


def test_lines_that_do_not_fit_the_columns_are_named_and_never_shifted():
    cut = b"-42,77,0,0,37,,,12,503\n"
    logs = [Source(log.name, log.data.replace(b"\n", b"\n" + cut, 1)) for log in files("{t}," + U_BLOX)]
    assert "The first is line 2" in check(logs, columns="time_s,,,azimuth_deg").warnings[0]
    with pytest.raises(InputError, match=r"name 3 fields, but a line such as .* has 2"):
        parse_logs(files("{t},{az}"), columns="time_s,,azimuth_deg")
    with pytest.raises(InputError, match="azimuth_deg would be 'CCF9578E0D8A'"):
        parse_logs(files(U_BLOX), columns="azimuth_deg,sequence")
    with pytest.raises(InputError, match="'time_s' twice"):
        parse_logs(files("{t},{az}"), columns="time_s,time_s")


def test_a_file_with_a_header_keeps_it_beside_one_without():
    logs = [table("a.csv", azimuth=ANGLES["a"], time_s=TIMES), files("{t},{az}", "Zeit,Winkel\n")[1]]
    (warning,) = check(logs, columns="time_s,azimuth_deg").warnings
    assert warning.startswith("a.csv: it names its own columns")


def test_the_command_and_the_library_take_columns(tmp_path, capsys):
    for log in files("{az} {t}"):
        (tmp_path / log.name).write_bytes(log.data)
    pattern = str(tmp_path / "*.log")
    assert (
        main(["logs", pattern, "--columns", "azimuth_deg,time_s", "--same-clock", "--out", str(tmp_path)])
        == 0
    )
    assert "Formed 4 events at 2 nodes" in capsys.readouterr().out
    found = read_logs(pattern, columns=["azimuth_deg", "time_s"], same_clock=True)
    assert_allclose(azimuths(found.doa[1]), PLACES["b"], atol=0.1)


@pytest.mark.parametrize(("period", "first"), [(2**16, 65_400), (2**8, 200)])
def test_a_shared_counter_aligns_nodes_across_its_wrap_whatever_their_own_times(period, first):
    rng = np.random.default_rng(0)
    tag, logs = Talker.walking(rng), []
    for node, start in enumerate([0, 20, 110, 100] if period == 2**8 else [0, 20, 150, 100]):
        packets = np.arange(start, 600)[rng.random(600 - start) > 0.1]
        angles = azimuths(reports(tag, node, packets / 10, rng, dim=2, noise=2)[0])
        uptimes = 100 * packets + rng.integers(10**5, 10**7)
        logs.append(table(f"n{node}.csv", time_ms=uptimes, seq=(first + packets) % period, azimuth=angles))
    reading = parse_logs(logs)
    moments = reading.spans.mean(axis=1)
    seconds = (moments - reading.nodes[0].times[0]) / (10 if reading.unit == "frames" else 1)
    truth = np.array([tag.direction(node, seconds, 2) for node in range(4)])
    assert np.nanmedian(np.degrees(np.linalg.norm(reading.measurements.doa - truth, axis=2))) < 1.5
    assert not reading.warnings


def test_a_count_of_the_nodes_own_rows_is_no_shared_clock():
    rng = np.random.default_rng(0)
    logs = [table(f"n{node}.csv", seq=range(1, 13), azimuth=rng.uniform(-90, 90, 12)) for node in range(3)]
    with pytest.raises(InputError, match="--same-clock"):
        parse_logs(logs)


def dated(name, form, node):
    stamps = [f"{form} 09:26:{time + 10:06.3f}" for time in TIMES]
    return table(name, timestamp=stamps, azimuth=ANGLES[node])


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        ("3/4/2025", "2025-03-04", "4 March 2025. That is the date nearest to b.csv"),
        ("2025-04-03", "3/4/2025", "3 April 2025. That is the date nearest to a.csv"),
        ("3/4/2025", "4/3/2025", "3 April 2025. The logs do not show"),
    ],
)
def test_day_and_month_are_settled_across_the_logs(first, second, said):
    assert said in check([dated("a.csv", first, "a"), dated("b.csv", second, "b")]).convention[-1]


@pytest.mark.parametrize("form", ["raw_{part}_{node}", "{node}_{part}_raw", "raw {part} {node} (deg)"])
def test_a_node_named_on_either_side_of_its_angle(form):
    columns = {
        form.format(part=part, node=name): values
        for name, node in zip("NS", "ab", strict=True)
        for part, values in (("az", ANGLES[node]), ("el", 20 + ANGLES[node] / 10))
    }
    log = table("all.csv", time_s=TIMES, **columns, est_x=TIMES / 7, gain_db=TIMES)
    found = parse_logs([log], same_clock=True).measurements
    assert found.node_names == ("N", "S")
    assert_allclose(np.degrees(np.arcsin(found.doa[1, :, 2])), 20 + np.array(PLACES["b"]) / 10, atol=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "[" * 100_000,
        '{"a":' * 100_000,
        '{"t": 1, "b": ' + "[" * 100_000,
        json.dumps({"t": 1}) + '{"t": 1, "a":' * 10**5,
    ],
    ids=range(4),
)
def test_json_that_is_nested_too_deeply_is_named(text):
    with pytest.raises(InputError, match="nested too deeply"):
        parse_logs([Source("a.json", text.encode())])
