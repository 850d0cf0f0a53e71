"""`podwave`, with the fence cut out of its commit script, to show that the checker notices."""

import re

from dispatcher.cli import main
from dispatcher.store import scripts

FENCE = re.compile(r"^if .* then return 'the (lease|stored step) is .*' end$", re.MULTILINE)


def without_fence(script):
    unfenced, cuts = FENCE.subn("", script)
    assert cuts == 2, "the fence has changed"
    return unfenced


if __name__ == "__main__":
    source = scripts.source
    scripts.source = lambda name: without_fence(source(name)) if name == "commit" else source(name)
    main()
