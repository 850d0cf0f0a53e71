"""Sends one entry and waits for the dispatcher's answer to it. One reader serves every sender."""

import asyncio
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError
from redis.exceptions import RedisError

from adapters.errors import RefusedError
from adapters.running import cancel
from adapters.streams import TRANSIENT, id_order, last_id, mask, persist
from dispatcher.client.connection import Connection, Receipt, UnreachableError
from dispatcher.client.follower import Follower
from dispatcher.protocol.answers import TICKET, Answer, Verdict

FAILURES: tuple[type[Exception], ...] = (*TRANSIENT, RedisError, RefusedError, UnreachableError)
_BLOCK_SECONDS = 0.5


class Outcome(NamedTuple):
    """An entry that has no answer is `pending` only if it is known to be stored."""

    verdict: Literal[Verdict, "pending", "unsent", "lost", "unknown"]
    entry: str | None = None
    reason: str | None = None
    note: str | None = None


class Asker:
    """Sends entries with a ticket, and matches the answers to their senders."""

    def __init__(self, connection: Connection, stopping: asyncio.Future[None]) -> None:
        """Once `stopping` is done, no sender waits for an answer any more."""
        self._connection, self._stopping = connection, stopping
        self._waiting: dict[str, asyncio.Future[Answer]] = {}
        self._reader: asyncio.Task[None] | None = None

    async def ask(self, stream: str, fields: Mapping[str, str]) -> Outcome:
        """The connection's patience bounds the wait for Redis, and then that for the answer."""
        return (await self.ask_many(stream, [fields]))[0]

    async def ask_many(self, stream: str, entries: Sequence[Mapping[str, str]]) -> list[Outcome]:
        """The same for several entries, which are sent in their order."""
        loop = asyncio.get_running_loop()
        answers: dict[str, asyncio.Future[Answer]] = {
            secrets.token_hex(12): loop.create_future() for _ in entries
        }
        self._waiting |= answers
        try:
            try:
                await self._listen()
            except FAILURES as error:
                reason = f"Nothing was stored. {explain_failure(error)}"
                return [Outcome("unsent", reason=reason)] * len(entries)
            ticketed = [{**fields, TICKET: t} for fields, t in zip(entries, answers, strict=True)]
            try:
                receipts = await self._connection.send(stream, ticketed)
            except FAILURES as error:
                reason = f"The entry may or may not be stored. {explain_failure(error)}"
                return [Outcome("unknown", reason=reason)] * len(entries)
            either: list[asyncio.Future[Any]] = [asyncio.gather(*answers.values()), self._stopping]
            await asyncio.wait(
                either, timeout=self._connection.patience, return_when=asyncio.FIRST_COMPLETED
            )
            return await self._outcomes(stream, dict(zip(answers, receipts, strict=True)))
        finally:
            for ticket in answers:
                del self._waiting[ticket]

    async def close(self) -> None:
        """Stop reading answers."""
        if self._reader:
            await cancel(self._reader)

    async def _listen(self) -> None:
        """Call before sending, so that the reader starts ahead of the answer."""
        connection = self._connection
        newest = partial(last_id, connection.redis, connection.keys.answers)
        end = await connection.call(newest, in_turn=True)  # so that a burst needs few connections
        if self._reader is None or self._reader.done():
            follower = Follower(connection, end, connection.keys.answers)
            self._reader = asyncio.create_task(self._read(follower))

    async def _read(self, follower: Follower) -> None:
        with suppress(*FAILURES):  # the senders then run out of patience, and say so
            while self._waiting:
                for entry in (await persist(partial(follower.read, _BLOCK_SECONDS))).entries:
                    waiter = self._waiting.get(entry.fields.get("ticket", ""))
                    if waiter and not waiter.done():
                        with suppress(ValidationError):  # from a newer release
                            waiter.set_result(Answer.model_validate(entry.fields))

    async def _outcomes(self, stream: str, receipts: Mapping[str, Receipt]) -> list[Outcome]:
        """`receipts` are by ticket."""
        silent = {
            t: receipt.entry for t, receipt in receipts.items() if not self._waiting[t].done()
        }
        outcomes = await self._explain_silence(stream, silent) if silent else {}
        for ticket, receipt in receipts.items():
            if self._waiting[ticket].done():
                answer = self._waiting[ticket].result()
                outcomes[ticket] = Outcome(
                    answer.verdict, receipt.entry, answer.reason, answer.note
                )
        return [outcomes[ticket] for ticket in receipts]

    async def _explain_silence(self, stream: str, entries: Mapping[str, str]) -> dict[str, Outcome]:
        redis, keys = self._connection.redis, self._connection.keys
        ids = sorted(entries.values(), key=id_order)
        try:
            kept: Any = await redis.xrange(keys.named(stream), ids[0], ids[-1])
            is_led = await redis.exists(keys.lease)
        except FAILURES as error:
            reason = f"Redis took the entry, but then failed. {explain_failure(error)}"
            return {ticket: Outcome("unknown", entry, reason) for ticket, entry in entries.items()}
        tickets = {fields.get(TICKET) for _, fields in kept}
        cause = "the dispatcher has not answered yet" if is_led else "no dispatcher leads the site"
        pending = f"The entry is stored, but {cause}. It may still be accepted or rejected."
        lost = "Redis took the entry, but lost it in a failover or a deletion. Send it again."
        return {
            ticket: Outcome("pending", entry, pending)
            if ticket in tickets
            else Outcome("lost", entry, lost)
            for ticket, entry in entries.items()
        }


def explain_failure(error: Exception) -> str:
    """One of `FAILURES` as a sentence, with no password in it."""
    if isinstance(error, UnreachableError | RefusedError):
        return f"{error}."
    return f"Redis did not answer ({mask(str(error)) or 'no reply in time'})."
