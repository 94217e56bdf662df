"""The scale and the frame of a layout, which DoAs alone leave open.

tdoa_scale.py   The scale and the clocks that TDoAs give a fixed shape.
onto_known.py   A shape laid on the survey, the tapes and the headings, by moving it as a whole.
frame.py        Motions of a whole layout, and the frame of the answer where nothing known fixes it.
"""
