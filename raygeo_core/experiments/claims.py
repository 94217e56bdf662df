"""Each claim of the paper, whether a study reproduces it, and why.

A claim is checked at every point of the study that it speaks of. It is reproduced if it holds at all of them,
and partly reproduced if it holds at some. The paper's errors are RMSEs over all trials, so every check of an
error uses that statistic. A median appears only in a reason, and is then called one.
"""

from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from raygeo_core.analysis.outcome.names import TRAPS
from raygeo_core.errors import counted, listed
from raygeo_core.experiments.paper import RAY_SUCCESS, RAY_SUCCESS_EVENTS
from raygeo_core.experiments.rows import Trial
from raygeo_core.experiments.summary import Statistics, Summary
from raygeo_core.experiments.tables import number_text
from raygeo_core.geometry.accuracy import rms
from raygeo_core.search.methods import find_method

ANGULAR = ("jacob2012", "jacob2013", "ml")
"""The costs that the paper calls angular: Eqs. 9, 10 and 11."""
COLLAPSING = ("schmalenstroeer2011", "jacob2012", "jacob2013")
"""The earlier costs, which the paper found unstable: Eqs. 8, 9 and 10."""

SMALL_SHARE = 0.1
"""A success rate, or a rise in success rate, of at most this counts as the paper's "almost zero" or "minor"."""
SLIGHTLY = 1.25
"""An error up to this many times another counts as the paper's "slightly less accurate"."""
CLAIM_COUNTS = {"convergence": 6, "noise": 5, "rooms": 5}
"""How many claims a study can test, if it has all the paper's methods and settings."""


class Standing(StrEnum):
    REPRODUCED = "Reproduced"
    PARTLY = "Partly reproduced"
    NOT = "Not reproduced"


class Claim(NamedTuple):
    text: str
    standing: Standing
    why: str


def _claim(text: str, holds: Sequence[bool], *reasons: str) -> Claim:
    standing = Standing.REPRODUCED if all(holds) else Standing.PARTLY if any(holds) else Standing.NOT
    return Claim(text, standing, " ".join(filter(None, reasons)))


def _of(summary: Summary, *methods: str) -> list[Statistics]:
    return [group for group in summary if group.method in methods]


def _beside(summary: Summary, method: str, *rivals: str) -> list[tuple[Statistics, Statistics]]:
    """Each group of the method, paired with each rival's group at the same point of the grid."""
    return [
        (own, rival)
        for own in _of(summary, method)
        for rival in _of(summary, *rivals)
        if rival.point == own.point
    ]


def _series(groups: Iterable[Statistics], along: str) -> list[list[Statistics]]:
    """Collect the groups into series that differ only in the setting `along`, each sorted by that setting.

    A series of only one group is left out.
    """
    series: dict[object, list[Statistics]] = {}
    for group in sorted(groups, key=lambda group: group.point):
        others = (value for axis, value in group.point._asdict().items() if axis != along)
        series.setdefault((group.method, *others), []).append(group)
    return [one for one in series.values() if len(one) > 1]


def _span(values: Iterable[float], form: str = ".0f") -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, form) for value in (ordered[0], ordered[-1])))


def _percent(shares: Iterable[float]) -> str:
    return f"{_span(100 * share for share in shares)}\u00a0%"


def _names(groups: Iterable[Statistics]) -> str:
    return listed(dict.fromkeys(group.method for group in groups))


def _noise_levels(groups: Iterable[Statistics]) -> str:
    return listed(dict.fromkeys(f"{group.point.noise_deg:g}°" for group in groups))


def _metres(values: Iterable[float]) -> str:
    return f"{listed(number_text(value, 2) for value in values)}\u00a0m"


def _rmse(group: Statistics) -> float:
    return group.errors["node", "rmse"].value


def _median(group: Statistics) -> float:
    return group.errors["node", "median"].value


def _ray_succeeds(summary: Summary) -> Claim | None:
    groups = [one for one in _of(summary, "ray") if one.point.events >= RAY_SUCCESS_EVENTS]
    if not groups:
        return None
    holds = [one.success.value > RAY_SUCCESS for one in groups]
    worst = min(groups, key=lambda one: one.success.value)
    return _claim(
        f"With {RAY_SUCCESS_EVENTS} events or more, ray succeeds from over {_percent([RAY_SUCCESS])} of starts.",
        holds,
        f"That holds at {sum(holds)} of {len(holds)} scene sizes. "
        f"The lowest is {_percent([worst.success.value])}, with "
        f"{worst.point.nodes} nodes and {worst.point.events} events.",
        "The paper does not give its starts or its λ, so ours may differ." * (not all(holds)),
    )


def _angles_fail_more(summary: Summary) -> Claim | None:
    if not (pairs := _beside(summary, "ray", *ANGULAR)):
        return None
    holds = [ray.success.low > rival.success.high for ray, rival in pairs]
    return _claim(
        "The angular costs succeed significantly less often than ray.",
        holds,
        f"ray leads by {_span(100 * (ray.success.value - rival.success.value) for ray, rival in pairs)} percentage "
        f"points. In {sum(holds)} of {len(holds)} comparisons, the lead is more than chance can explain.",
    )


def _nodes_hurt_angles(summary: Summary) -> Claim | None:
    if not (series := _series(_of(summary, *ANGULAR), "nodes")):
        return None
    holds = [one[-1].success.value < one[0].success.value for one in series]
    others = [one[0] for one, held in zip(series, holds, strict=True) if not held]
    unfinished = [one.unfinished / one.trials for one in others]
    return _claim(
        "The angular costs succeed less often as nodes are added.",
        holds,
        f"Success falls in {sum(holds)} of {len(holds)} comparisons.",
        f"It does not always fall for {_names(others)}." * bool(others),
        f"With few nodes, {_percent(unfinished)} of those runs hit the iteration limit."
        if any(unfinished)
        else "",
    )


def _events_help(summary: Summary) -> Claim | None:
    if not (series := _series(_of(summary, *ANGULAR, "ray"), "events")):
        return None
    rises = [one[-1].success.value >= max(group.success.value for group in one) for one in series]
    peaks = [not rising for one, rising in zip(series, rises, strict=True) if one[0].method == "ml"]
    others = [rising for one, rising in zip(series, rises, strict=True) if one[0].method != "ml"]
    return _claim(
        "More events help every cost but ml, which does best at one particular number of events.",
        others + peaks,
        f"The other costs do best with the most events in {sum(others)} of {len(others)} comparisons."
        * bool(others),
        f"ml does best with under {series[0][-1].point.events} events in {sum(peaks)} of {len(peaks)}."
        * bool(peaks),
        "Its peak may lie beyond this study's grid." * (not all(peaks)),
    )


def _refining_adds_little(summary: Summary) -> Claim | None:
    if not (pairs := _beside(summary, "ray+ml", "ray")):
        return None
    additions = [chain.success.value - ray.success.value for chain, ray in pairs]
    return _claim(
        "Refining ray's answer with ml adds only a little success.",
        [0 <= added <= SMALL_SHARE for added in additions],
        f"Refining adds {_span(100 * added for added in additions)} percentage points.",
    )


def _lines_fail(summary: Summary) -> Claim | None:
    if not (groups := _of(summary, "schmalenstroeer2011")):
        return None
    return _claim(
        "The distance from lines (Eq. 8) almost never succeeds.",
        [one.success.value <= SMALL_SHARE for one in groups],
        f"It succeeds from {_percent(one.success.value for one in groups)} of starts. A line has no front or back.",
    )


def _grows(summary: Summary, along: str, text: str) -> Claim | None:
    theirs = (group for group in summary if (method := find_method(group.method)) and method.in_paper)
    if not (series := _series(theirs, along)):
        return None
    holds = [all(_rmse(less) < _rmse(more) for less, more in pairwise(one)) for one in series]
    return _claim(
        text, holds, f"The nodes' RMSE rises at every step for {sum(holds)} of {len(holds)} methods."
    )


def _noise_hurts(summary: Summary) -> Claim | None:
    return _grows(summary, "noise_deg", "The errors grow steadily with the DoA noise.")


def _runaways(groups: Sequence[Statistics]) -> str:
    if not (struck := [group for group in groups if group.runaway]):
        return ""
    return (
        f"At {_noise_levels(struck)}, {_span(one.runaway for one in struck)} of {counted(struck[0].trials, 'run')} of "
        f"{struck[0].method} send a point far out of the room, and those few runs dominate its RMSE."
    )


def _ml_is_best(summary: Summary) -> Claim | None:
    if not (pairs := _beside(summary, "ml", *COLLAPSING, "ray")):
        return None
    groups = list({own.point: own for own, _ in pairs}.values())
    holds = [all(_rmse(own) <= _rmse(rival) for own, rival in pairs if own is one) for one in groups]
    best = [group for group, held in zip(groups, holds, strict=True) if held]
    return _claim(
        "ml is the most accurate cost.",
        holds,
        f"ml has the lowest node RMSE at {_noise_levels(best)}."
        if best
        else "ml never has the lowest node RMSE.",
        _runaways([group for group, held in zip(groups, holds, strict=True) if not held]),
    )


def _ray_is_close(summary: Summary) -> Claim | None:
    every = _beside(summary, "ray", "ml")
    if not (pairs := [(ray, ml) for ray, ml in every if not (ray.runaway or ml.runaway)]):
        return None
    skipped = [ray for ray, ml in every if ray.runaway or ml.runaway]
    ratios = [_rmse(ray) / _rmse(ml) for ray, ml in pairs]
    return _claim(
        "ray is only slightly less accurate than ml.",
        [ratio <= SLIGHTLY for ratio in ratios],
        f"At {_noise_levels(ray for ray, _ in pairs)}, ray's node RMSE is {_span(ratios, '.1f')} times ml's.",
        "ray gives far events more weight than their DoAs deserve." * (max(ratios) > SLIGHTLY),
        f"This leaves out {_noise_levels(skipped)}, where a point that ran away sets an RMSE."
        * bool(skipped),
    )


def _ray_beats_earlier(summary: Summary) -> Claim | None:
    if not (pairs := _beside(summary, "ray", *COLLAPSING)):
        return None
    groups = list({own.point: own for own, _ in pairs}.values())
    holds = [all(_rmse(own) < _rmse(rival) for own, rival in pairs if own is one) for one in groups]
    braked = not all(holds) and groups[0].solver == "lm"
    return _claim(
        "ray is clearly more accurate than the earlier costs (Eqs. 8 to 10).",
        holds,
        f"An earlier cost has a lower node RMSE at {holds.count(False)} of {len(holds)} noise levels.",
        "Our solver lets those costs find the shape before they collapse. The paper's L-BFGS-B does not."
        * braked,
    )


def _earlier_collapse(summary: Summary) -> Claim | None:
    if not (groups := _of(summary, *COLLAPSING)):
        return None
    shares = {
        method: sum(one.collapsed for one in own) / sum(one.trials for one in own)
        for method in COLLAPSING
        if (own := _of(groups, method))
    }
    parts = listed(f"{_percent([share])} of the runs of {method}" for method, share in shares.items())
    braked = not all(shares.values()) and groups[0].solver == "lm"
    return _claim(
        "The earlier costs sometimes collapse to a point.",
        [share > 0 for share in shares.values()],
        f"That happens in {parts}.",
        "Our solver slows a collapse, so a run may end before it." * braked,
    )


def _errors_untrapped(group: Statistics, rows: Sequence[Trial]) -> list[float]:
    own = (row for row in rows if (row.point, row.method) == (group.point, group.method))
    return [row.node_rmse_m for row in own if row.ending not in TRAPS]


def _trapped(groups: Sequence[Statistics]) -> str:
    return f"{sum(one.trapped for one in groups)} of {counted(sum(one.judged for one in groups), 'run')}"


def _table(summary: Summary, rows: Sequence[Trial], method: str) -> Claim | None:
    """Check a method's node RMSEs against the paper's table.

    A published value is reproduced if our RMSE, or the lower end of its confidence interval, is no larger.
    """
    if not (known := [(group, group.paper) for group in _of(summary, method) if group.paper]):
        return None
    groups = [group for group, _ in known]
    holds = [min(_rmse(group), group.errors["node", "rmse"].low) <= paper.node_m for group, paper in known]
    rest = [_errors_untrapped(one, rows) for one in groups]
    cause = ""
    if not all(holds) and any(one.trapped for one in groups) and all(rest):
        cause = (
            f"The random start traps {_trapped(groups)}. Without those, our RMSE is "
            f"{_metres(rms(np.array(errors)) for errors in rest)}."
        )
    return _claim(
        f"At an RT60 of {listed(f'{one.point.rt60_s:g}' for one in groups)}\u00a0s, {method} has a node RMSE of "
        f"{_metres(paper.node_m for _, paper in known)}.",
        holds,
        f"Our RMSE is {_metres(map(_rmse, groups))}.",
        cause,
    )


def _refining_helps(summary: Summary) -> Claim | None:
    if not (pairs := _beside(summary, "ray+ml", "ray")):
        return None
    holds = [_rmse(chain) < _rmse(ray) for chain, ray in pairs]
    cuts = [1 - _median(chain) / _median(ray) for chain, ray in pairs]
    return _claim(
        "Refining ray's answer with ml makes it more accurate.",
        holds,
        f"Refining lowers the node RMSE at {sum(holds)} of {len(holds)} RT60s.",
        "A few trapped runs can dominate an RMSE." * (not all(holds)),
        f"In the median room, it cuts the error by {_percent(cuts)}." * (min(cuts) > 0),
    )


def _refining_stays_robust(summary: Summary) -> Claim | None:
    if not (pairs := [pair for pair in _beside(summary, "ray+ml", "ray") if all(one.judged for one in pair)]):
        return None
    chains, rays = zip(*pairs, strict=True)
    trapped = any(one.trapped for one in (*chains, *rays))
    return _claim(
        "Refining keeps ray's robustness to a random start.",
        [chain.trapped <= ray.trapped for chain, ray in pairs],
        f"ray is trapped in {_trapped(rays)}, and ray+ml in {_trapped(chains)}."
        if trapped
        else "No run is trapped, before refining or after it.",
    )


def check_claims(summary: Summary, rows: Callable[[], Iterable[Trial]]) -> list[Claim]:
    """The claims that this study's methods and points can test. `rows` is called only for a study of rooms."""
    study = summary[0].study if summary else None
    if study != "convergence":  # errors that are missing or zero cannot be compared
        summary = [group for group in summary if _median(group) > 0]
    if study == "rooms":
        trials = list(rows())
        claims = [
            _table(summary, trials, "ray+ml"),
            _table(summary, trials, "ray"),
            _refining_helps(summary),
            _refining_stays_robust(summary),
            _grows(summary, "rt60_s", "More reverberation gives larger errors."),
        ]
    elif study == "noise":
        checks = (_ml_is_best, _ray_is_close, _ray_beats_earlier, _earlier_collapse, _noise_hurts)
        claims = [check(summary) for check in checks]
    else:
        claims = [
            check(summary)
            for check in (
                _ray_succeeds,
                _angles_fail_more,
                _nodes_hurt_angles,
                _events_help,
                _refining_adds_little,
                _lines_fail,
            )
        ]
    return [claim for claim in claims if claim]
