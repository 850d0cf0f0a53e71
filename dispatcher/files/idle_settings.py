"""Settings that are valid, but have no effect at this site."""

from collections.abc import Iterator

from dispatcher.files.problems import listing, quoted
from dispatcher.files.toml_lines import Location
from dispatcher.site import Site
from dispatcher.site.orders import takes_orders
from dispatcher.site.settings import BatterySettings


def idle_settings(site: Site) -> Iterator[tuple[Location, str]]:
    """Only those that differ from their defaults, since a starter file spells many out."""
    settings = site.settings
    floor, dispatch, is_layout = settings.floor, settings.dispatch, bool(site.layout.nodes)
    # A section, its keys, whether they have an effect, and when they have none.
    conditions = [
        ("floor", ["width", "height"], floor.map is None, "with floor.map, which has its own size"),
        ("floor", ["cell_size"], floor.map and not is_layout, "unless floor.map is a grid"),
        ("floor", ["vehicle_type"], is_layout, "unless floor.map is a LIF layout"),
        ("dispatch", ["reach"], dispatch.trips != "single", 'while dispatch.trips is "single"'),
        (
            "dispatch",
            ["ageing", "longest_wait"],
            dispatch.order == "urgency" or takes_orders(site),
            'unless dispatch.order is "urgency"',
        ),
        (
            "traffic",
            ["clearance", "base"],
            settings.traffic.control,
            "unless traffic.control is on",
        ),
        ("fleet", ["pod_turn_time"], floor.pods, "without floor.pods"),
        ("timeouts", ["lost_writes"], floor.pods, "without floor.pods"),
        ("battery", [*BatterySettings.model_fields], settings.chargers, "without chargers"),
    ]
    for name, keys, has_effect, when in conditions:
        changed = getattr(settings, name).model_dump(exclude_defaults=True)
        for key in keys:
            if key in changed and not has_effect:
                yield (name, key), f"{name}.{key} has no effect {when}"
    if site.pods and (strange := sorted({*site.pods.named_bins.values()} - site.pods.pods.keys())):
        yield ("floor", "places"), f"floor.pods lacks the pods of some bins: {listing(strange)}"
    used = {robot.type for robot in settings.robots}
    for name in (name for name in settings.robot_types if name not in used):
        yield (
            ("robot_types", name),
            f"robot type {quoted(name)} has no effect, as no robot is of it",
        )
