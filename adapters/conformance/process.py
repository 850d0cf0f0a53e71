"""The adapter under test, as a process that can be killed and started again."""

import asyncio
import os
import signal
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

_STANDARD_ERROR = 2


class AdapterProcess:
    """A shell command in a process group of its own, so that a kill takes its children too."""

    def __init__(self, command: str, environment: Mapping[str, str]) -> None:
        self._command = command
        self._environment = {**os.environ, **environment}

    async def __aenter__(self) -> Self:
        await self._start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._kill()

    async def restart(self) -> None:
        """Kill it, and start it again."""
        await self._kill()
        await self._start()

    async def _start(self) -> None:
        self._process = await asyncio.create_subprocess_shell(
            self._command,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=_STANDARD_ERROR,
            env=self._environment,
            start_new_session=True,
        )

    async def _kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        await self._process.wait()
