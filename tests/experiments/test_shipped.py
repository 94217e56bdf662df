"""The results that come with RayGeo are what its code gives."""

from itertools import islice

import numpy as np
import pytest

from raygeo_core import InputError
from raygeo_core.cli import main
from raygeo_core.experiments.chunks import Chunk, run_chunk
from raygeo_core.experiments.claims import CLAIM_COUNTS, check_claims
from raygeo_core.experiments.settings import STUDIES, Experiment
from raygeo_core.experiments.shipped import Shipped, ship, shipped
from raygeo_core.experiments.summary import summarise, summary_csv

SAMPLE = {"traps": 10, "convergence": 6, "noise": 6, "rooms": 1}
"""Trials a method."""
CHAOTIC_SHARE = 0.15
"""Round-off differs between machines, and a run that wanders for long may then end elsewhere."""


def agree(old, new):
    """A run that collapses or never settles has no repeatable digits, but fails again."""
    if (old.success, old.collapsed, old.ending) != (new.success, new.collapsed, new.ending):
        return False
    unsettled = old.study in ("traps", "convergence") and old.stop != "converged"
    errors = [(row.node_rmse_m, row.event_rmse_m, row.rotation_rmse_deg) for row in (old, new)]
    return unsettled or np.allclose(*errors, rtol=0.02, atol=1e-3)


@pytest.mark.tour
@pytest.mark.parametrize("study", STUDIES)
def test_a_sample_of_the_trials_comes_out_the_same(study):
    ours, random = shipped(study), np.random.default_rng(0)
    table, points, differing, tried = ours.table, ours.experiment.points, [], 0
    assert len(table) == ours.experiment.total_rows
    for method in ours.experiment.methods:
        for _ in range(SAMPLE[study]):
            rows = table.rows(points[random.integers(len(points))], method)
            old = next(islice(rows, random.integers(ours.experiment.trials), None))
            (new,) = run_chunk(ours.experiment, Chunk(old.point, (old.trial,), (method,)))
            assert (new.seed, new.node_bound_m) == (old.seed, pytest.approx(old.node_bound_m))
            differing += [] if agree(old, new) else [(old, new)]
            tried += 1
    assert len(differing) <= CHAOTIC_SHARE * tried, (
        f"Run `python -m benchmarks.ship_studies {study}`: {differing}"
    )
    assert not [pair for pair in differing if pair[0].method == "auto"], "auto does not depend on luck"

    group = ours.groups[-1]
    (again,) = summarise(table.rows(group.point, group.method))
    assert again.endings == group.endings
    assert again.success == pytest.approx(group.success, rel=1e-5)
    for key, interval in group.errors.items():
        assert again.errors[key].value == pytest.approx(interval.value, rel=1e-5)


@pytest.mark.parametrize("study", STUDIES)
def test_the_label_is_the_command_and_the_summary_reads_back(study):
    ours = shipped(study)
    assert (ours.folder / "command.txt").read_text().strip() == ours.experiment.command()
    assert summary_csv(ours.groups) == (ours.folder / "summary.csv").read_text("utf-8")
    if study != "traps":
        assert ours.experiment == Experiment.of(study)
        assert len(check_claims(ours.groups, lambda: ours.table)) == CLAIM_COUNTS[study]


def test_a_folder_ships_byte_for_byte_and_its_label_runs_it_again(tmp_path):
    experiment = Experiment.of("noise", noise_deg=[0.5, 3], methods=["ml", "ray"], dim=2, trials=2, seed=4)
    words = [str(tmp_path / "run") if word == "DIR" else word for word in experiment.command().split()[1:]]
    with pytest.raises(InputError, match="finish first"):
        ship(tmp_path / "run", tmp_path)
    assert main([*words, "--jobs", "1"]) == 0
    copy, trials = Shipped(ship(tmp_path / "run", tmp_path)), tmp_path / "run/trials.csv"
    assert (copy.experiment, "".join(copy.table.csv_parts()).encode()) == (experiment, trials.read_bytes())
    ratios = sorted(
        ray.errors["node", "rmse"].value / ml.errors["node", "rmse"].value
        for ml, ray in (copy.groups[:2], copy.groups[2:])
    )
    (close,) = (claim for claim in check_claims(copy.groups, lambda: copy.table) if "slightly" in claim.text)
    assert all(f"{ratio:.1f}" in close.why for ratio in ratios)
    trials.write_text("".join(trials.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="not finished"):
        ship(tmp_path / "run", tmp_path)
