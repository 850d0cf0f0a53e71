"""Files of order lines and of stock, and the commands that read them."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.errors import InputError
from dispatcher.protocol.requests import Malformed, parse_request
from podwave import Reading, load_site, read_tasks

SITE = """name = "shop"
stations = [{ id = "S1", x = 0, y = 0, slots = 2 }, { id = "S2", x = 0, y = 6, slots = 2 }]
robots = [{ id = "R1", x = 1, y = 1 }]
floor = { pods = "pods.csv" }
dispatch = { trips = "shared", policy = "nearest" }
"""
LINES = "order,sku,units\n1,007,2\n2,B,1\n1,B,3\n"
STOCK = "pod,sku,units\nP1,007,5\nP2,B,4\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.toml").write_text(SITE)
    Path("pods.csv").write_text("pod,x,y\nP1,20,8\nP2,30,8\n")


def files(lines=LINES, stock=STOCK):
    Path("lines.csv").write_text(lines)
    Path("stock.csv").write_text(stock)
    return "site.toml", "lines.csv", "--stock", "stock.csv"


def read(**texts):
    files(**texts)
    return read_tasks("lines.csv", load_site("site.toml"), Reading(stock=Path("stock.csv")))


def podwave(*words):
    return CliRunner().invoke(app, words)


@pytest.mark.parametrize(
    "lines",
    [
        LINES,
        "Open orders\nOrder No;Item No;Qty;Customer\n1;007;2,0;x\n2;B;1;y\n1;B;3;x\nTotal;;6;\n",
        '[{"order": 1, "sku": "007", "qty": 2}, {"order": 2, "sku": "B", "qty": 1},'
        ' {"order": 1, "sku": "B", "qty": 3}]',
    ],
)
def test_order_lines_are_read_as_people_save_them(lines):
    orders = {
        order.order: [(line.sku, line.units) for line in order.lines]
        for _, order in read(lines=lines).customer_orders
    }
    assert orders == {"1": [("007", 2), ("B", 3)], "2": [("B", 1)]}


@pytest.mark.parametrize(
    "stock",
    [STOCK, "Rack\tArticle\tOn hand\nP1\t007\t2\nP1\t007\t3\nP2\tB\t4\nP2\t\t0\nTotal\t\t9\n"],
)
def test_so_is_stock(stock):
    counts = read(stock=stock).stock
    assert [(one.pod, one.sku, one.units) for one in counts] == [("P1", "007", 5), ("P2", "B", 4)]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"lines": LINES + "2,C,0\n"}, "5: units: '0' is not valid, so order '2' is refused"),
        ({"lines": LINES + "2,C,1.5\n"}, "5.*units"),
        ({"lines": LINES + "2,C,100001\n"}, "5.*units"),
        ({"lines": LINES + "2,,1\n"}, "5.*sku"),
        ({"lines": "order,sku,station\n1,B,S1\n1,C,S2\n"}, "an order is picked at one station"),
        ({"lines": "order,sku\n" + "".join(f"1,A{n}\n" for n in range(1001))}, "limit is 1,000"),
        ({"lines": "order,colour\n1,red\n"}, "--column sku=COLUMN"),
        ({"stock": STOCK + "P9,B,1\n"}, "4.*P9"),
        ({"stock": STOCK + "P1,B,some\n"}, "4.*units"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(texts, words):
    with pytest.raises(InputError, match=words):
        read(**texts)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("A-17", "not a JSON list"),
        ("[]", "has 0 lines"),
        ('[{"sku": "A"}, {"units": 2}]', "line 2: sku"),
        ('[{"sku": "A", "units": true}]', "line 1: units"),
        ('[{"sku": "A", "qty": 2}]', "write units"),
        ("[" * 50_000, "not a JSON list"),
    ],
    ids=range(6),
)
def test_a_malformed_line_on_the_stream_rejects_its_whole_order(lines, words):
    request = parse_request("1-0", {"type": "order", "order": "O1", "lines": lines}).request
    assert isinstance(request, Malformed)
    assert words in request.reason


def test_a_task_may_still_have_its_own_fields_of_those_names():
    own = {"order": "7", "sku": "A", "units": "a dozen"}
    assert (
        parse_request("1-0", {"task_id": "T", "x": "1", "y": "1", **own}).request.type == "submit"
    )
    assert parse_request("1-0", {"type": "cancel", "task_id": "T", **own}).request.task_id == "T"


def test_a_replay_reports_its_orders_and_lists_those_without_stock():
    changes = "order,sku,units,arrival,latest,type\n1,007,2,0,5,\n2,B,1,0,,\n3,C,1,0,,\n4,B,1,9,,\n"
    done = podwave("replay", *files(changes + "4,,,9,,cancel\n"), "--report", "run.json")
    assert "3 (no_stock)" in done.output
    report = json.loads(Path("run.json").read_text())
    rows = {(task["order"], task["sku"], task["units"], task["pod"]) for task in report["tasks"]}
    assert rows == {("1", "007", 2, "P1"), ("2", "B", 1, "P2")}
    orders = report["orders"]
    assert (orders["units"], orders["late"], orders["cancelled"]) == (3, ["1"], ["4"])
    assert orders["units_per_hour"] == pytest.approx(3 * 3600 / report["makespan"])


def test_check_says_that_orders_need_shared_trips_and_plan_takes_none():
    refused = podwave("check", *files(), "--set", "dispatch.trips=single")
    assert "orders need dispatch.trips" in str(refused.exception)
    assert "for orders, use replay" in str(podwave("plan", *files()).exception)


@pytest.mark.slow
def test_a_sweep_has_the_figures_of_orders():
    site, lines, *stock = files()
    done = podwave("sweep", site, lines, "robots", "1,2", *stock, "--seeds", "1", "--json")
    one, two = (row["units_per_hour"]["mean"] for row in json.loads(done.stdout)["rows"])
    assert 0 < one < two
