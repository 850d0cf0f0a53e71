"""The operator's actions, from the live page's buttons to the daemon and back."""

import json
import re

import pytest
from playwright.sync_api import expect

from dispatcher.site.drawing import draw_floor
from tests.browser import open_page
from tests.dispatcher.web.hall import (
    MARKUP,
    NAME,
    SITE,
    STATION,
    TOKEN,
    WATCH_FLOOR,
    WRITABLE,
    open_hall,
)
from tests.servers import free_port, podwave

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

REFUSED = ["Failed to load resource"]
FLOOR = draw_floor(17, 7, stations=1, robots=2)
AISLES = f"""
name = "{NAME}"
stations = [{{ id = "S1", x = 0, y = 6 }}]
robots = {json.dumps(FLOOR.site_keys()["robots"], separators=(",", "="))}
floor = {{ map = "floor.map" }}
dispatch = {{ policy = "nearest" }}
traffic = {{ control = true }}
timeouts = {{ robot = 600 }}
"""


@pytest.fixture
def hall(tmp_path):
    site = SITE + 'chargers = [{ id = "C1", x = 1, y = 40 }]'
    with open_hall(tmp_path, site, WRITABLE) as opened:
        yield opened


def press(page, where, name):
    page.locator(where).get_by_role("button", name=name, exact=True).click()


def test_an_action_asks_for_the_token_once_even_behind_a_password(browser, tmp_path):
    with open_hall(tmp_path, env=WRITABLE | {"PODWAVE_HTTP_TOKEN": "reader"}) as hall:
        credentials = {"username": "anyone", "password": "reader"}
        with browser.new_context(http_credentials=credentials) as context:
            page = context.new_page()
            page.goto(hall.url)
            expect(page.locator("#access")).to_have_text("Unlock")
            press(page, "header", "Pause the site")
            for wrong in ("reader", "a guess"):
                page.get_by_label("Write token", exact=True).fill(wrong)
                with page.expect_response("**/live/caller"):
                    page.keyboard.press("Enter")
                expect(page.get_by_role("dialog")).to_contain_text("That is not the write token")
            assert hall.entries("control") == []
            page.get_by_label("Write token", exact=True).fill(TOKEN)
            page.keyboard.press("Enter")
            expect(page.locator("#connection")).to_have_text("Paused")
            assert page.evaluate("localStorage.length") == 0

            page.reload()
            expect(page.locator("#access")).to_have_text("Lock")
            press(page, "header", "Resume the site")
            expect(page.locator("#log .line")).to_contain_text(
                ["Resumed the site. By the write token.", "Paused the site."]
            )
            press(page, "header", "Lock")
            press(page, "dialog", "Lock")
            expect(page.locator("#access")).to_have_text("Unlock")
            assert page.evaluate("sessionStorage.length") == 0


def test_a_robot_a_station_and_a_charger_are_paused_and_resumed(browser, hall):
    hall.add("reports", type="status", robot="R1", x=1, y=1)
    with open_page(browser, f"{hall.url}#token={TOKEN}") as page:
        expect(page.locator("#access")).to_have_text("Lock")
        assert page.url == hall.url
        for name, shown_in in ("R1", "#detail"), (STATION, "#detail"), ("C1", "#attention"):
            page.get_by_role("searchbox").fill(name)
            page.keyboard.press("Enter")
            press(page, "#detail", f"Pause {name}")
            expect(page.locator("#detail")).to_contain_text("paused")
            if shown_in != "#detail":
                page.keyboard.press("Escape")
            press(page, shown_in, f"Resume {name}")
            expect(page.locator("#log")).to_contain_text(re.compile(f"Resumed \\w+ {name}"))
    assert [entry["type"] for entry in hall.entries("control")] == ["pause", "resume"] * 3


def test_what_cannot_be_undone_is_confirmed_and_a_rejection_shows_its_reason(browser, hall):
    for name in (MARKUP, "T2"):
        hall.add("tasks", task_id=name, x=45, y=30)
    with open_page(browser, f"{hall.url}#token={TOKEN}", expected=REFUSED) as page:
        expect(page.locator("#access")).to_have_text("Lock")
        page.locator("#tasks").get_by_role("link", name=MARKUP).click()
        press(page, "#detail", "Change the task")
        page.get_by_label("Due in minutes").fill("90")
        page.keyboard.press("Enter")
        expect(page.locator("#windows")).to_contain_text("due in 90 min")
        press(page, "#detail", "Cancel the task")
        expect(page.locator("dialog h2")).to_have_text(f"Cancel {MARKUP}?")
        page.keyboard.press("Enter")  # the focus is on the safe answer
        expect(page.get_by_role("dialog")).to_have_count(0)
        assert hall.entries("tasks", type="cancel") == []
        press(page, "#detail", "Cancel the task")
        page.keyboard.press("Escape")
        expect(
            page.locator("#detail").get_by_role("button", name="Cancel the task")
        ).to_be_focused()
        page.keyboard.press("Enter")
        press(page, "dialog", "Cancel the task")
        expect(page.locator("#detail .pill")).to_have_text("cancelled")

        page.locator("#tasks").get_by_role("link", name="T2").click()
        expect(page.locator("#detail h2")).to_have_text("T2")
        press(page, "#detail", "Cancel the task")
        hall.add("control", type="lost", x=45, y=30)
        hall.await_event("failed", "T2")
        press(page, "dialog", "Cancel the task")
        expect(page.get_by_role("dialog")).to_contain_text("Rejected: too late: the task is failed")


def test_a_stuck_pod_is_settled_as_lost_and_then_found(browser, hall):
    hall.add("reports", type="status", robot="R1", x=1, y=1)
    hall.add("tasks", task_id="T1", x=45, y=30, pod="P7")
    hall.report("R1", "lifted")
    hall.add("reports", type="offline", robot="R1")
    with open_page(browser, f"{hall.url}#token={TOKEN}") as page:
        expect(page.locator("#access")).to_have_text("Lock")
        press(page, "#attention", "The pod is lost")
        press(page, "dialog", "The pod is lost")
        expect(page.locator("#log")).to_contain_text("T1 failed: pod P7 is lost")
        press(page, "#attention", "The pod is in its place")
        expect(page.locator("#log")).to_contain_text("Pod P7 was found")


def test_an_area_is_marked_closed_and_opened_and_a_dead_robot_removed(browser, tmp_path):
    (tmp_path / "floor.map").write_text(FLOOR.map_text)
    with (
        open_hall(tmp_path, AISLES, WRITABLE) as hall,
        open_page(browser, f"{hall.url}#token={TOKEN}", expected=REFUSED) as page,
    ):
        expect(page.locator("#access")).to_have_text("Lock")
        page.evaluate(WATCH_FLOOR)
        press(page, "#tools", "Close an area")
        corners = page.evaluate("[view.project(9.2, 0.1), view.project(11.8, 6.1)]")
        start, end = ({"x": x, "y": y} for x, y in corners)
        canvas = page.locator("canvas")
        canvas.drag_to(canvas, source_position=start, target_position=end)
        page.get_by_label("Name", exact=True).fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.locator("#attention")).to_contain_text(f"{MARKUP}stopped")
        assert hall.entries("control", x="9", y="0", x2="12", y2="6")

        press(page, "#tools", "Close an area")
        press(page, "#floor", "type its corners")
        for label in ("From x", "From y", "To x", "To y"):
            page.get_by_label(label).fill("99")
        for name, reason in (
            (f" {MARKUP}", "closed already"),
            ("  ", "Give the area a name"),
            ("far", "no cell, node or edge"),
        ):
            page.get_by_label("Name", exact=True).fill(name)
            page.keyboard.press("Enter")
            expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.keyboard.press("Escape")
        expect(page.locator("#mark")).to_be_focused()
        press(page, "#attention", f"Open {MARKUP}")
        press(page, "dialog", f"Open {MARKUP}")
        expect(page.locator("#attention")).not_to_contain_text(MARKUP)

        hall.add("reports", type="status", robot="R1", x=3, y=3, can="clear", run="one", step=0)
        hall.add("reports", type="offline", robot="R1")
        press(page, "#attention", "Remove R1")
        press(page, "dialog", "Remove R1")
        expect(page.locator("#attention")).not_to_contain_text("in the way")
        expect(page.locator("#robots .robot").first).to_have_text("R1removed")


def test_the_demo_says_that_it_is_sped_up_and_only_its_link_may_act(browser):
    address = f"127.0.0.1:{free_port()}"
    options = "--http", address, "--manual-picks", "all", "--set", "dispatch.policy=nearest"
    with podwave("demo", *options) as demo:
        link = demo.wait_for("Starting").partition("Watch it live at ")[2].split()[0]
        with open_page(browser, f"http://{address}/") as page:
            expect(page.locator("#demo")).to_contain_text("sped up 10 times")
            expect(page.locator("#access")).to_have_text("Unlock")
            page.goto(link)
            expect(page.locator("#access")).to_have_text("Lock")
            press(page, "header", "Pause the site")
            expect(page.locator("#connection")).to_have_text("Paused")
