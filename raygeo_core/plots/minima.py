"""A survey of minima as cards and sentences."""

from collections import Counter

from raygeo_core.analysis.survey import Survey
from raygeo_core.analysis.verdict import Verdict, judge
from raygeo_core.calibration import Calibration
from raygeo_core.errors import counted, listed
from raygeo_core.estimation.signature import difference
from raygeo_core.plots.panels import Panel, still
from raygeo_core.plots.style import GREY, PALETTE

_RIGHT = PALETTE[2]
_WRONG = tuple(one for one in PALETTE if one != _RIGHT)


def colour(survey: Survey, index: int, cards: list[int]) -> str:
    """Green for the best, and a colour of its own for each other card."""
    if index == survey.best:
        return _RIGHT
    others = [card for card in cards if card != survey.best]
    return _WRONG[others.index(index) % len(_WRONG)] if index in others else GREY


def _share(survey: Survey, count: int) -> str:
    percent = 100 * count / survey.starts
    return f"{percent:.0f} %" if 1 <= percent <= 99 or percent in (0, 100) else f"{percent:.1f} %"


def _facts(survey: Survey, index: int) -> tuple[str, str, str]:
    minimum = survey.minima[index]
    role = (", right" if survey.truth else ", best") * bool(survey.right[index])
    cost = "0" if minimum.cost < 1e-14 else f"{minimum.cost:.3g}"
    return f"#{index + 1} {minimum.kind}{role}", f"cost {cost}", f"{_share(survey, minimum.count)} of starts"


def caption(survey: Survey, index: int) -> str:
    return " · ".join(_facts(survey, index))


def gallery_panels(survey: Survey, cards: list[int]) -> list[Panel]:
    panels = []
    for index in cards:
        title, *rest = _facts(survey, index)
        panels.append(
            still(survey.shown(index), title, note="\n".join(rest), colour=colour(survey, index, cards))
        )
    return panels


def others_note(survey: Survey, cards: list[int]) -> str:
    kinds: Counter[str] = Counter()
    for index, minimum in enumerate(survey.minima):
        kinds[minimum.kind] += minimum.count * (index not in cards)
    shares = listed(f"{_share(survey, count)} {kind}" for kind, count in kinds.most_common() if count)
    return f"{counted(len(survey.minima) - len(cards), 'rarer end')}: {shares}."


def survey_verdict(survey: Survey) -> Verdict:
    right = int(survey.counts[survey.right].sum())
    goal = "the truth" if survey.truth else "the lowest"
    return Verdict(
        "good" if right >= 0.9 * survey.starts else "doubtful" if right >= 0.5 * survey.starts else "bad",
        counted(len(survey.minima), "distinct end"),
        f"of {survey.starts:,} random starts of {survey.task.method}, {_share(survey, right)} reach {goal}",
    )


def run_verdict(survey: Survey, result: Calibration) -> Verdict:
    """Without a truth, a run is measured against the best minimum."""
    select = survey.task.support.select
    if (
        survey.truth is None
        and difference(select(result.geometry), select(survey.reference), events=False) < 0.1
    ):
        return Verdict("good", "The best minimum", "the run ends where the lowest of all starts did")
    return judge(result, survey.truth)
