"""What a simulated room sounds like, and how its nodes listen."""

from dataclasses import dataclass

from raygeo_core.acoustics.arrays import ARRAYS, Coordinates, MicrophoneArray
from raygeo_core.acoustics.signals import SIGNALS, Clip
from raygeo_core.errors import check_choice, check_number
from raygeo_core.limits import MAX_RT60

__all__ = ["ARRAYS", "DOA_ALGORITHMS", "REFLECTIONS", "SIGNALS", "SNR_RANGE", "Acoustics", "Clip"]

DOA_ALGORITHMS = {
    "srp-phat": "SRP-PHAT, weighted to onsets",
    "srp-phat-plain": "SRP-PHAT, unweighted",
    "music": "MUSIC",
    "normmusic": "NormMUSIC",
}
REFLECTIONS = {"fast": "Fast: early reflections", "full": "Full: every reflection"}
SNR_RANGE = (-20.0, 120.0)


@dataclass(frozen=True)
class Acoustics:
    """The settings of a room simulation. An `rt60` of 0 means anechoic.

    >>> Acoustics(rt60=0.8, array=[[0, 0], [0.1, 0], [0, 0.1]]).array
    ((0.0, 0.0), (0.1, 0.0), (0.0, 0.1))
    """

    rt60: float = 0.4
    snr_db: float = 30.0
    signal: str | Clip = "noise"
    array: str | Coordinates = "cube"
    doa_algorithm: str = "srp-phat"
    reflections: str = "fast"

    def __post_init__(self) -> None:
        check_number(self.rt60, "RT60 in seconds", 0, MAX_RT60)
        check_number(self.snr_db, "The SNR in dB", *SNR_RANGE)
        object.__setattr__(self, "rt60", float(self.rt60))
        object.__setattr__(self, "snr_db", float(self.snr_db))
        if not isinstance(self.signal, Clip):
            check_choice(self.signal, SIGNALS, "signal")
        if isinstance(self.array, str):
            check_choice(self.array, ARRAYS, "array")
        else:
            MicrophoneArray.from_coordinates(self.array)
            object.__setattr__(self, "array", tuple(tuple(map(float, point)) for point in self.array))
        check_choice(self.doa_algorithm, DOA_ALGORITHMS, "DoA algorithm")
        check_choice(self.reflections, REFLECTIONS, "reflections mode")
