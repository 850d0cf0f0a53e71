"""Telling whether two dispatchers of one site run with the same site file."""

import hashlib
import json
from contextlib import suppress

from dispatcher.site import Site

# The map is compared by what it holds, and the dispatcher does not read the vehicles' profile.
_LEFT_OUT = {
    "floor": {"map"},
    "robots": {"__all__": {"manufacturer", "version"}},
    "vda5050": True,
}


def marks_of(site: Site) -> str:
    """A digest of each setting, as JSON."""
    values = {"floor.map": site.floor.outline()}
    for name, value in site.settings.model_dump(exclude=_LEFT_OUT).items():  # type: ignore[arg-type]
        if isinstance(value, dict):
            values |= {f"{name}.{key}": setting for key, setting in value.items()}
        else:
            values[name] = value
    digests = {
        name: hashlib.blake2b(json.dumps(value, default=str).encode(), digest_size=4).hexdigest()
        for name, value in values.items()
    }
    return json.dumps(digests, separators=(",", ":"))


def differences(own: str, other: str) -> list[str]:
    """The settings that differ, among those that both releases have."""
    with suppress(ValueError, AttributeError):
        theirs = json.loads(other)
        return [name for name, mark in json.loads(own).items() if theirs.get(name, mark) != mark]
    return []
