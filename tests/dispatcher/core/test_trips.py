import pytest

from dispatcher.core.trips.visits import LONGEST_VISIT
from tests.dispatcher.core.desk import Desk

USUAL = ["accepted", "released", "dispatched", "arrived", "picked", "completed"]


def desk_with(trips="shared", robots=2, **dispatch):
    return Desk(robots=robots, stations=2, dispatch={"trips": trips, **dispatch})


def at_the_picker(desk, *tasks, **fields):
    for task in tasks:
        desk.submit(task, station="S1", **fields)
    desk.answer(desk.last("fetch", task_id=tasks[0]), "arrived")


def called(desk):
    return [event.task_id for event in desk.events if event.type == "arrived"]


def pick(desk, *tasks):
    for task in tasks:
        assert task in called(desk)
        desk.report("picked", task_id=task)


def test_one_visit_picks_all_that_is_wanted_from_its_pod():
    desk = desk_with()
    at_the_picker(desk, *"ABCDEFG")
    assert called(desk) == ["A", "B"]
    for task in "ABCDEFG":
        assert not desk.sent("store")
        pick(desk, task)
        desk.restart()
    assert desk.history("A")[-1] == "picked"
    desk.answer(desk.last("store"), "returned")
    assert [command.type for command in desk.commands] == ["fetch", "store"]
    assert all(desk.history(task) == USUAL for task in "ABCDEFG")
    last = [event for event in desk.events if event.type == "arrived"][-1]
    assert (last.pod, last.station, last.robot) == ("10,10", "S1", "R1")


def test_single_trips_share_nothing():
    desk = desk_with("single")
    at_the_picker(desk, "A", "B")
    pick(desk, "A")
    assert called(desk) == ["A"]
    assert desk.last("store").task_id == "A"


def test_the_picker_is_called_in_the_order_in_which_the_pods_stand():
    desk = desk_with()
    at_the_picker(desk, "A1", "A2", "A3")
    at_the_picker(desk, "B", x=20)
    pick(desk, "A1", "A2")
    desk.submit("too late", station="S1")
    pick(desk, "A3", "B")
    assert called(desk) == ["A1", "A2", "A3", "B"]


def test_a_task_that_comes_during_the_last_pick_joins():
    desk = desk_with()
    at_the_picker(desk, "A")
    desk.submit("B", station="S1")
    assert called(desk) == ["A", "B"]


@pytest.mark.parametrize(("reach", "joins"), [(0, False), (3, False), (4, True), (None, True)])
def test_a_visit_reaches_only_so_far_down_the_sequence(reach, joins):
    desk = desk_with(robots=1, group_size=1, reach=reach)
    for task, x in ("A", 10), ("released", 20), ("1", 30), ("2", 40), ("B", 10):
        desk.submit(task, x=x, station="S1")
    desk.answer(desk.last("fetch"), "arrived")
    assert ("B" in called(desk)) == joins


def test_no_task_joins_before_its_window_opens():
    desk = desk_with()
    desk.submit("A", station="S1")
    desk.submit("later", station="S1", earliest="+100")
    desk.finish("A")
    assert called(desk) == ["A"]


def a_long_visit_and_one_behind(desk, **terms):
    desk.submit("first", station="S1")
    desk.submit("behind", station="S1", x=20, **terms)
    for number in range(3 * LONGEST_VISIT):
        desk.submit(f"T{number}", station="S1")
    for fetch in desk.sent("fetch"):
        desk.answer(fetch, "arrived")


def test_a_visit_is_cut_short_for_a_deadline_behind_it():
    desk = desk_with()
    a_long_visit_and_one_behind(desk, latest="+75")
    while "picked" not in desk.history("behind"):
        desk.wait(14)
        pick(desk, desk.state.stations["S1"].queue[0])
    assert 40 < desk.now <= 75


def test_a_popular_pod_makes_way_for_the_robot_behind_it():
    desk = desk_with()
    a_long_visit_and_one_behind(desk)
    while "behind" not in called(desk):
        pick(desk, desk.state.stations["S1"].queue[0])
    assert len(called(desk)) <= LONGEST_VISIT + 2


@pytest.mark.parametrize("cancelled", "ABC")
def test_cancelling_one_task_leaves_the_others(cancelled):
    desk = desk_with()
    at_the_picker(desk, *"ABC")
    desk.request(type="cancel", task_id=cancelled)
    assert desk.history(cancelled)[-1] == "cancelled"
    others = [task for task in "ABC" if task != cancelled]
    pick(desk, *others)
    desk.answer(desk.last("store"), "returned")
    assert [desk.history(task) for task in others] == [USUAL, USUAL]


def test_picks_may_be_confirmed_in_the_other_order():
    desk = desk_with()
    at_the_picker(desk, *"ABC")
    pick(desk, "B", "C", "A")
    desk.answer(desk.last("store"), "returned")
    assert all(desk.history(task) == USUAL for task in "ABC")


def on_its_way_to_a_second_station(desk):
    desk.status("R1", can="carry")
    at_the_picker(desk, "A")
    desk.submit("B", station="S2")
    desk.submit("C", station="S2")
    pick(desk, "A")
    return desk.last("carry")


def test_a_chained_pod_goes_straight_to_the_next_station():
    desk = desk_with("chained")
    carry = on_its_way_to_a_second_station(desk)
    assert (carry.station, carry.x, carry.y, carry.route.legs[0].to) == ("S2", 0, 50, "station")
    desk.restart()
    desk.answer(carry, "arrived")
    pick(desk, "B", "C")
    desk.answer(desk.last("store"), "returned")
    assert [command.type for command in desk.commands] == ["fetch", "carry", "store"]
    assert all(desk.history(task) == USUAL for task in "ABC")


def test_a_robot_that_does_not_say_that_it_can_carry_is_never_asked_to():
    desk = desk_with("chained")
    at_the_picker(desk, "A")
    desk.submit("B", station="S2")
    pick(desk, "A")
    assert [command.type for command in desk.commands] == ["fetch", "store"]


def test_a_failed_carry_frees_the_unpicked_tasks_for_one_try():
    desk = desk_with("chained")
    desk.answer(on_its_way_to_a_second_station(desk), "failed", loaded=1)
    desk.status("R1")
    desk.answer(desk.last("store"), "returned")
    assert desk.history("A") == USUAL
    assert [desk.state.tasks[task].tries for task in "BC"] == [1, 0]
    assert desk.last("fetch").station == "S2"


def test_stuck_robots_do_not_fill_a_stations_share_of_the_fleet():
    desk = desk_with(group_size=1)
    desk.submit("A", station="S1")
    desk.answer(desk.last("fetch"), "lifted")
    desk.report("offline", robot="R1")
    desk.submit("B", x=20, station="S1")
    assert desk.last("fetch").task_id == "B"


def test_a_lost_commit_with_a_carry_ends_no_task_before_its_pod_is_back():
    desk = desk_with("chained")
    desk.status("R1", can="carry")
    at_the_picker(desk, "A", "B")
    desk.submit("C", station="S2")
    pick(desk, "A")
    before = dict(desk.records)
    pick(desk, "B")
    carry, desk.records = desk.last("carry"), before
    desk.restart()
    desk.answer(carry, "accepted")
    desk.answer(desk.last("abort"), "aborted", loaded=1)
    assert "completed" not in desk.history("A")
    desk.answer(desk.last("store"), "returned")
    assert desk.history("A")[-1] == "completed"


@pytest.mark.parametrize("second", [{}, {"pod": "other"}, {"pod": "P", "x": 30}])
def test_one_position_and_one_name_are_each_out_once(second):
    desk = desk_with("single")
    desk.submit("A", station="S1", pod="P")
    desk.submit("B", station="S1", **second)
    assert len(desk.sent("fetch")) == 1
    desk.finish("A")
    desk.finish("B")
    assert desk.history("B") == USUAL


def test_two_bins_at_one_position_share_a_visit():
    desk = desk_with()
    desk.submit("A", station="S1", pod="upper")
    desk.submit("B", station="S1", pod="lower", pick_time=3)
    desk.submit("moved", station="S1", pod="upper", x=30)
    desk.answer(desk.last("fetch"), "arrived")
    pick(desk, "A", "B")
    assert called(desk) == ["A", "B"]
    assert [event.pick_time for event in desk.events if event.type == "arrived"] == [None, 3]


def test_a_deadline_joins_before_a_long_pick_that_would_make_it_late():
    desk = desk_with()
    desk.submit("A", station="S1")
    desk.submit("long", station="S1", pick_time=600)
    desk.submit("due", station="S1", latest=100)
    desk.answer(desk.last("fetch", task_id="A"), "arrived")
    assert called(desk) == ["A", "due"]
