"""How many tasks wait for each reason. A large backlog is counted over several frames."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from dispatcher.core.machine import Core
from dispatcher.core.state.records import copy_of
from dispatcher.overview import Inspector
from dispatcher.overview.views import Reason

AT_ONCE = 200  # unfinished tasks
PARTS_A_FRAME = 15


class Census:
    """`counts` are those of the last whole pass in this term."""

    def __init__(self) -> None:
        self.counts: Counter[Reason] | None = None
        self._term = ""
        self._pass: Iterator[None] | None = None

    def go_on(self, core: Core) -> Iterator[None]:
        """Wherever it yields, the daemon may take steps."""
        if core.state.term != self._term:
            self._term, self.counts, self._pass = core.state.term, None, None
        self._pass = self._pass or self._count(core)
        return islice(self._pass, PARTS_A_FRAME)

    def _count(self, core: Core) -> Iterator[None]:
        inspector, counts = Inspector(core.state, core.forecast()), Counter[Reason]()
        tasks = (task for task in copy_of(core.state.tasks) if task.ended is None)
        while some := list(islice(tasks, AT_ONCE)):
            counts.update(map(inspector.reason_of, some))
            yield
        self.counts, self._pass = counts, None
