"""The name of each way in which a run can end, and the sentences about it. The browser is given the same words."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from raygeo_core.analysis.outcome.rules import EXACT_COST

Tone = Literal["good", "doubtful", "bad"]


class Wording(NamedTuple):
    headline: str
    tone: Tone
    reason: str = ""
    """A sentence on why runs end in this way. The Local minima page adds it to the verdict."""


RIGHT = "right"

ENDINGS = {
    RIGHT: Wording("Right", "good"),
    "minimum": Wording(
        "Trapped in a local minimum", "bad", "Every small move raises the cost, so the solver stops."
    ),
    "saddle": Wording(
        "Stuck on a saddle", "bad", "The slope is zero here, but the cost falls in one direction."
    ),
    "flat": Wording(
        "Stuck where the cost is flat",
        "bad",
        "Some moves leave the cost as it is, so nothing leads the solver on.",
    ),
    "event-on-node": Wording(
        "An event stuck on a node",
        "bad",
        "Just in front of a node, an event fits that node's DoA exactly. One step through the node, it would miss "
        "by 180°.",
    ),
    "runaway": Wording(
        "A point ran away",
        "bad",
        "The cost goes on falling with the distance, so nothing pulls the point back.",
    ),
    "shrunk": Wording(
        "Shrunk to a point", "bad", "Shrinking lowered the cost, and from one point no distance can be told."
    ),
    "unfinished": Wording("Unfinished", "bad", "The solver stopped while the cost was still falling."),
    "stopped": Wording("Stopped in a wrong place", "bad", "The method has no cost to test."),
    "short": Wording(
        "Stopped short",
        "doubtful",
        "The layout is nearly right, but the run ended before it reached the best fit.",
    ),
    "backward": Wording(
        "Front and back confused",
        "bad",
        "This cost fits whole lines, so a ray may point backward at no cost.",
    ),
    "twin": Wording(
        "Another layout fits as well", "doubtful", "No solver can tell the two apart from these DoAs."
    ),
    "outliers": Wording(
        "Misled by outliers", "bad", "The wrong DoAs have moved the lowest cost away from the truth."
    ),
    "noise": Wording(
        "Misled by noise", "bad", "With this much noise, a wrong layout costs no more than the truth."
    ),
    "undetermined": Wording("Cannot be solved", "bad"),
}
"""Every way in which a run can end. These are the verdict's headlines too, except for "right", which uses `GRADES`."""

NAMES = {ending: words.headline for ending, words in ENDINGS.items()}

TRAPS = tuple(
    ending for ending in ENDINGS if ending not in (RIGHT, "twin", "outliers", "noise", "undetermined")
)
"""The endings that are the run's own fault. With the other endings, the measurements hold no better answer."""

GRADES = {
    "exact": Wording("Solved", "good"),
    "close": Wording("Solved as well as the noise allows", "good"),
    "far": Wording("Far off, though not trapped", "doubtful"),
    "pulled": Wording("Pulled off by outliers", "doubtful"),
    "doubts": Wording("Solved, with doubts", "doubtful"),
    "calibrated": Wording("Calibrated", "good"),
    "unsure": Wording("Calibrated, with doubts", "doubtful"),
    "poor-fit": Wording("Poor fit", "bad"),
}
"""The headlines for a run whose ending is "right". The last three are for such a run that has no truth."""

UNGRADED = "Not trapped"
"""The browser's neutral headline for a run whose ending is "right", when choosing among `GRADES` needs the findings."""
UNJUDGED = "Not judged"
"""The browser's neutral headline when so many DoAs are missing that only Python can tell what is solvable."""

SETTLED = "The truth shows that this run is solved. Without the truth, RayGeo would warn:"
"""This sentence introduces a warning that is shown under a green verdict."""

CLAUSES = {
    "exact": "the rays meet, and every node and event is where it belongs",
    "error": "nodes are {error} off",
    "headings": " and headings {degrees}°",
    "turned": "faces {degrees}° the wrong way",
    "moved": "is out of place",
    "mirrored": "is mirrored to the other side of the events",
    "sits": "{event} sits on {node}",
    "ran": "{points} ran far out of the scene",
    "shrunk": "the picture is magnified",
    "undetermined": "the DoAs are too few to fix a layout in {dim}D",
    "loose": "so many DoAs are missing that a part of the layout may be loose",
}
"""The clauses from which a verdict's detail is put together."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """The tone and the words of a verdict's banner."""

    tone: Tone
    headline: str
    detail: str

    @property
    def sentence(self) -> str:
        return f"{self.headline}: {self.detail}."


def cost_text(cost: float, digits: int = 3) -> str:
    """A cost as text. A cost that differs from zero only by rounding is written as 0."""
    return "0" if cost < EXACT_COST else f"{cost:#.{digits}g}".rstrip(".")
