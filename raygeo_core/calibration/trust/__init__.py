"""How far a solution can be believed: its error bars, and the checks of them against the data.

examination.py   The covariances, and everything that findings are made from. Begin here.
cross_check.py   A second opinion on the methods that do not search.
repeats.py       Events that were made at one place.
sides.py         On which side of flat events a node stands.
next_sound.py    Where one more sound would help most.
notes.py         The sentences on the frame, and on what was modelled.
"""
