"""The README's headline can be checked: its cases are the generator's, and its sums are right."""

from itertools import product

import pytest

from benchmarks.fresh_cases import KINDS, SEEDS, case_name, files
from benchmarks.headline import Contest, Result, Setup, print_tables
from tests.data import CASES


@pytest.mark.parametrize(("kind", "seed"), list(product(KINDS, SEEDS)))
def test_no_fresh_case_was_edited(kind, seed):
    stored = {path.name: path.read_text() for path in (CASES / case_name(kind, seed)).iterdir()}
    assert stored == files(kind, seed)


def test_each_change_is_measured_against_the_setup_that_lacks_only_it(capsys):
    def seeds(*pairs):
        return [Contest(Result(a, 1, "nearest", 4), Result(b, 0, "ga", "auto")) for a, b in pairs]

    print_tables(
        {
            Setup("aisles"): seeds((100, 90), (200, 200)),
            Setup("aisles", traffic=True): seeds((110, 108), (220, 240)),
            Setup("aisles", "chained", traffic=True): seeds((55, 27), (110, 60)),
        }
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[2].endswith("| 150.0 | 145.0 | -5.0% (-10.0% to +0.0%) | 2 / 0 |")
    traffic, trips = ([cell[:6] for cell in line.split(" | ")[2:]] for line in lines[-3:-1])
    assert (traffic, trips) == (["+10.0%", "+20.0%"], ["-50.0%", "-75.0%"])
