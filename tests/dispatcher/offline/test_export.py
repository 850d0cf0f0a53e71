import csv
import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dispatcher.core.storage.loading import restore
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.task_file import read_tasks
from dispatcher.offline.export import shift_of
from dispatcher.offline.replay import replay, report_of
from dispatcher.offline.virtual import VirtualRun
from dispatcher.protocol.requests import Cancel, Received, Submit, Update
from solver.model import Point
from tests.dispatcher.files.samples import Reader, site_with
from tests.dispatcher.traffic.floors import drawn, site_on

SITE = site_with("S1", overrides=["dispatch.policy=nearest"])
NOON = datetime(2025, 3, 4, 12, tzinfo=UTC)
AWKWARD = ["=1+1", "+1", "-2", "@A1", "\t=1", "\r=1", "'a", "''", "'=a'", " a", "a ", " ", '="7"']


@pytest.mark.slow
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.text("=+-@'\" \t\r\n\0,;a0\xa0货", min_size=1), min_size=1, unique=True))
@example([*AWKWARD, "007", "NULL", "task_id", "Total"])
def test_text_never_becomes_a_formula_and_reads_back_unchanged(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "guarded.csv"
    write_csv(path, ["task_id", "x", "y", "pod"], [(name, -1.5, 2, name) for name in names])
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(row["task_id"].lstrip(" ").startswith(tuple("=+-@\t\r")) for row in rows)
    assert {row["x"] for row in rows} == {"-1.5"}
    tasks = [task for _, task in read_tasks(path, SITE).submissions]
    assert [(task.task_id, task.pod) for task in tasks] == [(name, name) for name in names]


def test_an_apostrophe_that_guards_nothing_stays(tmp_path):
    read = Reader(tmp_path)
    assert read.rows("task_id,x,y\n's-Hertogenbosch,1,2\n", "task_id") == ["'s-Hertogenbosch"]


def orders_from(start):
    return [
        Received(start, Submit(task_id="=A", x=12, y=30, station="S1", latest=start + 20)),
        Received(
            start + 1.234, Submit(task_id="B", x=8, y=4, station="S1", pod=" P", window="hard")
        ),
        Received(start + 2, Submit(task_id="C", x=40, y=40, station="S1", earliest=start - 5)),
        Received(start + 3, Update(task_id="B", latest=start + 400, priority=2)),
        Received(start + 4, Cancel(task_id="C")),
    ]


def stored_after(seconds, site=SITE):
    start = NOON.timestamp()
    run = VirtualRun(site, start=start, restartable=True)
    for order in orders_from(start):
        run.send(order)
    run.run_until(start + seconds)
    return restore(site, run.now, run.records)


def test_a_shift_replays_as_it_ran(tmp_path):
    shift = shift_of(stored_after(1000))
    shift.write_tasks(tmp_path / "shift.csv")
    recording = read_tasks(tmp_path / "shift.csv", SITE)
    assert [order[:2] for order in recording.requests] == [order[:2] for order in orders_from(0)]
    assert (shift.start, shift.notes) == (NOON, [])
    ran, again = shift.report(), replay(SITE, recording)
    assert (ran.missed, ran.cancelled) == (again.missed, again.cancelled) == (["=A"], ["C"])
    assert [task.picked for task in ran.tasks] == pytest.approx([t.picked for t in again.tasks])


def test_a_period_takes_the_tasks_that_arrived_in_it():
    shift = shift_of(stored_after(1000), NOON.timestamp() + 1, NOON.timestamp() + 2)
    assert [(task.id, task.arrival) for task in shift.tasks] == [("B", 0)]


def test_what_is_missing_is_said():
    forgetful = SITE.changed(retention={"finished_tasks": 1})
    assert "forgotten 2 older" in shift_of(stored_after(1000, forgetful)).notes[0]
    early = shift_of(stored_after(3))
    assert "3 unfinished tasks" in early.notes[0]
    assert early.report().tasks == []


def test_places_pick_times_and_moves_are_exported(tmp_path):
    site = site_with("S1", "S2", overrides=["dispatch.policy=nearest"])
    site = replace(site, places={"B-1": Point(12, 8)})
    task = Submit(task_id="A", place="B-1", station="S1", pick_time=3, earliest=900)
    requests = [Received(0, task), Received(1, Update(task_id="A", station="S2"))]
    run = VirtualRun(site, restartable=True)
    for received in requests:
        run.send(received)
    run.run_until(2)
    shift_of(restore(site, run.now, run.records)).write_tasks(tmp_path / "shift.csv")
    again = [received.request for received in read_tasks(tmp_path / "shift.csv", site).requests]
    assert again == [site.locate(task), requests[1].request]


def worked_shift(*, control, **picker):
    floor = drawn("v<.......", "v@..PPPP.", "v@.......", "v@..PPPP.", ">>.......")
    starts = [(4, 1), (5, 1), (6, 3), (7, 3)]
    site = site_on(floor, [(0, 4)], starts, traffic={"control": control})
    run = VirtualRun(site := with_pickers(site, **picker), restartable=True)
    for n in range(16):
        at = {"x": 4 + n % 4, "y": 1 + n // 4 % 2 * 2}
        run.send(Received(0, Submit(task_id=f"T{n}", **at)))
    run.run_until(5000)
    return site, run


def with_pickers(site, **times):
    stations = [one.model_copy(update=times) for one in site.settings.stations]
    return replace(site, settings=site.settings.model_copy(update={"stations": stations}))


@pytest.mark.parametrize("control", [False, True])
def test_the_pickers_time_is_measured_whatever_the_site_file_says(control):
    site, run = worked_shift(control=control)
    truth = report_of(run.core.state)
    report = shift_of(restore(with_pickers(site, pick_time=100.0), run.now, run.records)).report()
    assert len(report.tasks) == 16
    assert {task.service for task in report.tasks} == {site.stations["S1"].service}
    assert report.picker_utilisation == pytest.approx(truth.picker_utilisation)
    assert report.mean_queue_wait == pytest.approx(truth.mean_queue_wait, abs=0.01)
    assert report.mean_queue_wait > 0.5
    assert report.estimated == ["metres", "mean_empty_travel", "time_use"]


def test_what_an_earlier_release_did_not_store_is_marked_as_estimated():
    site, run = worked_shift(control=True)
    older = {name: re.sub(r',"called":[\d.]+', "", text) for name, text in run.records.items()}
    report = shift_of(restore(site, run.now, older)).report()
    assert {"picker_utilisation", "mean_queue_wait"} < set(report.estimated)


def test_sorting_after_the_pod_has_left_is_estimated():
    _, run = worked_shift(control=True, pick_time=2.0, sort_time=3.0, early_leave=True)
    report = shift_of(run.core.state).report()
    assert report.picker_utilisation == pytest.approx(report_of(run.core.state).picker_utilisation)
    assert report.estimated[3:] == ["picker_utilisation"]
