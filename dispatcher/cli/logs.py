"""Logs on standard error: readable on a terminal, JSON otherwise, and never with a secret."""

import logging
import sys
from collections.abc import Mapping

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from adapters.streams import mask
from dispatcher.cli.terminal import plain

LONGEST_VALUE = 2000  # characters, since a stream entry may hold megabytes


def configure_logging(level: int = logging.INFO) -> None:
    """Send our own logs and those of libraries through one format."""
    terminal = sys.stderr.isatty()
    stamp = structlog.processors.TimeStamper("%H:%M:%S" if terminal else "iso", utc=not terminal)
    render: list[Processor] = (
        [_escape, structlog.dev.ConsoleRenderer(sort_keys=False)]
        if terminal
        else [structlog.processors.JSONRenderer()]
    )
    handler = _StandardError()
    handler.formatter = structlog.stdlib.ProcessorFormatter(
        processors=[
            structlog.stdlib.ProcessorFormatter.remove_processors_meta,
            structlog.stdlib.add_log_level,
            stamp,
            structlog.processors.format_exc_info,  # as plain text, so with no local variables
            _scrub,
            *render,
        ]
    )
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.captureWarnings(True)
    for package in ("adapters", "dispatcher"):
        logging.getLogger(package).setLevel(level)
    ours = logging.getLogger("dispatcher")
    structlog.configure(
        processors=[structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=lambda *_: ours,
        wrapper_class=structlog.make_filtering_bound_logger(level),
    )


class _StandardError(logging.Handler):
    """Looks the stream up for each line, since a progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except Exception:
            self.handleError(record)


def _scrub(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    return {
        name: mask(value) if name == "exception" else _scrubbed(value)
        for name, value in event.items()
    }


def _scrubbed(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, Mapping):
        return {_scrubbed(str(name)): _scrubbed(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_scrubbed(item) for item in value]
    text = mask(str(value))
    return text if len(text) <= LONGEST_VALUE else text[:LONGEST_VALUE] + "..."


def _escape(_: WrappedLogger, __: str, event: EventDict) -> EventDict:
    for name, value in event.items():
        if name == "exception":
            event[name] = "\n".join(plain(line) for line in value.split("\n"))
        elif isinstance(value, str):
            event[name] = plain(value)
    return event
