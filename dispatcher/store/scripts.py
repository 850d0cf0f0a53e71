"""The Lua scripts in `lua/`."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from adapters.streams import Client


@cache
def source(name: str) -> str:
    return (files("dispatcher.store") / "lua" / f"{name}.lua").read_text(encoding="utf-8")


async def run_script(client: Client, name: str, keys: Sequence[str], *arguments: str | int) -> Any:
    # Not EVALSHA: the scripts are short, and a restarted server would not know their digests.
    return await client.execute_command("EVAL", source(name), len(keys), *keys, *arguments)
