"""Unknown fields are ignored, since senders add their own, unless they were plainly meant."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache

_OF_ANY_ENTRY = frozenset({
    "x", "y", "place", "pod", "station", "robot", "charger", "arrival", "earliest", "latest",
    "accept_earliest", "accept_latest", "window", "priority", "pick_time",
})  # fmt: skip
_WITH_PODS = _OF_ANY_ENTRY | {"face"}
_SCOPES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("pause", "resume"), ("robot", "station", "charger")),
    **dict.fromkeys(("halt", "proceed"), ("robot",)),
}
_VERBS = {"proceed": "end the halt of"}
_NARROWING = re.compile("robot|station|charger|task|pod|^id$|^name$")
_SHORTEST_TYPO = 6  # in letters. Shorter names are one slip away from too many other words
_LONGEST_NAME = 32


def misspelt(kind: str, known: Collection[str], fields: Mapping[str, str]) -> str | None:
    """Why the entry would not do what its sender wanted, if one of its names shows that."""
    strange = [name for name in fields if name not in known and len(name) <= _LONGEST_NAME]
    for name in strange:
        meant = _resembled(name, tuple(known))
        own_type = meant == "type" and fields[name].lower() not in ("update", "cancel")
        if meant and fields[name] and not fields.get(meant) and not own_type:
            return f"{name!a} is not a field; write {meant}"
    if cause := _names_nothing(kind, strange, fields):
        return cause
    if kind == "update" and not any(fields.get(name) for name in _OF_ANY_ENTRY):
        return "the update changes nothing; give a window, a priority, a pick_time or a station"
    return None


def unread(
    known: Collection[str], written: Mapping[str, str], *, has_pods: bool
) -> dict[str, str] | None:
    names = (_WITH_PODS if has_pods else _OF_ANY_ENTRY).intersection(written).difference(known)
    return {name: written[name] for name in sorted(names)} or None


def _names_nothing(kind: str, strange: list[str], fields: Mapping[str, str]) -> str | None:
    """Why an entry that would apply to the whole site was probably meant for less."""
    scopes = _SCOPES.get(kind)
    if scopes is None or any(fields.get(scope) for scope in scopes):
        return None
    narrowing = (name for name in strange if fields[name] and _NARROWING.search(name.lower()))
    if name := next(narrowing, ""):
        cure = "a robot, a station or a charger" if scopes[1:] else "a robot"
        return f"{name!a} is not a field of a {kind}; name {cure}"
    # A sender that writes every field means the site. One that writes one has lost a name.
    if len(empty := [scope for scope in scopes if scope in fields]) == 1 and kind != "halt":
        return f"{empty[0]}: is empty; leave it out to {_VERBS.get(kind, kind)} the whole site"
    return None


@lru_cache(maxsize=1024)
def _resembled(name: str, known: tuple[str, ...]) -> str | None:
    letters = _letters(name)
    for field in known:
        wanted = _letters(field)
        if letters == wanted or (len(wanted) >= _SHORTEST_TYPO and _one_slip(letters, wanted)):
            return field
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\s_\-\ufeff]", "", name.lower())


def _one_slip(typed: str, wanted: str) -> bool:
    """A letter too many or too few, a wrong one, or two in each other's place."""
    while typed and typed[:1] == wanted[:1]:
        typed, wanted = typed[1:], wanted[1:]
    swapped = typed[1:2] + typed[:1] + typed[2:]
    return wanted in (typed[1:], swapped) or wanted[1:] in (typed, typed[1:])
