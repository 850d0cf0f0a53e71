"""Command ids. One never repeats, and each says enough to take up a command that Redis lost."""

import re
import zlib
from typing import Literal, NamedTuple

# A store after the pick is "s", and one that takes an unpicked pod back is "b". A carry is "k".
Purpose = Literal["f", "k", "s", "b", "c", "a"]

_FORM = re.compile(r"([0-9a-f]{1,32})-([0-9]{1,18})-([fksbca])([0-9a-f]{8})?(?:-([0-9]{1,18}))?")


class CommandId(NamedTuple):
    """The parts of a command's id."""

    term: str  # random for each leader, since a promoted replica may count `number` again
    number: int
    purpose: str
    task_tag: str = ""
    promise: int = 0  # the last of a place that had been kept, on a site with a table of pods

    def __str__(self) -> str:
        promise = f"-{self.promise}" if self.promise else ""
        return f"{self.term}-{self.number}-{self.purpose}{self.task_tag}{promise}"


def tag(task_id: str) -> str:
    """A short stand-in for a task's id."""
    return f"{zlib.crc32(task_id.encode()):08x}"


def parse(command_id: str) -> CommandId | None:
    """`None` for an id that podwave did not make."""
    if not (match := _FORM.fullmatch(command_id)):
        return None
    return CommandId(match[1], int(match[2]), match[3], match[4] or "", int(match[5] or 0))
