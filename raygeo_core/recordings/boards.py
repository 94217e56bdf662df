"""Common microphone boards, which a recordings.toml can name. docs/recordings.md gives the sources."""

import re
from dataclasses import dataclass

from raygeo_core.errors import InputError


@dataclass(frozen=True)
class Board:
    microphones: tuple[tuple[float, float], ...]
    """Each microphone's position in the board's plane, in metres and in the order of the channels."""
    first_channel: int
    """The channel of the first microphone, counted from 1. The others follow it."""
    channel_count: int
    """How many channels the board records, processed ones included."""
    firmware: str = ""
    """The firmware that the board needs to record each microphone's raw signal, or "" if it needs no special one."""

    @property
    def channels(self) -> tuple[int, ...]:
        return tuple(range(self.first_channel, self.first_channel + len(self.microphones)))


SINGLE = Board(((0.0, 0.0),), 1, 1)
_NEAR, _FAR = 0.0200909, 0.0485037

BOARDS = {
    "respeaker-usb": Board(((-0.032, 0), (0, -0.032), (0.032, 0), (0, 0.032)), 2, 6, "6-channel firmware"),
    "respeaker-xvf3800": Board(
        ((0.033, -0.033), (0.033, 0.033), (-0.033, 0.033), (-0.033, -0.033)), 3, 6, "6-channel firmware"
    ),
    "minidsp-uma-8": Board(
        (
            (0, 0),
            (0, 0.043),
            (0.037, 0.0215),
            (0.037, -0.0215),
            (0, -0.043),
            (-0.037, -0.0215),
            (-0.037, 0.0215),
        ),
        1,
        8,
        "raw firmware",
    ),
    "matrix-creator": Board(
        (
            *((_NEAR, -_FAR), (-_NEAR, -_FAR), (-_FAR, -_NEAR), (-_FAR, _NEAR)),
            *((-_NEAR, _FAR), (_NEAR, _FAR), (_FAR, _NEAR), (_FAR, -_NEAR)),
        ),
        1,
        8,
    ),
    "single": SINGLE,
}
_OTHER_NAMES = {
    "respeakerusbmicarray": "respeaker-usb",
    "respeakerusb4micarray": "respeaker-usb",
    "uma8": "minidsp-uma-8",
    "xvf3800": "respeaker-xvf3800",
}


def find_board(name: str) -> Board:
    """The board of that name, whatever its case, spaces and hyphens."""
    plain = re.sub(r"[\W_]", "", name.casefold())
    names = {known.replace("-", ""): known for known in BOARDS} | _OTHER_NAMES
    if plain not in names:
        raise InputError(
            f"there is no array named {name!r}. Choose one of: {', '.join(BOARDS)}. For another, list its "
            "microphones = [[x, y, z], …] in metres."
        )
    return BOARDS[names[plain]]
