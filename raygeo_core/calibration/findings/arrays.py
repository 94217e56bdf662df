"""Findings on arrays that cannot tell front from back or up from down, or that report angles in coarse steps."""

from collections.abc import Iterator, Sequence

import numpy as np

from raygeo_core.calibration.findings.finding import Finding
from raygeo_core.calibration.trust.examination import Examination
from raygeo_core.types import Array

_LEAST_DOAS = 8
"""A node needs this many DoAs before they can show that it is one-sided or reports in steps."""
_AT_THE_FOLD = np.radians(4)
"""A DoA within this angle of a plane counts as lying in that plane."""
_CROWD = 9
"""If this many DoAs lie in a plane and none beyond it, the arrays are taken to mirror DoAs from its far side.
That happens by chance about once in 500.
"""
_BAD_FIT = np.radians(5)
"""If the DoAs are one-sided, a noise above this angle is a sign that the array folds them."""
_STEPS_DEG = (90, 60, 45, 36, 30, 22.5, 20, 18, 15, 12, 10)
_STEP_MATTERS = 0.5
"""Coarse steps are reported if the noise is at least this share of the rounding error that they cause, step/√12."""

_FLAT = (
    "The elevations of {} all have one sign",
    "Flat arrays cannot tell up from down",
    "Keep every sound well to one side of every array, or leave the elevations out and calibrate in 2D.",
)
_LINEAR = (
    "The azimuths of {} all lie in one half of the circle",
    "Linear arrays cannot tell front from back",
    "Say that the arrays are linear (--linear) and give their TDoAs, or keep every sound in front of every array.",
)


def _one_sided(exam: Examination) -> Iterator[tuple[int, float, Array]]:
    """Yields each axis and sign for which some nodes report DoAs on that side only, with a mask (N,) of those nodes."""
    measurements = exam.request.measurements
    heard, doa = (
        measurements.heard & ~exam.request.inputs.measurements.linear[:, None],
        np.nan_to_num(measurements.doa),
    )
    for axis in range(measurements.dim - 1, -1, -1):
        for side in (1.0, -1.0):
            nodes = (np.where(heard, side * doa[..., axis], 0) >= -1e-9).all(axis=1) & (
                heard.sum(axis=1) >= _LEAST_DOAS
            )
            if (nodes := nodes & np.abs(doa[..., axis]).any(axis=1)).any():
                yield axis, side, nodes


def _mirror_matches(exam: Examination, axis: int) -> Array:
    """(N,): how many of each node's DoAs point at their event once their component along `axis` is negated."""
    if (fit := exam.noisy_fit or exam.check.robust) is None:
        return np.zeros(len(exam.check.dead))
    images, noise = fit.bearings.doa.copy(), max(fit.noise, np.radians(0.1))
    images[..., axis] *= -1
    matches = np.linalg.norm(images - fit.geometry.directions(), axis=2) < 3 * noise
    matches &= fit.bearings.noise.measured & (np.abs(images[..., axis]) > 2.5 * noise)
    return exam.solution.support.expand_nodes(matches.sum(axis=1), 0)


def folded(exam: Examination, symptoms: Sequence[Finding]) -> Iterator[Finding]:
    """A finding if arrays report all DoAs on one side of a plane, although some sounds came from the other side.

    One-sided DoAs alone are no fault, since the sounds may all be on that side. So one more sign is needed. Either
    three DoAs fit only when mirrored, or most nodes are one-sided alike and have many DoAs in the plane itself.
    If the fit is bad, a few DoAs near the plane are enough.
    """
    measurements, noise = exam.request.measurements, (exam.noisy_fit or exam.solution.fit).noise
    troubled = (
        noise > _BAD_FIT
        or any(one.code in ("mirrored-node", "poor-fit") for one in symptoms)
        or exam.check.dead.any()
    )
    troubled |= exam.check.outliers.sum() > 0.1 * measurements.heard.sum()
    for axis, side, nodes in _one_sided(exam):
        heights = np.where(measurements.heard, side * np.nan_to_num(measurements.doa[..., axis]), np.inf)[
            nodes
        ]
        crowded = np.count_nonzero(heights < min(_AT_THE_FOLD, 2 * noise)) >= _CROWD
        alike = nodes.sum() > max(0.78 * measurements.hearing.sum(), 2) and (
            measurements.dim == 2 or axis == 2
        )
        fitted = side * exam.solution.geometry.directions()[nodes, :, axis]
        reaching = np.count_nonzero(heights < 2.5 * _AT_THE_FOLD) >= 3
        reaching &= measurements.dim == 2 or np.count_nonzero(fitted < _AT_THE_FOLD / 2) >= 3
        matches = _mirror_matches(exam, axis) * nodes
        if (alike and (crowded or (troubled and reaching))) or matches.sum() >= 3:
            names, indices = exam.named_nodes(nodes if alike else matches > 0)
            sign, limit, cure = _FLAT if axis == 2 else _LINEAR
            message = (
                f"{sign.format(names)}, yet sounds seem to come from both sides. {limit}, so this layout may "
                f"be wrong. {cure}"
            )
            yield Finding("folded-directions", message, indices)
            return


def coarse_steps(exam: Examination) -> Iterator[Finding]:
    measurements, noise = exam.request.measurements, exam.solution.fit.noise
    azimuths = np.arctan2(measurements.doa[..., 1], measurements.doa[..., 0])
    rows = [np.unique(row[heard].round(6)) for row, heard in zip(azimuths, measurements.heard, strict=True)]
    repeats = measurements.heard.sum(axis=1) >= _LEAST_DOAS
    for step in np.radians(_STEPS_DEG):
        stepped = (
            np.array([len(row) > 2 and abs(np.exp(2j * np.pi * row / step).mean()) > 0.9999 for row in rows])
            & repeats
        )
        if stepped.any() and noise > _STEP_MATTERS * step / np.sqrt(12) * np.sqrt(
            stepped.mean() / (measurements.dim - 1)
        ):
            names, nodes = exam.named_nodes(stepped)
            yield Finding(
                "widened-errors",
                f"The azimuths of {names} come in steps of {np.degrees(step):g}°. That rounding is most of their "
                "error, and "
                "repeats at one place do not average it out. Set the array to a finer grid, or use many more places.",
                nodes,
            )
            return
