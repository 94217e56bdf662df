"""`calibrate`: from measurements and known values to a layout, with its error bars and findings.

calibrate.py    `calibrate`, and the `Calibration` that it returns. Begin here.
request.py      The checks of the arguments, and the part of the measurements that a method is given.
onto_known.py   A shape laid on the survey, the tapes and the headings, at each scale and in each handedness.
anchoring/      The arithmetic of the scale and the frame, which DoAs alone leave open.
model/          What is fitted: a `Fit`, a `Solution`, and the tests of their residuals.
auto/           The default method, which tries starts and hypotheses and keeps the lowest score.
trust/          The error bars, and their checks against the data.
findings/       The sentences on what is wrong or doubtful.

A `Fit` is a tuple of terms with the state that fits them. A `Solution` is a fit with everything that it assumes, such
as a mirrored node. A "shape" is a solution from the DoAs alone, with no scale or frame yet. A "statement" is a
coordinate, heading or distance that the user gives. A point is "placed" when the measurements determine it.
"""
