import random
import sys

import pytest

from dispatcher.offline.virtual import VirtualRun
from dispatcher.overview import Inspector
from dispatcher.protocol.requests import Received, Submit
from tests.dispatcher.overview.scenes import Scene, small_site


def random_tasks(count, stations=1):
    chance = random.Random(1)
    return [
        Submit(
            task_id=f"T{n}",
            x=chance.randrange(50),
            y=chance.randrange(50),
            station=f"S{n % stations + 1}",
        )
        for n in range(count)
    ]


def calls_made_by(function):
    events = []
    sys.setprofile(lambda _frame, event, _arg: events.append(event))
    try:
        function()
    finally:
        sys.setprofile(None)
    return len(events)


@pytest.mark.slow
def test_a_bounded_overview_does_no_more_work_for_a_longer_backlog():
    def work(backlog):
        scene = Scene()
        scene.ask(*random_tasks(backlog))
        assert scene.inspector.overview(50).backlog.waiting == backlog - 3
        return calls_made_by(lambda: scene.inspector.overview(50))

    assert work(8000) < 1.2 * work(200)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("robots", "stations", "group_size"),
    [(3, 1, 3), (20, 1, 8), (10, 1, 1), (8, 2, 3)],
    ids=["fleet-bound", "picker-bound", "release-bound", "two stations"],
)
def test_picks_beyond_the_plan_are_estimated_within_a_quarter(robots, stations, group_size):
    run = VirtualRun(small_site(robots, stations, group_size=group_size))
    for task in random_tasks(120, stations):
        run.send(Received(0.0, task))
    run.run_until(1)
    last = Inspector(run.core.state, run.core.forecast()).overview().tasks[-1]
    while not run.is_done:
        run.step()
    assert last.estimated
    assert last.expected_pick == pytest.approx(run.core.state.tasks[last.task_id].picked, rel=0.25)
