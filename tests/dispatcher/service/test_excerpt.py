"""`status` reads only an excerpt of a large state."""

import json

import pytest
from typer.testing import CliRunner

from adapters.streams import connect
from dispatcher.cli import app
from dispatcher.service import term
from dispatcher.store import excerpt, reading
from tests.servers import wait_until


@pytest.fixture(autouse=True)
def backlog(warehouse, monkeypatch):
    """The last 21 tasks came after the excerpt was made, and no daemon runs any more."""
    for module in (term, reading):
        monkeypatch.setattr(module, "LARGE", 50)
    monkeypatch.setattr(excerpt, "HEADS", 40)
    monkeypatch.setattr(term, "UPKEEP_SECONDS", 600)
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.submit(200)
    with warehouse.daemon():
        wait_until(lambda: warehouse.client.exists(warehouse.key("excerpt")))
        warehouse.submit(21)
        warehouse.wait_for("events", "accepted", 221)


def status(warehouse, *options):
    arguments = ["status", str(warehouse.path), "--redis", warehouse.url, *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


async def test_it_holds_the_work_in_hand_the_heads_and_what_came_later(warehouse):
    async with connect(warehouse.url) as client:
        stored = await reading.read_site(client, warehouse.name, briefly=True)
    tasks = {f"task:T{number}" for number in [*range(1, 24), *range(201, 222)]}
    assert stored.records.keys() == tasks | {"site", "robot:R1", "station:S1"}


def test_the_counts_are_whole_and_any_task_can_still_be_asked_for(warehouse):
    text = status(warehouse)
    assert "218 waiting, 2 released, 1 under way" in text
    assert "177 more waiting tasks" in text
    assert "96 ahead" in status(warehouse, "--task", "T100")
    assert "217 ahead" in status(warehouse, "--task", "T221")
    assert len(json.loads(status(warehouse, "--json"))["tasks"]) == 221


def test_all_is_read_if_the_journal_does_not_reach_back_to_the_excerpt(warehouse):
    warehouse.client.delete(warehouse.key("changes"))
    text = status(warehouse)
    assert "218 waiting" in text
    assert "more waiting tasks" not in text
