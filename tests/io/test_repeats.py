"""Rows that measure one node and event more than once."""

import re
from dataclasses import dataclass, field, fields

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raygeo_core as rg
from raygeo_core.cli import main
from raygeo_core.geometry.rotations import direction_angles
from raygeo_core.io.tables.measurements import doa_csv, parse_measurements, tdoa_csv
from raygeo_core.io.tables.table import Source


def parse(text, tdoa=None):
    return parse_measurements(
        text and Source("doa.csv", text.encode()), tdoa and Source("t.csv", tdoa.encode())
    )


def rounds(count, noise_deg, dim=2, nodes=4, events=12, seed=0):
    """The truth, and its angles in degrees (count,N,S,D-1), each with noise of its own."""
    truth = rg.random_geometry(nodes, events, (10, 10, 3)[:dim], seed)
    angles = np.degrees(direction_angles(truth.directions()))
    angles = angles + np.random.default_rng(seed).normal(0, noise_deg, (count, *angles.shape))
    angles[..., 1:] = angles[..., 1:].clip(-90, 90)
    return truth, angles


def table(angles):
    header = ",".join(["node", "event", "azimuth_deg", "elevation_deg"][: 2 + angles.shape[-1]])
    rows = (f"n{n},e{s},{','.join(map(str, angles[k, n, s]))}" for k, n, s in np.ndindex(angles.shape[:3]))
    return "\n".join([header, *rows]) + "\n"


def azimuths(parsed):
    return np.degrees(direction_angles(parsed.measurements.doa))[..., 0]


def test_repeats_give_their_weighted_mean_across_the_wrap_and_add_their_weights():
    parsed = parse("node,event,azimuth_deg,weight,range_m\na,e,359,3,2.0\nb,e,90,1,\na,e,3,1,2.2\na,e,,1,\n")
    assert_allclose(azimuths(parsed), [[0], [90]], atol=1e-2)
    assert_allclose(parsed.measurements.weights, [[4], [1]])
    assert_allclose(parsed.measurements.ranges, [[2.1], [np.nan]])
    assert "mean of the repeated rows for 1 DoA" in parsed.convention[1] and not parsed.warnings


def test_a_table_with_a_column_for_each_node_may_repeat_its_events():
    assert_allclose(azimuths(parse("event,door,desk\ne1,10,50\ne2,30,80\ne1,12,54\n")), [[11, 30], [52, 80]])


def test_repeated_tdoas_and_arrival_times_are_averaged():
    pairs = parse(None, "event,node,ref_node,tdoa_ms\ne,b,a,2.0\ne,c,a,1\ne,b,a,2.2\n")
    times = parse(None, "event,node,arrival_ms\ne,a,10\ne,b,12.0\ne,c,11\ne,b,12.2\n")
    for parsed in (pairs, times):
        assert_allclose(
            np.sort(parsed.measurements.tdoa[:, 0] - parsed.measurements.tdoa.min()), [0, 1e-3, 2.1e-3]
        )


@pytest.mark.parametrize("count", [2, 3, 6])
def test_the_scatter_is_the_standard_error_of_the_mean_and_healthy_repeats_draw_no_warning(count):
    parsed = [parse(table(rounds(count, 0.5, seed=seed)[1])) for seed in range(10)]
    scatter = np.degrees([one.measurements.scatter for one in parsed])
    assert np.sqrt(np.mean(scatter**2)) == pytest.approx(0.5 / np.sqrt(count), rel=0.1)
    assert not any(one.warnings for one in parsed)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(("slip", "noise"), [(180, 1.0), (0.5, 0.003)])
def test_a_gross_row_is_named_and_left_out(dim, slip, noise):
    _, angles = rounds(3, noise, dim)
    clean = azimuths(parse(table(angles)))
    angles[1, 0, 2, 0] += slip
    of_three, of_two = parse(table(angles)), parse(table(angles[:2]))
    assert "left out row 52," in of_three.warnings[0] and "'e2' at node 'n0'" in of_three.warnings[0]
    assert_allclose(azimuths(of_three), clean, atol=3 * noise)
    assert "rows 4 and 52," in of_two.warnings[0] and not of_two.measurements.heard[0, 2]


def test_a_second_round_from_another_zero_is_refused():
    _, angles = rounds(2, 0.1)
    angles[1, 1] += 90
    with pytest.raises(rg.InputError, match=r"node 'n1' is already in row 14.*same zero"):
        parse(table(angles))


def test_exact_copies_count_once():
    text = table(rounds(1, 1.0)[1])
    parsed = parse(text + "\n".join(text.splitlines()[1:5]))
    assert (parsed.measurements.weights == 1).all() and parsed.measurements.scatter is None


@pytest.mark.parametrize(("method", "scenes"), [("ml", 8), ("auto", 2)])
def test_scatter_raises_a_noise_level_that_few_spare_doas_put_too_low_and_never_lowers_one(method, scenes):
    levels = []
    for seed in range(scenes):
        measured = parse(table(rounds(2, 1.0, nodes=4, events=6, seed=seed)[1])).measurements
        variants = (
            measured,
            measured.changed(scatter=None),
            measured.changed(scatter=measured.scatter / 100),
        )
        truth = rounds(2, 1.0, nodes=4, events=6, seed=seed)[0]
        levels.append([np.degrees(rg.calibrate(one, method, init=truth).noise) for one in variants])
    pooled, alone, with_little_scatter = np.transpose(levels)
    assert alone.min() < 0.5 / np.sqrt(2) and pooled.min() > 0.7 / np.sqrt(2)
    assert_allclose(with_little_scatter, alone)


def test_a_survey_is_printed_with_the_digits_that_it_has(tmp_path, capsys):
    truth, angles = rounds(2, 0.003)
    (tmp_path / "doa.csv").write_text(table(angles))
    tape = str(np.linalg.norm(truth.nodes[0] - truth.nodes[1]))
    (tmp_path / "known.csv").write_text(f"from,to,distance_m,tolerance_m\nn0,n1,{tape},0.0002\n")
    main(["calibrate", str(tmp_path / "doa.csv"), "--known", str(tmp_path / "known.csv")])
    printed = capsys.readouterr().out
    assert re.search(r"DoA noise: 0\.00[123]\d?°", printed) and re.search(r"miss by 0\.00[123]\d?°", printed)
    row = next(line for line in printed.splitlines() if line.startswith("n2")).split()
    assert 0 < float(row[3]) < 0.001 and len(row[4].partition(".")[2]) >= 3


def filled():
    """Measurements in which no field is empty."""
    _, angles = rounds(2, 1.0)
    values = np.random.default_rng(0).uniform(1, 2, (4, 12))
    return parse(table(angles)).measurements.changed(
        tdoa=(values - values[0]) / 343,
        weights=values,
        ranges=values,
        times=np.arange(12.0),
        linear=np.arange(4) == 1,
    )


def test_every_field_survives_writing_and_gains_a_node_of_tdoas_alone():
    whole = filled()
    extra = "".join(f"{event},single,n0,0.001\n" for event in whole.event_names)
    back = parse(doa_csv(whole), tdoa_csv(whole) + extra).measurements
    assert back.node_names[-1] == "single" and not back.heard[-1].any()
    back = back.restricted(np.arange(5) < 4, np.ones(12, bool))
    for one in fields(whole):
        ours, theirs = getattr(whole, one.name), getattr(back, one.name)
        assert ours is not None, f"filled() must set {one.name}"
        assert np.allclose(ours, theirs, atol=1e-8) if isinstance(ours, np.ndarray) else ours == theirs


def test_a_new_field_is_written_without_being_named_anywhere():
    @dataclass(frozen=True, eq=False, init=False)
    class Trial(rg.Measurements):
        loudness: np.ndarray = field(metadata=fields(rg.Measurements)[0].metadata)

    trial = Trial(filled().doa)
    object.__setattr__(trial, "loudness", np.full((4, 12), 7.0))
    header, first, *_ = doa_csv(trial).splitlines()
    assert header.endswith(",loudness") and float(first.split(",")[-1]) == 7
