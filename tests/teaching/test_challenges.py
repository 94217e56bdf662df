"""Each challenge can be solved, is not solved at its start, and resists the cheap ways out."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import raygeo_core as rg
from raygeo_core.io.scene_files import parse_token, scene_token
from raygeo_core.scenes.layout import Event
from raygeo_core.teaching.challenges import FEWEST, PRECISE, RAISED, TRAP, TWIN, USELESS
from raygeo_core.teaching.course import CHALLENGES, COURSE

SEEDS = 6


def attempt_at(challenge, layout):
    return challenge.attempt(challenge.scene(layout))


def with_events(challenge, places):
    events = [Event(name=f"e{k + 1}", position=tuple(map(float, at))) for k, at in enumerate(places)]
    return challenge.first.layout.changed(events=events)


def with_node(layout, index, **changes):
    nodes = list(layout.nodes)
    nodes[index] = nodes[index].changed(**changes)
    return layout.changed(nodes=nodes)


def cut(layout, nodes, events):
    return layout.changed(nodes=layout.nodes[:nodes], events=layout.events[:events])


def ring(radius, count):
    angles = 0.3 + 2 * np.pi * np.arange(count) / count
    return np.column_stack([5 + radius * np.cos(angles), 4 + radius * np.sin(angles)])


def shrunk(layout, factor):
    def small(items):
        return [item.changed(position=tuple(factor * np.array(item.position))) for item in items]

    return layout.changed(nodes=small(layout.nodes), events=small(layout.events))


INSIDE = [(3.2, 2.2), (5, 2), (6.8, 2.6), (5.6, 4.1), (4.5, 5.3), (3.7, 3.8)]
SOLUTIONS = {
    FEWEST.title: cut(FEWEST.first.layout, 3, 5),
    PRECISE.title: with_events(PRECISE, [(0.4, 0.4), (9.6, 0.4), (9.6, 7.6), (0.4, 7.6), (5, 4), (5, 1)]),
    USELESS.title: with_events(USELESS, [(1 + 1.1 * k, 4 + 0.04 * (-1) ** k) for k in range(8)]),
    TWIN.title: with_events(TWIN, INSIDE),
    TRAP.title: with_node(TRAP.first.layout, 0, position=(9.3, 3.8)),
    RAISED.title: with_events(RAISED, ring(3.7, 8)),
}
GRID = [(x, y) for x in range(3) for y in range(3)][:8]
TRICKS = {
    "three events": (FEWEST, cut(FEWEST.first.layout, 5, 3)),
    "two nodes": (FEWEST, cut(FEWEST.first.layout, 2, 7)),
    "one of each": (FEWEST, cut(FEWEST.first.layout, 1, 1)),
    "sixteen DoAs": (FEWEST, cut(FEWEST.first.layout, 4, 4)),
    "fifteen with a twin": (FEWEST, cut(SOLUTIONS[TWIN.title], 3, 5)),
    "fifteen on a line": (FEWEST, cut(with_events(FEWEST, [(x, 4) for x in range(2, 7)]), 3, 5)),
    "more claps": (PRECISE, with_events(PRECISE, ring(3.3, 30))),
    "a smaller scene": (PRECISE, shrunk(with_events(PRECISE, ring(2.5, 6)), 0.3)),
    "no bound at all": (PRECISE, cut(PRECISE.first.layout, 4, 2)),
    "fewer events": (USELESS, cut(USELESS.first.layout, 4, 3)),
    "fewer nodes": (USELESS, cut(USELESS.first.layout, 2, 8)),
    "a heap": (USELESS, with_events(USELESS, 4 + 0.05 * np.array(GRID))),
    "a block": (USELESS, with_events(USELESS, np.add(GRID, (4, 3)))),
    "too few to fix anything": (TWIN, cut(SOLUTIONS[TWIN.title], 3, 4)),
    "a continuum": (TWIN, with_events(TWIN, [(x, 3) for x in np.linspace(3, 6.5, 6)])),
    "one event outside": (TWIN, with_events(TWIN, [(1.5, 4.5), *INSIDE[1:]])),
    "a turned node": (TRAP, with_node(TRAP.first.layout, 0, position=(5.5, 3.6), angles_deg=(210,))),
    "two nodes moved": (TRAP, with_node(SOLUTIONS[TRAP.title], 1, position=(8.5, 1.0))),
    "a node far away": (TRAP, with_node(TRAP.first.layout, 0, position=(900, 700))),
    "a node on an event": (TRAP, with_node(TRAP.first.layout, 0, position=(5.21, 4.3))),
    "outside the room": (RAISED, with_events(RAISED, ring(9, 8))),
    "all in one corner": (RAISED, with_events(RAISED, 0.1 * np.array(GRID))),
    "too few for a size": (RAISED, with_events(RAISED, ring(3.7, 2))),
}


@pytest.mark.parametrize("challenge", CHALLENGES, ids=lambda one: one.title)
def test_it_begins_unsolved_within_its_rules_and_can_be_solved(challenge):
    first = attempt_at(challenge, challenge.first.layout)
    assert not first.solved and all(rule(*[challenge.first.layout] * 2).met for rule in challenge.rules)
    solution = SOLUTIONS[challenge.title]
    assert attempt_at(challenge, solution).solved
    assert parse_token(scene_token(challenge.scene(solution))) == challenge.scene(solution)


def by_hand(random, places, wobble=0.15):
    """Where points end up when someone aims for these places with the mouse."""
    return np.add(places, random.uniform(-wobble, wobble, np.shape(places)))


def keep_any(random):
    """Any three nodes and five events. Where a twin appears, an event goes outside the triangle."""
    first = FEWEST.first.layout
    nodes, events = (
        [items[k] for k in sorted(random.choice(len(items), count, replace=False))]
        for items, count in ((first.nodes, 3), (first.events, 5))
    )
    layout = first.changed(nodes=nodes, events=events)
    if attempt_at(FEWEST, layout).solved:
        return layout
    a, b, c = np.array([node.position for node in nodes])
    outside = (a + c) / 2 + 0.6 * ((a + c) / 2 - b) / np.linalg.norm((a + c) / 2 - b)
    return layout.changed(events=[events[0].changed(position=tuple(outside)), *events[1:]])


def in_the_corners(random):
    places = [(0.3, 0.3), (9.7, 0.3), (9.7, 7.7), (0.3, 7.7), (5, 4), (4.9, 1.2)]
    return with_events(PRECISE, by_hand(random, places, 0.25))


def on_a_line(random):
    ends = [(0.5, random.uniform(2.5, 5.5)), (9.5, random.uniform(2.5, 5.3))]
    return with_events(USELESS, by_hand(random, np.linspace(*ends, 8), 0.04))


def inside_the_triangle(random):
    corners = TWIN.first.geometry().nodes
    while True:
        layout = with_events(TWIN, (0.06 + 0.82 * random.dirichlet(np.ones(3), 6)) @ corners)
        if pdist(layout.geometry().events).min() > 1:
            return layout


def at_the_far_wall(random):
    return with_node(TRAP.first.layout, 0, position=(random.uniform(9, 9.9), random.uniform(3, 4.5)))


def along_the_walls(random):
    places = [(x, y) for x in (0.5, 5, 9.5) for y in (0.5, 4, 7.5) if (x, y) != (5, 4)]
    return with_events(RAISED, by_hand(random, places, 0.4))


# What each hint says, what docs/lab.md says, and a student who does that.
ADVICE = {
    FEWEST.name: (
        "keep three nodes and five events",
        "Keep n1 to n3 and e1 to e5",
        lambda _: SOLUTIONS[FEWEST.title],
    ),
    PRECISE.name: (
        "Put one in each corner of the room, one in the middle, and one halfway between n1 and n2",
        "Put one event in each corner, one in the middle, and one halfway between n1 and n2",
        in_the_corners,
    ),
    USELESS.name: (
        "put all the events on one line",
        "Put all events within 4 cm of one line across the room",
        on_a_line,
    ),
    TWIN.name: (
        "Spread all the events out inside the nodes' triangle",
        "Spread all events out inside the nodes' triangle",
        inside_the_triangle,
    ),
    TRAP.name: (
        "Take n1 across the room to the right-hand wall, about halfway between n2 and n3",
        "Start n1 at the right-hand wall, halfway between n2 and n3",
        at_the_far_wall,
    ),
    RAISED.name: ("spread the events along the walls", "Spread the events along the walls", along_the_walls),
}


@pytest.mark.tour
@pytest.mark.parametrize("challenge", CHALLENGES, ids=lambda one: one.name)
def test_the_hint_and_the_labs_solution_work_when_followed_to_the_letter(challenge):
    hint, solution, follow = ADVICE[challenge.name]
    lab = (Path(__file__).parents[2] / "docs" / "lab.md").read_text(encoding="utf-8")
    number = list(COURSE).index(challenge.name)
    assert hint in challenge.hint
    assert f"| {number}. {challenge.title} | `{challenge.name}` | {solution}" in lab
    for seed in range(SEEDS):
        assert attempt_at(challenge, follow(np.random.default_rng(seed))).solved, seed


def test_the_hint_of_the_fewest_doas_works_whichever_points_are_kept():
    for seed in range(SEEDS):
        assert attempt_at(FEWEST, keep_any(np.random.default_rng(seed))).solved, seed


def test_the_labs_plan_calls_each_lesson_by_its_number_and_name():
    lab = (Path(__file__).parents[2] / "docs" / "lab.md").read_text(encoding="utf-8")
    named = {name: int(number) for number, name in re.findall(r"(\d+) `([a-z-]+)`", lab)}
    assert named == {name: number for number, name in enumerate(COURSE) if number}


@pytest.mark.parametrize("trick", TRICKS)
def test_a_trick_does_not_pass(trick):
    challenge, layout = TRICKS[trick]
    attempt = attempt_at(challenge, layout)
    assert not attempt.solved
    assert not any("nan" in check.found.split() for check in attempt.checks)


def test_events_exactly_on_a_line_are_useless():
    assert attempt_at(USELESS, with_events(USELESS, [(1 + k, 4) for k in range(8)])).solved


def test_the_twin_has_the_same_doas_and_another_shape():
    scene = TWIN.scene(SOLUTIONS[TWIN.title])
    result = scene.calibrate()
    (twin,) = result.alternatives
    assert twin.directions() == pytest.approx(result.geometry.directions(), abs=1e-4)
    assert not rg.evaluate(twin, result.geometry).success


def test_a_setting_that_explore_lets_one_change_does_not_pass():
    solved = PRECISE.scene(SOLUTIONS[PRECISE.title])
    assert not PRECISE.attempt(solved.with_measuring(doa_noise_deg=0.1)).solved
    assert not TRAP.attempt(TRAP.first.with_estimating(start="random", seed=1)).solved


def test_exact_doas_are_drawn_without_regions():
    figure = attempt_at(FEWEST, SOLUTIONS[FEWEST.title]).figure
    assert [panel.get("regions") for panel in figure["panels"]] == [None]
