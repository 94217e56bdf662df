"""Which results tabs share."""

import pytest

from pages.session.subject import Subject
from pages.session.tabs import MOST_SHARED, Tab, forget_shared
from pages.workers.pool import POOL
from raygeo_core.scenes.layout import Layout
from raygeo_core.scenes.presets import default_scene
from raygeo_core.scenes.scene import Sound


@pytest.fixture(autouse=True)
def nothing_shared():
    forget_shared()
    yield
    forget_shared()


def value(inputs, shared):
    return Tab().job("name", inputs, lambda _: object(), True, shared).task.value


def test_only_what_is_marked_is_shared_and_only_so_much():
    first = value(0, True)
    assert value(0, True) is first
    assert value(0, False) is not first and value(1, False) is not value(1, True)
    for inputs in range(1, MOST_SHARED + 1):
        value(inputs, True)
    assert value(0, True) is not first


def test_a_failure_is_not_handed_to_the_next_tab():
    assert Tab().job("name", 0, lambda _: 1 / 0, True, True).task.error
    assert value(0, True) is not None


def test_shared_work_stops_when_its_last_tab_lets_go():
    def endless(progress):
        while True:
            progress(0)

    first, second = Tab(), Tab()
    job = first.job("name", 0, endless, False, True)
    assert second.job("name", 0, endless, False, True) is job
    first.cancel("name")
    assert first.jobs["name"].stopped and not job.task.cancelled_at
    second.pause()
    assert job.task.cancelled_at and not second.jobs
    assert job.task.finished.wait(120) and value(0, True) is not None
    POOL.tidy(set())


def test_a_preset_is_no_longer_one_with_anything_of_the_users():
    scene = default_scene()
    measurements = scene.measure()
    assert Subject(measurements, scene).preset
    assert Subject(measurements, scene.with_measuring(doa_noise_deg=7)).preset
    for own in (
        None,
        scene.changed(layout=Layout.random(5, 10, (6, 5), 0)),
        scene.with_measuring(sound=Sound(name="mine.wav", pcm_base64="AAAA")),
        scene.with_measuring(array=((0, 0), (0.1, 0), (0, 0.1))),
    ):
        assert not Subject(measurements, own).preset
