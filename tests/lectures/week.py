"""A small lecture and honest answers to it, as plain JSON that no RayGeo code wrote."""

import copy
import json

NODES = [(1.2, 1.3, 30), (8.6, 1.1, 150), (9.0, 6.4, -100), (1.4, 6.8, -20)]
MIDDLE = [(4, 3), (5, 3), (6, 3.3), (4, 4.5), (5, 5), (6, 4.5)]
CORNERS = [(0.4, 0.4), (9.6, 0.4), (9.6, 7.6), (0.4, 7.6), (5, 4), (5, 1)]
SCATTERED = [(3, 3.1), (5, 1.6), (6.9, 2.9), (7.3, 5.2), (5.2, 4.3), (3.1, 5.6)]


def layout(events, nodes=NODES):
    return {
        "room": [10, 8],
        "nodes": [
            {"name": f"n{k}", "position": [x, y], "angles_deg": [yaw]}
            for k, (x, y, yaw) in enumerate(nodes, 1)
        ],
        "events": [{"name": f"e{k}", "position": list(at)} for k, at in enumerate(events, 1)],
    }


def claps(events=MIDDLE):
    return {"layout": layout(events), "measuring": {"source": "noise", "doa_noise_deg": 0.3}}


def started(first=NODES[0]):
    """ml on exact DoAs, from the truth but for the first node."""
    given = layout(SCATTERED, [first, *NODES[1:]])
    return {"layout": layout(SCATTERED), "estimating": {"method": "ml", "start": "given", "given": given}}


def lecture():
    return {
        "format_version": 4,
        "title": "Week 3",
        "steps": [
            {"title": "Angles against rays", "text": "Plain text.", "scene": claps(), "beside": "ml"},
            {
                "title": "Six claps",
                "scene": claps(),
                "free": ["events"],
                "goals": {"expected_error_under_m": 0.05, "events_at_most": 6},
            },
            {"title": "A trap", "scene": started(), "free": ["start"], "goals": {"outcome": "trapped"}},
        ],
    }


def answers(name="Ada"):
    return {
        "format_version": 4,
        "name": name,
        "answers": [
            {"step": 2, "text": "Behind the nodes.", "scene": claps(CORNERS)},
            {"step": 3, "text": "Across the room.", "scene": started((9.3, 3.8, 30))},
        ],
    }


GONE = object()


def changed(document, path, value):
    """A copy with one value set, as in changed(lecture(), "steps.1.title", "x"). GONE removes the key."""
    document = place = copy.deepcopy(document)
    *parents, last = [int(key) if key.isdecimal() else key for key in path.split(".")]
    for key in parents:
        place = place.setdefault(key, {}) if isinstance(place, dict) else place[key]
    if value is GONE:
        del place[last]
    else:
        place[last] = value
    return document


def data(document):
    return json.dumps(document).encode()
