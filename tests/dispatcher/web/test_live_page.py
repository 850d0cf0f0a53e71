"""The page in Chromium, against a real daemon and simulated robots."""

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, chromium, open_page
from tests.servers import RedisServer, free_port, podwave, wait_until

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=\"document.title='run'\"><b>bold</b>"
SITE = """
name = "<i>hall</i>"
stations = [{ id = "<u>S</u>", x = 5, y = 2, pick_time = 0.5, sort_time = 0 }]
robots = [{ id = "R1", x = 10, y = 20 }, { id = "<s>R2</s>", x = 40, y = 40 }]
floor = { width = 50, height = 50 }
fleet = { speed = 15 }
dispatch = { policy = "nearest" }
"""
# Keeps what the page last gave its floor to draw.
WATCH_FLOOR = """() => {
  const draw = FloorView.prototype.draw;
  window.drawn = new Set();
  FloorView.prototype.draw = function (scene) {
    window.view = this;
    for (const robot of scene.robots) drawn.add(`${robot.x},${robot.y}`);
    draw.call(this, scene);
  };
}"""


class Hall:
    def __init__(self, folder, server):
        self.site, self.server = folder / "site.toml", server
        self.site.write_text(SITE)

    def start(self, command, *options):
        return podwave(command, self.site, "--redis", self.server.url, *options)

    def add(self, stream, **fields):
        self.server.client.xadd(f"podwave:{{<i>hall</i>}}:{stream}", fields)


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def hall(tmp_path):
    with RedisServer(tmp_path) as server:
        hall, address = Hall(tmp_path, server), f"127.0.0.1:{free_port()}"
        with hall.start("serve", "--http", address) as hall.daemon:
            hall.daemon.wait_for("leading")
            hall.url = f"http://{address}/"
            yield hall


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
    sent = wait_until(lambda: hall.server.entries("<i>hall</i>", "commands"))[0]
    hall.add("reports", type="lifted", robot="R1", command_id=sent["command_id"])
    hall.add("reports", type="offline", robot="R1")
    with open_page(browser, hall.url, size=PHONE, dark=True) as page:
        expect(page.locator("#attention")).to_contain_text("podwave settle SITE R1")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        page.get_by_role("searchbox").fill("nobody")
        page.keyboard.press("Enter")
        expect(page.locator("#detail")).to_contain_text("No task or robot has this id")


def test_a_standby_says_so_and_a_lost_connection_shows_and_heals(browser, hall):
    address = f"127.0.0.1:{free_port()}"
    with (
        hall.start("serve", "--http", address) as standby,
        open_page(browser, hall.url, expected=["Failed to load resource"]) as first,
    ):
        standby.wait_for("starting")
        with open_page(browser, f"http://{address}/") as second:
            expect(first.locator("#connection")).to_have_text("Live")
            expect(second.locator("#notice")).to_contain_text("is a standby")
            hall.daemon.kill()
            expect(first.locator("#connection")).to_have_text("Connection lost")
            expect(second.locator("#connection")).to_have_text("Live")
            hall.daemon.start()
            expect(first.locator("#connection")).to_have_text("Standby")
