"""Pods through the command line, the client, HTTP and the live page, with a real daemon."""

import csv
import json
from contextlib import ExitStack

import httpx
import pytest

from benchmarks.storage_cases import Kind, write_case, write_pods
from dispatcher.offline.pages.page import write_run_page
from dispatcher.offline.replay import replay
from dispatcher.site.drawing import draw_floor
from podwave import BlockingClient, RejectedError, load_site
from tests.data import load_case
from tests.dispatcher.web.hall import MARKUP, NAME, TOKEN, WATCH_FLOOR, WRITABLE, open_hall
from tests.servers import free_port, wait_until

FLOOR = draw_floor(17, 7, stations=1, robots=3)
PODS = {f"P{number}": at for number, at in enumerate(FLOOR.pods[:-6], 1)}
FREE = FLOOR.pods[-6:]
SITE = f"""
name = "{NAME}"
stations = [{{ id = "S1", x = 0, y = 6, pick_time = 0.3, sort_time = 0 }}]
robots = {json.dumps(FLOOR.site_keys()["robots"], separators=(",", "="))}
floor = {{ map = "floor.map", pods = "pods.csv" }}
fleet = {{ speed = 25 }}
dispatch = {{ policy = "nearest", storage = "free", trips = "shared" }}
traffic = {{ control = true }}
timeouts = {{ lost_writes = 0.2 }}
"""


@pytest.fixture
def hall(tmp_path):
    (tmp_path / "floor.map").write_text(FLOOR.map_text)
    write_pods(tmp_path / "pods.csv", PODS)
    with open_hall(tmp_path, SITE, WRITABLE) as opened, opened.start("simulate"):
        yield opened


def run(hall, *words, code=0):
    with hall.start(*words) as command:
        assert command.wait() == code, command.output
        return command.output


def over_http(url):
    rows = httpx.get(f"{url}api/pods", trust_env=False).raise_for_status().json()["pods"]
    return {row["pod"]: (row["x"], row["y"]) for row in rows if row["pod"]}


@pytest.mark.slow
def test_every_interface_changes_the_table_and_all_agree_after_a_takeover(hall, tmp_path):
    address, expected = f"127.0.0.1:{free_port()}", dict(PODS)
    with ExitStack() as stack:
        standby = stack.enter_context(hall.start("serve", "--http", address))
        client = stack.enter_context(BlockingClient(hall.server.url, NAME))

        run(hall, "move", "P1", "--x", FREE[0][0], "--y", FREE[0][1], "--task-id", "M1")
        client.verify(client.move("M2", "P2", *FREE[1]))
        with pytest.raises(RejectedError, match="pod P2"):
            client.verify(client.move("M3", "P3", *FREE[1]))
        move = {"type": "move", "task_id": "M4", "pod": "P3", "x": FREE[2][0], "y": FREE[2][1]}
        headers = {"authorization": f"Bearer {TOKEN}".encode()}
        httpx.post(f"{hall.url}api/tasks", json=move, headers=headers, trust_env=False)
        assert [client.wait(move, within=60).type for move in ("M1", "M2", "M4")] == [
            "completed"
        ] * 3
        task = httpx.get(f"{hall.url}api/tasks/M4", trust_env=False).json()
        assert task["target"] == [*FREE[2]]
        run(hall, "found", "=new", "--x", FREE[3][0], "--y", FREE[3][1])
        run(hall, "lost", "P4")
        expected |= {"P1": FREE[0], "P2": FREE[1], "P3": FREE[2], "=new": FREE[3]}
        del expected["P4"]
        standby.wait_for("standing by")
        wait_until(lambda: over_http(f"http://{address}/") == expected == over_http(hall.url))

        hall.daemon.kill()
        client.submit("T1", pod="=new", face="B")
        assert client.wait("T1", within=60).type == "completed"
        assert hall.entries("events", type="arrived")[-1]["face"] == "B"
        for event in hall.entries("events", type="pod_stored", pod="=new"):
            expected["=new"] = float(event["x"]), float(event["y"])
        assert over_http(f"http://{address}/") == expected

    table = run(hall, "pods").splitlines()
    assert "not listed: P4" in "".join(table)
    (tmp_path / "today.csv").write_text("\n".join(line for line in table if "note:" not in line))
    assert load_site(hall.site, ["floor.pods=today.csv"]).pods.pods == expected
    run(hall, "export", tmp_path / "shift.csv")
    rows = csv.DictReader((tmp_path / "shift.csv").read_text().splitlines())
    assert [(row["type"], row["face"]) for row in rows] == [*[("move", "")] * 3, ("submit", "B")]


@pytest.mark.slow
def test_a_corrected_table_ends_a_doubt_even_if_two_pods_have_changed_places(hall, tmp_path):
    state = f"podwave:{{{NAME}}}:state"
    wait_until(lambda: hall.server.client.hexists(state, "listed:P3"))
    hall.daemon.kill()
    hall.server.client.hdel(state, "listed:P3")
    hall.daemon.start()
    hall.daemon.wait_for("IN DOUBT")
    true = PODS | {"P1": PODS["P2"], "P2": PODS["P1"], "P3": FREE[0]}
    write_pods(tmp_path / "true.csv", true)
    assert "confirmed" in run(hall, "confirm", tmp_path / "true.csv")
    assert over_http(hall.url) == true
    hall.add("tasks", task_id="T1", pod="P3")
    hall.await_event("completed", "T1")


@pytest.mark.browser
def test_the_live_page_shows_finds_moves_and_brings_in_pods(hall):
    from playwright.sync_api import expect

    from tests.browser import chromium, open_page

    def answer(verb, **fields):
        for label, value in fields.items():
            page.locator("dialog[open]").get_by_label(label, exact=True).fill(str(value))
        page.locator("dialog[open]").get_by_role("button", name=verb).click()

    def is_drawn(pod, at):
        stands = (
            "([id, x, y]) => view.scene.stands.some((s) => s.id === id && s.x === x && s.y === y)"
        )
        return page.wait_for_function(stands, arg=[pod, *at]).json_value()

    expect.set_options(timeout=60_000)
    with chromium() as browser, open_page(browser, hall.url, expected=["409", "401"]) as page:
        page.evaluate(WATCH_FLOOR)
        assert is_drawn("P7", PODS["P7"])
        page.fill("#find input", "P7")
        page.keyboard.press("Enter")
        expect(page.locator("#detail")).to_contain_text(f"Stands at{PODS['P7']}")

        page.locator("#detail").get_by_role("button", name="Move the pod").click()
        page.get_by_label("Write token", exact=True).fill(TOKEN)
        page.keyboard.press("Enter")
        answer("Move the pod", x=PODS["P8"][0], y=PODS["P8"][1])
        expect(page.locator("dialog[open]")).to_contain_text("is the place of pod P8")
        answer("Move the pod", x=FREE[0][0], y=FREE[0][1])
        assert is_drawn("P7", FREE[0])
        expect(page.locator("#detail")).to_contain_text(f"Stands at{FREE[0]}")

        page.click("#bring")
        answer("Keep the place", Name=MARKUP, x=PODS["P7"][0], y=PODS["P7"][1])
        assert is_drawn(MARKUP, PODS["P7"])
        page.fill("#find input", MARKUP)
        page.keyboard.press("Enter")
        page.locator("#detail").get_by_role("button", name="The pod is lost or taken out").click()
        answer("The pod is lost")
        page.wait_for_function(f"() => view.scene.stands.length === {len(PODS)}")
        assert page.title() != "run"


@pytest.mark.browser
def test_the_playback_has_each_pod_where_it_stood(tmp_path):
    from tests.browser import chromium, open_page

    site, recording = load_case(write_case(Kind(24, 16, 2, 4, 20), 0, tmp_path))
    report = replay(site, recording, policy="nearest", filmed=True)
    write_run_page(tmp_path / "page.html", site, report)
    run = report.tasks[0]
    with chromium() as browser, open_page(browser, (tmp_path / "page.html").as_uri()) as page:
        first, during, last = (
            {
                s["id"]: (s["x"], s["y"])
                for s in page.evaluate("(t) => stage.run.stands.at(t)", time)
            }
            for time in (0, run.picked, report.makespan)
        )
    assert first == site.pods.pods != last == report.pods
    assert run.pod not in during
