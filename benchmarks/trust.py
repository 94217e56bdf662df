"""How often a wrong answer gets a green verdict, and how often a clean scene does not.

Run `python -m benchmarks.trust [KIND ...] [--scenes 25] [--jobs 2] [--chart FILE.svg]`. Each kind gets that
many scenes in each of four settings: 2D and 3D, without and with TDoAs. A scene takes about half a second.
"""

import argparse
from collections import Counter
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks.setups import CLEAN, FAULTS, Kind, Setup, made
from benchmarks.trust_chart import chart
from raygeo_core import Calibration
from raygeo_core.geometry.accuracy import rms
from raygeo_core.geometry.alignment import Similarity, fit_similarity
from raygeo_core.geometry.regions import deviations

SETTINGS = tuple(product((2, 3), (False, True)))


class Trial(NamedTuple):
    error: float
    """The node RMSE in metres."""
    stated: float
    reach: float
    """The median distance at which the nodes hear."""
    trusted: bool
    codes: tuple[str, ...]

    @property
    def right(self) -> bool:
        return bool(self.error <= self.reach / 5)

    @property
    def wrong(self) -> bool:
        return not (self.right and self.error <= 3 * self.stated)


def scored(result: Calibration, setup: Setup) -> Trial:
    """After the best fit of the nodes and of the events within the room: rigid if the result is in metres.

    A result in surveyed coordinates is not fitted at all.
    """
    truth = setup.truth
    inside = np.linalg.norm(truth.points, axis=1) < 200
    view = fit_similarity(result.geometry, truth, rigid=result.metric, among=inside)
    if "Nothing is left free" in result.frame:
        view = Similarity(1.0, np.eye(truth.dim), np.zeros(truth.dim))
    error = rms(np.linalg.norm(view.points(result.geometry.nodes) - truth.nodes, axis=1))
    stated = abs(view.scale) * rms(deviations(result.node_covariances))
    codes = tuple(dict.fromkeys(finding.code for finding in result.findings if finding.warning))
    return Trial(error, stated, float(np.median(setup.distances[setup.heard])), result.trusted, codes)


def trial(kind: Kind, dim: int, timed: bool, seed: int) -> Trial:
    setup = made(kind, dim, timed, seed)
    return scored(setup.calibrate(), setup)


def main() -> None:
    kinds = {kind.__name__: kind for kind in (*CLEAN, *FAULTS)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"{', '.join(kinds)} (default: all)")
    parser.add_argument("--scenes", type=int, default=25)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--chart", type=Path, help="where to draw the counts, such as docs/images/trust.svg")
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(kinds):
        parser.error(f"unknown kind {unknown.pop()}")
    seeds = range(options.first_seed, options.first_seed + options.scenes)
    print(f"Counts out of {options.scenes}, in 2D, 2D with TDoAs, 3D, and 3D with TDoAs")
    print("| Set-up | Wrong yet trusted | Trusted | Right | Commonest warning |\n|---|---|---|---|---|")
    outcomes = {}
    with Parallel(options.jobs) as pool:
        for kind in (kinds[name] for name in options.kinds or kinds):
            runs = [pool(delayed(trial)(kind, *setting, seed) for seed in seeds) for setting in SETTINGS]
            tally = Counter((one.wrong, one.trusted) for run in runs for one in run)
            outcomes[str(kind.__doc__)] = [
                tally[key] for key in ((False, True), (False, False), (True, False), (True, True))
            ]
            counts = [
                [sum(map(test, run)) for run in runs]
                for test in (lambda t: t.wrong and t.trusted, lambda t: t.trusted, lambda t: t.right)
            ]
            common = Counter(
                code for run in runs for one in run if not one.trusted for code in one.codes[:1]
            ).most_common(1)
            cells = (" · ".join(map(str, column)) for column in counts)
            print(
                f"| {kind.__doc__} | {' | '.join(cells)} | {f'`{common[0][0]}`' if common else ''} |",
                flush=True,
            )
    totals = np.sum(list(outcomes.values()), axis=0)
    print(f"Wrong yet trusted: {totals[-1]} of {totals.sum()}")
    if options.chart:
        options.chart.write_text(chart(outcomes), encoding="utf-8")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
