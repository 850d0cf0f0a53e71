"""Where a pod is set down, and what a task may call it."""

from itertools import product

import pytest

from benchmarks.storage_cases import Kind, write_case
from dispatcher.errors import InputError
from dispatcher.offline.replay import replay
from dispatcher.policies import POLICIES
from tests.data import load_case
from tests.dispatcher.core.desk import Desk, site_with
from tests.dispatcher.pods.sites import (
    ASIDE,
    FAR,
    FARTHER,
    NEAR,
    desk_with_pods,
    pick,
    place_of,
    table,
    with_pods,
)
from tests.track_audit import audit_tracks


def test_a_pod_that_is_wanted_again_stays_near_the_station_and_the_warehouse_system_is_told():
    desk = desk_with_pods()
    desk.request(task_id="T1", pod="P1")
    desk.request(task_id="T2", pod="P1")
    pick(desk, "T1")
    assert place_of(desk.last("store")) == NEAR
    assert not [event for event in desk.events if event.type == "pod_stored"]
    desk.answer(desk.last("store"), "returned")
    (stored,) = (event for event in desk.events if event.type == "pod_stored")
    assert (stored.pod, stored.x, stored.y) == ("P1", *NEAR)
    assert place_of(desk.last("fetch", task_id="T2")) == NEAR
    desk.restart()
    assert table(desk) == {"P1": NEAR, "P2": FARTHER}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("side", [1, -1])
def test_a_pod_is_set_down_on_the_way_to_the_robots_next(policy, side):
    free = [(0, 30), (0, -30)]
    desk = Desk(with_pods(site_with(1, policy=policy), [(11, 0), (0, 32 * side)], free))
    desk.request(task_id="T1", pod="P1")
    desk.request(task_id="T2", pod="P2")
    pick(desk, "T1")
    assert place_of(desk.last("store")) == (0, 30 * side)


def test_under_fixed_storage_a_listed_pod_goes_home_at_once():
    desk = desk_with_pods(storage="fixed")
    desk.request(task_id="T1", x=FAR[0], y=FAR[1])
    pick(desk, "T1", seconds=0)
    assert (desk.last("store").pod, place_of(desk.last("store"))) == ("P1", FAR)


def test_one_free_place_is_not_promised_to_two_pods():
    desk = desk_with_pods(robots=2)
    for number, pod in enumerate(["P1", "P2", "P1", "P2"], 1):
        desk.request(task_id=f"T{number}", pod=pod)
    pick(desk, "T1")
    pick(desk, "T2")
    assert [place_of(desk.last("store", pod=pod)) for pod in ("P1", "P2")] == [NEAR, FAR]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x": 40, "y": 10}, "under free storage the pod may have left"),
        ({"pod": "P9"}, "'P9' is not a pod of the site"),
        ({"place": "B9"}, "'B9' is on no pod"),
        ({"pod": "P2", "place": "B1"}, "'B1' is on pod 'P1', and not on 'P2'"),
    ],
)
def test_a_task_that_may_mean_another_pod_is_rejected(fields, cause):
    desk = desk_with_pods(bins={"named_bins": {"B1": "P1"}})
    desk.request(task_id="T1", **fields)
    assert cause in desk.rejections()[0]


def test_a_bin_moves_with_its_pod_and_gives_its_face():
    desk = desk_with_pods(bins={"named_bins": {"B1": "P1"}, "faces": {"B1": "C"}})
    desk.request(type="found", pod="P1", x=NEAR[0], y=NEAR[1])
    desk.request(task_id="T1", place="B1")
    fetch = desk.last("fetch")
    assert (fetch.pod, place_of(fetch), fetch.face) == ("P1", NEAR, "C")


def test_a_changed_table_moves_no_pod_and_puts_none_on_another():
    desk = desk_with_pods(free=[NEAR, ASIDE])
    desk.request(type="found", pod="P1", x=NEAR[0], y=NEAR[1])
    changed = with_pods(site_with(1), [FAR, ASIDE, NEAR], [FARTHER])
    desk.restart(changed)
    assert table(desk) == {"P1": NEAR, "P2": FARTHER}
    assert [pod.id for pod in desk.state.pods.troubled] == ["P3"]
    assert any("stay where they are" in line and "P2" in line for line in desk.warnings)


def test_a_table_that_lacks_a_place_which_a_pod_holds_is_refused():
    desk = desk_with_pods()
    desk.request(type="found", pod="P1", x=NEAR[0], y=NEAR[1])
    with pytest.raises(InputError, match="P1"):
        desk.restart(with_pods(site_with(1), [FAR, FARTHER], [ASIDE]))


def test_work_from_before_the_table_goes_on_with_the_listed_pods():
    desk = Desk(robots=1)
    desk.submit("T1", *FAR)
    desk.submit("T2", *FAR)
    desk.answer(desk.last("fetch"), "lifted")
    desk.site = with_pods(desk.site, [FAR, FARTHER], [NEAR])
    desk.restart()
    pick(desk, "T1")
    desk.answer(desk.last("store"), "returned")
    desk.restart()
    assert (desk.last("fetch").pod, place_of(desk.last("fetch"))) == ("P1", NEAR)


def test_without_a_table_the_new_fields_are_the_senders_own():
    desk = Desk()
    desk.submit("T1", face="B")
    desk.request(type="move", task_id="M1", pod="P1", x=1, y=1)
    assert desk.last("fetch").face is None
    assert "needs floor.pods" in desk.rejections()[0]


def _runs():
    every = product(POLICIES, ["single", "shared", "chained"], [True, False])
    quick = {("ga", "chained", True), ("nearest", "single", False)}
    return [pytest.param(*run, marks=() if run in quick else pytest.mark.slow) for run in every]


@pytest.mark.parametrize(("policy", "trips", "control"), _runs())
def test_a_replay_passes_the_audit_with_every_policy_and_kind_of_trip(
    tmp_path, policy, trips, control
):
    settings = f"dispatch.trips={trips}", f"traffic.control={control}", "search.evaluations=100"
    site, recording = load_case(write_case(Kind(24, 16, 2, 4, 30, skew=1), 0, tmp_path), settings)
    report = replay(site, recording, policy=policy, tracks=(tracks := {}))
    audit_tracks(site, recording, report, tracks)
    assert len(report.tasks) == 30
    assert sum(run.stored_at != run.at for run in report.tasks) > 10
