"""The lessons and the challenges in order. Each uses only what those before it have introduced."""

from raygeo_core.teaching import challenges, directions, fitting, heights, realities, trapped
from raygeo_core.teaching.challenge import Challenge
from raygeo_core.teaching.lesson import Article, Lesson

OPENING = Article("opening", "The idea in twenty seconds")
WHY_RAYS = Article("why-rays", "Why rays", steps=7)

LESSONS = (
    OPENING,
    directions.RAY,
    directions.GAUGE,
    directions.COUNTS,
    WHY_RAYS,
    fitting.COST_SHAPES,
    fitting.TIPS,
    trapped.MINIMA,
    realities.NOISE,
    realities.SCALE,
    heights.HEIGHT,
    realities.REVERBERATION,
)

CHALLENGES = (
    challenges.FEWEST,
    challenges.PRECISE,
    challenges.USELESS,
    challenges.TWIN,
    challenges.TRAP,
    challenges.RAISED,
)

COURSE: dict[str, Lesson | Article | Challenge] = {one.name: one for one in (*LESSONS, *CHALLENGES)}
"""The lessons and challenges by the name that a link gives. People keep such links, so a name never changes."""
