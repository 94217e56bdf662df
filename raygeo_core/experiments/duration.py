"""About how long a study takes, and the refusal of one that is too large."""

from itertools import product

from raygeo_core.errors import InputError, counted
from raygeo_core.experiments.settings import Experiment
from raygeo_core.search.method import Method
from raygeo_core.search.methods import method_named

MAX_RUNS = 10_000_000
"""A study of more runs than this is refused, since its table alone would fill a gigabyte."""

# The constants below are seconds on one core, as `python -m benchmarks.studies` measures them.
# Those that end in PER_PAIR are multiplied by the number of node-event pairs.
_RUN = 0.002
_STAGE_PER_PAIR = 4e-5
_LBFGSB_STAGE = 0.15
_SEARCH, _SEARCH_PER_PAIR = 0.06, 2e-4
_ROOM_PER_PAIR = {"fast": 0.025, "full": 0.25}
_OWN_STAGE = 0.05
"""A guess at the seconds that one run of a user's function takes."""


def _run_seconds(method: Method, solver: str, pairs: int) -> float:
    if method.searches:
        return _SEARCH + _SEARCH_PER_PAIR * pairs
    descent = _STAGE_PER_PAIR * pairs + (_LBFGSB_STAGE if solver == "lbfgsb" else 0)
    return _RUN + sum(descent if stage.cost else _OWN_STAGE for stage in method.stages)


def seconds(experiment: Experiment) -> float:
    """About how many seconds the study takes on one core."""
    methods = [method_named(name) for name in experiment.methods]
    sizes = [nodes * events for nodes, events in product(experiment.nodes, experiment.events)]
    total = sum(_run_seconds(method, experiment.solver, pairs) for method in methods for pairs in sizes)
    # The method `auto` uses a different DoA estimator from the other methods, so a room may be simulated twice.
    if experiment.study == "rooms":
        total += (
            len({method.searches for method in methods}) * _ROOM_PER_PAIR[experiment.reflections] * sum(sizes)
        )
    return total * (experiment.total_rows // (len(methods) * len(sizes)))


def duration_text(span: float) -> str:
    """A duration as text, in the largest unit of which there are at least two.

    >>> duration_text(0.2), duration_text(100), duration_text(4e5)
    ('1 second', '100 seconds', '5 days')
    """
    for unit, length in (("year", 365 * 86400), ("day", 86400), ("hour", 3600), ("minute", 60)):
        if span >= 2 * length:
            return counted(round(span / length), unit)
    return counted(max(round(span), 1), "second")


def check_size(experiment: Experiment, limit: float, cores: int = 1, cure: str = "") -> None:
    """Refuse a study that has over `MAX_RUNS` runs, or would take over `limit` seconds.

    `cure` is a sentence for the message on time, which tells the user where else the study could run.
    """
    runs, span = experiment.total_rows, seconds(experiment) / cores
    size = f"This study has {runs:,} runs, and would take about {duration_text(span)} on {counted(cores, 'core')}."
    less = "Choose fewer trials or a smaller grid."
    if runs > MAX_RUNS:
        raise InputError(f"{size} The limit is {MAX_RUNS:,} runs. {less}")
    if span > limit:
        raise InputError(f"{size} The limit here is {duration_text(limit)}. {less} {cure}".strip())
