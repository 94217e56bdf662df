"""The thresholds by which a run is judged. The browser is given these very numbers.

A *gap* is the largest difference between two layouts' signatures (search/shape_distance.py). A gap of 0.25 is a
heading that is 14° off, or a node that is off by a quarter of the nodes' spread.
"""

import numpy as np

SAME_END = 0.03
"""Two runs count as ending at the same place when the gap between their layouts is at most this."""
VALLEY = 0.25
"""A layout is far from the truth when the gap between the two, counting only the nodes, is over this."""
LEEWAY = 3.0
"""A descent from the truth ends at the "bottom", which noise puts at some gap g from the truth.
An end is near if it is within LEEWAY·g of the truth or of the bottom. That limit is kept between SAME_END and VALLEY.
"""
AS_GOOD = 1.1
"""A layout fits as well as another if its cost is at most this many times as high."""
EXACT_MISS = 1e-4
"""DoAs fit exactly when none misses by more than this many radians."""
EXACT_COST = 1e-14
"""A cost under this counts as zero, because it is only rounding error."""

GROSS_MISS = 15.0
"""A DoA is an outlier when its error against the truth is over this many times the 33rd percentile of those errors.
For Gaussian noise that is six standard deviations. The rule works even if half of the DoAs are outliers.
"""
LEAST_GROSS_MISS = float(np.radians(5))
"""A DoA that misses the truth by less than this many radians is never an outlier."""
POOR_MISS = float(np.radians(12))
"""If the DoAs' RMS error against the truth is above this angle, no wrong layout gets the ending "twin".
With so much noise, many layouts fit equally well.
"""
BACKWARD_MISS = 3.0
"""A DoA points backward when it misses by more than this many radians."""

STALL_ITERATIONS = 50
"""A run that stopped on a slope is given this many more iterations, to show whether it was nearly at a minimum."""

CLOSE = 0.06
"""A run whose ending is "right" counts as close to the truth when its nodes are not far (see `VALLEY`), and the RMS
error of all its points is at most this share of the median node-to-event distance.
"""
TURNED = float(np.radians(15))
"""A node faces the wrong way when its heading is off by more than this many radians."""
MOVED = 0.25
"""A node is out of place when it is off by more than this share of the scene's spread."""
BELIEVABLE = 4.0
"""The stated error can be believed when the true error of the nodes is at most this many times as large."""
MOST_NAMED = 3
"""A verdict lists at most this many items when it names the events that sit on nodes, or the points that ran away."""
