"""Sparse least squares over any tuple of terms: steps, covariances and the gauge. It imports no term.

state.py           The unknowns, stacked in batches. Begin here.
term.py            What the solver asks of a term.
objective.py       The rows of all terms, gathered for the normal equations.
schur.py           One step, with the events eliminated.
lm.py              The Levenberg–Marquardt loop.
runs.py            What the loop returns, and why it stopped.
gauge.py           The motions of the whole scene that change no residual.
covariance.py      The errors of the unknowns.
observability.py   Which nodes and events a set of rows can place.
"""
