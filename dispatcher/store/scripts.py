"""The Lua scripts in `lua/`."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from redis.exceptions import ResponseError

from adapters.errors import RefusedError
from adapters.streams import Client

# What Redis 7.0, and later servers, say when an ACL stops a command inside a script.
_FORBIDDEN = ("The user executing the script can't", "ACL failure in script")


@cache
def source(name: str) -> str:
    return (files("dispatcher.store") / "lua" / f"{name}.lua").read_text(encoding="utf-8")


async def run_script(client: Client, name: str, keys: Sequence[str], *arguments: str | int) -> Any:
    # Not EVALSHA: the scripts are short, and a restarted server would not know their digests.
    try:
        return await client.execute_command("EVAL", source(name), len(keys), *keys, *arguments)
    except ResponseError as error:
        if any(words in str(error) for words in _FORBIDDEN):
            raise RefusedError(
                f"the Redis user lacks a permission that {name}.lua needs; ACL LOG names it, and "
                f"the runbook lists them all ({error})"
            ) from None
        raise
