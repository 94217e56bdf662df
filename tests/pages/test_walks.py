"""Seeded walks of careless actions over the pure state.

After every action, the link must reopen the same screen, and nothing that was entered may be gone without a word.
tests/browser/test_links.py has such walks in the browser.
"""

import random
from dataclasses import replace
from typing import get_args

import pytest

from pages.session import own_data
from pages.session.editions import Editions
from pages.session.known_rows import FILE
from pages.session.own_state import OwnData
from raygeo_core.errors import InputError
from raygeo_core.io.links import link_query, parse_link
from raygeo_core.io.tables.table import Source
from raygeo_core.scenes.presets import FAILURES, PRESETS
from raygeo_core.scenes.screen import Screen
from raygeo_core.scenes.view import Page
from raygeo_core.teaching.course import CHALLENGES
from raygeo_core.types import no_progress

SCENES = [preset.scene() for preset in (*PRESETS.values(), *FAILURES.values())]
LOOKS = {
    "present": [True, False],
    "beside": ["", "ml", "my cost+ray"],
    "twin": [0, 1],
    "starts": [None, 30],
    "tab": [None, "Two methods", "30", "a&b=c#d"],
    "pair": [None, (0, 2)],
    "folds": [(), ("Solver, start and λ",)],
    "knobs": [{}, {"noise": (2.5, 3, True, "ml")}],
}


def reopened(screen):
    opened, faults = parse_link(f"http://127.0.0.1/{screen.view.page}?{link_query(screen)}")
    assert not faults
    return opened


class Visitor:
    """Does to a screen what the pages do. Each action tells whether it may change the user's own scene."""

    def __init__(self, seed):
        self.random, self.screen, self.editions = random.Random(seed), Screen(), Editions()
        self.history, self.attempts = [], {}

    def replace_screen(self, new):
        old = self.screen
        if new.own != old.own:
            self.editions.begin(old)
            assert self.editions.left[self.editions.previous].own == old.own
        self.screen = new
        return True

    def edit(self):
        scene, before = self.screen.scene, self.screen
        if not scene.layout.events:
            return False
        first, *rest = scene.layout.events
        moved = first.changed(position=[self.random.random() for _ in first.position])
        edited = scene.changed(layout=scene.layout.changed(events=[moved, *rest]))
        self.screen = before.edited(edited)
        assert self.screen.scene == edited
        if before.reason == "challenge":
            self.attempts[before.view.challenge] = edited
            return False
        if before.reason == "example":
            return False
        assert (self.screen.own.layout, self.screen.own.estimating) == (edited.layout, before.own.estimating)
        return True

    def preset(self):
        return self.replace_screen(self.screen.replaced(self.random.choice(SCENES)))

    def clear(self):
        return self.screen.reason != "challenge" and self.replace_screen(self.screen.cleared())

    def preset_and_undo(self):
        own = self.screen.own
        self.preset()
        if self.screen.own != own:
            self.screen = self.editions.return_to(self.editions.previous, self.screen)

    def look(self):
        name = self.random.choice(list(LOOKS))
        self.screen = self.screen.looking(**{name: self.random.choice(LOOKS[name])})

    def dimension_and_back(self):
        dim = self.screen.scene.layout.dim
        self.screen = reopened(self.screen.in_dimension(5 - dim)).in_dimension(dim)

    def change_page(self):
        self.history.append(reopened(self.screen))
        before, after = self.screen, self.screen.on_page(self.random.choice(get_args(Page)))
        self.replace_screen(after)
        return (
            before.reason == "example"
            and before.scene.layout != SCENES[-1].layout
            and after.own == before.scene
        )

    def slider_and_back(self):
        measuring = self.screen.scene.measuring
        noise = measuring.doa_noise_deg * (measuring.source == "noise")
        if measuring.source != "room" and not (measuring.source == "noise" and noise == 0):
            self.screen = reopened(self.screen.with_noise(7)).with_noise(noise)

    def why(self):
        if self.screen.reason is None:
            run = self.screen.scene.with_estimating(method="ml", solver="lbfgsb")
            self.screen = self.screen.borrowed(run, "run").looking(page="local_minima")
            self.screen = self.screen.edited(run.with_estimating(seed=self.random.randrange(99)))

    def example(self):
        self.screen = self.screen.borrowed(SCENES[-1], "example").looking(page="local_minima")

    def challenge(self):
        self.history.append(reopened(self.screen))
        one = self.random.choice(CHALLENGES[:2])
        self.screen = (
            self.screen.given_back().looking(page="learn", lesson=one.name).attempting(one.name, one.first)
        )
        assert self.screen.scene == self.attempts.get(one.name, one.first)

    def back(self):
        if not self.history:
            return False
        then = self.history.pop()
        self.replace_screen(self.screen.revisiting(then))
        assert (self.screen.view, self.screen.own) == (then.view, then.own)
        assert self.screen.scene == self.attempts.get(then.view.challenge, then.scene)
        return True

    def share(self):
        theirs = reopened(self.screen.shared())
        assert (theirs.scene, theirs.view.changed(knobs={})) == (
            self.screen.scene,
            self.screen.view.changed(knobs={}),
        )

    ACTIONS = (
        edit,
        edit,
        preset,
        clear,
        preset_and_undo,
        look,
        dimension_and_back,
        change_page,
        why,
        example,
    )
    ACTIONS += (challenge, back, share, slider_and_back)


@pytest.mark.parametrize("seed", range(6))
def test_a_link_reopens_the_screen_and_looking_changes_nothing(seed):
    visitor = Visitor(seed)
    for _ in range(60):
        action, own = visitor.random.choice(Visitor.ACTIONS), visitor.screen.own
        assert action(visitor) or visitor.screen.own == own, action.__name__
        assert reopened(visitor.screen) == visitor.screen, action.__name__


def doa_table(names):
    rows = (f"{name},e{event},{37 * event + 50 * k}" for k, name in enumerate(names) for event in range(4))
    return "\n".join(["node,event,azimuth_deg", *rows])


UPLOADS = [
    ("doa", "doa.csv", doa_table(["n1", "n2", "n3"])),
    ("doa", "doa.csv", "node,event\nn1,e1"),
    ("doa", "other.csv", doa_table(["door", "desk", "n1"])),
    ("tdoa", "tdoa.csv", "not a table"),
    ("recording", "room.png", "PNG"),
    ("known", "known.csv", "node,x,y\nn1,0,0\nn2,5,0"),
    ("known", "known.csv", "node,x,y\nn1,0,1"),
    ("known", "known.csv", "nonsense"),
    ("known", "known_v2.csv", "node,x,y\nn1,0,2"),
    ("truth", "truth.csv", "node,x,y\nn1,0,0"),
]
TYPED = [
    {"taped": True, "tape_from": "n1", "tape_to": "n2", "tape_metres": 4.0},
    {"seed": 3},
    {"event_height": 0.5},
]
EXAMPLE = own_data.example("office_2d")


def entered(data):
    """All that the user has put in, wherever it is kept. What they type about an example is not theirs."""
    files = {file for file in (*data.files, *data.unread) if not file.example}
    if data.own is not None:
        return files | entered(data.own)
    typed = (name for fields in TYPED for name in fields if getattr(data, name) != getattr(OwnData(), name))
    return files | {(name, getattr(data, name)) for name in typed} | {data.settings.columns} - {""}


def upload(data, chance):
    """As the page does it: a file that cannot be read is refused, or stays on trial."""
    role, name, text = chance.choice(UPLOADS)
    try:
        data = data.adding(role, Source(name, text.encode()))
        if data.unread:
            accepted = data.accepting()
            own_data.read_files(accepted.measured, accepted.settings, no_progress)
            return accepted
    except InputError:
        pass
    return data


CHANGES = [
    *[upload] * 5,
    lambda data, chance: data.changed(**chance.choice(TYPED)),
    lambda data, _: data.changed(settings=replace(data.settings, columns="time_s,azimuth_deg")),
    lambda data, chance: data.removing(chance.choice(files)) if (files := data.files + data.unread) else data,
    lambda data, _: data.showing(EXAMPLE),
    lambda data, _: data.leaving_example(),
    lambda data, chance: data.cleared() if chance.random() < 0.3 else data,
]


@pytest.mark.parametrize("seed", range(12))
def test_nothing_that_was_entered_goes_without_a_word_and_a_way_back(seed):
    chance, data = random.Random(seed), OwnData()
    for _ in range(80):
        change, before = chance.choice(CHANGES), data
        data = change(data, chance)
        if lost := entered(before) - entered(data):
            assert data.news and lost <= entered(data.earlier), lost
        if change is upload and before.present and before.own is None:
            assert data.present
        assert {row[FILE] for row in data.points} == {source.name for source in data.sources("known")}
        for names in (["n1", "n2", "n3"], ["door", "desk", "n1"]):
            known, faults = data.known(names)
            assert len({node.name for node in known.nodes}) == len(known.nodes)
            assert all((tape.first, tape.second) == ("n1", "n2") for tape in known.tapes)
            assert not data.taped or known.tapes or any("4 m" in fault for fault in faults)
