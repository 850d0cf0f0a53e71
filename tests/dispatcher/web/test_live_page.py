"""The page in Chromium, against a real daemon and simulated robots."""

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, open_page
from tests.dispatcher.web.hall import MARKUP, WATCH_FLOOR, open_hall
from tests.servers import free_port

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)


@pytest.fixture
def hall(tmp_path):
    with open_hall(tmp_path) as opened:
        yield opened


def test_robots_move_a_task_completes_and_names_stay_text(browser, hall):
    hall.add("tasks", task_id=MARKUP, x=45, y=30, latest="+600")
    with open_page(browser, hall.url) as page:
        expect(page.locator("#tasks")).to_contain_text("no robot is in service")
        page.evaluate(WATCH_FLOOR)
        page.locator("#tasks").get_by_role("link", name=MARKUP).click()
        expect(page.locator("#detail h2")).to_have_text(MARKUP)
        expect(page.locator("h1")).to_have_text("<i>hall</i>")
        assert page.locator("main img, #detail :is(img, b), i, u, s").count() == 0

        with hall.start("simulate"):
            expect(page.locator("#detail .pill")).to_have_text("completed")
            expect(page.locator("#figures")).to_contain_text("1 completed")
            expect(page.locator("#detail")).to_contain_text("arrived at <u>S</u>")
            # Far more places than there were reports: it glided between them.
            assert page.evaluate("drawn.size") > 15

            page.locator("#detail").get_by_role("link", name="<s>R2</s>").click()
            expect(page.locator("#detail")).to_contain_text(f"completed {MARKUP}")
            page.keyboard.press("Escape")
            expect(page.locator("#detail")).to_be_hidden()

            x, y = page.evaluate("view.project(10, 20)")
            page.locator("canvas").click(position={"x": x, "y": y})
            expect(page.locator("#detail h2")).to_have_text("R1")
        assert page.title() == "<i>hall</i> · podwave"


def test_a_stuck_pod_shows_its_cure_on_a_phone(browser, hall):
    hall.add("reports", type="status", robot="R1", x=1, y=1)
    hall.add("tasks", task_id="T" * 200, x=45, y=30, pod="P" * 200)
    hall.report("R1", "lifted")
    hall.add("reports", type="offline", robot="R1")
    hall.add("reports", type="status", robot="<s>R2</s>", x=9, y=9, reason=MARKUP)
    with open_page(browser, hall.url, size=PHONE, dark=True) as page:
        expect(page.locator("#attention")).to_contain_text("podwave settle SITE R1 --lost")
        expect(page.locator("#attention")).to_contain_text(f"<s>R2</s>: {MARKUP}")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        page.get_by_role("button", name="The pod is back").click()
        expect(page.get_by_role("dialog")).to_contain_text("export PODWAVE_HTTP_WRITE_TOKEN=")
        page.keyboard.press("Escape")
        expect(page.locator("#access")).to_have_text("Read only")
        assert hall.entries("control") == []
        page.get_by_role("searchbox").fill("nobody")
        page.keyboard.press("Enter")
        expect(page.locator("#detail")).to_contain_text("No task or robot has this id")


def test_a_standby_serves_the_page_and_a_lost_connection_shows_and_heals(browser, hall):
    address = f"127.0.0.1:{free_port()}"
    with (
        hall.start("serve", "--http", address) as standby,
        open_page(browser, hall.url, expected=["Failed to load resource"]) as first,
    ):
        standby.wait_for("starting")
        with open_page(browser, f"http://{address}/") as second:
            expect(first.locator("#connection")).to_have_text("Live")
            expect(second.locator("#connection")).to_have_text("Live")
            hall.daemon.kill()
            expect(first.locator("#connection")).to_have_text("Connection lost")
            expect(second.locator("#connection")).to_have_text("Live")
            hall.daemon.start()
            expect(first.locator("#connection")).to_have_text("Live")


def test_the_log_and_the_trends_tell_of_what_happened_before_the_page_was_opened(browser, hall):
    hall.add("reports", type="status", robot="R1", x=1, y=1)
    hall.add("tasks", task_id="T1", x=45, y=30, latest="+0")
    hall.report("R1", "arrived")
    hall.add("reports", type="picked", task_id="T1")
    hall.await_event("picked", "T1")
    hall.add("tasks", type="cancel", task_id=MARKUP)
    hall.await_event("rejected", MARKUP)
    with open_page(browser, hall.url, expected=["Failed to load resource"]) as page:
        lines = page.locator("#log .line").filter(has_not_text="Dispatcher")
        newest_first = [
            f"for {MARKUP} was rejected: task_id",
            "T1 was picked",
            "T1 arrived at <u>S",
        ]
        expect(lines).to_contain_text([*newest_first, "T1 was accepted"])
        page.get_by_label("What the log shows").select_option("Problems and actions")
        expect(lines).to_have_count(2)
        expect(lines.last).to_contain_text("s late.")
        hall.daemon.stop()
        expect(page.locator("#connection")).to_have_text("Connection lost")
        hall.daemon.start()
        expect(page.locator("#connection")).to_have_text("Live")
        page.reload()
        expect(page.locator(".trend")).to_contain_text(["1 pick", "now 1", "mean", "1 in all"])


def test_a_hidden_page_leaves_the_feed_and_takes_it_up_again(browser, hall):
    set_hidden = """(value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with open_page(browser, hall.url) as page:
        expect(page.locator("#connection")).to_have_text("Live")
        with page.expect_event("requestfailed", lambda request: "live/events" in request.url):
            page.evaluate(set_hidden, True)
        hall.add("tasks", task_id="T1", x=45, y=30)
        page.evaluate(set_hidden, False)
        expect(page.locator("#log")).to_contain_text("T1 was accepted")
