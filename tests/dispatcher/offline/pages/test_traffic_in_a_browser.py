import re
from itertools import combinations
from math import dist

import pytest
from playwright.sync_api import expect

from dispatcher.offline.pages import page as pages
from dispatcher.offline.replay import replay
from tests.browser import PHONE, chromium, open_page
from tests.dispatcher.offline.pages.test_pages_in_a_browser import has_ink, picture
from tests.dispatcher.offline.replay.test_time_lost import busy_floor

pytestmark = pytest.mark.browser

ROBOTS_AT = "(times) => times.map((time) => stage.run.robots.map((robot) => ({...stage.run.robotAt(robot, time), task: null})))"  # noqa: E501


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def filmed(tmp_path):
    site, recording = busy_floor(tmp_path)
    report = replay(site, recording, noise=0.3, filmed=True)

    def write():
        pages.write_run_page(tmp_path / "page.html", site, report)
        return (tmp_path / "page.html").as_uri()

    return report, write


def test_playback_follows_the_tracks_and_no_two_robots_share_a_clearance(browser, filmed):
    report, write = filmed
    track = report.film.tracks["R1"]
    with open_page(browser, write()) as page:
        at_marks = page.evaluate(ROBOTS_AT, [mark.time for mark in track])
        scenes = page.evaluate(ROBOTS_AT, [n * 0.37 for n in range(int(report.makespan / 0.37))])
    for mark, (robot, *_) in zip(track, at_marks, strict=True):
        assert dist(mark[1:3], (robot["x"], robot["y"])) < 0.01
    for scene in scenes:
        for one, other in combinations(scene, 2):
            assert dist((one["x"], one["y"]), (other["x"], other["y"])) >= 0.8
            assert not any(point in other["base"] for point in one["base"])
    robots = [robot for scene in scenes for robot in scene]
    assert {len(robot["base"]) for robot in robots} == {0, 1, 2, 3}
    assert all(robot["base"] for robot in robots if robot["x"] % 1 or robot["y"] % 1)
    assert any(robot["waitsFor"] for robot in robots if robot["waiting"])
    assert {(r["x"], r["y"]) for r in robots if r["state"] == "picking"} == {(0, 2)}


def test_the_map_tells_traffic_from_queueing(browser, filmed):
    report, write = filmed
    queueing = report.room_wait + report.film.seconds("lane")
    with open_page(browser, write(), size=PHONE, dark=True) as page:
        assert has_ink(page, "#losses")
        for cause, seconds in ("traffic", report.traffic_wait), ("queueing", queueing):
            minutes, rest = re.match(
                r"(?:(\d+) min )?([\d.]+) s", page.inner_text(f"#lost-{cause}")
            ).groups()
            assert 60 * int(minutes or 0) + float(rest) == pytest.approx(seconds, abs=0.6)
        expect(page.locator("#figures")).to_contain_text("Lost to traffic")
        whole = picture(page, "#losses")
        page.dblclick("#losses")
        assert picture(page, "#losses") != whole
        page.dblclick("#losses")
        assert picture(page, "#losses") == whole
        page.locator("#worst button").first.click()
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]


def test_a_run_too_long_for_its_tracks_says_so_and_plays_on(browser, filmed, monkeypatch):
    monkeypatch.setattr(pages, "_MOST_MARKS", 200)
    with open_page(browser, filmed[1]()) as page:
        page.evaluate("stage.seek(1)")
        expect(page.locator("#cut")).to_be_hidden()
        page.evaluate("stage.run.tasks.forEach((task) => stage.select(task))")
        page.select_option("#speed", "1000")
        page.click("#play")
        expect(page.locator("#tally")).to_have_text("16 of 16 tasks done", timeout=60_000)
        expect(page.locator("#cut")).to_be_visible()
