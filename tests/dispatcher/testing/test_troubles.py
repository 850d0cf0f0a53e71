"""What a warehouse system's tests can do to a site, and what it can learn of that."""

import httpx
import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from dispatcher.offline.breaks import with_breaks
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.testing.setup import SMALL_SITE
from podwave import LiveSite, RejectedError, VirtualSite
from tests.dispatcher.orders.shop import Shop

SITE = build_site(SMALL_SITE, ["dispatch.policy=nearest"])


def test_a_missing_pod_is_a_trouble_from_its_start_to_its_end_across_a_restart():
    site = VirtualSite(SITE.changed(dispatch={"tries": 1}))
    site.take_pod_away(30, 30)
    site.submit("T1", 30, 30)
    site.submit("T2", 30, 30)
    site.run_until("failed", "T1")
    site.advance(1)
    site.restart()
    site.put_pod_back(30, 30)
    site.run_until_done()
    site.advance(20)
    assert [entry.type for entry in site.log(code="not_found")] == ["trouble", "trouble_over"]
    assert "nothing to lift" in site.log(type="fault", task_id="T1")[0].text


def test_a_report_can_be_sent_for_a_robot():
    site = VirtualSite(SITE)
    site.report(type="offline", robot="R1", reason="a wheel is loose")
    assert "Robot R1 reports: a wheel is loose" in [entry.text for entry in site.log()]


def test_a_short_pick_is_in_the_log():
    shop = Shop({"P1": {"A": 5}})
    shop.run_short("P1", "A", 1)
    shop.order("O1", {"A": 3})
    shop.finish()
    assert (
        shop.log(code="short_pick")[0].text
        == "The pick for order O1 found 1 of 3 units of A on pod P1."
    )


def test_own_fields_come_back_only_if_the_site_asks_and_are_bounded():
    for asks, own in (False, None), (True, {"ref": "17"}):
        site = VirtualSite(SITE.changed(dispatch={"own_fields": asks}))
        site.send({"task_id": "T1", "x": "30", "y": "30", "ref": "17", "by": "wms"})
        site.restart()
        site.run_until_done()
        assert [event.own for event in site.events(task_id="T1")] == [own] * 6
    site.send({"task_id": "T2", "x": "30", "y": "30", "ref": "x" * 257})
    assert "more than 256 characters" in site.events(task_id="T2")[0].reason
    with pytest.raises(RejectedError, match="name a charger"):
        site.park("R1", x=5, y=5)


def test_a_live_site_has_an_http_address_and_takes_reports(tmp_path):
    with LiveSite(SITE, tmp_path) as site:
        site.stop_picker("S1")
        site.take_pod_away(40, 40)
        headers = {"authorization": f"Bearer {site.token}"}
        with httpx.Client(
            base_url=site.http_url, headers=headers, trust_env=False, timeout=60
        ) as http:
            assert http.post("/api/tasks", json={"task_id": "T1", "x": 30, "y": 30}).is_success
        receipts = site.client.submit_many([{"task_id": "T2", "x": 40, "y": 40}])
        site.client.verify(*receipts)
        next(event for event in site.client.events() if event.type == "arrived")
        site.report(type="picked", task_id="T1")
        assert [site.client.wait(task).type for task in ("T1", "T2")] == ["completed", "failed"]
        assert site.log(type="restart")


def test_during_a_break_no_robot_is_sent_and_breaks_that_overlap_are_one():
    tasks = [Received(10.0 * n, Submit(task_id=f"T{n}", x=10, y=5 + n)) for n in range(20)]
    recording = with_breaks(Recording(tasks), SITE, ["S1=50..400", "all=300..600"])
    starts = [task.started for task in replay(SITE, recording).tasks]
    assert len(starts) == 20 and 600 in starts
    assert not [start for start in starts if 50 <= start < 600]


@pytest.mark.parametrize("text", ["S1", "S1=5", "S1=9..3", "S9=1..2", "S1=nan..inf"])
def test_a_break_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match="--break"):
        with_breaks(Recording([]), SITE, [text])
