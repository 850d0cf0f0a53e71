import json
from pathlib import Path

import pytest
import redis
from jsonschema import Draft202012Validator
from typer.testing import CliRunner

from dispatcher.cli import app
from dispatcher.protocol.requests import Malformed, parse_request
from dispatcher.protocol.schemas import STREAMS, stream_schema

PUBLISHED = Path(__file__).parents[3] / "docs" / "schemas"


def test_the_published_schemas_are_current(tmp_path):
    assert CliRunner().invoke(app, ["schemas", str(tmp_path)]).exit_code == 0
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    published = {path.name: path.read_text() for path in PUBLISHED.iterdir()}
    assert published == written, "run `podwave schemas docs/schemas`"


@pytest.mark.podwave(speed=1000)
def test_the_entries_of_a_real_site_validate(podwave_live):
    client = podwave_live.client
    client.verify(client.pause(robot="R3"))
    client.submit("T1", 12.5, 30, latest="+90", window="hard", priority=2)
    client.submit("T2", 20, 20, earliest="2100-01-01T00:00:00Z", pod="P2")
    client.submit("T3", 500, 20)
    client.update("T2", priority=1)
    client.cancel("T2")
    client.settle("R1", lost=True)
    podwave_live.wait_until_done()
    with redis.Redis.from_url(podwave_live.url, decode_responses=True) as plain:
        streams = {name: plain.xrange(f"podwave:{{test}}:{name}") for name in STREAMS}
    for name, entries in streams.items():
        schema = stream_schema(name)
        Draft202012Validator.check_schema(schema)
        assert entries
        for _, fields in entries:
            Draft202012Validator(schema).validate(fields)
    routes = {"$ref": "#/$defs/Route", "$defs": stream_schema("commands")["$defs"]}
    for _, fields in streams["commands"]:
        Draft202012Validator(routes).validate(json.loads(fields["route"]))


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({}, True),
        ({"type": "", "pod": "", "latest": "", "colour": "red"}, True),
        ({"x": "-1.5e1", "latest": "1800000000.25"}, True),
        ({"latest": "2030-01-02 12:00:00.5+01:00"}, True),
        ({"type": "cancel", "x": "unread"}, True),
        ({"latest": "2030-01-02T12:00:00"}, False),
        ({"x": ""}, False),
        ({"x": "nan"}, False),
        ({"task_id": "T" * 257}, False),
        ({"window": "firm"}, False),
        ({"type": "fetch"}, False),
    ],
)
def test_the_schema_and_the_dispatcher_agree_on_a_task(change, valid):
    fields = {"task_id": "T1", "x": "12", "y": "30"} | change
    assert Draft202012Validator(stream_schema("tasks")).is_valid(fields) is valid
    assert isinstance(parse_request("1000-0", fields).request, Malformed) is not valid


def test_an_event_must_have_the_fields_of_its_type():
    events = Draft202012Validator(stream_schema("events"))
    dispatched = {"type": "dispatched", "time": "1.5", "task_id": "T1"}
    assert not events.is_valid(dispatched)
    assert events.is_valid(dispatched | {"robot": "R1"})
    assert not events.is_valid(dispatched | {"robot": "R1", "time": 1.5})
