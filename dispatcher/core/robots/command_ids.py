"""Command ids. One never repeats, and each says enough to take up a command that Redis lost."""

import re
import zlib
from typing import Literal, NamedTuple

# A store after the pick is "s", and one that takes an unpicked pod back is "b". A carry is "k".
Purpose = Literal["f", "k", "s", "b", "c", "a"]

_TAG = "([0-9a-f]{8})"
_FORM = re.compile(
    rf"([0-9a-f]{{1,32}})-([0-9]{{1,18}})-([fksbca]){_TAG}?(?:p{_TAG})?(?:-([0-9]{{1,18}}))?"
)


class CommandId(NamedTuple):
    """The parts of a command's id."""

    term: str  # random for each leader, since a promoted replica may count `number` again
    number: int
    purpose: str
    task_tag: str = ""
    pod_tag: str = ""  # of the robot's trip, since the task may be lost together with the command
    promise: int = 0  # the last of a place that had been kept, on a site with a table of pods

    def __str__(self) -> str:
        promise = f"-{self.promise}" if self.promise else ""
        tags = self.task_tag + (f"p{self.pod_tag}" if self.pod_tag else "")
        return f"{self.term}-{self.number}-{self.purpose}{tags}{promise}"


def tag(name: str) -> str:
    """A short stand-in for the name of a task or a pod."""
    return f"{zlib.crc32(name.encode()):08x}"


def parse(command_id: str) -> CommandId | None:
    """`None` for an id that podwave did not make."""
    if not (match := _FORM.fullmatch(command_id)):
        return None
    term, number, purpose, task_tag, pod_tag, promise = match.groups("")
    return CommandId(term, int(number), purpose, task_tag, pod_tag, int(promise or 0))
