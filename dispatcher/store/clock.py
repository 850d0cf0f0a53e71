"""The Redis server's clock, which entry ids and `+90` count by."""

import time

from dispatcher.store.survey import Survey

STEP = 1.0  # seconds; a smaller change is taken for drift


class ServerClock:
    """It runs by this machine's monotonic clock, and is set by each survey."""

    def __init__(self) -> None:
        self._offset: float | None = None
        self._latest = 0.0
        self._stepped = 0.0  # seconds that the state has yet to be carried over

    def now(self) -> float:
        """It runs back only in a step."""
        assert self._offset is not None
        self._latest = max(self._latest, time.monotonic() + self._offset)
        return self._latest

    def set_by(self, found: Survey) -> None:
        """Correct the clock by the time that a survey read."""
        before = time.time() - time.monotonic() if self._offset is None else self._offset
        # The server read its clock between the question and the answer.
        offset = min(max(before, found.now - found.answered), found.now - found.asked)
        if self._offset is not None and abs(offset - before) > STEP:
            self._stepped += offset - before
            self._latest = 0.0
        self._offset = offset

    def look_on(self, found: Survey) -> None:
        """For one that does not lead: a step is done with once a leader has written after it."""
        self.set_by(found)
        if abs(found.now - found.written) < abs(self._stepped) / 2:
            self._stepped = 0.0

    def take_step(self, written: float = 0.0) -> float:
        """Seconds that the clock has stepped by, or 0.

        A step that nobody watched shows only if the state was `written` in the future.
        """
        stepped, self._stepped = self._stepped, 0.0
        ahead = written + stepped - self.now()
        return stepped - ahead if ahead > STEP else stepped
