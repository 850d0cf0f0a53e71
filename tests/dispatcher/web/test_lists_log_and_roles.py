"""What a warehouse system can learn over a standby's HTTP, and what each token may do."""

import json

import pytest

from dispatcher.errors import InputError
from dispatcher.files.site_file import build_site
from dispatcher.testing.setup import SMALL_SITE
from dispatcher.web.tokens import all_tokens
from podwave import BlockingClient
from tests.dispatcher.web.hall import MARKUP, NAME
from tests.dispatcher.web.shift import call, open_shift
from tests.servers import wait_until

slow = pytest.mark.slow


@pytest.fixture(scope="module")
def hall(tmp_path_factory):
    with open_shift(tmp_path_factory.mktemp("shift"), "--manual-picks", "all") as opened:
        opened.get = lambda path: call(f"{opened.spare}api/{path}").json()
        opened.post = lambda who, path, body: call(f"{opened.spare}api/{path}", who, body)
        yield opened


def run(hall, command, *options):
    with hall.start(command, *options) as process:
        assert process.wait() == 0, process.output
        return process.output


@slow
def test_a_tablet_confirms_only_the_picks_of_its_own_station(hall):
    for name in ("S1", "S2"):
        hall.post("wms", "tasks", {"task_id": f"at {name}", "pod": f"P{name[1]}", "station": name})
        hall.await_event("arrived", f"at {name}")
    attempts = [
        ("tablet", "reports", {"type": "picked", "task_id": "at S2"}, 409),
        ("tablet", "reports", {"type": "picked", "task_id": "at S2", "station": "S2"}, 403),
        ("tablet", "reports", {"type": "picked", "task_id": "at S2", "station": "S9"}, 403),
        ("tablet", "reports", {"type": "offline", "robot": "R1"}, 403),
        ("tablet", "control", {"type": "pause"}, 403),
        ("tablet", "control", {"type": "resume", "station": "S1", "robot": "R1"}, 403),
        ("tablet", "control", {"type": "proceed"}, 403),
        ("tablet", "tasks", {"type": "cancel", "task_id": "at S1"}, 403),
        ("tablet", "batch", [{"type": "cancel", "task_id": "at S1"}], 403),
        ("wms", "control", {"type": "halt"}, 403),
        ("screen", "control", {"type": "halt"}, 401),
        ("tablet", "reports", {"type": "picked", "task_id": "at S1"}, 200),
    ]
    assert [hall.post(*attempt[:3]).status_code for attempt in attempts] == [a[3] for a in attempts]
    assert "is confirmed" in run(hall, "picked", "at S2")


@slow
def test_a_batch_is_answered_entry_by_entry_and_its_tasks_are_listed_in_pages(hall):
    later = {"pod": "P9", "station": "S2", "earliest": "+9000"}
    tasks = [{"task_id": f"B{n}", "ref": f"{MARKUP}{n}", **later} for n in range(250)]
    refused = hall.post("wms", "batch", [*tasks, {"x": 1}])
    assert (refused.status_code, "At index 250" in refused.text) == (422, True)
    replies = hall.post("wms", "batch", [*tasks, tasks[0], {"task_id": "B?", "pod": "none"}]).json()
    assert [one["verdict"] for one in replies["replies"]] == ["accepted"] * 250 + [
        "repeated",
        "rejected",
    ]

    listed, after = [], ""
    while after is not None:
        page = hall.get(f"tasks?station=S2&reason=held_for_window{after}")
        listed += [task["task_id"] for task in page["tasks"]]
        after = page["next"] and f"&after={page['next']}"
    assert (page["total"], listed) == (250, [task["task_id"] for task in tasks])
    assert hall.get("stations")["stations"][1]["waiting"] == 250
    assert "is no filter" in hall.get("tasks?staton=S2")["reason"]

    hall.post("wms", "tasks", {"type": "cancel", "task_id": "B7", "by": "someone else"})
    assert {json.loads(e["own"])["ref"] for e in hall.entries("events", task_id="B7")} == {
        f"{MARKUP}7"
    }
    assert hall.get("log?before=$&limit=1&type=action")["log"][0]["by"] == "wms"


@slow
def test_an_order_that_lacks_stock_is_listed_with_why_and_is_an_open_trouble(hall):
    hall.post("wms", "tasks", {"type": "order", "order": "O1", "lines": [{"sku": "A"}], "ref": 17})
    (order,) = hall.get("orders?reason=no_stock&stage=unfinished")["orders"]
    assert "it needs 1 of A" in order["explanation"]
    wait_until(lambda: [one["code"] for one in hall.get("status")["troubles"]] == ["no_stock"])
    hall.post("wms", "tasks", {"type": "cancel", "order": "O1"})
    assert [event["own"] for event in hall.entries("events", order="O1")] == ['{"ref":"17"}'] * 2
    wait_until(lambda: hall.get("log?before=$&limit=1")["log"][0]["type"] == "trouble_over")


@slow
def test_the_log_has_the_actions_of_every_interface_with_who_did_what(hall):
    start = hall.get("log?after=$")["next"]
    task = {"task_id": "L", "pod": "P9", "station": "S1", "earliest": "+9000", "priority": 1}
    hall.post("anna", "tasks", task).raise_for_status()
    hall.post("anna", "tasks", {"type": "update", "task_id": "L", "priority": 2})
    run(hall, "halt", "--robot", "R3", "--by", MARKUP)
    with BlockingClient(hall.server.url, NAME, by="planner") as client:
        client.verify(client.proceed(robot="R3"))
        hall.add("control", type="pause", robot="R4", by="cron")
        client.verify(client.resume(robot="R4"))
        assert next(client.log(start)).text == "Changed priority of task L."
    lines = [line for line in hall.get(f"log?after={start}")["log"] if line["type"] == "action"]
    assert [(line["code"], line["by"], line["changes"]) for line in lines] == [
        ("update", "anna", {"priority": [1, 2]}),
        ("halt", MARKUP, {"halted": [False, True]}),
        ("proceed", "planner", {"halted": [True, False]}),
        ("pause", "cron", {"paused": [False, True]}),
        ("resume", "planner", {"paused": [True, False]}),
    ]
    assert f"Halted robot R3. By {MARKUP}." in run(hall, "log")


@slow
def test_status_gives_the_same_estimate_as_the_leader(hall):
    tasks = [{"task_id": f"E{n}", "pod": f"P{10 + n}", "station": "S1"} for n in range(20)]
    hall.post("wms", "batch", tasks)
    hall.await_event("arrived", "E0")

    def is_the_same():
        told = json.loads(run(hall, "status", "--task", "E19", "--json"))
        (listed,), now = hall.get("tasks?id=e19")["tasks"], hall.get("status")["time"]
        return (
            abs((told["task"]["expected_pick"] - told["time"]) - (listed["expected_pick"] - now))
            < 1
        )

    wait_until(is_the_same)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "lists no token"),
        ("[a]\ntoken = sixteen-letters-or-more", "not valid TOML, at line 2"),
        ('a = "sixteen-letters-or-more"', "must be a table"),
        ('[a]\ntoken = "short"\nrole = "reader"', "at least 16"),
        ('[a]\ntoken = "the-usual-write-token"\nrole = "reader"', "another has the same"),
        ('[a]\ntoken = "sixteen-letters-or-more"\nrole = "admin"', "role: use one of"),
        (
            '[a]\ntoken = "sixteen-letters-or-more"\nrole = "station"\nstation = "S9"',
            "station: give",
        ),
        ('[a]\ntoken = "sixteen-letters-or-more"\nrole = "operator"\nstation = "S1"', "only for"),
    ],
)
def test_a_faulty_file_of_tokens_is_refused_without_showing_a_secret(tmp_path, text, cause):
    (path := tmp_path / "tokens.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as error:
        all_tokens(build_site(SMALL_SITE), None, "the-usual-write-token", str(path))
    assert "sixteen" not in str(error.value)
