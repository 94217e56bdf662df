"""The scale and the frame of a layout, which DoAs alone leave open. `onto_known.py`, one level up, uses these.

scale_sources.py   The scales that tapes, the survey and the measured lengths suggest.
tdoa_scale.py      The scale and the clocks that TDoAs give a fixed shape.
carrier.py         The least squares that move a shape as a whole onto statements.
frame.py           Motions of a whole layout, and the frame of the answer where nothing known fixes it.
"""
