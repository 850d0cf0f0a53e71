"""The picker of one station."""

from collections.abc import Callable

from adapters.simulation.agenda import Agenda
from adapters.simulation.noise import Noise


class Picker:
    """Serves one task at a time, in order of arrival."""

    def __init__(
        self, agenda: Agenda, service: float, noise: Noise, confirm: Callable[[str], None]
    ) -> None:
        self._agenda = agenda
        self._service = service
        self._noise = noise
        self._confirm = confirm
        self._queue: list[str] = []
        self._working = True

    def join(self, now: float, task_id: str) -> None:
        if task_id not in self._queue:
            self._queue.append(task_id)
            if len(self._queue) == 1:
                self._serve_next(now)

    def leave(self, now: float, task_id: str) -> None:
        if task_id in self._queue:
            was_served = self._queue[0] == task_id
            self._queue.remove(task_id)
            if was_served:
                self._serve_next(now)

    def stop(self) -> None:
        self._working = False
        self._agenda.cancel(self)

    def resume(self, now: float) -> None:
        """The pick that was broken off starts over."""
        if not self._working:
            self._working = True
            self._serve_next(now)

    def _serve_next(self, now: float) -> None:
        if self._queue and self._working:
            seconds = self._service * self._noise.factor(self._queue[0], "pick")
            self._agenda.set(self, now + seconds, self._finish)
        else:
            self._agenda.cancel(self)

    def _finish(self, now: float) -> None:
        self._confirm(self._queue.pop(0))
        self._serve_next(now)
