"""The thresholds by which a run is judged. The browser is given these very numbers.

A *gap* is the largest difference between two layouts' signatures (search/shape_distance.py). A gap of 0.25 is a
heading that is 14° off, or a node that is off by a quarter of the nodes' spread.
"""

import numpy as np

SAME_END = 0.03
"""Two ends are the same end when their gap is under this."""
VALLEY = 0.25
"""A layout is far from the truth when the gap between their nodes is over this."""
LEEWAY = 3.0
"""Noise moves the valley's bottom some gap away from the truth.
An end is in the valley if it lies within this many such gaps of the truth or of the bottom.
"""
AS_GOOD = 1.1
"""A layout fits as well as another if its cost is at most this many times as high."""
EXACT_MISS = 1e-4
"""DoAs fit exactly when none misses by more than this many radians."""
EXACT_COST = 1e-14
"""A cost under this is zero but for rounding."""

GROSS_MISS = 15.0
"""A DoA is an outlier when its miss of the truth is this many times the miss that a third of the DoAs stay under.
For Gaussian noise that is six standard deviations. The rule works even if half of the DoAs are outliers.
"""
LEAST_GROSS_MISS = float(np.radians(5))
"""A DoA that misses the truth by less than this many radians is never an outlier."""
POOR_MISS = float(np.radians(12))
"""When the DoAs miss the truth by this RMS angle, many layouts fit as well, and none is called a twin."""
BACKWARD_MISS = 3.0
"""A DoA points backward when it misses by more than this many radians."""

STALL_ITERATIONS = 50
"""A run that stopped on a slope is given this many more iterations, to show whether it was nearly at a bottom."""

CLOSE = 0.06
"""A right run is plainly solved when the RMS error of all points is
under this share of the median node-to-event distance.
"""
TURNED = float(np.radians(15))
"""A node faces the wrong way when its heading is off by more than this many radians."""
MOVED = 0.25
"""A node is out of place when it is off by more than this share of the scene's spread."""
BELIEVABLE = 4.0
"""The stated error can be believed when the true error of the nodes is at most this many times as large."""
MOST_NAMED = 3
"""A sentence names at most this many culprits."""
