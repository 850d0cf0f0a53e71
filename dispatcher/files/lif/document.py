"""From the text of a LIF file to its parts. What makes it unusable raises `ValueError`."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence

from pydantic import ValidationError

from dispatcher.files.lif import parts
from dispatcher.files.text import with_plain_spaces

MOST_FAULTS_SHOWN = 10


def read_document(text: str) -> parts.Origin | parts.Origins:
    try:
        # JSON has no NaN, so a vehicle could not be sent one as an action's parameter.
        written = json.loads(with_plain_spaces(text), parse_constant=str)
        nested = isinstance(written, dict) and "origins" in written and not written.get("layouts")
        return (parts.Origins if nested else parts.Origin).model_validate(written)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    except ValidationError as error:
        faults = [f"{_path(fault['loc'])}: {parts.cause_of(fault)}" for fault in error.errors()]
        raise ValueError(_listing("it is not a LIF layout", faults)) from None


def check_ids(nodes: Sequence[parts.Node], edges: Sequence[parts.Edge]) -> None:
    listed = Counter(node.node_id for node in nodes)
    faults = [f"node {name!r} is listed {n} times" for name, n in listed.items() if n > 1]
    faults += [
        f"edge {edge.edge_id!r} names node {name!r}, which no layout has"
        for edge in edges
        for name in (edge.start_node_id, edge.end_node_id)
        if name not in listed
    ]
    if faults:
        raise ValueError(_listing("its ids do not fit together", faults))


def choose_type(wanted: str | None, things: Iterable[parts.Node | parts.Edge]) -> str | None:
    known = sorted({name for t in things for listed in t.properties or () for name in listed.types})
    if wanted in known or not known:
        return wanted
    if wanted is None and len(known) == 1:
        return known[0]
    cause = "several vehicle types" if wanted is None else f"no vehicle type {wanted!r}"
    raise ValueError(f"it has {cause}; set floor.vehicle_type to one of {', '.join(known)}")


def _path(steps: Iterable[int | str]) -> str:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return path.lstrip(".") or "the whole file"


def _listing(title: str, faults: Sequence[str]) -> str:
    more = len(faults) - MOST_FAULTS_SHOWN
    lines = [*faults[:MOST_FAULTS_SHOWN], *([f"and {more} more"] if more > 0 else [])]
    return "\n  ".join([f"{title}:", *lines])
