"""What a test can ask of either kind of site."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TypeVar

from adapters.messages import Abort, Charge, Command, Entry, Fetch, Store
from dispatcher.protocol.events import Event
from dispatcher.protocol.log import LogEntry
from dispatcher.site import Site

Message = TypeVar("Message", bound=Entry)


class ObservedSite(ABC):
    """A site under test, whose events and commands can be looked at."""

    def __init__(self, site: Site) -> None:
        self.site, self.name = site, site.name

    def events(self, **fields: object) -> list[Event]:
        """The events so far that have these fields, as in `events(type="failed")`."""
        return _having(self._all_events(), fields, Event)

    def commands(self, **fields: object) -> list[Command]:
        """The commands so far that have these fields, as in `commands(robot="R1")`."""
        return _having(self._all_commands(), fields, Fetch, Store, Charge, Abort)

    def log(self, **fields: object) -> list[LogEntry]:
        """The entries of the log that have these fields, as in `log(type="trouble")`."""
        return _having(self._all_log(), fields, LogEntry)

    def history(self, task_id: str) -> list[str]:
        """The types of a task's events, in order."""
        return [event.type for event in self.events(task_id=task_id)]

    @abstractmethod
    def _all_events(self) -> list[Event]: ...

    @abstractmethod
    def _all_log(self) -> list[LogEntry]: ...

    @abstractmethod
    def _all_commands(self) -> list[Command]: ...


def _having(
    messages: Iterable[Message], fields: Mapping[str, object], *models: type[Entry]
) -> list[Message]:
    # A misspelt field would match nothing, and a test that expects nothing would pass.
    if unknown := fields.keys() - {name for model in models for name in model.model_fields}:
        raise TypeError(f"these entries have no field {min(unknown)!r}")
    return [m for m in messages if all(getattr(m, k, None) == v for k, v in fields.items())]
