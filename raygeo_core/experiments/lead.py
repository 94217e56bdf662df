"""A study's lead: a headline and a few sentences that sum up its results. Our numbers in them are computed."""

from collections.abc import Iterable
from typing import NamedTuple

from raygeo_core.errors import counted, listed
from raygeo_core.experiments.duel import Cell, Duel
from raygeo_core.experiments.scenes import searches
from raygeo_core.experiments.settings import Experiment
from raygeo_core.experiments.summary import Statistics, Summary
from raygeo_core.experiments.tables import beyond_the_paper, number_text, percent_text
from raygeo_core.search.methods import find_method

_PAPER_RIVALS = ("ray", "ml")
"""The two costs that the paper compares most."""


class Lead(NamedTuple):
    headline: str
    text: str

    @property
    def sentence(self) -> str:
        return f"{self.headline}: {self.text}"


def _percent(share: float) -> str:
    return f"{percent_text(share)}\u00a0%"


def _metres(values: Iterable[float]) -> str:
    return f"{listed(number_text(value, 2) for value in values)}\u00a0m"


def _duel_headline(duel: Duel) -> str:
    if not duel.tested:
        return "So far"
    if len(duel.methods) == 1:
        return f"How {duel.methods[0]} fails"
    wins = {method: sum(cell.best == method for cell in duel.cells) for method in duel.methods}
    winners = sorted((method for method in wins if wins[method]), key=lambda method: -wins[method])
    if not winners:
        return "No cell has a clear winner, and more trials may show one"
    first, *others = winners
    where = f" in {wins[first]} of {len(duel.cells)} cells" if len(duel.cells) > 1 else ""
    return f"{first} is better{where}" + "".join(f", and {other} in {wins[other]}" for other in others)


def duel_lead(duel: Duel) -> Lead:
    totals = {method: total for method in duel.methods if (total := duel.total(method)).trials}
    if not totals:
        return Lead("So far", "no trial has finished.")
    (name, first), *others = totals.items()
    text = f"{name} fails from {_percent(first.share)} of {counted(first.trials, 'start')}"
    text += "".join(f", and {other} from {_percent(total.share)}" for other, total in others)
    return Lead(_duel_headline(duel), f"{text}.")


def cell_lead(duel: Duel, cell: Cell) -> Lead:
    """The lead for one cell of the traps study. It gives the cell's settings, and the result of the paired test."""
    place = cell.point.words(duel.experiment.varied or duel.experiment.fixed)
    text = (
        "the test follows when the trials are done."
        if len(duel.methods) > 1
        else "there is no rival to test against."
    )
    for pair in cell.pairs:
        chance = "p < 0.001" if pair.p_holm < 0.001 else f"p = {pair.p_holm:.2g}"
        chance += f", allowing for {len(duel.cells)} cells" * (len(duel.cells) > 1)
        verdict = (
            f"{pair.better} is better by more than chance" if pair.better else "any difference may be chance"
        )
        text = f"{verdict} ({chance}). Both fail in {pair.both_fail:,} of {counted(pair.trials, 'scene')}."
    return Lead(place[:1].upper() + place[1:], text)


def _by_method(summary: Summary) -> dict[str, list[Statistics]]:
    """The results of each method that the lead should mention, by the method's name.

    These are `ray`, `ml` and any method outside the paper except `auto`. If the study has none of them, all are used.
    """
    groups: dict[str, list[Statistics]] = {}
    for group in summary:
        groups.setdefault(group.method, []).append(group)
    news = [
        name
        for name in groups
        if not ((method := find_method(name)) and (method.in_paper or method.searches))
    ]
    return {name: groups[name] for name in (*_PAPER_RIVALS, *news) if name in groups} or groups


def _convergence_lead(summary: Summary) -> Lead:
    shares = {
        name: sum(one.success.value * one.trials for one in groups) / sum(one.trials for one in groups)
        for name, groups in _by_method(summary).items()
    }
    theirs = [name for name in shares if not beyond_the_paper(name)] or list(shares)
    first, *others = sorted(theirs, key=lambda name: -shares[name])
    headline = f"{first} reaches the truth in {_percent(shares[first])} of the scenes"
    headline += "".join(f", and {name} in {_percent(shares[name])}" for name in others)
    text = "each run has exact DoAs and one random start." if not searches(first) else "the DoAs are exact."
    for name in (name for name in shares if name not in theirs):
        text += f" {name}, which is RayGeo's and not the paper's, reaches it in {_percent(shares[name])}."
    return Lead(headline, text)


def _noise_lead(summary: Summary) -> Lead:
    key = "node", "median"
    ratios = {
        name: sorted(one.errors[key].value / one.bounds[key] for one in groups if one.errors[key].value > 0)
        for name, groups in _by_method(summary).items()
    }
    order = sorted(
        (name for name in ratios if ratios[name]), key=lambda name: sum(ratios[name]) / len(ratios[name])
    )
    spans = {name: " to ".join(dict.fromkeys(f"{ratios[name][k]:.1f}" for k in (0, -1))) for name in order}
    if not order:
        return Lead("No errors to compare", "no run has ended.")
    text = f"its median node error is {spans[order[0]]} times the bound."
    text += "".join(f" That of {name} is {spans[name]} times." for name in order[1:])
    struck = {one.point.noise_deg for name in order for one in _by_method(summary)[name] if one.runaway}
    if struck:
        levels = listed(f"{level:g}°" for level in sorted(struck))
        text += f" At {levels} some runs send a point far out of the room, and those set the RMSE."
    return Lead(f"{order[0]} {'is nearest to' if order[1:] else 'against'} the Cramér–Rao bound", text)


def _rooms_lead(summary: Summary) -> Lead:
    names = list(dict.fromkeys(group.method for group in summary))
    name = "ray+ml" if "ray+ml" in names else names[0]
    groups = [group for group in summary if group.method == name]
    medians, rmses = (
        [one.errors["node", statistic].value for one in groups] for statistic in ("median", "rmse")
    )
    times = listed(f"{one.point.rt60_s:g}" for one in groups)
    text = f"at an RT60 of {times}\u00a0s, {name} has a median node error of "
    text += f"{_metres(medians)}, and an RMSE of {_metres(rmses)}."
    headline = "Errors in simulated rooms"
    if theirs := [one.paper.node_m for one in groups if one.paper]:
        text += f" The paper gives {_metres(theirs)}."
        triples = zip(theirs, medians, rmses, strict=False)
        if len(theirs) == len(groups) and all(
            abs(paper - low) < abs(paper - high) for paper, low, high in triples
        ):
            headline = "The paper's room table matches our medians, not our RMSEs"
    if trapped := sum(one.trapped for one in groups):
        text += (
            f" Of its {counted(sum(one.judged for one in groups), 'run')}, the random start traps {trapped}."
        )
        reseated = [one for one in summary if one.method == "ray+reseat+ml"]
        if name == "ray+ml" and [one.judged for one in reseated] == [one.judged for one in groups]:
            text += f" With RayGeo's reseat it traps {sum(one.trapped for one in reseated)}."
    return Lead(headline, text)


def study_lead(experiment: Experiment, summary: Summary) -> Lead:
    """The lead of one of the paper's studies."""
    if not summary:
        return Lead("So far", "no trial has finished.")
    return {"convergence": _convergence_lead, "noise": _noise_lead, "rooms": _rooms_lead}[experiment.study](
        summary
    )


def why_the_table_differs(summary: Summary) -> list[str]:
    """Sentences on why our table differs from the paper's. Only a study of rooms in the paper's setting gets any."""
    groups = [group for group in summary if group.paper and group.method == "ray+ml" and group.from_truth]
    if not groups:
        return []
    best = [group.from_truth["rmse"] for group in groups]
    sentences = [f"Started at the truth, ml has an RMSE of {_metres(best)} on the same DoAs."]
    if all(group.paper and ours > group.paper.node_m for ours, group in zip(best, groups, strict=True)):
        sentences[0] += " So no search can reach the paper's RMSEs from these measurements."
    return [
        *sentences,
        "The paper's table holds no trapped run. One flipped node in 500 would alone exceed its rotation error "
        "at 0.4\u00a0s. Our RMSEs leave no run out.",
        "Our points keep 0.5\u00a0m from the walls, and our events 0.5\u00a0m from the nodes. The paper has no such "
        "clearance, and with it ray is trapped more often.",
    ]
