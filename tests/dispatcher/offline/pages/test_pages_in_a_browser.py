import re

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.core.storage.loading import restore
from dispatcher.offline.export import shift_of
from dispatcher.offline.pages.page import write_run_page
from dispatcher.offline.replay import replay
from tests.browser import PHONE, chromium, open_page
from tests.data import outside
from tests.dispatcher.offline.replay.streams import one_pod
from tests.dispatcher.offline.test_export import worked_shift

pytestmark = pytest.mark.browser

CROSSDOCK = outside("cases/crossdock")
MARKUP = "<img src=x onerror=alert(1)></script>"
SITE = """
name = "<b>small</b>"
stations = [{ id = "<i>S1", x = 5, y = 2 }]
robots = [{ id = "<u>R1", x = 10, y = 10 }, { id = "R2", x = 40, y = 30 }]
dispatch = { policy = "nearest" }
"""
STUDY = ["--jobs", "1", "--noise", "0.1"]
COMMANDS = {
    "replay": [],
    "plan": ["--policy", "ga", "--seconds", "0.1"],
    "compare": [*STUDY, "--policy", "nearest,closest-pair"],
    "sweep": [*STUDY, "robots", "2..5"],
}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with chromium() as running:
        yield running


@pytest.fixture
def report(tmp_path):
    """Runs a command with --report, and gives the page's URL."""
    rows = [f"T{n},{7 * n % 50},{11 * n % 50},{60 * n},{n}\n" for n in range(1, 12)]
    (tmp_path / "site.toml").write_text(SITE)
    (tmp_path / "tasks.csv").write_text(
        f"task_id,x,y,latest,arrival\n{MARKUP},12,30,5,0\n" + "".join(rows)
    )

    def run(command, *options, case=tmp_path):
        page = tmp_path / f"{command}.html"
        files = [case / "site.toml", case / "tasks.csv", "--report", page]
        words = [command, *map(str, files), *COMMANDS[command], *options]
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
        return page.as_uri()

    return run


def picture(page, canvas):
    page.evaluate("new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)))")
    return page.locator(canvas).first.evaluate("(canvas) => canvas.toDataURL()")


def has_ink(page, canvas):
    picture(page, canvas)
    return page.locator(canvas).first.evaluate(
        "(c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_robots_move_tasks_complete_and_markup_stays_text(browser, report, command):
    with open_page(browser, report(command)) as page:
        assert all(has_ink(page, chart) for chart in ("#gantt", "#windows", "#flows", "#floor"))
        before = picture(page, "#floor")
        page.select_option("#speed", "1000")
        page.click("#play")
        expect(page.locator("#tally")).to_have_text("12 of 12 tasks done")
        assert picture(page, "#floor") != before
        page.locator("#missed button", has_text=MARKUP).click()
        expect(page.locator("#detail h2")).to_have_text(MARKUP)
        expect(page.locator("#detail")).to_contain_text("late for its soft window")
        expect(page.locator("h1")).to_contain_text("<b>small</b>")
        assert page.locator("img, i, u, h1 b").count() == 0
        assert page.locator("#convergence").is_visible() == (command == "plan")


@pytest.mark.parametrize("command", COMMANDS)
def test_nothing_is_wider_than_a_phone(browser, report, command):
    with open_page(browser, report(command), size=PHONE, dark=True) as page:
        page.fill("#find", "onerror")
        expect(page.locator("#detail h2")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]


def test_a_click_on_a_bar_shows_its_task_and_zooming_narrows_the_view(browser, report):
    with open_page(browser, report("replay")) as page:
        assert has_ink(page, "#gantt")
        page.click("#gantt", position={"x": 70, "y": 16})
        expect(page.locator("#detail")).to_contain_text("<u>R1 took the pod at (12, 30) to <i>S1")
        whole = page.inner_text("#span")
        page.click("#zoom-in")
        expect(page.locator("#span")).not_to_have_text(whole)
        page.press("#gantt", "-")
        expect(page.locator("#span")).to_have_text(whole)
        page.keyboard.press("Escape")
        expect(page.locator("#detail h2")).to_have_count(0)


def test_playback_has_a_robot_where_the_model_has_it(browser, report):
    with open_page(browser, report("replay")) as page:
        # From (10, 10) the pod at (12, 30) is 22 m away, and the station 35 m further.
        at = "(time) => stage.run.robotAt(stage.run.robots[0], time)"
        places = [page.evaluate(at, time) for time in (12, 29, 60)]
    found = [(round(place["x"], 6), round(place["y"], 6), place["state"]) for place in places]
    assert found == [(12, 20, "empty"), (5, 30, "loaded"), (5, 2, "picking")]


def test_a_chained_trip_is_played_and_told_pick_by_pick(browser, tmp_path):
    site, recording = one_pod("chained")
    write_run_page(tmp_path / "page.html", site, replay(site, recording))
    with open_page(browser, (tmp_path / "page.html").as_uri()) as page:
        at = "(time) => stage.run.robotAt(stage.run.robots[0], time)"
        places = [page.evaluate(at, time) for time in (5, 15, 25, 35, 46, 65, 76, 105)]
        assert [(p["x"], p["y"], p["state"], p.get("task", {}).get("task_id")) for p in places] == [
            *((0, 15, "empty", "A"), (0, 5, "loaded", "A"), (0, 0, "picking", "A")),
            *((0, 0, "picking", "B"), (5, 0, "loaded", "C"), (20, 0, "picking", "C")),
            *((19, 0, "returning", "C"), (0, 10, "idle", None)),
        ]
        expect(page.locator("#figures")).to_contain_text("1.50in 1 trip")
        page.fill("#find", "B")
        expect(page.locator("#detail")).to_contain_text("for pick 2 of the 3 on this trip")
        expect(page.locator("#detail tr", has_text="Being picked")).to_contain_text("0:347.0 s")
        expect(page.locator("#note")).to_be_hidden()


def test_a_sweep_charts_the_cost_and_opens_any_of_its_runs(browser, report):
    with open_page(browser, report("sweep")) as page:
        assert has_ink(page, "#study-charts canvas")
        expect(page.locator("#study-table table").first.locator("tr")).to_have_count(5)
        for robots in (2, 5):
            page.select_option("#run-choice", f"robots = {robots}")
            assert page.evaluate("stage.run.robots.length") == robots


@pytest.mark.podwave(robots=400)
def test_a_large_fleet_scrolls_to_the_selected_robot(browser, podwave_site, tmp_path):
    last = podwave_site.site.settings.robots[-1]
    podwave_site.submit("T1", last.x, last.y)
    write_run_page(tmp_path / "page.html", podwave_site.site, podwave_site.run_until_done())
    with open_page(browser, (tmp_path / "page.html").as_uri()) as page:
        page.fill("#find", "T1")
        expect(page.locator("#detail")).to_contain_text(f"{last.id} took")
        assert has_ink(page, "#gantt")
        assert page.evaluate("document.getElementById('lanes').scrollTop") > 0


def test_a_run_with_no_tasks_has_a_page(browser, podwave_site, tmp_path):
    write_run_page(tmp_path / "page.html", podwave_site.site, podwave_site.run_until_done())
    with open_page(browser, (tmp_path / "page.html").as_uri()) as page:
        page.click("#play")
        expect(page.locator("#clock")).to_have_text("0:01")


@pytest.mark.outside("cases/crossdock")
def test_any_of_thousands_of_tasks_can_be_found(browser, report):
    with open_page(browser, report("replay", "--policy", "nearest", case=CROSSDOCK)) as page:
        page.click("#zoom-all")
        expect(page.locator("#span")).to_have_text(re.compile("^0:00 to 14d"))
        page.fill("#find", "T8000")
        expect(page.locator("#detail h2")).to_have_text("T8000")
        expect(page.locator("#span")).not_to_have_text(re.compile("^0:00"))


@pytest.mark.parametrize(
    ("later", "period", "hours"),
    [
        ("14T08:10", "14 March 2025, 06:50 to 08:10", ["06:00", "07:00", "08:00"]),
        (
            "16T08:10",
            "14 March 2025, 06:50 to 16 March 2025, 08:10",
            ["14 Mar", "15 Mar", "16 Mar"],
        ),
    ],
)
def test_a_page_keeps_the_clock_times_of_its_input(browser, report, tmp_path, later, period, hours):
    rows = f"A,10,10,2025-03-14T06:50:00-05:00\nB,10,10,2025-03-{later}:00-05:00\n"
    (tmp_path / "tasks.csv").write_text("task_id,x,y,arrival\n" + rows)
    with open_page(browser, report("replay")) as page:
        expect(page.locator("#about")).to_contain_text(f"{period} (UTC-05:00)")
        expect(page.locator("#clock")).to_contain_text("06:50:27")
        expect(page.locator("#hours .muted")).to_have_text(hours)
        expect(page.locator("#hours .number")).to_have_text(["1", "0", "1"])
        expect(page.locator("#stations td").first).to_have_text("<i>S1")
        expect(page.locator("#sources")).to_contain_text("podwave replay site.toml tasks.csv")


def test_every_late_task_can_be_seen(browser, report, tmp_path):
    rows = (f"T{n},{n % 50},{n // 50 + 9},1" for n in range(60))
    (tmp_path / "tasks.csv").write_text("\n".join(["task_id,x,y,latest", *rows]))
    with open_page(browser, report("replay")) as page:
        page.get_by_role("button", name="Show all 60").click()
        expect(page.locator("#missed button")).to_have_count(60)


# What sticks out of its card or overlaps another, and each canvas that would be stretched.
FAULTS_ON_PAPER = """() => {
  const all = (query) => [...document.querySelectorAll(query)].filter((one) => one.offsetParent);
  const box = (one) => one.getBoundingClientRect();
  const cards = all(".card").map(box);
  const meet = (a) => (b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const stretch = (one) => one.width / one.height / (one.clientWidth / one.clientHeight);
  return [
    ...all("td, th, canvas").filter((one) => box(one).right > box(one.closest(".card")).right + 1),
    ...all(".card").filter((_, n) => cards[n].right > 689),
    ...all(".card").filter((_, n) => cards.slice(n + 1).some(meet(cards[n]))),
    ...all("canvas").filter((one) => Math.abs(stretch(one) - 1) > 0.03),
  ].map((one) => one.id || one.textContent);
}"""


@pytest.mark.parametrize("command", COMMANDS)
def test_a_page_fits_a4_paper_and_comes_back_to_the_screen(browser, report, command):
    with open_page(browser, report(command)) as page:
        before = picture(page, "#gantt")
        page.evaluate(
            f"addEventListener('beforeprint', () => (window.faults = ({FAULTS_ON_PAPER})()))"
        )
        assert b"/MediaBox [0 0 59" in page.pdf(prefer_css_page_size=True)
        assert page.evaluate("faults") == []
        assert picture(page, "#gantt") == before


def test_the_playback_of_a_live_shift_lines_robots_up_in_the_lane(browser, tmp_path):
    site, run = worked_shift(control=True)
    write_run_page(
        tmp_path / "live.html", site, shift_of(restore(site, run.now, run.records)).report()
    )
    queues = """Array.from({ length: stage.run.end }, (_, time) => stage.run.robotsAt(time)
      .filter(({ state }) => ["queueing", "picking"].includes(state)).map(({ x, y }) => [x, y]))"""
    with open_page(browser, (tmp_path / "live.html").as_uri()) as page:
        expect(page.locator("#figures")).to_contain_text("Driven (estimated)")
        moments = page.evaluate(queues)
    assert max(map(len, moments)) >= 3
    for places in moments:
        assert all(x <= 1 for x, _ in places)
        assert len({*map(tuple, places)}) == len(places)
