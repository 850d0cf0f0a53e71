"""Pickers' breaks in a replay. Each is a `pause` of its station, and then a `resume`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from dispatcher.errors import InputError
from dispatcher.files.problems import quoted, suggestion
from dispatcher.protocol.requests import Pause, Received, Recording
from dispatcher.site import Site

_SECONDS = r"\s*([0-9]{1,9}(?:\.[0-9]+)?)\s*"
_FORM = re.compile(rf"(.+)={_SECONDS}\.\.{_SECONDS}", re.DOTALL)


def with_breaks(recording: Recording, site: Site, breaks: Sequence[str]) -> Recording:
    """Each is like `S1=3600..4500`, in seconds from the start. `all` stands for every station."""
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in site.stations}
    for text in breaks:
        match = _FORM.fullmatch(text)
        if not match or float(match[2]) >= float(match[3]):
            raise InputError(
                f"--break {quoted(text)}: give a start and a later end, as in S1=3600..4500"
            )
        if match[1] not in (*spans, "all"):
            cure = suggestion(match[1], list(spans))
            raise InputError(f"--break: the site has no station {quoted(match[1])}; {cure}")
        for name in [match[1]] if match[1] in spans else spans:
            spans[name].append((float(match[2]), float(match[3])))
    added = [request for name, own in spans.items() for request in _requests(name, own)]
    return replace(
        recording, requests=sorted([*added, *recording.requests], key=attrgetter("arrival"))
    )


def _requests(station: str, spans: list[tuple[float, float]]) -> Iterator[Received]:
    """Breaks that overlap are one."""
    for start, end in spans:
        yield Received(start, Pause(type="pause", station=station))
        if not any(begins <= end < ends for begins, ends in spans):
            yield Received(end, Pause(type="resume", station=station))
