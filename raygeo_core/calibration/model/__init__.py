"""The fit and the solution that every method produces, and the statistical tests of their residuals.

fit.py                A `Fit`, and `refine`, which also estimates noise levels and outliers.
solution.py           A `Solution`: a fit with what it assumes. Every start, proposal and answer is one.
score_tests.py        Tests of whether residuals follow a pattern that the model lacks.
split_tests.py        Tests of whether parts of the events agree, or share their errors.
solvable_part.py      Which nodes and events the terms can place at all.
unchecked_events.py   Which events have too many outliers to be believed.
"""
