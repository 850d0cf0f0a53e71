"""A playback as `static/film.js` reads it: flat lists, with times in milliseconds."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from adapters.simulation.track import Mark
from dispatcher.offline.playback import Playback
from solver.model import INSTANT

_Spot = tuple[float, float]


def playback_data(playback: Playback, most_marks: int) -> dict[str, Any]:
    """One with more marks ends early, at `until`. The time lost is always the whole run's."""
    times = sorted(mark.time for track in playback.tracks.values() for mark in track[1:])
    until = times[most_marks] if len(times) > most_marks else None
    spots: dict[_Spot, int] = defaultdict(lambda: len(spots))
    lanes = {name: lane for lane, name in enumerate(playback.tracks)}
    tracks, halts = [], []
    for name, track in playback.tracks.items():
        kept = track[: None if until is None else bisect_right(track, (until,)) + 1]
        tracks.append([*_marks(kept, playback.cleared.get(name, {}), spots)])
        halts.append([
            [_ms(start), _ms(end), int(cause == "traffic"), lanes.get(other or "", -1)]
            for start, end, _, cause, other in playback.halts.get(name, ())
            if until is None or start < until
        ])  # fmt: skip
    return {
        "until": until,
        "spots": [*spots],
        "tracks": tracks,
        "halts": halts,
        "lost": _lost(playback),
    }


def _marks(
    track: Sequence[Mark], cleared: Mapping[_Spot, list[float]], spots: Mapping[_Spot, int]
) -> Iterator[int]:
    """Three numbers for each mark.

    They are the time since the mark before; twice its spot's number, and one more if loaded; and
    how long the robot had been cleared to it when it left the mark before, or -1.
    """
    for before, mark in pairwise([track[0]._replace(time=0.0), *track]):
        times = cleared.get((mark.x, mark.y), []) if mark[1:3] != before[1:3] else []
        known = bisect_right(times, before.time + 1e-6 + INSTANT)
        yield _ms(mark.time) - _ms(before.time)
        yield 2 * spots[round(mark.x, 3), round(mark.y, 3)] + mark.loaded
        yield max(0, _ms(before.time) - _ms(times[known - 1])) if known else -1


def _lost(playback: Playback) -> list[dict[str, float]]:
    lost: dict[_Spot, dict[str, float]] = defaultdict(lambda: {"traffic": 0.0, "queueing": 0.0})
    for halts in playback.halts.values():
        for start, end, at, cause, _ in halts:
            lost[at]["traffic" if cause == "traffic" else "queueing"] += end - start
    return [
        {"x": x, "y": y} | {cause: round(seconds, 2) for cause, seconds in causes.items()}
        for (x, y), causes in lost.items()
    ]


def _ms(seconds: float) -> int:
    return round(1000 * seconds)
