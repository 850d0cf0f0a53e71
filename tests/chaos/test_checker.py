"""The checker is worth only what it can catch."""

import json

import pytest

from dispatcher.store.scripts import source
from tests.chaos.checker import check
from tests.chaos.unfenced import without_fence
from tests.chaos.watched_robots import true_pods


def fetch(command_id, robot, pod="P"):
    named = {"command_id": command_id, "robot": robot, "pod": pod, "task_id": "T"}
    return "commands", {"type": "fetch"} | named


def store(command_id, robot):
    return "commands", fetch(command_id, robot)[1] | {"type": "store"}


def abort(command_id, robot, target):
    return "commands", {"type": "abort", "command_id": command_id, "robot": robot, "target": target}


def report(kind, command_id, robot):
    return "reports", {"type": kind, "command_id": command_id, "robot": robot}


SUBMIT = "tasks", {"task_id": "T"}
END = "events", {"type": "completed", "task_id": "T"}
FETCH, LIFTED, ARRIVED = fetch("1", "A"), report("lifted", "1", "A"), report("arrived", "1", "A")
STORED = [FETCH, ARRIVED, store("2", "A")]


@pytest.mark.parametrize(
    ("entries", "fault"),
    [
        ([SUBMIT, FETCH, *STORED, report("returned", "2", "A"), fetch("3", "A"), END], None),
        ([FETCH, abort("2", "A", "1"), fetch("3", "B")], None),
        ([FETCH, report("failed", "1", "A"), fetch("2", "A")], None),
        ([SUBMIT], "lost"),
        ([SUBMIT, END, END], "ended_twice"),
        ([FETCH, fetch("2", "A", "Q")], "robots_double_booked"),
        ([FETCH, ARRIVED, fetch("2", "A", "Q")], "robots_double_booked"),
        ([*STORED, store("3", "A")], "robots_double_booked"),
        ([FETCH, fetch("2", "B")], "pods_double_booked"),
        ([*STORED, fetch("3", "B")], "pods_double_booked"),
        ([FETCH, LIFTED, report("failed", "1", "A"), fetch("2", "B")], "pods_double_booked"),
        ([FETCH, LIFTED, abort("2", "A", "1"), fetch("3", "B")], "pods_double_booked"),
        ([FETCH, fetch("1", "B")], "ids_reused"),
    ],
)
def test_it_finds_each_fault_and_no_other(entries, fault):
    verdict = check([(stream, f"{n}-0", fields) for n, (stream, fields) in enumerate(entries)])
    assert [name for name, found in verdict.faults.items() if found] == [fault] * bool(fault)


def test_the_control_run_does_take_the_fence_out():
    assert "redis.call('GET', lease)" not in without_fence(source("commit"))


@pytest.mark.parametrize(("passed", "faults"), [(0, 1), (1, 0)])
def test_a_cell_is_double_booked_until_its_robot_has_passed_on(passed, faults):
    def status(robot, x):
        return "reports", {"type": "status", "robot": robot, "x": x, "y": 0, "run": "r", "step": 0}

    def clear(robot, *xs):
        points = json.dumps([{"x": x, "y": 0} for x in xs])
        return "commands", {
            "type": "clear",
            "robot": robot,
            "run": "r",
            "step": 0,
            "points": points,
        }

    moved = "reports", {"type": "passed", "robot": "R1", "run": "r", "step": passed}
    story = status("R1", 1), status("R2", 0), clear("R1", 1, 2), moved, clear("R2", 0, 1)
    entries = [(stream, f"{n}-0", fields) for n, (stream, fields) in enumerate(story)]
    assert len(check(entries).cells_double_booked) == faults


@pytest.mark.parametrize(("restored", "faults"), [(9, 1), (1, 0)])
def test_the_true_pods_go_back_only_as_far_as_the_simulated_robots(restored, faults):
    log = [[1, "R", "A", [0, 0], True], [2, "R", "A", [1, 0], False], [restored, "R"]]
    true = true_pods({"A": (0, 0), "B": (1, 0)}, "\n".join(map(json.dumps, log)))
    assert (len(true.two_at_a_place), true.carried) == (faults, {} if faults else {"R": "A"})
