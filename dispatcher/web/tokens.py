"""The tokens of HTTP: whose each is, and what its role allows."""

import hmac
import tomllib
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from dispatcher.errors import InputError
from dispatcher.files.text import read_bytes
from dispatcher.site import Site

Role = Literal["reader", "station", "warehouse", "operator"]

SHORTEST = 16  # characters of a named token
_OF_STATION = {"reports": ("picked", "slot_cleared"), "control": ("pause", "resume")}


class Token(NamedTuple):
    """The two tokens of the environment have no name."""

    secret: str
    role: Role
    name: str | None = None
    station: str | None = None

    def matches(self, given: bytes) -> bool:
        """In constant time, and by digest, so that not even the token's length shows."""
        wanted = sha256(self.secret.encode(errors="surrogateescape")).digest()
        return hmac.compare_digest(sha256(given).digest(), wanted)

    def refusal(self, stream: str, fields: Mapping[str, str]) -> str | None:
        """Why a token that may write may not send this entry."""
        if self.role == "warehouse" and stream != "tasks":
            return f"The token of {self.name} only allows tasks, orders and stock."
        is_wider = fields.get("robot") or fields.get("charger")
        is_own = (fields.get("station") or (stream == "reports" and self.station)) == self.station
        if self.role != "station" or (
            fields.get("type") in _OF_STATION.get(stream, ()) and is_own and not is_wider
        ):
            return None
        return (
            f"The token of {self.name} only allows the picks, slots and breaks of {self.station}."
        )

    def signed(self, stream: str, fields: Mapping[str, str]) -> dict[str, str]:
        """With who sent it. The dispatcher rejects a pick of another station's task."""
        signed = dict(fields) | ({"station": self.station} if self.station else {})
        if stream != "reports":
            signed["by"] = self.name or fields.get("by") or "the write token"
        return signed


def all_tokens(
    site: Site, reading: str | None, writing: str | None, path: str | None
) -> list[Token]:
    """Those of the environment, and of the file that it names. Raises `InputError`."""
    if writing and writing == reading:
        raise InputError(
            "PODWAVE_HTTP_WRITE_TOKEN is the same as PODWAVE_HTTP_TOKEN, so every reader could "
            "write; give it a value of its own"
        )
    tokens = [Token(writing, "operator")] if writing else []
    tokens += [Token(reading, "reader")] if reading else []
    for name, table in (_read_table(Path(path)) if path else {}).items():
        if cause := _fault(site, table, tokens):
            raise InputError(f"{path}: [{name[:40]!r}]: {cause}")
        assert isinstance(table, dict)
        tokens.append(Token(table["token"], table["role"], name, table.get("station")))
    return tokens


def _read_table(path: Path) -> dict[str, object]:
    try:
        table = tomllib.loads(read_bytes(path, 1, "check PODWAVE_HTTP_TOKENS").decode("utf-8-sig"))
    except UnicodeError:
        raise InputError(f"{path}: is not UTF-8 text") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        where = str(error).rpartition("(at ")[2].rstrip(")")  # the rest may quote a secret
        raise InputError(f"{path}: is not valid TOML, at {where[:40]}") from None
    if not table:
        raise InputError(
            f"{path}: lists no token; add a table such as [anna], with a token and a role"
        )
    return table


def _fault(site: Site, table: object, earlier: Sequence[Token]) -> str | None:
    if not isinstance(table, dict) or table.keys() - {"token", "role", "station"}:
        return "must be a table with only a token, a role and, for a tablet, a station"
    secret, role, station = table.get("token"), table.get("role"), table.get("station")
    if not (
        isinstance(secret, str)
        and len(secret) >= SHORTEST
        and secret.isprintable()
        and secret == secret.strip()
    ):
        return (
            f"token: give at least {SHORTEST} printable characters, as from `openssl rand -hex 16`"
        )
    if any(token.secret == secret for token in earlier):
        return "token: another has the same; give each its own"
    if role not in get_args(Role):
        return f"role: use one of {', '.join(get_args(Role))}"
    if role != "station":
        return None if station is None else "station: is only for the role station"
    is_known = isinstance(station, str) and station in site.stations
    return None if is_known else "station: give the id of one of the site's stations"
