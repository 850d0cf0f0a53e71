"""What a layout holds and podwave does not obey, summed up for `check`."""

from collections import defaultdict

from dispatcher.files.lif.parts import NOTHING, Malformed, Part
from dispatcher.files.problems import listing

LONGEST_KEY = 60
SHOWN = 5  # names in one remark

Names = dict[str, None]  # in the order of the file


class Remarks:
    """Of the things of one `kind`, such as edges, each remark is made once."""

    def __init__(self) -> None:
        self._unused: dict[str, dict[str, Names]] = defaultdict(lambda: defaultdict(dict))
        self._faults: dict[tuple[str, str], Names] = defaultdict(dict)

    def unused(self, kind: str, name: str, what: str) -> None:
        self._unused[kind][what[:LONGEST_KEY]][name] = None

    def fault(self, kind: str, name: str, what: str) -> None:
        self._faults[kind, what][name] = None

    def extras(self, kind: str, name: str, part: Part) -> None:
        """The keys of this part itself that were not read."""
        for key, value in (part.model_extra or {}).items():
            if isinstance(value, Malformed):
                self.fault(kind, name, f"{key} is malformed, and is ignored ({value.cause})")
            elif value not in (*NOTHING, [], {}):
                self.unused(kind, name, key)

    def extras_within(self, kind: str, name: str, part: Part) -> None:
        """The same for all the parts within it, too."""
        self.extras(kind, name, part)
        for value in vars(part).values():
            for inner in value if isinstance(value, list) else [value]:
                if isinstance(inner, Part):
                    self.extras_within(kind, name, inner)

    def sentences(self) -> tuple[str, ...]:
        faults = [
            f"{_things(kind, list(names))}: {what}" for (kind, what), names in self._faults.items()
        ]
        unused = []
        for kind, keys in self._unused.items():
            alike = defaultdict(list)
            for key, names in keys.items():
                alike[tuple(names)].append(key)
            unused += [
                f"{_things(kind, list(names))}: podwave does not use {', '.join(same)}"
                for names, same in alike.items()
            ]
        return (*faults, *unused)


def _things(kind: str, names: list[str]) -> str:
    if len(names) == 1:
        return f"{kind} {names[0]}" if names[0] else f"the {kind}"
    return f"{len(names):,} {kind}s ({listing(names[:SHOWN])}{', ...' * (len(names) > SHOWN)})"
