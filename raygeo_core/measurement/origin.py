"""The place on the Earth that a result's metres east, north and up are counted from."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from raygeo_core.documents import Document
from raygeo_core.types import Array

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]

_EARTH_RADIUS = 6.371e6


class Origin(Document):
    """A point in WGS 84 degrees. From it x runs east, y north and z up, in the plane that touches the Earth."""

    latitude: Latitude
    longitude: Longitude
    height_m: float = 0.0
    name: str = ""
    """The node or event that was surveyed there."""

    @property
    def sentence(self) -> str:
        height = f" and a height of {self.height_m:g} m" if self.height_m else ""
        return (
            f"The axes run east, north and up from {self.name or 'the origin'}, at latitude "
            f"{self.latitude:.7f}°, longitude {self.longitude:.7f}°{height}."
        )

    def to_metres(self, latitude: ArrayLike, longitude: ArrayLike, height: ArrayLike) -> Array:
        """(…,3) metres east, north and up.

        >>> Origin(latitude=0, longitude=0).to_metres(0.001, 0, 2).round(2)
        array([  0.  , 110.57,   2.  ])
        """
        from pymap3d import geodetic2enu

        here = self.latitude, self.longitude, self.height_m
        return np.stack(geodetic2enu(latitude, longitude, height, *here), axis=-1)

    def to_degrees(self, points: Array) -> Array:
        """(M,D): the latitude, longitude and in 3D the height of points (M,D). NaN stays NaN."""
        from pymap3d import enu2geodetic

        dim, placed = points.shape[1], np.isfinite(points).all(axis=1)
        east, north = points[placed, :2].T
        # A 2D point is taken to be at the origin's altitude. That is below the tangent plane, as the Earth curves away.
        up = points[placed, 2] if dim == 3 else -(east**2 + north**2) / (2 * _EARTH_RADIUS)
        found = np.full((len(points), 3), np.nan)
        if placed.any():
            here = self.latitude, self.longitude, self.height_m
            found[placed] = np.column_stack(enu2geodetic(east, north, up, *here))
        return found[:, :dim]
