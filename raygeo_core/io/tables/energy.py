"""The column in which a direction finder says how strong or how sure each direction is."""

import numpy as np

from raygeo_core.errors import InputError
from raygeo_core.io.tables.headings import Column
from raygeo_core.io.tables.table import Table
from raygeo_core.types import Array, Mask

ENERGY: tuple[str, ...] = (
    "energy",
    "e",
    "confidence",
    "conf",
    "activity",
    "probability",
    "prob",
    "power",
    "score",
    "quality",
)
ENERGY += ("vad", "voice", "isvoice", "speech", "active", "valid")
ENERGY += ("isspeech", "isactive", "isvalid", "voiceactivity", "voicedetected", "speechdetected")

_FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0, "": np.nan}
_GAP = 1.5
"""The sorted energies can be split into a weak and a strong group only where they jump by more than this factor."""
_WEAK = 0.5
"""A direction gets a weight below 1 if its energy is under this share of the median energy of those that are kept."""
_FEWEST_KEPT = 0.3


def read_energy(table: Table, roles: dict[Column, str]) -> tuple[Array | None, bool]:
    """Each row's energy, or None without a usable column, and whether the values were converted from decibels."""
    try:
        if (column := table.find(*ENERGY)) is None:
            return None, False
        cells = table.cells(column)
        if all(cell.strip().lower() in _FLAGS for cell in cells):
            values = np.array([_FLAGS[cell.strip().lower()] for cell in cells])
        else:
            values = table.numbers(column, suffix="%")
    except InputError as error:
        table.warn(f"no energy or confidence was used to tell sounds from noise. {error}")
        return None, False
    if not np.nan_to_num(values).any():
        return None, False
    roles[column] = "the energy or confidence"
    if column.unit == "db" or np.nanmedian(values) < 0:
        return 10 ** (np.clip(values, -400, 400) / 20), True
    return np.maximum(values, 0), False


def energy_weights(energy: Array, nodes: Array, measured: Mask) -> Array:
    """Turn energies into weights: 1 for most rows, less for weak ones, and 0 for a group far below the rest.

    Gains differ, so each node's energies are divided by their own 90th percentile.
    Energy predicts a DoA's error too poorly to rank the good rows, so those all get 1.
    """
    relative = np.full(len(energy), np.nan)
    for node in np.unique(nodes):
        rows = measured & (nodes == node) & ~np.isnan(energy)
        if energy[rows].any():
            relative[rows] = energy[rows] / np.quantile(energy[rows & (energy > 0)], 0.9)
    ranked = np.sort(relative[relative > 0])
    if not ranked.size:
        return np.ones(len(energy))
    below = np.arange(len(ranked) - 1)
    apart = (ranked[1:] > _GAP * ranked[:-1]) & (below < (1 - _FEWEST_KEPT) * len(ranked))
    apart &= ranked[:-1] < _WEAK * ranked[(below + len(ranked)) // 2]
    kept = ranked[below[apart].max() + 1 :] if apart.any() else ranked
    weights = np.minimum(relative / (_WEAK * np.median(kept)), 1)
    return np.where(np.isnan(relative), 1.0, np.where(relative < kept[0], 0.0, weights))
