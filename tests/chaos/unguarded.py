"""`podwave` without its guard against lost writes, to show that the checker of pods notices."""

from contextlib import contextmanager
from unittest.mock import patch

from dispatcher.cli import main


@contextmanager
def without_guard():
    """A `store` names its place at once, and no command's id gives a lost promise away."""
    with (
        patch("dispatcher.core.trips.storing.await_commit", lambda *_: None),
        patch("dispatcher.core.recovery.pod_places.note_command", lambda *_: None),
    ):
        yield


if __name__ == "__main__":
    with without_guard():
        main()
