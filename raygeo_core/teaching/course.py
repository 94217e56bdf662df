"""The lessons and the challenges in order."""

from raygeo_core.teaching import challenges, directions, fitting, heights, realities

LESSONS = (
    directions.RAY,
    directions.GAUGE,
    directions.COUNTS,
    fitting.COST_SHAPES,
    fitting.TIPS,
    fitting.MINIMA,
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
