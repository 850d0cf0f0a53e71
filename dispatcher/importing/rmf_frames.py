"""From the coordinates of an Open-RMF level to metres. A point is a complex number, x + iy."""

from collections.abc import Callable, Mapping
from itertools import combinations, islice
from math import cos, radians
from statistics import fmean
from typing import NamedTuple

from dispatcher.files.problems import quoted

Frame = Callable[[complex], complex]

MOST_FIDUCIALS = 50


class Drawing(NamedTuple):
    """One level, in the file's own units."""

    points: list[complex]
    scales: list[float]  # metres a pixel, by each measurement
    fiducials: dict[str, complex]
    has_lanes: bool


def frames_of(
    system: str, levels: Mapping[str, Drawing], reference: str, notes: list[str]
) -> dict[str, Frame]:
    """By level. Raises `ValueError` for a coordinate system that cannot be converted."""
    if system == "cartesian_meters" or not any(level.points for level in levels.values()):
        return dict.fromkeys(levels, complex)
    if system == "wgs84":
        origin = next(point for level in levels.values() for point in level.points)
        notes.append(
            f"degrees became metres east and north of longitude {origin.real:.7f}, latitude "
            f"{origin.imag:.7f}; for your robots' own frame, import the navigation graph"
        )
        return dict.fromkeys(levels, lambda point: _on_tangent_plane(point, origin))
    if system != "reference_image":
        cure = "import its navigation graph instead"
        raise ValueError(f"its coordinate_system {quoted(system)} cannot be converted; {cure}")
    first = levels.get(reference) or next(iter(levels.values()))
    return {name: _from_pixels(name, level, first, notes) for name, level in levels.items()}


def _from_pixels(name: str, level: Drawing, reference: Drawing, notes: list[str]) -> Frame:
    """Pixels have y downwards."""
    fit = (1, 0) if level is reference else _alignment(level.fiducials, reference.fiducials)
    scales = (reference.scales if fit else []) or level.scales or reference.scales
    if level.has_lanes and not fit:
        notes.append(f"level {quoted(name)} lacks two fiducials, and so is not aligned with others")
    if level.has_lanes and not scales:
        notes.append(f"level {quoted(name)} has no measurement, so a pixel counts as a metre")
    factor, shift = fit if fit and scales is reference.scales else (1, 0)
    scale = fmean(scales or [1])
    return lambda point: scale * complex(factor * point + shift).conjugate()


def _alignment(
    own: Mapping[str, complex], reference: Mapping[str, complex]
) -> tuple[complex, complex] | None:
    """The factor that turns and scales a level onto the reference level, and then the shift."""
    shared = ((at, reference[name]) for name, at in own.items() if name in reference)
    pairs = list(islice(shared, MOST_FIDUCIALS))
    ratios = [(q - p) / (b - a) for (a, p), (b, q) in combinations(pairs, 2) if a != b and p != q]
    if not (turn := sum(ratio / abs(ratio) for ratio in ratios)):
        return None
    factor = turn / abs(turn) / fmean(1 / abs(ratio) for ratio in ratios)
    return factor, sum(there - factor * here for here, there in pairs) / len(pairs)


def _on_tangent_plane(point: complex, origin: complex) -> complex:
    """With the lengths of a degree on the WGS 84 ellipsoid."""
    latitude, away = radians(origin.imag), point - origin
    east = 111_412.84 * cos(latitude) - 93.5 * cos(3 * latitude)
    north = 111_132.95 - 559.82 * cos(2 * latitude)
    return complex(away.real * east, away.imag * north)
