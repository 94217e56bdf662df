"""What is wrong or doubtful about a calibration, one file for each family of faults.

finding.py       A `Finding`, and which codes are only notes.
collect.py       The order of the findings, and which cause hides which symptom. Begin here.
misfit.py        How the run ended, a poor fit, and outliers.
nodes.py         Single nodes that are reversed, dead, moved, noisy or near a wall.
arrays.py        Folded directions and coarse steps.
timing.py        TDoAs that do not match the layout.
knowledge.py     Statements that the measurements contradict.
systematic.py    Residuals that follow a pattern.
solvability.py   Unplaced points, twins and a missing scale.
weakness.py      Geometry that fixes the answer only loosely.
"""
