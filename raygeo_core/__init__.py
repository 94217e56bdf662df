"""RayGeo: the geometry of distributed microphone arrays, from directions of arrival."""

from raygeo_core.errors import InputError
from raygeo_core.geometry.geometry import Geometry
from raygeo_core.measurement.measurements import Measurements

__all__ = ["Geometry", "InputError", "Measurements"]
