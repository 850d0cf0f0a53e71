import pytest

from dispatcher.cli.plan_view import print_plan
from dispatcher.offline.export import shift_of
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport, summarise
from dispatcher.offline.trips import sharing_note
from dispatcher.offline.virtual import VirtualRun
from tests.dispatcher.offline.replay.streams import one_pod


@pytest.mark.parametrize(
    ("trips", "numbers", "metres"),
    [
        ("single", [(1, 1), (2, 2), (3, 3)], 110),
        ("shared", [(1, 1), (1, 1), (2, 2)], 90),
        ("chained", [(1, 1), (1, 1), (1, 2)], 70),
    ],
)
def test_the_figures_count_each_trip_and_visit_once(trips, numbers, metres):
    report = replay(*one_pod(trips))
    count, visits = numbers[-1]
    assert [(run.trip, run.visit) for run in report.tasks] == numbers
    assert (report.trips, report.picks_per_visit, report.metres) == (count, 3 / visits, metres)
    assert report.makespan == metres + 14 + 7 + 14
    assert report.picker_utilisation == pytest.approx(35 / (2 * report.makespan))
    assert (report.mean_queue_wait, report.mean_empty_travel) == (0, 10 / count)


def test_a_picker_who_is_quicker_than_the_site_file_says_is_not_counted_as_busier():
    site, recording = one_pod("shared")
    report = replay(site, recording)
    slow = [run.model_copy(update={"service": 1000.0}) for run in report.tasks]
    assert summarise(site, "live", slow).picker_utilisation == report.picker_utilisation


@pytest.mark.parametrize(
    ("case", "advice"),
    [
        (one_pod("single", stations=["S1"] * 3), "shared"),
        (one_pod("single"), "chained"),
        (one_pod("single", gap=100, stations=["S1"] * 3), None),
        (one_pod("shared"), None),
    ],
)
def test_single_trips_say_so_if_many_could_have_been_shared(case, advice):
    note = sharing_note(case[0], replay(*case).tasks)
    if advice:
        assert note.startswith("2 of 3 tasks") and f"--set dispatch.trips={advice}." in note
    else:
        assert note is None


def test_an_export_tells_the_trips_as_a_replay_does():
    site, recording = one_pod("chained")
    run = VirtualRun(site, start=1.7e9)
    for received in recording.requests:
        run.send(received._replace(arrival=run.now))
    run.run_until(run.now + 1000)
    exported = shift_of(run.core.state).report()
    assert exported.start.timestamp() == 1.7e9
    assert exported.model_copy(update={"start": None, "estimated": []}) == replay(site, recording)


def test_a_report_of_the_first_release_still_opens():
    report = replay(*one_pod("single"))
    newer = dict.fromkeys(("trips", "picks_per_visit", "metres"), True)
    old = report.model_dump_json(
        exclude=newer | {"tasks": {"__all__": {"service", "trip", "visit"}}}
    )
    assert RunReport.model_validate_json(old).cost == report.cost


def test_a_plan_joins_the_tasks_of_a_trip(capsys):
    print_plan(replay(*one_pod("shared")), ["R1"], everything=False)
    assert "A + B, C" in capsys.readouterr().out
