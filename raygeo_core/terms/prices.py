"""How `auto` weighs rival solutions, and the price that it charges for each assumption.

Every solution has a score: its deviance, which is twice a negative log-likelihood, plus
the price of each thing that it assumes. The lowest score wins. A price is −2·log of the prior odds, so a
price of 6 says that the assumption holds in about one set-up of 20, and 16 says one of 3000.
"""


class Price:
    """What each assumption adds to a solution's score."""

    HEIGHTS_AT_A_TABLE = -9
    """In 2D, arrays within two metres of the talkers usually lie on a table below them, so heights earn a bonus."""
    DRIFT = 0
    """Separate clocks are as likely to drift as not, so assuming a drift costs nothing."""
    HEIGHTS = 4
    """In a 2D scene larger than a table, the sounds are noticeably above or below the nodes."""
    BIASED_ELEVATIONS = 4
    DELAYED_RANGES = 4
    UNPLACED = 4
    """A node or an event is left unsolved."""
    NODE_HEIGHTS = 6
    """In 2D, the nodes stand at different heights that the user did not give."""
    NOISY_NODE = 6
    """One node's measurements are noisier than the others'."""
    ODD_SPEED = 6
    """The stated speed of sound, the sample rate or the unit of the TDoAs is wrong."""
    UPSIDE_DOWN = 6
    """The nodes face down without hanging from a ceiling, while in the mirror image they would stand upright."""
    WRONG_GAIN = 6
    """The angles of one node, or of all, are too wide or too narrow, as from a wrong focal length."""
    ECHO = 8
    """A node hears a wall's echo for many events."""
    OPPOSITE_DOAS = 8
    """Some DoAs point straight away from their event."""
    WRONG_STATEMENT = 8
    """One coordinate, heading or distance that the user gave is grossly wrong."""
    SLOPPY_SURVEY = 8
    """The whole survey is less accurate than its tolerances say."""
    JUNK_LENGTHS = 9
    """The TDoAs or the ranges of some or all nodes have nothing to do with the layout."""
    CLOCKWISE = 10
    """The azimuths of all nodes run clockwise, which is a common convention."""
    MIRRORED = 16
    """One node's azimuths run the other way from the rest."""
    DEAD_NODE = 20
    """One node's DoAs have nothing to do with the events."""


RIVAL_MARGIN = 7.0
"""A different layout is offered as an alternative when its score is within this of the best.
That is odds of 1 in 30.
"""

FALSE_ALARM = 4e-3
"""The significance level of the quick statistical tests.
A p-value under this makes `auto` try a hypothesis, or raises a finding.
"""
