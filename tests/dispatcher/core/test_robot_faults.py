import pytest

from tests.dispatcher.core.desk import Desk


@pytest.fixture(params=["nearest", "earliest-finish", "ga"])
def desk(request):
    desk = Desk(policy=request.param)
    desk.submit("T", pod="P")
    return desk


def robots_sent(desk, task="T"):
    return list({c.command_id: c.robot for c in desk.sent("fetch", task_id=task)}.values())


def test_an_unaccepted_command_is_repeated_then_aborted_and_reassigned(desk):
    first = desk.last("fetch")
    desk.wait(14)
    assert desk.commands == [first] * 3
    desk.wait(1)
    assert desk.last("abort").target == first.command_id
    desk.wait(5)
    assert robots_sent(desk) == ["R1", "R2"]


def test_three_failures_before_the_lift_fail_the_task(desk):
    for _ in range(3):
        desk.answer(desk.last("fetch"), "failed", reason="no pod")
        desk.wait(1)
    assert robots_sent(desk) == ["R1", "R2", "R3"]
    assert (desk.events[-1].type, desk.events[-1].reason) == ("failed", "R3: no pod")


def test_a_lone_robot_tries_again_after_a_status_and_then_after_a_rest():
    desk = Desk(robots=1, dispatch={"tries": 9})
    desk.submit("T")
    waits = []
    for tries in range(1, 6):
        desk.answer(desk.last("fetch"), "failed")
        failed_at = desk.now
        while len(robots_sent(desk)) == tries:
            desk.wait(1)
        waits.append(desk.now - failed_at)
    assert waits == [1, 1, 2, 4, 8]


def strand(desk, how):
    fetch = desk.last("fetch")
    desk.answer(fetch, "lifted")
    desk.silent.add("R1")
    if how == "failed":
        desk.answer(fetch, "failed", reason="bumper")
    elif how == "offline":
        desk.report("offline", robot="R1")
    else:
        desk.wait(30)


@pytest.mark.parametrize("how", ["failed", "offline", "silent"])
def test_a_stranded_pod_holds_only_its_own_tasks_until_it_is_settled(desk, how):
    strand(desk, how)
    desk.submit("same pod", pod="P")
    for number in range(4):
        desk.submit(f"other {number}", x=20 + number)
        desk.finish(f"other {number}")
    assert len(desk.sent("fetch", pod="P")) == 1
    assert desk.state.pods.is_held(desk.state.tasks["T"])
    desk.request(type="settle", robot="R1")
    for _ in range(2):
        desk.finish(desk.last("fetch", pod="P").task_id)
    assert desk.history("T")[-1] == desk.history("same pod")[-1] == "completed"


def test_a_lost_pod_fails_its_tasks(desk):
    strand(desk, "failed")
    desk.submit("same pod", pod="P")
    desk.request(type="settle", robot="R1", lost=1)
    assert desk.history("T")[-1] == desk.history("same pod")[-1] == "failed"


def test_a_failed_robot_that_comes_back_takes_its_pod_home(desk):
    strand(desk, "failed")
    desk.status("R1")
    desk.answer(desk.last("store", robot="R1"), "returned")
    assert robots_sent(desk) == ["R1", "R2"]


def test_a_store_is_tried_for_as_long_as_its_robot_sends_status(desk):
    desk.answer(desk.last("fetch"), "arrived")
    desk.report("picked", task_id="T")
    for _ in range(5):
        desk.answer(desk.last("store"), "failed", reason="x" * 2_000_000)
        sent = len({store.command_id for store in desk.sent("store")})
        while len({store.command_id for store in desk.sent("store")}) == sent:
            desk.wait(1)
    assert len(desk.records["robot:R1"]) < 5000
    desk.answer(desk.last("store"), "returned")
    assert desk.history("T")[-1] == "completed"


def test_a_silent_robot_that_comes_back_carries_on(desk):
    strand(desk, "silent")
    desk.status("R1")
    desk.finish("T")
    assert robots_sent(desk) == ["R1"]
    assert desk.history("T")[-1] == "completed"


def test_a_pod_set_down_elsewhere_waits_for_an_operator_while_its_robot_works_on(desk):
    desk.answer(desk.last("fetch"), "lifted")
    desk.answer(desk.last("fetch"), "failed", loaded=0, x=5, y=5)
    desk.wait(1)
    desk.submit("other", x=5, y=6)
    assert robots_sent(desk, "other") == robots_sent(desk) == ["R1"]
    desk.request(type="settle", robot="R1")
    assert robots_sent(desk) == ["R1", "R2"]


def test_a_reboot_is_noticed_from_a_status(desk):
    desk.answer(desk.last("fetch"), "lifted")
    desk.wait(1)
    desk.status("R1", command_id=None)
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    desk.answer(desk.last("store"), "returned")
    assert len(robots_sent(desk)) == 2


def test_a_status_that_crossed_the_command_is_no_reboot(desk):
    desk.status("R1", command_id=None)
    desk.answer(desk.last("fetch"), "accepted")
    desk.status("R1", command_id=None)
    desk.wait(10)
    assert not desk.sent("abort")


def test_a_robot_given_up_on_that_has_the_pod_displaces_its_successor(desk):
    first = desk.last("fetch")
    desk.report("offline", robot="R1")
    second = desk.last("fetch")
    desk.answer(first, "lifted")
    assert desk.last("abort").target == second.command_id
    desk.answer(desk.last("abort"), "aborted")
    desk.status("R1")
    desk.answer(desk.last("abort", robot="R1"), "aborted")
    assert robots_sent(desk) == ["R1", "R2"]
    desk.answer(desk.last("store", robot="R1"), "returned")
    desk.finish("T")
    assert desk.history("T").count("completed") == 1


def test_late_repeated_and_stray_reports_are_counted_and_harmless(desk):
    fetch = desk.last("fetch")
    desk.answer(fetch, "returned")
    desk.report("status", robot="nobody", x=0, y=0)
    desk.report("picked", task_id="nothing")
    desk.answer(fetch, "arrived", "lifted", "accepted", "arrived", "failed")
    desk.report("picked", task_id="T")
    desk.report("picked", task_id="T")
    desk.answer(desk.last("store"), "returned", "returned")
    assert desk.history("T")[3:] == ["arrived", "picked", "completed"]
    counts = {k: v for k, v in desk.state.record.counts.items() if k.startswith("ignored")}
    assert counts == {
        "ignored_mismatched": 1,
        "ignored_unknown_robot": 1,
        "ignored_unknown_task": 1,
        "ignored_stale": 6,
    }


def test_a_closing_report_that_went_missing_is_asked_for(desk):
    desk.answer(desk.last("fetch"), "lifted")
    desk.wait(49)
    assert len(desk.commands) == 1
    desk.wait(1)
    assert desk.commands[1] == desk.commands[0]


def test_work_resumes_as_robots_return(desk):
    for robot in desk.state.robots:
        desk.report("offline", robot=robot)
    desk.submit("U", x=20)
    desk.status("R3")
    desk.answer(desk.last("abort", robot="R3"), "aborted")
    for _ in range(2):
        desk.finish(desk.last("fetch", robot="R3").task_id)
    assert desk.history("T")[-1] == desk.history("U")[-1] == "completed"


def test_an_absent_picker_is_counted_and_does_not_keep_the_fleet():
    desk = Desk(stations=2, timeouts={"pick": 6})
    for number in range(5):
        desk.submit(f"T{number}", x=10 + number, station="S1")
    for fetch in desk.sent("fetch"):
        desk.answer(fetch, "arrived")
    desk.submit("elsewhere", x=30, station="S2")
    desk.wait(20)
    assert desk.state.record.counts["overdue"] == 1
    assert [store.task_id for store in desk.sent("store")] == ["T1", "T2"]
    desk.answer(desk.last("store"), "returned")
    desk.finish("elsewhere")
    assert len(desk.sent("fetch")) == 4
    desk.report("picked", task_id="T0")
    assert desk.commands[-1].type == "fetch"
