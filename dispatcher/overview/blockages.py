"""Under traffic control: who waits for whom, and what stands in the way for good."""

from collections.abc import Mapping, Sequence

from dispatcher.core.state import State
from dispatcher.traffic.types import Obstacle, Wait

NAMED = 3
_KINDS = {"robot": "{}", "area": "area {}", "pod": "the pod at {}"}


def wait_in_words(wait: Wait) -> str:
    return {
        "robot": f"waits for {wait.robot}",
        "queue": "waits for room in its station's lane",
        "no_way": "has no way to its goal",
        "doubt": f"waits until {wait.robot} has reported its position",
    }[wait.cause]


def frozen_ahead(state: State, robot: str, waits: Mapping[str, Wait]) -> str | None:
    """The robot that will not move, if one is at the end of this robot's chain of waits."""
    seen, ahead = set(), robot
    while ahead in waits and ahead not in seen:
        seen.add(ahead)
        ahead = waits[ahead].robot or ahead
    is_frozen = state.traffic and ahead != robot and state.traffic.is_frozen(ahead)
    return ahead if is_frozen else None


def obstacles_in_words(obstacles: Sequence[Obstacle]) -> str:
    names = [_KINDS[kind].format(name) for kind, name in obstacles]
    return few(names) or "a station's lane (see `podwave check`)"


def few(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
    return ", ".join(names[:NAMED]) + more
