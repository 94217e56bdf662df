"""One file for each kind of measurement or knowledge: its residual, derivatives and noise.

To add a term, copy `range.py` (measured) or `tape.py` (stated), and list it in `catalogue.py`.

    The paper's costs   costs.py, own_cost.py, and direction.py, which is the term that they share.
    Measured terms      bearing.py (DoAs), cone.py (line arrays), arrival.py (TDoAs) and range.py.
    Stated terms        known_position.py, known_heading.py, level.py and tape.py.
    Effects             height.py (heights in 2D) and gain.py (a wrong gain of angles).
    What terms share    kinds.py (the base classes), inputs.py (what they are made from) and noise.py.
    The rule            prices.py has the penalty that each assumption adds to a solution's score.
"""
