"""Measurements made from a known geometry: ideal, or with statistical noise."""

from collections.abc import Sequence

import numpy as np

from raygeo_core.errors import InputError, check_count, check_number
from raygeo_core.geometry.geometry import Geometry, check_apart
from raygeo_core.geometry.rotations import direction
from raygeo_core.limits import MAX_ROOM_SIDE
from raygeo_core.measurement.measurements import SPEED_OF_SOUND, Measurements
from raygeo_core.types import Array

_EVENT_INTERVAL = 10.0  # seconds from one simulated event to the next


def ideal_tdoa(geometry: Geometry, speed_of_sound: float = SPEED_OF_SOUND) -> Array:
    """(N,S): arrival at each node minus arrival at node 0, on one clock."""
    distances = geometry.distances()
    return (distances - distances[0]) / speed_of_sound


def kappa(sigma: float) -> float:
    """The von Mises–Fisher concentration for a standard deviation in radians: κ = 1/σ².

    σ is the deviation along each axis across the true direction, so the RMS angle is σ in 2D and √2·σ in 3D.
    """
    return 1 / sigma**2


def _stream(seed: int, kind: int) -> np.random.Generator:
    """Each kind of noise has a random stream of its own."""
    return np.random.default_rng(np.random.SeedSequence([seed, 2], spawn_key=(kind,)))


def _about_x(shape: tuple[int, ...], concentration: float, rng: np.random.Generator) -> Array:
    """Von Mises–Fisher samples about +x, equal to those of SciPy's `vonmises_fisher`.

    SciPy's own function is avoided because its input checks would take a sixth of a study's time.
    """
    if shape[-1] == 2:
        return direction(rng.vonmises(0, concentration, shape[:-1]))
    shares = rng.random((*shape[:-1], 1))
    along = 1 + np.log(shares + (1 - shares) * np.exp(-2 * concentration)) / concentration
    across = rng.standard_normal((*shape[:-1], 2))
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return np.concatenate([along, np.sqrt(1 - along**2) * across], axis=-1)


def scattered(directions: Array, sigma: float, seed: int) -> Array:
    """One von Mises–Fisher draw about each direction: drawn about +x, then reflected onto the direction."""
    if sigma <= 1e-9:
        return directions
    pole = np.eye(directions.shape[-1])[0]
    draws = _about_x(directions.shape, kappa(sigma), _stream(seed, 0))
    mirror = directions - pole
    mirror /= np.maximum(np.linalg.norm(mirror, axis=-1, keepdims=True), 1e-300)
    return draws - 2 * np.vecdot(draws, mirror)[..., None] * mirror


def _pick(shape: tuple[int, ...], share: float, rng: np.random.Generator) -> Array:
    """A random mask with a share of its entries set.

    With the same seed, a larger share includes the entries of a smaller one.
    """
    size = int(np.prod(shape))
    return rng.permutation(size).reshape(shape) < round(share * size)


def simulate(
    geometry: Geometry,
    *,
    doa_noise: float = 0.0,
    outliers: float = 0.0,
    missing: float = 0.0,
    tdoa: bool = True,
    tdoa_noise: float = 0.0,
    clock_offsets: float = 0.0,
    clock_drift: float = 0.0,
    event_height: float = 0.0,
    seed: int = 0,
    node_names: Sequence[str] | None = None,
    event_names: Sequence[str] | None = None,
) -> Measurements:
    """Simulate the DoAs and TDoAs of a geometry. They are exact unless noise is asked for.

    `doa_noise` is σ of von Mises–Fisher noise in radians (κ = 1/σ²). A share `outliers` of the DoAs point
    anywhere, and a share `missing` of the node–event pairs are not heard. `tdoa_noise` is the standard deviation of a
    TDoA, and each clock is off from node 0's by up to ±`clock_offsets`, both in seconds. Each kind of noise
    has its own random stream, so changing one leaves the others as they were.

    With `clock_drift` the events sound ten seconds apart, and each clock's rate differs from node 0's by up to
    ±`clock_drift` (50e-6 is 50 ppm). In 2D, `event_height` lifts the sounds that many metres
    above the nodes, which lengthens their paths and leaves their azimuths alone.
    """
    check_number(doa_noise, "The DoA noise in radians", 0, np.pi)
    check_number(outliers, "The share of outliers", 0, 1)
    check_number(missing, "The share of missing measurements", 0, 1)
    check_number(tdoa_noise, "The TDoA noise in seconds", 0)
    check_number(clock_offsets, "The largest clock offset in seconds", 0)
    check_number(clock_drift, "The largest clock drift in seconds a second", 0, 0.01)
    check_number(event_height, "The height of the events in metres", 0, MAX_ROOM_SIDE)
    if event_height and geometry.dim == 3:
        raise InputError("event_height is for 2D scenes. In 3D, give the events their heights as z.")
    check_count(seed, "The seed", 0)
    check_apart(geometry, node_names, event_names)
    wild, lost, jitter, clocks, rates = (_stream(seed, kind) for kind in range(1, 6))

    doa = scattered(geometry.directions(), doa_noise, seed)
    pairs = doa.shape[:2]
    if outliers:
        anywhere = wild.normal(size=doa.shape)
        anywhere /= np.linalg.norm(anywhere, axis=2, keepdims=True)
        doa = np.where(_pick(pairs, outliers, wild)[..., None], anywhere, doa)

    paths = np.hypot(geometry.distances(), event_height)
    arrivals = paths / SPEED_OF_SOUND + jitter.normal(0, tdoa_noise / np.sqrt(2), pairs)
    arrivals[1:] += clocks.uniform(-clock_offsets, clock_offsets, (pairs[0] - 1, 1))
    times = _EVENT_INTERVAL * np.arange(pairs[1]) if clock_drift else None
    if times is not None:
        arrivals[1:] += rates.uniform(-clock_drift, clock_drift, (pairs[0] - 1, 1)) * times
    unheard = _pick(pairs, missing, lost)
    doa[unheard] = arrivals[unheard] = np.nan
    reference = arrivals[np.argmin(unheard, axis=0), np.arange(pairs[1])]
    return Measurements(
        doa,
        arrivals - reference if tdoa else None,
        node_names=node_names,
        event_names=event_names,
        times=times,
    )
