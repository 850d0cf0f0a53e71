"""Both pages in Chromium, on a standby's address, with a takeover in the middle."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser import TABLET, open_page
from tests.dispatcher.web.shift import FLOOR, TOKENS, call, open_shift, take_over
from tests.dispatcher.web.test_acting import press
from tests.servers import wait_until

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

OUTAGE = ["Failed to load resource"]


def console(browser, hall):
    return open_page(browser, f"{hall.spare}#token={TOKENS['anna']}", expected=OUTAGE)


def tablet(browser, hall):
    url = f"{hall.spare}station?id=S1#token={TOKENS['tablet']}"
    return open_page(browser, url, size=TABLET, touch=True, expected=OUTAGE)


def submit(hall, count, station="S1", name="U", pods=None):
    pods = pods or range(len(FLOOR.pods))
    tasks = [
        {"task_id": f"{name}{n}", "pod": f"P{pods[n % len(pods)]}", "station": station}
        for n in range(count)
    ]
    call(hall.spare + "api/batch", "wms", tasks).raise_for_status()


def robots(hall):
    return call(hall.spare + "api/robots").json()["robots"]


def find(page, text):
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")


def test_a_halt_outlasts_a_takeover_and_the_log_says_who_acted(browser, tmp_path):
    with open_shift(tmp_path) as hall, console(browser, hall) as page:
        expect(page.locator("#access")).to_have_text("Lock anna")
        submit(hall, 100)
        hall.await_event("completed", "U0")
        press(page, "header", "Halt the site")
        expect(page.locator("#notice")).to_contain_text("Every robot has stopped.")
        stood = [(robot["x"], robot["y"]) for robot in robots(hall)]
        for number in range(210):
            hall.add("tasks", type="cancel", task_id=f"unknown {number}")
        take_over(hall)
        hall.add("control", type="resume")
        expect(page.locator("#log")).to_contain_text("took over from")
        expect(page.locator("#figures .figure").first).to_contain_text("Picks an hour–")  # noqa: RUF001
        expect(page.locator("#figures")).to_contain_text("Picker utilisation–")  # noqa: RUF001
        page.get_by_label("What the log shows").select_option("Actions")
        expect(page.locator("#log .line")).to_have_text([re.compile("Halted the site. By anna.")])
        assert [(robot["x"], robot["y"]) for robot in robots(hall)] == stood

        find(page, "r2 ")
        press(page, "#detail", "Park R2")
        for axis, value in zip("xy", FLOOR.pods[-1], strict=True):
            page.get_by_label(axis, exact=True).fill(str(value))
        page.keyboard.press("Enter")
        press(page, "header", "Let the site proceed")
        press(page, "dialog", "Let the site proceed")
        expect(page.locator("#detail")).to_contain_text("It is parked at")
        expect(page.locator("#detail")).not_to_contain_text("sets out")
        hall.add("tasks", type="update", task_id="U90", priority=3, latest="+0")
        find(page, " u90 ")
        expect(page.locator("#detail")).to_contain_text(
            re.compile("U90.*has missed its window.*Priority3")
        )


def test_an_area_says_who_is_inside_is_evacuated_and_its_tasks_are_counted(browser, tmp_path):
    with open_shift(tmp_path) as hall, console(browser, hall) as page:
        x, y = robots(hall)[0]["x"], robots(hall)[0]["y"]
        inside = [
            n for n, at in enumerate(FLOOR.pods) if abs(at[0] - x) <= 1 and abs(at[1] - y) <= 1
        ]
        spill = {"type": "close", "area": "Spill", "x": x - 1, "y": y - 1, "x2": x + 1, "y2": y + 1}
        far = {"type": "close", "area": "Far", "x": 20, "y": 10, "x2": 20, "y2": 10}
        for area in (far, spill):
            call(hall.spare + "api/control", "anna", area).raise_for_status()
        submit(hall, 136, pods=inside)
        expect(page.locator("#attention")).to_contain_text(
            re.compile("SpillstoppedIt is stopped, with .*R1")
        )
        take_over(hall)
        expect(page.locator("#log")).to_contain_text("took over from")
        press(page, "#attention", "Evacuate Spill")
        press(page, "dialog", "Evacuate Spill")
        expect(page.locator("#attention")).to_contain_text("SpillclearIt is clear of robots.")
        assert not [r for r in robots(hall) if abs(r["x"] - x) <= 1 and abs(r["y"] - y) <= 1]

        press(page, "#tasks", "cut off 136")
        expect(page.locator("#tasks tbody tr")).to_have_count(100)
        press(page, "#tasks", "Next page")
        expect(page.locator("#tasks tbody tr")).to_have_count(36)
        expect(page.locator("#tasks tbody tr").last).to_contain_text(
            re.compile("U135.*cut off by area Spillunknown")
        )
        expect(page.locator("#stations tbody tr").first).to_contain_text("136")


def test_lock_makes_every_tab_forget_the_token(browser, tmp_path):
    with open_shift(tmp_path) as hall, console(browser, hall) as page:
        other, away = page.context.new_page(), page.context.new_page()
        for tab in (other, away):
            tab.goto(f"{hall.spare}station?id=S1#token={TOKENS['tablet']}")
            expect(tab.locator("#access")).to_have_text("Lock tablet")
        away.goto(hall.spare + "healthz")
        press(page, "header", "Lock anna")
        press(page, "dialog", "Lock")
        away.goto(f"{hall.spare}station?id=S1")
        for tab in (page, other, away):
            expect(tab.locator("#access")).to_have_text("Unlock")


def order(hall, name, pod, units):
    entries = [
        {"type": "stock", "place": f"P{pod}-B1", "sku": f"sku {name}", "units": 9},
        {
            "type": "order",
            "order": name,
            "station": "S1",
            "lines": [{"sku": f"sku {name}", "units": units}],
        },
    ]
    call(hall.spare + "api/batch", "wms", entries).raise_for_status()


def picks(hall):
    return [(one["order"], one["units"]) for one in hall.entries("events", type="picked")]


def test_a_picker_scans_reports_a_short_pick_clears_a_slot_and_takes_a_break(browser, tmp_path):
    def scan(code):
        expect(button).to_be_enabled()
        page.keyboard.type(code + "\n")

    with open_shift(tmp_path, "--manual-picks", "S1") as hall, tablet(browser, hall) as page:
        button, here = page.locator("#confirm"), page.locator("#here")
        order(hall, "A", 7, units=2)
        expect(here).to_contain_text("sku AFrom binP7-B1Quantity2Into slot1")
        expect(page.locator("#wall .wanted")).to_have_text("1A0 of 2")
        button.focus()
        scan("sku B")
        expect(page.locator("#outcome")).to_have_text("sku B does not match. Scan sku A.")
        scan("")
        scan("sku A")
        expect(here).to_contain_text("1 of 2 scanned")
        assert picks(hall) == []
        scan("sku A")
        expect(page.locator("#wall .done")).to_contain_text("Tap when empty")
        page.locator("#wall .done").tap()
        expect(page.locator("#wall .free")).to_have_count(6)

        order(hall, "B", 8, units=5)
        expect(here).to_contain_text("sku B")
        take_over(hall)
        expect(page.locator("#connection")).to_have_text("Live")
        press(page, "header", "Take a break")
        expect(page.locator("#notice")).to_contain_text("once the pods that are on their way")
        expect(button).to_be_enabled()
        press(page, "#here", "Short pick")
        page.get_by_label("Units that you found").fill("3")
        page.keyboard.press("Enter")
        expect(page.locator("#notice")).to_have_text("You are on a break.")
        assert picks(hall) == [("A", "2"), ("B", "3")]
        assert json.loads(
            wait_until(lambda: hall.entries("events", type="order_done", order="B"))[0]["short"]
        )
        with console(browser, hall) as other:
            expect(other.locator("#stations")).to_contain_text("S1drained")
            expect(other.locator("#log")).to_contain_text("Paused station S1. By tablet.")
        press(page, "header", "End the break")
        expect(page.locator("#connection")).to_have_text("Live")


def test_a_change_that_the_picker_did_not_cause_must_be_acknowledged(browser, tmp_path):
    def lose_the_reply(route):
        route.fetch()
        route.abort()

    def acknowledge(fate, then):
        expect(here).to_contain_text(fate)
        confirmed = len(hall.entries("reports", type="picked"))
        page.wait_for_timeout(1200)  # until the button would take a tap again
        button.tap(force=True)
        page.keyboard.type("P7\n")
        press(page, "#here", "I have seen this")
        expect(here).to_contain_text(then)
        expect(button).to_be_enabled()
        assert len(hall.entries("reports", type="picked")) == confirmed

    with open_shift(tmp_path, "--manual-picks", "S1") as hall, tablet(browser, hall) as page:
        button, here = page.locator("#confirm"), page.locator("#here")
        submit(hall, 5, pods=[7])
        expect(button).to_have_text("Confirm U0")
        expect(button).to_be_enabled()
        page.route("**/api/reports", lose_the_reply)
        button.tap()
        acknowledge("U0 is no longer to be picked hereIt is confirmed already", "U1")
        page.unroute("**/api/reports")
        hall.add("tasks", type="cancel", task_id="U1")
        acknowledge("It was cancelled. Put back", "U2")
        take_over(hall)
        call(hall.spare + "api/reports", "tablet", {"type": "picked", "task_id": "U2"})
        acknowledge("U2 is no longer to be picked hereIt is confirmed already", "U3")
        button.tap()
        expect(button).to_have_text("Confirm U4")
