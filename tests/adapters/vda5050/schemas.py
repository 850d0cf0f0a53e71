"""The official schemas, which are not part of this repository."""

import json
from datetime import datetime
from functools import cache

import pytest
from jsonschema import Draft202012Validator

from tests.servers import ROOT

FOLDER = ROOT.parent / "shared" / "data" / "vda5050"
needs_schemas = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"no VDA 5050 schemas in {FOLDER}")


@cache
def _validator(version, topic):
    return Draft202012Validator(json.loads((FOLDER / version / f"{topic}.schema").read_bytes()))


def validate(version, messages):
    """Check (topic, body) pairs, against the schemas too where those are present."""
    for topic, body in messages:
        assert body["version"] == version
        assert body["timestamp"].endswith("Z") and datetime.fromisoformat(body["timestamp"])
        if FOLDER.is_dir():
            _validator(version, topic.rpartition("/")[2]).validate(body)
