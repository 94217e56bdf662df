"""`show`, which draws results as HTML in a notebook. It needs no extension and makes no network request."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape

from raygeo_core.analysis.minima.find import Minimum
from raygeo_core.analysis.minima.pass_story import sentence
from raygeo_core.analysis.minima.passes import Pass
from raygeo_core.analysis.outcome.judge import judge
from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.errors import InputError, counted
from raygeo_core.geometry.alignment import fit_majority
from raygeo_core.geometry.geometry import Geometry, default_names
from raygeo_core.io.results import NamedColumns
from raygeo_core.plots.embed import player_html
from raygeo_core.plots.frames import placement
from raygeo_core.plots.framing import framed
from raygeo_core.plots.panels import Panel, can_animate, still, storyboard
from raygeo_core.plots.passes import pass_storyboard
from raygeo_core.plots.runs import Race, iterates_storyboard
from raygeo_core.plots.text import table_html
from raygeo_core.runs.run import Run, transposed_note
from raygeo_core.search.trace import Iterate
from raygeo_core.types import Json

_MOST_MINIMA = 6
_TONES = {"good": "#009e73", "doubtful": "#e69f00", "bad": "#e0392d", "plain": "#8a8f98"}
# These classes keep MathJax from typesetting a name with $ in it.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True)
class Picture:
    """What `show` returns. A notebook displays it, and its `html` can be pasted into any web page."""

    summary: str
    html: str = field(repr=False)

    def __repr__(self) -> str:
        return f"<{self.summary}>"

    def _repr_html_(self) -> str:
        return self.html


def _note(tone: str, headline: str, text: str) -> str:
    colour = _TONES[tone]
    style = f"margin:6px 0;padding:6px 12px;border-left:4px solid {colour};border-radius:6px;background:{colour}1f"
    return f'<div style="{style}"><b>{escape(headline)}:</b> {escape(text)}</div>'


def _small(text: str) -> str:
    return f'<div style="margin:4px 0;opacity:0.75">{escape(text)}</div>'


def _table(table: NamedColumns) -> str:
    return f'<div style="overflow-x:auto;margin-top:8px">{table_html(table)}</div>'


def _whole(*parts: str) -> str:
    return f'<div class="{_NO_FORMULAS}" style="width:100%;max-width:900px">{"".join(parts)}</div>'


def _check_truth(truth: object, geometry: Geometry) -> None:
    if truth is None:
        return
    if not isinstance(truth, Geometry):
        raise InputError(f"The truth must be a Geometry, not {type(truth).__name__}.")
    if (truth.nodes.shape, truth.events.shape) != (geometry.nodes.shape, geometry.events.shape):
        raise InputError(
            f"The truth has {_size(truth)}, and what is shown has {_size(geometry)}. Give the truth of "
            "the same scene."
        )


def _size(geometry: Geometry) -> str:
    return f"{counted(len(geometry.nodes), 'node')} and {counted(len(geometry.events), 'event')} in {geometry.dim}D"


def _unnamed_storyboard(panels: list[Panel], truth: Geometry | None, *, metric: bool) -> Json:
    first = panels[0].shown
    names = default_names("n", len(first.nodes)), default_names("e", len(first.events))
    return storyboard(panels, *names, truth=truth, metric=metric)


def calibration_html(result: Calibration, truth: Geometry | None = None) -> str:
    """HTML with the verdict, the findings, the animated run and the table of nodes, all in the same coordinates."""
    verdict, seen = judge(result, truth), framed(result, truth)
    return _whole(
        _note(verdict.tone, verdict.headline, f"{verdict.detail}."),
        *(
            _note("doubtful" if one.warning and verdict.tone != "good" else "plain", one.code, one.message)
            for one in seen.findings()
        ),
        player_html(seen.storyboard(run=True), "340px"),
        _table(seen.node_table()),
        _small(" ".join([seen.sentence, *seen.notes])),
    )


def _geometry_html(geometry: Geometry, truth: Geometry | None) -> str:
    shown = placement(geometry, truth, rigid=False).apply(geometry)
    picture = player_html(_unnamed_storyboard([still(shown)], truth, metric=truth is not None), "340px")
    return _whole(picture, _small("Moved, turned and scaled onto the truth.") if truth else "")


def _minima_html(minima: Sequence[Minimum], truth: Geometry | None) -> str:
    """HTML with pictures of the lowest minimum and of the commonest others, all aligned with one reference layout.

    The lowest must come first in `minima`, as it does in the list from `find_minima`.
    """
    regular = next((index for index, one in enumerate(minima) if not one.mechanism.singular), 0)
    starts, reference = sum(one.count for one in minima), truth or minima[regular].geometry
    shares: Counter[str] = Counter()
    for one in minima:
        shares[one.mechanism] += one.count
    causes = ", ".join(f"{count} {mechanism}" for mechanism, count in shares.most_common())
    commonest = sorted(range(1, len(minima)), key=lambda index: -minima[index].count)
    chosen = sorted([0, *commonest[: _MOST_MINIMA - 1]])
    panels = [
        still(fit_majority(one.geometry, reference).apply(one.geometry), f"[{index}] {one.mechanism}")
        for index, one in ((index, minima[index]) for index in chosen)
    ]
    drawn = _unnamed_storyboard(panels, reference, metric=truth is not None)
    table = {
        "index": chosen,
        "mechanism": [minima[index].mechanism for index in chosen],
        "cost": [f"{minima[index].cost:.4g}" for index in chosen],
        "starts": [minima[index].count for index in chosen],
    }
    rest = f"; the first and the {len(chosen) - 1} commonest are drawn" if len(chosen) < len(minima) else ""
    return _whole(
        _note(
            "plain",
            counted(len(minima), "distinct end"),
            f"from {counted(starts, 'start')} ({causes}){rest}.",
        ),
        player_html(
            drawn if truth else {**drawn, "truthName": f"[{regular}]"},
            "480px" if len(chosen) > 3 else "300px",
        ),
        _table(table),
    )


def _pass_html(way: Pass, truth: Geometry | None) -> str:
    return _whole(
        _note("plain", "The lowest way found", sentence(way, truth)),
        player_html(pass_storyboard(way, truth), "340px"),
    )


def _run_picture(run: Run, truth: Geometry | None) -> Picture:
    race = Race.of(run, truth, "Your run")
    outcome, slip = race.outcome, transposed_note(run)
    return Picture(
        outcome.sentence,
        _whole(
            _note(outcome.tone, outcome.headline, f"{outcome.detail}."),
            _note("doubtful", "Rotations transposed", slip)
            if slip and "transposed" not in outcome.detail
            else "",
            player_html(race.storyboard, "400px"),
            _small(_only_the_end(run.iterates[0])),
        ),
    )


def _only_the_end(geometry: Geometry) -> str:
    return (
        ""
        if can_animate(geometry)
        else "A scene of this size is too large to play, so only its end is drawn. "
    )


def _iterates_html(iterates: Sequence[Geometry], truth: Geometry | None) -> str:
    rays = (
        f"The rays and the cost come from the exact directions of {'the truth' if truth else 'the last geometry'}. "
        "For the measured DoAs and a verdict, show Run(measurements, iterates)."
    )
    return _whole(
        player_html(iterates_storyboard(iterates, truth), "340px"), _small(_only_the_end(iterates[0]) + rays)
    )


def _one_scene(geometries: Sequence[Geometry], truth: Geometry | None, what: str) -> None:
    for index, one in enumerate(geometries):
        if _size(one) != _size(geometries[0]):
            raise InputError(
                f"These {what} belong to scenes of different sizes: the first has {_size(geometries[0])}, and "
                f"that of index {index} has {_size(one)}. Show one scene's at a time."
            )
    _check_truth(truth, geometries[0])


def show(
    thing: Geometry | Calibration | Run | Sequence[Geometry] | Sequence[Minimum] | Minimum | Pass,
    truth: Geometry | None = None,
) -> Picture:
    """Draw `thing` for a notebook, over `truth` if that is given. End a cell with this call, or `display` its result.

    A `Run` is animated beside a run of the method `ray` from the same start. A list of geometries is animated in order.

    >>> from raygeo_core import random_geometry
    >>> show(random_geometry(nodes=5, events=10))
    <Picture of 5 nodes and 10 events in 3D>
    """
    if isinstance(thing, Geometry):
        _check_truth(truth, thing)
        return Picture(f"Picture of {_size(thing)}", _geometry_html(thing, truth))
    if isinstance(thing, Calibration):
        _check_truth(truth, thing.geometry)
        return Picture(judge(thing, truth).sentence, calibration_html(thing, truth))
    if isinstance(thing, Pass):
        _check_truth(truth, thing.path[0])
        return Picture(sentence(thing), _pass_html(thing, truth))
    if isinstance(thing, Run):
        _check_truth(truth, thing.iterates[0])
        return _run_picture(thing, truth or thing.truth)
    items: list[object] = (
        list(thing) if isinstance(thing, Sequence) and not isinstance(thing, str) else [thing]
    )
    items = [one.geometry if isinstance(one, Iterate) else one for one in items]
    iterates, ends = (
        [one for one in items if isinstance(one, Geometry)],
        [one for one in items if isinstance(one, Minimum)],
    )
    if iterates and len(iterates) == len(items):
        _one_scene(iterates, truth, "geometries")
        return Picture(f"Picture of {counted(len(iterates), 'iterate')}", _iterates_html(iterates, truth))
    if ends and len(ends) == len(items):
        _one_scene([one.geometry for one in ends], truth, "minima")
        return Picture(f"Picture of {counted(len(ends), 'distinct end')}", _minima_html(ends, truth))
    kinds = " and ".join(dict.fromkeys(type(one).__name__ for one in items))
    kind = "an empty list" if not items else kinds if items[0] is thing else f"a list of {kinds}"
    raise InputError(
        "show draws a Geometry, a list of them, a Calibration, a Run, a Pass or the list from find_minima, "
        f"not {kind}."
    )
