"""The lessons in order."""

from raygeo_core.teaching import directions, fitting, realities

LESSONS = (
    directions.RAY,
    directions.GAUGE,
    directions.COUNTS,
    fitting.COST_SHAPES,
    fitting.TIPS,
    fitting.MINIMA,
    realities.NOISE,
    realities.SCALE,
    realities.REVERBERATION,
)
