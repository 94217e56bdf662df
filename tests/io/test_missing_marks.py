"""When −1 in a column of angles means "not measured", and when it is an angle."""

import numpy as np
import pytest

import raygeo_core as rg


@pytest.mark.parametrize(
    ("azimuths", "missing"),
    [
        ([-1, -1, 20, 200, 310, 45], 2),
        ([-1, -1, -1, 20.3, 100.7, 45.2], 3),
        ([-1, -1, -1, -30.5, 20.3, 100.7], 0),
        ([-1, -1, -2, 20, 200, 310], 0),
        ([-1, -1, -1, 20, 100, 45], 0),
        ([-1, -1, 20.3, 100.7, 45.2, 10.1], 0),
        ([-1, 20, 200, 310, 45, 90], 0),
    ],
    ids=[
        "up to 360",
        "fine",
        "other negatives",
        "other negatives up to 360",
        "whole degrees",
        "twice",
        "once",
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken as not measured")
def test_minus_one_is_missing_only_where_it_cannot_be_an_angle(tmp_path, azimuths, missing):
    rows = [f"n{k % 2 + 1},e{k // 2 + 1},{azimuth}" for k, azimuth in enumerate(azimuths)]
    rows += [f"n3,e{event},{azimuths[-1]}" for event in (1, 2, 3)]
    (path := tmp_path / "doa.csv").write_text("\n".join(["node,event,azimuth_deg", *rows]))
    doa = rg.read_measurements(path).doa
    kept = np.isclose(np.degrees(np.arctan2(doa[..., 1], doa[..., 0])), -1).sum()
    assert (np.isnan(doa[..., 0]).sum(), kept) == (missing, azimuths.count(-1) - missing)
