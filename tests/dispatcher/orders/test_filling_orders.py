import json
from pathlib import Path

import pytest

from dispatcher.client import RejectedError
from dispatcher.files.site_file import load_site
from dispatcher.overview.orders import why
from dispatcher.testing.virtual import VirtualSite
from tests.dispatcher.core.desk import Desk
from tests.dispatcher.orders.shop import Shop, shop_site


def reason(shop, order):
    return why(shop.state, shop.state.orders.by_id[order])[0]


def test_an_order_has_its_slot_before_its_first_call_and_ends_with_its_last_pick():
    shop = Shop({"P1": {"A": 5}, "P3": {"B": 5}}, wall={"slots": 4})
    shop.order("O1", {"A": 2, "B": 1})
    shop.finish()
    kinds = [event.type for event in shop.events(order="O1")]
    assert shop.story("O1") == ["order_accepted", "order_started", "order_done"]
    assert kinds.index("order_started") < kinds.index("arrived")
    assert sorted(shop.picks("O1")) == [("P1", "A", 2), ("P3", "B", 1)]
    (done,), last = shop.events(type="order_done"), shop.events(type="picked")[-1]
    assert (done.time, done.short) == (last.time, None)
    assert done.time < shop.events(type="completed")[-1].time
    assert (shop.units("A"), shop.units("B")) == ({"P1": 3}, {"P3": 4})


def test_one_line_may_need_several_pods_and_each_further_unit_takes_its_time():
    shop = Shop({"P1": {"A": 3}, "P2": {"A": 3}}, robots=1, wall={"unit_time": 4})
    shop.order("O1", {"A": 6})
    shop.finish()
    assert sorted(shop.picks("O1")) == [("P1", "A", 3), ("P2", "A", 3)]
    called, picked = (shop.events(type=kind)[0].time for kind in ("arrived", "picked"))
    assert picked - called == pytest.approx(3 + 2 + 2 * 4, abs=0.1)


@pytest.mark.parametrize("policy", ["ga", "nearest"])
def test_one_visit_serves_all_the_orders_that_its_pod_can_through_a_single_slot(policy):
    stock = {"P1": {"A": 1}, "P2": dict.fromkeys("ABCDE", 5)}
    shop = Shop(stock, robots=1, wall={"slots": 1}, dispatch={"policy": policy})
    shop.pause()
    for sku in "ABCDE":
        shop.order(f"O{sku}", {sku: 1})
    shop.resume()
    assert shop.finish().units_per_visit == 5
    assert [command.pod for command in shop.commands(type="fetch")] == ["P2"]


def test_a_line_that_names_its_pod_needs_no_stock_and_tasks_run_beside_orders():
    shop = Shop({"P1": {"A": 5}})
    shop.order("O1", [{"pod": "P4", "units": 2}, {"sku": "A"}])
    shop.submit("T1", pod="P4")
    shop.finish()
    assert set(shop.picks("O1")) == {("P4", None, 2), ("P1", "A", 1)}
    assert shop.history("T1")[-1] == "completed"
    assert all(event.order is None for event in shop.events(task_id="T1"))


def test_an_order_that_is_sent_again_changes_nothing_and_another_with_its_id_is_rejected():
    shop = Shop({"P1": {"A": 5}})
    for _ in range(3):
        shop.order("O1", {"A": 1})
        shop.finish()
        shop.restart()
    assert shop.story("O1") == ["order_accepted", "order_started", "order_done"]
    with pytest.raises(RejectedError, match="already sent with other fields"):
        shop.order("O1", {"A": 2})


def test_an_order_without_stock_takes_no_slot_and_starts_when_stock_comes():
    shop = Shop({"P1": {"A": 5}}, wall={"slots": 1})
    shop.order("O1", {"A": 1, "new": 2})
    shop.order("O2", {"A": 5})
    assert [(one.order, one.reason) for one in shop.finish().unfilled] == [("O1", "no_stock")]
    assert shop.story("O1") == ["order_accepted"]
    shop.stock("new", 2, pod="P2")
    shop.advance(100)
    assert reason(shop, "O1") == "no_stock"
    shop.stock("A", 1, pod="P3")
    assert not shop.finish().unfilled


def test_scarce_units_go_to_the_order_with_the_higher_priority():
    shop = Shop({"P1": {"A": 1}})
    shop.pause()
    shop.order("usual", {"A": 1})
    shop.order("urgent", {"A": 1}, priority=2)
    shop.resume()
    assert [one.order for one in shop.finish().done] == ["urgent"]


def test_a_short_pick_corrects_the_count_and_the_rest_comes_from_another_pod():
    shop = Shop({"P1": {"A": 5}, "P4": {"A": 5}})
    shop.run_short("P1", "A", 1)
    shop.order("O1", {"A": 3})
    assert not shop.finish().short
    assert shop.picks("O1") == [("P1", "A", 1), ("P4", "A", 2)]
    assert shop.units("A") == {"P1": 0, "P4": 3}


def test_with_no_other_pod_the_order_ends_short_and_its_task_is_completed():
    shop = Shop({"P1": {"A": 5, "B": 1}})
    shop.run_short("P1", "A")
    shop.order("O1", {"A": 3, "B": 1})
    assert shop.finish().short == ["O1"]
    (done,), (empty,) = shop.events(type="order_done"), shop.events(type="picked", sku="A")
    assert json.loads(done.to_fields()["short"]) == [{"sku": "A", "units": 3}]
    assert (empty.units, shop.history(empty.task_id)[-2:]) == (0, ["picked", "completed"])


@pytest.mark.parametrize("units", [-1, 4, "many"])
def test_a_pick_of_impossible_units_is_ignored(units):
    desk = Desk(shop_site())
    desk.request(type="stock", pod="P1", sku="A", units=9)
    desk.request(type="order", order="O1", lines='[{"sku": "A", "units": 3}]')
    desk.answer(fetch := desk.last("fetch"), "lifted", "arrived")
    desk.report("picked", task_id=fetch.task_id, units=units)
    assert "picked" not in desk.history(fetch.task_id)
    desk.report("picked", task_id=fetch.task_id)
    assert [event.units for event in desk.events if event.type == "picked"] == [3]


def test_a_count_that_comes_late_does_not_bring_picked_units_back():
    shop = Shop({"P1": {"A": 5}})
    shop.order("O1", {"A": 2})
    shop.finish()
    shop.stock("A", 8, pod="P1", counted=1)
    assert shop.units("A") == {"P1": 6}
    shop.restart()
    for counted in (1, 0.5):
        shop.stock("A", 99, pod="P1", counted=counted)
    assert shop.units("A") == {"P1": 6}
    shop.stock("A", 7, pod="P1")
    assert shop.units("A") == {"P1": 7}
    with pytest.raises(RejectedError, match="counted: is in the future"):
        shop.stock("A", 1, pod="P1", counted=shop.now + 3600)


def test_a_lost_pod_takes_its_stock_with_it_until_it_is_found():
    shop = Shop({"P1": {"A": 5, "B": 1}, "P4": {"A": 5}})
    shop.pause()
    shop.order("O1", {"A": 1})
    shop.order("O2", {"B": 1})
    shop.declare("lost", "P1")
    shop.resume()
    assert [one.order for one in shop.finish().unfilled] == ["O2"]
    assert shop.picks("O1") == [("P4", "A", 1)]
    shop.declare("found", "P1", x=10, y=4)
    assert not shop.finish().unfilled


def test_an_order_does_not_wait_for_a_pod_that_is_stuck_if_another_has_its_article():
    shop = Shop({"P1": {"A": 5}, "P4": {"A": 5}})
    shop.order("O1", {"A": 1})
    shop.advance(8)
    shop.break_robot(shop.commands(type="fetch")[0].robot, "offline")
    shop.run_until("order_done", "O1", within=600)
    assert shop.picks("O1") == [("P4", "A", 1)]


def test_orders_that_have_not_started_leave_a_station_that_is_paused():
    shop = Shop({"P4": {"A": 5}}, stations=2)
    shop.order("O1", {"A": 1})
    first = shop.events(type="released")[0].station
    shop.pause(station=first)
    assert shop.run_until("order_started", "O1", within=600).station != first
    shop.order("O2", {"A": 1}, station=first)
    shop.advance(600)
    assert reason(shop, "O2") == "paused"
    shop.resume(station=first)
    assert len(shop.finish().done) == 2


def test_an_order_that_is_half_picked_keeps_its_station_and_says_what_was_picked_if_cancelled():
    shop = Shop({"P1": {"A": 5}, "P4": {"B": 5}}, stations=2)
    shop.order("O1", {"A": 2, "B": 1}, station="S2")
    shop.update_order("O1", station="S1")
    shop.run_until("picked", shop.until_called("O1").task_id)
    shop.update_order("O1", priority=3, latest=900)
    with pytest.raises(RejectedError, match="too late, since the order has started at S1"):
        shop.update_order("O1", station="S2")
    shop.cancel_order("O1")
    shop.cancel_order("O1")
    assert shop.finish().cancelled == ["O1"]
    assert [event.picked for event in shop.events(type="order_cancelled")] == [2]
    assert shop.units("B") == {"P4": 5}


def test_a_pick_that_crosses_the_cancellation_still_counts():
    shop = Shop({"P1": {"A": 5}})
    shop.stop_picker("S1")
    shop.order("O1", {"A": 2})
    task = shop.until_called("O1").task_id
    shop.cancel_order("O1")
    shop.confirm_pick(task)
    shop.finish()
    assert [event.picked for event in shop.events(type="order_cancelled")] == [2]
    assert shop.units("A") == {"P1": 3}


def test_a_sender_cannot_touch_an_orders_task():
    shop = Shop({"P4": {"A": 5}})
    shop.order("O1", {"A": 1})
    task = shop.events(type="accepted")[0].task_id
    for request in (
        shop.cancel,
        lambda t: shop.update(t, priority=1),
        lambda t: shop.submit(t, pod="P1"),
    ):
        with pytest.raises(RejectedError, match="order"):
            request(task)
    assert len(shop.finish().done) == 1


def test_a_slot_that_must_be_confirmed_is_not_used_again_until_it_is():
    desk = Desk(shop_site(wall={"slots": 1, "confirm_slots": True}))
    desk.request(type="stock", pod="P1", sku="A", units=9)
    for order in ("O1", "O2"):
        desk.request(type="order", order=order, lines='[{"sku": "A"}]')
    desk.report("slot_cleared", station="S1", slot=1)  # too early to count
    desk.finish(desk.last("fetch").task_id)
    desk.restart()
    desk.wait(20)
    assert (len(desk.sent("fetch")), reason(desk, "O2")) == (1, "no_slot")
    desk.report("slot_cleared", station="S1", slot=1)
    desk.wait(5)
    assert desk.last("fetch").task_id.startswith("O2/")


@pytest.mark.parametrize("slots", [1, 2, 3])
def test_full_walls_never_deadlock(slots):
    stock = {f"P{n}": {f"A{n}": 99} for n in range(1, 5)}
    shop = Shop(stock, robots=4, stations=2, wall={"slots": slots}, storage="free")
    for n in range(16):
        shop.order(f"O{n}", {f"A{1 + (n + step) % 4}": 1 for step in range(1 + n % 4)})
    assert len(shop.finish().done) == 16


@pytest.mark.parametrize("policy", ["ga", "nearest"])
@pytest.mark.parametrize(
    ("terms", "within"), [({}, 1500), ({"latest": 600}, 600), ({"priority": 2}, 400)]
)
def test_an_awkward_order_does_not_starve_behind_a_stream_of_easy_ones(policy, terms, within):
    stock = {"P1": {"easy": 9999}, "P3": {"B": 1}, "P4": {"C": 1}}
    shop = Shop(stock, robots=1, wall={"slots": 2}, dispatch={"policy": policy})
    for n in range(10):
        shop.order(f"early{n}", {"easy": 1})
    shop.order("awkward", {"B": 1, "C": 1}, **terms)
    while shop.now < within:
        shop.order(f"O{shop.now}", {"easy": 1})
        shop.advance(4)
    assert shop.story("awkward")[-1] == "order_done"


def test_orders_need_trips_that_can_be_shared():
    with pytest.raises(RejectedError, match=r"dispatch\.trips"):
        Shop({}, dispatch={"trips": "single"}).order("O1", {"A": 1})


def test_a_site_with_named_places_needs_no_table_of_pods(tmp_path):
    (tmp_path / "places.csv").write_text("place,x,y\nB1,10,4\nB2,10,4\n")
    (tmp_path / "site.toml").write_text("""
        name = "bins"
        stations = [{id = "S1", x = 0, y = 0}]
        robots = [{id = "R1", x = 5, y = 0}]
        floor.places = "places.csv"
        dispatch.trips = "shared"
    """)
    site = VirtualSite(load_site(tmp_path / "site.toml"))
    site.stock("A", 1, place="B1")
    site.stock("A", 2, place="B2")
    site.order("O1", {"A": 3})
    assert site.run_until_done().orders.units_per_visit == 3
    assert site.units("A") == {"B1": 0, "B2": 0}


def test_stored_orders_open_half_picked_with_their_stock():
    saved = json.loads(Path(__file__).with_name("format-3.json").read_text())
    desk = Desk(shop_site(wall={"slots": 2}), **saved)
    assert [reason(desk, order) for order in ("done", "half", "lacking")] == [
        "finished",
        "under_way",
        "no_stock",
    ]
    desk.report("picked", task_id=desk.state.orders.by_id["half"].tasks[0])
    assert [(e.order, e.slot) for e in desk.events if e.type == "order_done"] == [("half", 1)]
    assert {stock.sku: stock.units for stock in desk.state.shelves.bins.values()} == {
        "A": 2,
        "B": 4,
    }
