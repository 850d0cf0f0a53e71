from datetime import timedelta

import pytest

from dispatcher.client import RejectedError

CYCLE = ["accepted", "released", "dispatched", "arrived", "picked", "completed"]


def test_a_task_goes_through_its_cycle_in_the_models_time(podwave_site):
    podwave_site.submit("T1", 12, 30)
    report = podwave_site.run_until_done()
    assert podwave_site.history("T1") == CYCLE
    assert [command.type for command in podwave_site.commands(robot="R1")] == ["fetch", "store"]
    assert report.makespan == podwave_site.now == 22 + 35 + 14 + 35


def test_time_moves_only_when_told(podwave_site):
    podwave_site.submit("T1", 12, 30)
    podwave_site.advance(56)
    assert (podwave_site.now, podwave_site.history("T1")[-1]) == (56, "dispatched")
    assert podwave_site.run_until("arrived", "T1").time == 57


def test_relative_times_count_from_now(podwave_site):
    podwave_site.advance(100)
    podwave_site.submit("T1", 12, 30, latest=timedelta(seconds=500))
    podwave_site.update("T1", latest="+20")
    report = podwave_site.run_until_done()
    assert (report.tasks[0].latest, report.missed) == (120, ["T1"])


def test_another_robot_takes_over_from_a_broken_one(podwave_site):
    podwave_site.submit("T1", 12, 30)
    podwave_site.advance(5)
    podwave_site.break_robot("R1")
    assert podwave_site.run_until_done().tasks[0].robot == "R2"


@pytest.mark.podwave(robots=1)
def test_a_repaired_robot_works_again(podwave_site):
    podwave_site.break_robot("R1", "offline")
    podwave_site.submit("T1", 12, 30)
    with pytest.raises(TimeoutError, match="1 unfinished after 600 s: T1 is"):
        podwave_site.run_until_done(within=600)
    podwave_site.repair("R1")
    assert podwave_site.run_until("completed", "T1").time > 600


def test_a_lost_pod_fails_the_task_that_waits_for_it(podwave_site):
    podwave_site.submit("T1", 12, 30)
    podwave_site.submit("T2", 12, 30)
    podwave_site.advance(30)
    podwave_site.break_robot("R1", "offline")
    podwave_site.settle("R1", lost=True)
    assert "is lost" in podwave_site.run_until("failed", "T2").reason


def test_a_pause_and_a_cancel_outlast_a_restart(podwave_site):
    podwave_site.pause()
    podwave_site.submit("T1", 12, 30)
    podwave_site.submit("T2", 20, 20)
    podwave_site.cancel("T2")
    podwave_site.restart()
    podwave_site.advance(100)
    assert podwave_site.commands() == []
    podwave_site.resume()
    report = podwave_site.run_until_done()
    assert ([task.task_id for task in report.tasks], report.cancelled) == (["T1"], ["T2"])


def test_the_test_can_be_the_picker(podwave_site):
    podwave_site.stop_picker("S1")
    podwave_site.submit("T1", 12, 30)
    with pytest.raises(TimeoutError, match="its events: accepted, released, dispatched, arrived"):
        podwave_site.run_until("picked", "T1", within=100)
    podwave_site.confirm_pick("T1")
    assert podwave_site.run_until_done().tasks[0].picked == 100


def test_a_rejection_is_raised_unless_the_entry_was_sent_raw(podwave_site):
    with pytest.raises(RejectedError, match="outside the floor"):
        podwave_site.submit("T1", 500, 1)
    entry = podwave_site.send({"task_id": "T2", "x": "left"})
    assert podwave_site.events(type="rejected", task_id="T2")[0].entry == entry


def test_a_misspelt_field_is_not_passed_over(podwave_site):
    with pytest.raises(TypeError, match="'task'"):
        podwave_site.events(task="T1")
    with pytest.raises(TypeError, match="'deadline'"):
        podwave_site.submit("T1", 1, 1, deadline=5)


@pytest.mark.podwave({"name": "mine"}, robots=5, overrides=["fleet.speed=2"])
class TestMarkers:
    @pytest.mark.podwave(robots=7, policy="closest-pair")
    def test_the_nearest_marker_wins_option_by_option(self, podwave_site):
        settings = podwave_site.site.settings
        assert (settings.name, len(settings.robots), settings.fleet.speed) == ("mine", 7, 2)
        assert settings.dispatch.policy == "closest-pair"


@pytest.mark.podwave("cases/crowded/site.toml", robots=2)
def test_an_operator_closes_an_area_and_removes_a_robot(podwave_site):
    podwave_site.close_area("spill", 10, 0, 16, 3)
    podwave_site.submit("T1", 13, 1, station="S1")
    with pytest.raises(TimeoutError, match="T1 is waiting"):
        podwave_site.run_until_done(within=300)
    podwave_site.open_area("spill")
    podwave_site.run_until("completed", "T1")
    with pytest.raises(RejectedError, match="'R2' is in service"):
        podwave_site.remove("R2")
    podwave_site.break_robot("R2", "offline")
    podwave_site.remove("R2")
