"""What the pages are told, and what that costs the daemon."""

import asyncio
import json
import sys

import pytest

from dispatcher.core.machine import Core
from dispatcher.overview.stations import pick_list
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import Cancel, Pause, Submit
from dispatcher.web import feed as feed_module
from dispatcher.web.event_log import KEPT, EventLog
from dispatcher.web.feed import Feed
from dispatcher.web.frames import Frames
from dispatcher.web.metrics import Metrics
from dispatcher.web.stats import Stats
from dispatcher.web.trends import Trends
from tests.dispatcher.overview.scenes import START, Scene, small_site


def pulse_of(scene):
    return Stats(scene.health, Metrics(scene.health))


def series(trends, state):
    list(trends.read_past(state))
    return trends.series(state)


def test_the_trends_are_the_same_after_a_takeover():
    scene = Scene()
    trends = Trends(scene.health)
    scene.submit("late", latest=START + 1)
    scene.submit("dropped", x=10)
    scene.report("R1", "arrived")
    for _ in range(7):
        scene.wait(10)
    scene.pick("late")
    scene.report("R1", "returned")
    for _ in range(6):
        scene.wait(10)
    scene.submit("open", x=20)
    seen = series(trends, scene.core.state)
    assert seen["start"] == START + 120 - 3600
    assert {name: seen[name][-4:] for name in ("picks", "flow", "missed", "backlog")} == {
        "picks": [0, 0, 1, 0],
        "flow": [None, None, 70, None],
        "missed": [0, 0, 1, 0],
        "backlog": [0, 2, 1, 2],
    }
    scene.core = Core(scene.site, scene.now, policy_for, records=scene.records, term="next")
    scene.health.core = scene.core
    scene.submit("new", x=30)  # before any page has asked
    seen["backlog"][-1] += 1
    assert series(trends, scene.core.state) == seen


def test_routine_events_do_not_push_a_rejection_out_of_the_pages_log():
    scene = Scene()
    event_log = EventLog(scene.health)
    scene.ask(Pause(type="pause", station="S1"), Cancel(task_id="nobody"))
    scene.ask(*(Submit(task_id=f"T{n}", x=1, y=1) for n in range(3 * KEPT)))
    lines = event_log.after(0)
    assert len(lines) == KEPT + 1
    assert (lines[0].entry.type, lines[-1].entry.task_id) == ("rejected", f"T{3 * KEPT - 1}")
    assert event_log.after(lines[-2].number) == lines[-1:]


def test_an_overdue_pick_stays_the_one_to_confirm():
    scene = Scene()
    for n in range(5):
        scene.submit(f"T{n}", x=10 * n)
    state = scene.core.state
    assert pick_list(state, state.stations["S1"]).here is None
    scene.report("R2", "arrived")
    scene.report("R1", "arrived")
    while not state.tasks["T1"].overdue:
        scene.wait(10)
    found = pick_list(state, state.stations["S1"])
    assert (found.here.task_id, found.here.overdue, found.next[0].task_id) == ("T1", True, "T0")
    assert len(found.next) + found.remaining == 4


async def test_a_station_hears_of_its_pod_without_waiting_for_a_tick(monkeypatch):
    monkeypatch.setattr(feed_module, "STATION_TICK", 1e6)
    scene = Scene()
    frames = Feed(scene.health, pulse_of(scene)).station_frames("S1")
    scene.submit("T1")
    assert b'"here":null' in await anext(frames)
    scene.report("R1", "arrived")
    assert b'"here":{"task_id":"T1"' in await asyncio.wait_for(anext(frames), 60)


async def test_a_frame_is_dropped_if_the_term_ends_while_it_is_made():
    scene = Scene()
    frames = Feed(scene.health, pulse_of(scene)).frames()
    await anext(frames)
    making = asyncio.ensure_future(anext(frames))
    await asyncio.sleep(0)
    scene.health.core, scene.health.leading = None, False
    assert json.loads((await making)[6:]) == {"role": "standby", "leader": "here:1", "logged": 0}


@pytest.mark.parametrize("latest", [None, START + 1])
def test_a_frame_is_made_in_parts_between_which_the_state_may_change(latest):
    scene = Scene(small_site(robots=20))
    scene.ask(*(Submit(task_id=f"T{n}", x=n % 40, y=n // 40, latest=latest) for n in range(600)))
    content, calls = {}, []
    parts = Frames(scene.health, pulse_of(scene)).fill(content, scene.core, 1.0)
    while True:
        made = []
        sys.setprofile(lambda *event, made=made: made.append(event))
        done = next(parts, True)
        sys.setprofile(None)
        calls.append(len(made))
        if done:
            break
        scene.ask(Cancel(task_id=f"T{50 * len(calls)}"))
    assert len(content["overview"].tasks) >= 59
    assert "T50" not in {task.task_id for task in content["overview"].tasks}
    if latest:
        assert content["inspected"]["at_risk"] > 490
        assert max(calls) < sum(calls) / 4
