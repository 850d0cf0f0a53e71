"""Redis loses its last writes, or all records of pods, while pods change places."""

import json
from pathlib import Path

import pytest

from dispatcher.overview import Inspector
from tests.dispatcher.core.desk import Desk
from tests.dispatcher.pods.sites import (
    ASIDE,
    FAR,
    FARTHER,
    NEAR,
    desk_with_pods,
    pick,
    place_of,
    table,
)


def desk_at_work(**settings):
    desk = desk_with_pods(**settings)
    for number in (1, 2):
        desk.request(task_id=f"T{number}", pod="P1")
    return desk


def fail_over(desk, records):
    desk.records = records
    desk.restart()
    desk.core.note_server("promoted", lossy=True)


def overview(desk):
    return Inspector.of_stored(desk.site, desk.now, desk.records, {}).overview()


@pytest.mark.parametrize("bound", [2, 5])
def test_a_store_names_a_new_place_only_once_its_promise_would_survive(bound):
    desk = desk_at_work(timeouts={"lost_writes": bound})
    pick(desk, "T1", seconds=0)
    desk.wait(bound - 1)
    assert table(desk)["P1"] == NEAR
    assert not desk.sent("store")
    desk.wait(1)
    assert place_of(desk.last("store")) == NEAR


def test_a_new_leader_waits_again_since_it_does_not_know_the_promises_age():
    desk = desk_at_work()
    pick(desk, "T1", seconds=0)
    desk.wait(1)
    desk.restart()
    desk.wait(1)
    assert not desk.sent("store")
    desk.wait(2)
    assert place_of(desk.last("store")) == NEAR


def test_a_forgotten_set_down_leaves_the_table_true():
    desk = desk_at_work()
    desk.answer(desk.last("fetch"), "lifted", "arrived")
    desk.wait(10)
    kept = dict(desk.records)
    desk.report("picked", task_id="T1")
    desk.answer(desk.last("store"), "returned")
    fail_over(desk, kept)
    desk.wait(3)
    assert table(desk) == {"P1": NEAR, "P2": FARTHER}
    assert overview(desk).table is None


def test_after_a_longer_loss_no_pod_moves_until_an_operator_confirms_the_table():
    desk = desk_with_pods(robots=2)
    desk.request(task_id="T1", pod="P1")
    desk.request(type="pause", robot="R2")
    kept = dict(desk.records)
    desk.request(task_id="T2", pod="P1")
    pick(desk, "T1")
    desk.request(type="cancel", task_id="T2")
    desk.answer(store := desk.last("store"), "returned")
    fail_over(desk, kept)
    del desk.commands[:]
    desk.request(task_id="T3", pod="P2")
    desk.request(type="resume", robot="R2")
    desk.wait(3)
    desk.answer(desk.last("abort", robot=store.robot), "aborted", loaded=0, x=NEAR[0], y=NEAR[1])
    desk.restart()
    desk.wait(20)
    assert {command.type for command in desk.commands} == {"abort"}
    assert "podwave confirm" in overview(desk).table.cure
    assert "pod_in_doubt" in {task.reason for task in overview(desk).tasks}

    desk.request(type="found", pod="P1", x=NEAR[0], y=NEAR[1])
    desk.request(type="confirm")
    assert table(desk) == {"P1": NEAR, "P2": FARTHER}
    assert place_of(desk.last("fetch", task_id="T3")) == FARTHER


def test_a_pod_whose_record_is_lost_is_never_guessed_from_the_file():
    desk = desk_with_pods()
    desk.request(type="found", pod="P1", x=NEAR[0], y=NEAR[1])
    del desk.records["listed:P1"]
    desk.restart()
    desk.request(task_id="T1", pod="P1")
    desk.request(type="confirm")
    assert table(desk) == {"P2": FARTHER}
    assert [pod.trouble for pod in overview(desk).pods] == ["its place is in doubt"]
    assert not desk.sent("fetch")
    desk.request(type="found", pod="P1", x=FAR[0], y=FAR[1])
    assert place_of(desk.last("fetch")) == FAR


@pytest.mark.parametrize("has_table", [True, False])
def test_a_robot_keeps_its_pod_if_its_store_was_lost_together_with_the_task(has_table):
    settings = {"robots": 2, "dispatch": {"trips": "shared"}}
    desk = desk_with_pods(storage="fixed", **settings) if has_table else Desk(**settings)
    desk.submit("T1", *FAR)
    desk.answer(desk.last("fetch"), "lifted")
    kept = dict(desk.records)
    desk.submit("T2", *FAR)
    pick(desk, "T1")
    desk.report("picked", task_id="T2")
    desk.answer(lost := desk.last("store", task_id="T2"), "accepted")
    fail_over(desk, kept)
    del desk.commands[:]
    desk.wait(3)
    desk.answer(desk.last("abort", target=lost.command_id), "aborted", loaded=1)
    assert [command.type for command in desk.commands] == ["abort", "store"]
    assert place_of(desk.last("store")) == FAR


def test_a_pod_that_was_lifted_for_a_lost_task_goes_back_before_it_is_fetched_again():
    desk = desk_with_pods(robots=2)
    kept = dict(desk.records)
    desk.request(task_id="T1", pod="P2")
    desk.answer(lost := desk.last("fetch"), "lifted")
    fail_over(desk, kept)
    del desk.commands[:]
    desk.wait(3)
    desk.answer(desk.last("abort", target=lost.command_id), "aborted", loaded=1)
    desk.request(task_id="T2", pod="P2")
    store = desk.commands[-1]
    assert (store.type, store.pod, place_of(store)) == ("store", "P2", FARTHER)


def test_stored_pods_open_with_a_promise_a_move_and_one_that_was_taken_out():
    saved = json.loads(Path(__file__).with_name("format-3.json").read_text())
    desk = Desk(desk_with_pods(free=[NEAR, ASIDE]).site, **saved)
    assert table(desk) == {"P1": NEAR, "N": FARTHER}
    desk.report("picked", task_id="T1")
    desk.wait(3)
    assert place_of(desk.last("store")) == NEAR
    desk.request(type="found", pod="P2", x=ASIDE[0], y=ASIDE[1])
    assert desk.rejections() == ["x, y: (60, 40) is kept for task M1, with pod N"]


def test_a_robots_pod_is_still_known_if_the_abort_of_a_lost_command_is_lost_too():
    desk = desk_with_pods(storage="fixed")
    desk.request(task_id="T1", pod="P1")
    pick(desk, "T1")
    kept = dict(desk.records)
    desk.answer(desk.last("store"), "returned")
    desk.request(task_id="T2", pod="P2")
    desk.answer(desk.last("fetch"), "lifted")
    for _ in range(2):
        fail_over(desk, dict(kept))
        desk.wait(3)
        desk.answer(desk.last("abort"), "accepted")
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert (desk.last("store").pod, place_of(desk.last("store"))) == ("P2", FARTHER)
