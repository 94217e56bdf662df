from playwright.sync_api import expect

from raygeo_core.teaching.course import LESSONS


def test_every_lesson_asks_before_it_tells(visit):
    tab = visit("learn")
    answer = tab.page.locator(".raygeo-note.good, .raygeo-note.doubtful")
    for lesson in LESSONS:
        tab.says("Make a prediction")
        assert answer.count() == 0
        tab.tap(lesson.guesses[0])
        expect(answer).to_be_visible()
        if lesson is LESSONS[0]:
            tab.page.get_by_role("slider").first.press("ArrowRight")
            tab.says("n1 faces 5° and hears e1 at an azimuth of 40°")
        if lesson is not LESSONS[-1]:
            tab.press("Next lesson")
    link = tab.page.get_by_role("link", name="Open on Explore").get_attribute("href")
    assert visit(link.removeprefix("./")).scene.measuring.source == "room"
