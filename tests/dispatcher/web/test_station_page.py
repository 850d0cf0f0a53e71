"""A pick station's page on a tablet, with simulated robots and no simulated picker."""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, TABLET, open_page
from tests.dispatcher.web.hall import MARKUP, STATION, TOKEN, WRITABLE, open_hall
from tests.servers import wait_until

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

# In the page, since only there a tap is sure to come at a given moment on a busy machine.
TAP = """const tap = () => ["pointerdown", "click"].forEach((type) =>
  document.querySelector("#confirm").dispatchEvent(new PointerEvent(type, { detail: 1 })));"""
TAP_AT_THE_CHANGE = f"""() => {{ {TAP}
  window.posts = 0;
  const fetch = window.fetch;
  window.fetch = (path, options) => ((posts += options?.method === "POST"), fetch(path, options));
  const observer = new MutationObserver(() => (window.tapped = true, tap(), observer.disconnect()));
  observer.observe(document.querySelector("#here"), {{ childList: true, subtree: true }});
}}"""
TAP_AFTER_A_SLEEP = f"""() => {{ {TAP}
  const now = Date.now;
  Date.now = () => now() + 60_000;
  tap();
  Date.now = now;
}}"""


@pytest.fixture
def hall(tmp_path):
    """Two pods wait at the station."""
    with (
        open_hall(tmp_path, env=WRITABLE) as hall,
        hall.start("simulate", "--manual-picks", STATION),
    ):
        for task, x in ("T1", 10), (MARKUP, 40):
            hall.add("tasks", task_id=task, x=x, y=20, pod=f"P{x}")
            hall.await_event("arrived", task)
        hall.page = f"{hall.url}station?{urlencode({'id': STATION})}#token={TOKEN}"
        yield hall


def picks(hall):
    return [report["task_id"] for report in hall.entries("reports", type="picked")]


def test_a_double_tap_confirms_one_pick_and_a_later_press_the_next(browser, hall):
    with open_page(browser, hall.page, size=TABLET, touch=True) as page:
        button = page.locator("#confirm")
        expect(page.locator("#here")).to_contain_text("T1Pod P10 on")
        expect(page.locator("#next")).to_contain_text(f"{MARKUP}in the queuePod P40")
        expect(button).to_have_text("Confirm T1")
        page.evaluate(TAP_AT_THE_CHANGE)
        button.tap()
        page.touchscreen.tap(300, 650)
        expect(page.locator("#here")).to_contain_text(MARKUP)
        expect(button).to_be_enabled()
        page.evaluate(TAP_AFTER_A_SLEEP)
        assert page.evaluate("[tapped, posts]") == [True, 1]
        expect(page.locator("#outcome")).to_have_text("T1 is confirmed.")
        assert picks(hall) == ["T1"]

        expect(button).to_be_enabled()
        button.press("Enter")
        assert picks(hall) == ["T1"]
        button.press("Space")
        hall.await_event("completed", MARKUP)
        expect(page.locator("#here")).to_have_text("No pod is here")
        expect(button).to_be_disabled()
        assert picks(hall) == ["T1", MARKUP]
        assert page.locator("img, i, u, s, b").count() == 0


def test_a_press_that_is_held_while_the_task_changes_confirms_nothing(browser, hall):
    with open_page(browser, hall.page, size=TABLET) as page:
        button = page.locator("#confirm")
        expect(button).to_have_text("Confirm T1")
        expect(button).to_be_enabled()
        button.hover()
        page.mouse.down()
        hall.add("tasks", type="cancel", task_id="T1")
        page.locator("#seen").dispatch_event("click")
        expect(page.locator("#here")).to_contain_text(MARKUP)
        expect(button).to_be_enabled()
        page.mouse.up()
        expect(button).to_be_enabled()
        assert picks(hall) == []


def test_a_silent_dispatcher_is_plain_to_see_and_locks_the_button(browser, hall):
    with open_page(browser, f"{hall.url}station", size=PHONE, expected=["Failed to load"]) as page:
        page.get_by_role("link", name=STATION).click()
        button = page.locator("#confirm")
        expect(button).to_have_text("Unlock to confirm")
        button.click()
        page.get_by_label("Write token", exact=True).fill(TOKEN)
        page.get_by_label("Remember it").check()
        page.get_by_role("dialog").get_by_role("button", name="Unlock").click()
        expect(button).to_have_text("Confirm T1")
        assert page.evaluate("localStorage.length") == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]

        hall.daemon.pause()
        expect(page.get_by_role("alert")).to_contain_text("No connection")
        button.click(force=True)
        hall.daemon.resume()
        expect(button).to_be_enabled()
        assert picks(hall) == []
        button.click()
        assert wait_until(lambda: picks(hall)) == ["T1"]
