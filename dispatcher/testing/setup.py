"""The options of the `podwave` marker, and the site that they describe."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dispatcher.files.site_file import build_site, load_site
from dispatcher.site import Site
from dispatcher.site.resized import with_fleet_of

SMALL_SITE = {
    "name": "test",
    "floor": {"width": 50, "height": 50},
    "stations": [{"id": "S1", "x": 5, "y": 2}],
    "robots": [{"id": f"R{n}", "x": 10 * n, "y": 10} for n in (1, 2, 3)],
}


@dataclass(frozen=True)
class Setup:
    """What a test's marker asks for."""

    site: str | Path | Mapping[str, Any] | None = None  # a site file, or its keys and values
    policy: str | None = None
    robots: int | None = None
    overrides: Sequence[str] = ()  # as for `--set`
    seed: int = 0
    noise: float = 0.0
    speed: float = 100.0  # of a live site's robots and pickers

    def build(self, root: Path) -> Site:
        """`root` is what a site file's path is relative to."""
        overrides = [self.overrides] if isinstance(self.overrides, str) else [*self.overrides]
        if self.policy:
            overrides.append(f"dispatch.policy={self.policy}")
        if isinstance(self.site, str | Path):
            site = load_site(root / self.site, overrides)
        else:
            site = build_site(SMALL_SITE | dict(self.site or {}), overrides)
        if "policy" not in site.settings.dispatch.model_fields_set:
            # The search would be compiled in every fresh environment, and few tests need it.
            site = site.changed(dispatch={"policy": "nearest"})
        return site if self.robots is None else with_fleet_of(site, self.robots)
