"""Our other three packages have common names, which a user's own modules may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path

HOME = Path(__file__).parent.parent  # all four packages are installed side by side
_NEEDS = {
    "adapters": ["adapters"],
    "dispatcher": ["dispatcher", "adapters", "solver"],
    "solver": ["solver"],
}


class ClashError(ImportError):
    """Another module has the name of one of ours."""


def refuse_clashes(module: str) -> None:
    """Raise if importing `module` would run into a stranger. This imports nothing itself."""
    for name in _NEEDS[module.partition(".")[0]]:
        if stranger := _stranger(name):
            raise ClashError(
                f"podwave needs its own module {name!r}, but Python finds {stranger} first. "
                "Rename that one, or move it into a package of yours "
                f"(import it as yourproject.{name}).",
                name=name,
            )


def _stranger(name: str) -> str | None:
    if module := sys.modules.get(name):
        file = getattr(module, "__file__", None)
    elif spec := find_spec(name):
        file = spec.origin
    else:
        return None  # a broken installation, which the import itself will report
    if file is None:
        return f"another {name!r}"
    found = Path(file).parent if Path(file).stem == "__init__" else Path(file)
    return None if found.resolve() == (HOME / name).resolve() else str(found)
