"""A survey of minima as cards and sentences."""

from collections import Counter

from raygeo_core.analysis.minima.overview import MinimaOverview
from raygeo_core.analysis.verdict import Verdict, judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import counted, listed
from raygeo_core.plots.panels import Panel, still
from raygeo_core.plots.style import GREY, PALETTE
from raygeo_core.search.methods import label
from raygeo_core.search.shape_distance import difference

_RIGHT = PALETTE[2]
_WRONG = tuple(one for one in PALETTE if one != _RIGHT)


def colour(overview: MinimaOverview, index: int, cards: list[int]) -> str:
    """Green for the best, and a colour of its own for each other card."""
    if index == overview.best:
        return _RIGHT
    others = [card for card in cards if card != overview.best]
    return _WRONG[others.index(index) % len(_WRONG)] if index in others else GREY


def _share(overview: MinimaOverview, count: int) -> str:
    percent = 100 * count / overview.starts
    return f"{percent:.0f} %" if 1 <= percent <= 99 or percent in (0, 100) else f"{percent:.1f} %"


def _facts(overview: MinimaOverview, index: int) -> tuple[str, str, str]:
    minimum = overview.minima[index]
    role = (", right" if overview.truth else ", best") * bool(overview.right[index])
    cost = "0" if minimum.cost < 1e-14 else f"{minimum.cost:.3g}"
    return (
        f"#{index + 1} {minimum.kind}{role}",
        f"cost {cost}",
        f"{_share(overview, minimum.count)} of starts",
    )


def caption(overview: MinimaOverview, index: int) -> str:
    return " · ".join(_facts(overview, index))


def gallery_panels(overview: MinimaOverview, cards: list[int]) -> list[Panel]:
    panels = []
    for index in cards:
        title, *rest = _facts(overview, index)
        panels.append(
            still(overview.shown(index), title, note="\n".join(rest), colour=colour(overview, index, cards))
        )
    return panels


def others_note(overview: MinimaOverview, cards: list[int]) -> str:
    kinds: Counter[str] = Counter()
    for index, minimum in enumerate(overview.minima):
        kinds[minimum.kind] += minimum.count * (index not in cards)
    shares = listed(f"{_share(overview, count)} {kind}" for kind, count in kinds.most_common() if count)
    return f"{counted(len(overview.minima) - len(cards), 'rarer end')}: {shares}."


def overview_verdict(overview: MinimaOverview) -> Verdict:
    right = int(overview.counts[overview.right].sum())
    method = f"{overview.request.method} ({label(overview.request.method).lower()})"
    goal = "the truth" if overview.truth else "the lowest"
    return Verdict(
        "good" if right >= 0.9 * overview.starts else "doubtful" if right >= 0.5 * overview.starts else "bad",
        counted(len(overview.minima), "distinct end"),
        f"of {overview.starts:,} random starts of {method}, {_share(overview, right)} reach {goal}",
    )


def run_verdict(overview: MinimaOverview, result: Calibration) -> Verdict:
    """Without a truth, a run is measured against the best minimum."""
    select = overview.request.support.select
    if (
        overview.truth is None
        and difference(select(result.geometry), select(overview.reference), events=False) < 0.1
    ):
        return Verdict("good", "The best minimum", "the run ends where the lowest of all starts did")
    return judge(result, overview.truth)
