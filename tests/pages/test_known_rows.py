import raygeo_core as rg
from pages.session.known_rows import known_of, point_headings, point_rows, tape_rows

KNOWN = rg.Known(
    nodes=[
        {"name": "by the door", "position": (None, None, 2.1)},
        {"name": "1", "angles_deg": (90,), "tolerance_deg": 0},
    ],
    events=[{"name": "1", "position": (0, 0), "tolerance_m": 0}],
    tapes=[{"first": "by the door", "second": "e2", "metres": 3.5, "tolerance_m": 0.1}],
)


def test_what_is_known_comes_back_from_its_rows():
    assert known_of(point_rows(KNOWN), tape_rows(KNOWN)) == (KNOWN, [])
    assert "z (m)" in point_headings(2, point_rows(KNOWN)) and "z (m)" not in point_headings(2, [])


def test_each_unfinished_row_is_named_and_the_rest_are_used():
    points = [
        {},
        {"x (m)": 1},
        {"point": "node a"},
        {"point": "event b", "yaw (°)": 3},
        {"point": "node c", "y (m)": 0},
    ]
    tapes = [{"from": "a", "to": "b"}, {"from": "a", "to": "a", "distance (m)": 1}]
    known, faults = known_of(points, tapes)
    assert known == rg.Known(nodes=[{"name": "c", "position": (None, 0)}])
    places = ["2 of the points", "3 of the points", "4 of the points", "1 of the tapes", "2 of the tapes"]
    assert [place in fault for place, fault in zip(places, faults, strict=True)] == [True] * 5
