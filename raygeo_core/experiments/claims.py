"""What the paper says of each study, and the same figures from a summary."""

from collections.abc import Sequence

from raygeo_core.errors import listed
from raygeo_core.experiments.paper import RAY_SUCCESS, RAY_SUCCESS_EVENTS
from raygeo_core.experiments.summary import STATISTICS, Summary

PAPER_SAYS = {
    "convergence": (
        f"From {RAY_SUCCESS_EVENTS} events on, ray finds the truth from over {100 * RAY_SUCCESS:.0f} % of random "
        "starts, and the angular costs from far fewer."
    ),
    "noise": "ml is the most accurate, and ray is close to it.",
    "rooms": "At an RT60 of 0.4 and 0.8 s, ray+ml places the nodes with an RMSE of 0.11 and 0.29 m.",
}


def _span(values: Sequence[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def _convergence(summary: Summary, statistic: str) -> list[str]:
    groups = [group for group in summary if group.point.events >= RAY_SUCCESS_EVENTS]
    shares = {
        method: [100 * group.success.value for group in groups if group.method == method]
        for method in ("ray", "ml", "auto")
    }
    parts = [f"{_span(values, '.1f')}\u00a0% for {method}" for method, values in shares.items() if values]
    return [f"From {RAY_SUCCESS_EVENTS} events on, it is {listed(parts)}."] if parts else []


def _noise(summary: Summary, statistic: str) -> list[str]:
    errors = {(group.point, group.method): group.errors["node", statistic].value for group in summary}
    ratios = [
        error / errors[point, "ml"]
        for (point, method), error in errors.items()
        if method == "ray" and errors.get((point, "ml"))
    ]
    what = f"{STATISTICS[statistic].replace('Median', 'median')} of the nodes"
    return [f"The {what} is {_span(ratios, '.2f')} times as large with ray as with ml."] if ratios else []


def _rooms(summary: Summary, statistic: str) -> list[str]:
    sentences = []
    for method in ("ray+ml", "auto"):
        if groups := [group for group in summary if group.method == method]:
            rmse, median = (
                " and ".join(f"{group.errors['node', kind].value:.2f}" for group in groups)
                for kind in STATISTICS
            )
            times = " and ".join(f"{group.point.rt60_s:g}" for group in groups)
            sentences.append(f"At {times} s, {method} has {rmse} m ({median} m in the median room).")
    return sentences


def we_measure(summary: Summary, statistic: str) -> str:
    """Empty if the summary lacks the methods or points that the paper speaks of."""
    if not summary:
        return ""
    describe = {"convergence": _convergence, "noise": _noise, "rooms": _rooms}[summary[0].study]
    return " ".join(describe(summary, statistic))
