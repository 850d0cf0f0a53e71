"""The variants of a site that a study runs. All are checked before the first one runs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import cycle
from typing import NamedTuple

from dispatcher.errors import InputError
from dispatcher.offline.replay import with_policy
from dispatcher.policies import POLICIES
from dispatcher.protocol.requests import Malformed, Received, Recording, Terms
from dispatcher.site import Site, UnworkableTaskError
from dispatcher.site.orders import NEEDS_SHARED_TRIPS, bin_of, located
from dispatcher.site.resized import with_fleet_of

_OTHER_NAMES = {"windows": "window", "trips": "dispatch.trips"}
_EVERY_VALUE = {"window": "hard,soft", "dispatch.trips": "single,shared,chained"}
_MOST_VALUES = 200
_MOST_ROBOTS = 100_000
_NUMBER = r"(-?[0-9]{1,15}(?:\.[0-9]{1,9})?)"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")


class Variant(NamedTuple):
    """A site and its tasks, at one value of the setting that is varied."""

    site: Site
    recording: Recording
    value: str | None = None  # of the swept setting


def parse_policies(options: Sequence[str]) -> list[str]:
    """Each option is a policy, or several with commas between."""
    names = [name.strip() for option in options for name in option.split(",")]
    for name in names:
        if name not in POLICIES:
            raise InputError(f"--policy: {name!r} is unknown; use one of {', '.join(POLICIES)}")
    return list(dict.fromkeys(names))


def parse_sweep(setting: str, text: str | None) -> tuple[str, list[str]]:
    """The setting and its values: `4..8`, `0.5..2:0.25`, `1,3,auto`. `robots=4..8` will do too."""
    if text is None:
        setting, _, text = setting.partition("=")
    setting = _OTHER_NAMES.get(setting, setting)
    if setting in ("policy", "dispatch.policy"):
        raise InputError("to compare policies, use `podwave compare`")
    if setting not in ("robots", "stations", "r", "window") and "." not in setting:
        raise InputError(
            f"cannot sweep {setting!r}; name robots, stations, r, trips, window or a SECTION.KEY"
        )
    if not (text := text or _EVERY_VALUE.get(setting)):
        raise InputError(f"give the values too, as in `{setting} 4..8` or `{setting} 1,3,5`")
    values = list(
        dict.fromkeys(value for part in text.split(",") for value in _expand(part.strip()))
    )
    if len(values) > _MOST_VALUES:
        raise InputError(f"{text!r} has more than {_MOST_VALUES} values; use a step, as in 1..99:7")
    return setting, values


def _expand(part: str) -> list[str]:
    if part and ".." not in part.replace("../", ""):
        return [part]
    match = _RANGE.fullmatch(part)
    if not match:
        raise InputError(f"{part!r} is not a value or a range; write 4..8, 0.5..2:0.25 or 1,3,auto")
    first, last, step = (Decimal(number) for number in match.groups(default="1"))
    if first > last or step <= 0:
        raise InputError(f"{part!r} holds no value; put the low end first, with a step above 0")
    steps = min(int((last - first) / step), _MOST_VALUES)
    return [f"{(first + n * step).normalize():f}" for n in range(steps + 1)]


def under_policies(variants: Sequence[Variant], policies: Sequence[str]) -> list[Variant]:
    """Each variant under each of these policies."""
    return [v._replace(site=with_policy(v.site, policy)) for policy in policies for v in variants]


def swept(base: Variant, setting: str, value: str, override: Callable[[str], Site]) -> Variant:
    """`override` gives the site with one more `section.key=value` applied."""
    if setting == "robots":
        return Variant(with_fleet_of(base.site, _fleet_size(value)), base.recording, value)
    if setting == "stations":
        return with_first_stations(base, value)._replace(value=value)
    if setting == "window":
        site = override(f"windows.default={value}")
        return Variant(site, _without_window_kinds(base.recording), value)
    site = override(f"{'dispatch.group_size' if setting == 'r' else setting}={value}")
    if site.settings.dispatch.trips == "single" and base.recording.customer_orders:
        raise InputError(f"with {setting} = {value}: {NEEDS_SHARED_TRIPS}")
    if site.settings.floor != base.site.settings.floor:
        _check_tasks_fit(site, base.recording, f"{setting} = {value}")
    return Variant(site, base.recording, value)


def with_first_stations(variant: Variant, number: str) -> Variant:
    """The others' tasks and orders go to each of these in turn."""
    site, listed = variant.site, variant.site.settings.stations
    if not (re.fullmatch("[0-9]{1,9}", number) and 1 <= int(number) <= len(listed)):
        raise InputError(
            f"stations: {number!r} is not a whole number from 1 to {len(listed)}, "
            "which is how many the site file lists"
        )
    kept = listed[: int(number)]
    site = replace(site, settings=site.settings.model_copy(update={"stations": kept}))
    turns, instead = cycle(site.stations), dict[tuple[object, ...], str]()

    def moved(received: Received) -> Received:
        request = received.request
        key = tuple(getattr(request, field, None) for field in ("station", "task_id", "order"))
        if isinstance(request, Malformed) or key[0] in (None, *site.stations):
            return received
        station = instead.get(key) or instead.setdefault(key, next(turns))
        return received._replace(request=request.model_copy(update={"station": station}))

    recording = replace(variant.recording, requests=list(map(moved, variant.recording.requests)))
    _check_tasks_fit(site, recording, f"stations = {number}")
    return Variant(site, recording, variant.value)


def _fleet_size(value: str) -> int:
    if not (re.fullmatch("[0-9]{1,9}", value) and 1 <= int(value) <= _MOST_ROBOTS):
        raise InputError(f"robots: {value!r} is not a whole number from 1 to {_MOST_ROBOTS:,}")
    return int(value)


def _without_window_kinds(recording: Recording) -> Recording:
    """Every window then takes the site's default kind, whatever its row said."""
    requests = [
        received._replace(request=received.request.model_copy(update={"window": None}))
        if isinstance(received.request, Terms)
        else received
        for received in recording.requests
    ]
    return replace(recording, requests=requests)


def _check_tasks_fit(site: Site, recording: Recording, variant: str) -> None:
    for arrival, submit in recording.submissions:
        try:
            site.task(submit, arrival)
        except UnworkableTaskError as error:
            raise InputError(f"with {variant}, task {submit.task_id!r}: {error}") from None
    try:
        for _, order in recording.customer_orders:
            located(site, order)
        for stock in recording.stock:
            bin_of(site, stock)
    except UnworkableTaskError as error:
        raise InputError(f"with {variant}, the orders or the stock: {error}") from None
