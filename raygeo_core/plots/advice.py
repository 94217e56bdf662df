"""Where to make the next sound, as a tint over the floor plan with the best few places marked."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor

from raygeo_core.calibration.calibrate import Calibration
from raygeo_core.calibration.findings.finding import Finding, place_texts
from raygeo_core.calibration.trust.next_sound import best_places, error_cuts
from raygeo_core.errors import listed
from raygeo_core.geometry.alignment import Similarity
from raygeo_core.plots.overlays import Overlay, image, mark
from raygeo_core.plots.style import GREY
from raygeo_core.types import Array, Progress, no_progress

_CELLS, _FEWEST_CELLS = 28, 6  # grid cells along the box's longer side, and the fewest along the shorter
# In 3D, the candidate heights for the next sound, as fractions of the search box's height.
_HEIGHTS = (0.15, 0.5, 0.85)
_MARKS = "ABC"


class Advice(NamedTuple):
    overlay: Overlay
    sentence: str


def _percent(share: float) -> str:
    return f"{100 * share:.{0 if share >= 0.095 else 1}f} %"


def _tint(cuts: Array) -> bytes:
    """Encode `cuts` (rows, columns), the error reduction at each cell, as a grey PNG with row 0 at the bottom.

    The smallest reduction is transparent, and the largest is opaque.
    """
    strength = (cuts[::-1] - cuts.min()) / max(float(np.ptp(cuts)), 1e-12)
    pixels = np.empty((*cuts.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = ImageColor.getrgb(GREY), np.round(255 * strength)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG")
    return file.getvalue()


def _grid(low: Array, high: Array) -> Array:
    """(rows,columns,heights,D): a grid of candidate positions for the next sound, within a box."""
    sides, dim = high - low, len(low)
    columns, rows = np.maximum(np.round(_CELLS * sides[:2] / sides[:2].max()), _FEWEST_CELLS).astype(int)
    shares = [(np.arange(count) + 0.5) / count for count in (columns, rows)] + [np.array(_HEIGHTS)]
    return low + sides * np.stack(np.meshgrid(*shares[:dim]), axis=-1).reshape(rows, columns, -1, dim)


def findings_in(result: Calibration, view: Similarity, room: Sequence[float] | None = None) -> list[Finding]:
    """The result's findings. The positions that they suggest for new sounds are converted to the picture's frame.

    `view` maps the result into that frame. With a `room`, the positions are chosen inside it, as in `advice_overlay`.
    """

    def worded(finding: Finding) -> Finding:
        places, dim = np.array(finding.places), result.geometry.dim
        if room is not None:
            grid = _grid(np.zeros(dim), np.asarray(room, float)[:dim])
            places = best_places(result, places=view.inverse().points(grid.reshape(-1, dim)))
        return finding.advising(view.points(places))

    return [worded(finding) if finding.places else finding for finding in result.findings]


def advice_overlay(
    result: Calibration,
    view: Similarity,
    low: Array,
    high: Array,
    progress: Progress = no_progress,
    *,
    walled: bool = True,
) -> Advice:
    """Advice on where to make the next sound, within the box from `low` to `high`, (D,) each.

    `view` maps the result into the picture's frame. A cell's tint shows how much one more event there would reduce the
    nodes' error. In 3D, that event is at the cell's best height.
    If `walled`, the box is a room and any position in it may be marked. Otherwise the marks stay near the layout.
    """
    if not result.determined:
        return Advice(Overlay(), "There is no layout to improve yet. Add some events that every node hears.")
    if result.trapped:
        return Advice(
            Overlay(), "This estimate is a local minimum, so advice would mislead. Try another start."
        )
    dim, back = result.geometry.dim, view.inverse()
    low, high = np.asarray(low, float)[:dim], np.asarray(high, float)[:dim]
    grid = _grid(low, high)
    places = back.points(grid.reshape(-1, dim))

    cuts = error_cuts(result, places).reshape(grid.shape[:-1]).max(axis=2)
    progress(0.25)
    best = best_places(result, places=places if walled else None)
    chosen = list(zip(_MARKS, view.points(best), error_cuts(result, best), strict=False))
    floor = low[2:]
    corners = ([low[0], high[1], *floor], [high[0], high[1], *floor], [low[0], low[1], *floor])
    overlay = Overlay(
        (image(_tint(cuts), *corners, opacity=0.7, plan=False),),
        tuple(mark(at, f"{name} −{_percent(cut)}") for name, at, cut in chosen),
    )
    sentence = (
        f"One more event would cut the nodes' error by {_percent(cuts.max())} where the floor is shaded most"
        f"{', at the best height' * (dim == 3)}. The least that it would cut is {_percent(cuts.min())}."
    )
    if chosen:
        spots = listed(
            f"{name} {at}" for name, at in zip(_MARKS, place_texts(view.points(best)), strict=False)
        )
        sentence += f" Make the next sounds at {spots}."
    return Advice(overlay, sentence)
