"""Runs that other programs made: their files, their verdicts and their pictures."""

import io
import itertools
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

import raygeo_core as rg
from raygeo_core.plots.runs import Race
from raygeo_core.runs import containers, snippets
from raygeo_core.runs.run import parse_run, with_rotations_mended
from raygeo_core.scenes.presets import FAILURES
from raygeo_core.search.transposed import transposed
from tests.helpers import noisy, scene

PARTS = ("nodes", "rotations", "events")


def wandering(dim=2, nodes=5, events=10, count=4):
    """A run that visits random layouts and ends on the truth."""
    iterates = [scene(dim, nodes, events, seed) for seed in range(count)]
    return rg.Run(rg.simulate(iterates[-1], tdoa=False), iterates, truth=iterates[-1], costs=range(count))


def named(run):
    with np.load(io.BytesIO(run.to_bytes("npz"))) as file:
        return dict(file)


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def mat(**arrays):
    """As MATLAB writes: compressed, with vectors as rows, and with no last axis of length 1."""
    for name, values in arrays.items():
        while isinstance(values, np.ndarray) and values.ndim > 2 and values.shape[-1] == 1:
            values = arrays[name] = values[..., 0]
    savemat(stream := io.BytesIO(), arrays, do_compression=True)
    return stream.getvalue()


def assert_same(first, second):
    assert_allclose(first.measurements.doa, second.measurements.doa, atol=1e-15)
    assert_array_equal(first.costs, second.costs)
    for one, other in zip([*first.iterates, first.truth], [*second.iterates, second.truth], strict=True):
        for part in PARTS:
            assert_array_equal(getattr(one, part), getattr(other, part))


@pytest.mark.parametrize("suffix", ["npz", "mat", "MAT"])
@pytest.mark.parametrize(("dim", "count"), [(2, 1), (3, 4)])
def test_a_saved_run_comes_back_whole(tmp_path, suffix, dim, count):
    plain = wandering(dim, count=count)
    measured = noisy(plain.truth, missing=0.1).changed(
        node_names=["tür", "b", "long name", "d", "e"],
        weights=np.arange(50).reshape(5, 10),
        speed_of_sound=1500,
    )
    run = rg.Run(measured, plain.iterates, truth=plain.truth, costs=plain.costs)
    run.save(tmp_path / f"run.{suffix}")
    back = rg.load_run(tmp_path / f"run.{suffix}")
    assert_same(back, run)
    for name in ("node_names", "event_names", "weights", "tdoa", "times", "speed_of_sound"):
        assert_array_equal(getattr(back.measurements, name), getattr(measured, name))


def test_the_file_has_the_documented_arrays():
    shapes = {"doa": (5, 10, 3), "nodes": (4, 5, 3), "rotations": (4, 5, 3, 3), "events": (4, 10, 3)}
    run = wandering(3)
    bare = rg.Run(rg.Measurements(run.measurements.doa), run.iterates)
    assert {name: values.shape for name, values in named(bare).items()} == shapes
    assert loadmat(io.BytesIO(run.to_bytes("mat")))["true_rotations"].shape == (5, 3, 3)


@pytest.mark.parametrize(
    ("dim", "nodes", "count"), [(2, 5, 4), (2, 5, 1), (2, 5, 5), (2, 2, 2), (3, 3, 3), (3, 3, 1), (3, 4, 10)]
)
def test_matlabs_orders_of_axes_are_read_even_where_sizes_coincide(dim, nodes, count):
    run = wandering(dim, nodes, count=count)
    for points, turns in itertools.product([(1, 2, 0), (2, 1, 0)], [(1, 2, 3, 0), (2, 3, 1, 0)]):
        arrays = named(run)
        for part, axes in zip(PARTS, (points, turns, points), strict=True):
            arrays[part] = arrays[part].transpose(axes)
            arrays[f"true_{part}"] = arrays[f"true_{part}"][None].transpose(axes)
        assert_same(parse_run(mat(**arrays, unrelated={"a": "struct"}), "run.mat"), run)


def test_a_file_that_octave_wrote_is_read_as_scipy_reads_it():
    """GNU Octave 10 wrote it with the MATLAB lines of the manual, and with costs and names added."""
    path = Path(__file__).with_name("octave.mat")
    run, arrays = rg.load_run(path), loadmat(path)
    assert run.measurements.node_names == ("a", "bb", "c", "d", "e", "f")
    assert_allclose(run.costs, [1, 1 / 2, 1 / 3, 1 / 4])
    assert_array_equal(run.iterates[2].events, arrays["events"][:, :, 2])
    assert_array_equal(run.iterates[2].rotations[4], arrays["rotations"][:, :, 4, 2])


def changed(name, index, value):
    def change(arrays):
        arrays[name][index] = value
        return npz(**arrays)

    return change


def with_header_alone(arrays):
    """A file whose header promises 8 GB that are not there."""
    stream = io.BytesIO(npz(doa=arrays["doa"]))
    with zipfile.ZipFile(stream, "a") as file, file.open("nodes.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 5, 2)}
        np.lib.format.write_array_header_1_0(member, header)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda a: b"", "neither a .npz nor a .mat"),
        (lambda a: b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM", "v7.3.*'-v7'"),
        (lambda a: npz(**a)[:-40], "damaged"),
        (lambda a: mat(**a)[:-40], "damaged"),
        (lambda a: npz(doa=a["doa"], X=a["nodes"]), "lacks nodes, rotations and events, and holds X and doa"),
        (lambda a: npz(**{k: v for k, v in a.items() if k != "true_events"}), "lacks true_events"),
        (lambda a: npz(**a | {"doa": a["doa"][..., 0]}), r"doa has shape \(5, 10\)"),
        (lambda a: npz(**a | {"doa": a["doa"].swapaxes(0, 1)}), r"nodes has shape \(4, 5, 2\).*\(K, 10, 2\)"),
        (lambda a: npz(**a | {"events": a["events"][1:]}), r"events has shape \(3, 10, 2\).*\(4, 10, 2\)"),
        (lambda a: npz(**a | {"rotations": a["rotations"][..., 0, 0]}), r"rotations has shape \(4, 5\)"),
        (lambda a: npz(**a | {"costs": np.ones(3)}), r"costs has shape \(3,\).*\(4,\)"),
        (lambda a: npz(**a | {"nodes": a["nodes"] * 1j}), "nodes must be .* real numbers"),
        (lambda a: npz(**a | {"nodes": a["nodes"].astype(object)}), "nodes holds Python objects"),
        (lambda a: mat(**a | {"nodes": np.array([1, "a"], object)}), "nodes is a MATLAB cell"),
        (lambda a: mat(run=a), "run is a MATLAB struct.*'-struct'"),
        (lambda a: npz(**a | {part: a[part][:0] for part in PARTS}), "no iterates"),
        (lambda a: npz(**a | {part: a[part].repeat(5001, 0) for part in PARTS}), "20,004 iterates are past"),
        (with_header_alone, "past the limit of 50 MB"),
        (
            changed("events", (2, 6, 0), np.nan),
            r"events, of shape \(4, 10, 2\).* event 7 in iterate 3 of 4.*NaN",
        ),
        (
            changed("rotations", (1, 4), np.diag([1, -1])),
            "node 5 in iterate 2 of 4: that matrix is a reflection",
        ),
        (changed("true_rotations", 0, 1), "true_rotations.* node 1: that matrix is not orthonormal"),
        (changed("costs", 1, np.inf), "inf at iterate 2"),
    ],
)
def test_a_bad_file_is_refused_with_the_array_and_its_shape(make, words):
    with pytest.raises(rg.InputError, match=f"^bad.file cannot be opened as a run.*{words}"):
        parse_run(make(named(wandering())), "bad.file")


def test_a_file_that_unpacks_past_the_limit_is_refused_unread(monkeypatch):
    data = mat(**named(wandering()), padding=np.zeros(10**5))
    monkeypatch.setattr(containers, "MAX_RUN_BYTES", 10**5)
    assert len(data) < 10**5
    with pytest.raises(rg.InputError, match="past the limit"):
        parse_run(data, "run.mat")


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_damage_to_any_byte_is_read_or_refused_but_never_crashes(suffix):
    data, rng, refused = wandering(2, 3, 3, 2).to_bytes(suffix), np.random.default_rng(0), 0
    for place in rng.integers(len(data), size=300):
        try:
            parse_run(data[:place] + bytes([rng.integers(256)]) + data[place + 1 :], "run")
        except rg.InputError:
            refused += 1
    assert refused > 100


def test_bad_arguments_are_refused(tmp_path):
    run = wandering()
    for call, words in (
        (lambda: rg.Run(run.measurements.doa, run.iterates), "needs Measurements"),
        (lambda: rg.Run(run.measurements, []), "no iterates"),
        (lambda: rg.Run(run.measurements, itertools.repeat(run.truth)), "past the limit"),
        (
            lambda: rg.Run(run.measurements, [run.truth, scene(2, 4)]),
            r"iterates\[1\] has nodes of shape \(4, 2\)",
        ),
        (lambda: rg.Run(run.measurements, run.iterates, truth=scene(3)), "The truth has nodes"),
        (lambda: run.save(tmp_path / "run.json"), r"\.npz or \.mat"),
        (lambda: rg.load_run(tmp_path / "none.npz"), "Cannot read"),
        (lambda: rg.show([scene(2), scene(3)]), "different sizes"),
        (lambda: rg.show([scene(2), 3]), "not a list of Geometry and int"),
    ):
        with pytest.raises(rg.InputError, match=words):
            call()


def test_a_run_of_the_app_repeats_from_its_file_and_keeps_its_verdict():
    trap = FAILURES["A ray minimum in the plane"].scene()
    result, truth = trap.calibrate(), trap.geometry()
    run = parse_run(rg.Run.of(result, truth).to_bytes("mat"), "run.mat")
    ours, theirs = rg.judge(run), rg.judge(result, truth)
    assert (ours.right, ours.mechanism, ours.tone, ours.nodes) == (False, "stopped", "bad", theirs.nodes)
    race = Race.of(run, truth, "")
    assert_allclose(race.rival.trace.costs, result.trace.costs, rtol=1e-6)
    assert [len(panel["iterations"]) > 2 and "doa" in panel for panel in race.storyboard["panels"]] == [
        True,
        True,
    ]
    assert ours.headline in rg.show(run).html


@pytest.mark.parametrize("dim", [2, 3])
def test_a_noisy_run_that_is_right_is_judged_so(dim):
    truth = scene(dim)
    measured = noisy(truth, missing=0.1)
    iterates = [step.geometry for step in rg.calibrate(measured, "ray+ml", init=truth).trace]
    assert rg.judge(rg.Run(measured, iterates), truth).right is True
    assert rg.judge(rg.Run(measured, iterates)).right is None


@pytest.mark.parametrize("dim", [2, 3])
def test_transposed_rotations_are_told_and_mended(dim, tmp_path):
    good = wandering(dim)
    run = rg.Run(good.measurements, map(transposed, good.iterates), truth=transposed(good.truth))
    run.save(tmp_path / "run.npz")
    with pytest.warns(UserWarning, match="The run fits its DoAs only with the rotations transposed"):
        rg.load_run(tmp_path / "run.npz")
    outcome = rg.judge(run, good.truth)
    assert (outcome.right, outcome.tone, "transposed" in outcome.sentence) == (False, "bad", True)
    assert "transposed" in rg.judge(rg.Run(run.measurements, run.iterates)).sentence
    assert rg.judge(with_rotations_mended(run)).right
    assert "transposed" not in rg.judge(rg.Run(good.measurements, good.iterates[:1])).sentence


def test_a_start_with_every_point_at_the_origin_still_plays():
    run = wandering()
    origin = rg.Geometry(np.zeros((5, 2)), [np.eye(2)] * 5, np.zeros((10, 2)))
    run = rg.Run(run.measurements, [origin, *run.iterates], truth=run.truth)
    assert rg.judge(run).right and "random start" in rg.show(run).html


@pytest.mark.parametrize("with_truth", [False, True])
def test_a_list_of_geometries_plays(with_truth):
    run = wandering()
    picture = rg.show(list(run.iterates), run.truth if with_truth else None)
    assert repr(picture) == "<Picture of 4 iterates>" and '"lengths"' in picture.html


def test_the_manual_shows_the_lines_that_the_app_shows():
    manual = (Path(__file__).parents[2] / "docs/own-costs.md").read_text(encoding="utf-8")
    assert snippets.MATLAB in manual and snippets.PYTORCH in manual
