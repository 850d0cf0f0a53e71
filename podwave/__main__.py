"""The `podwave` command, and `python -m podwave`."""

import sys
from pathlib import Path

from podwave._clashes import HOME, ClashError, refuse_clashes


def main() -> None:
    try:
        refuse_clashes("dispatcher")
    except ClashError as error:
        sys.exit(str(error))
    from dispatcher import cli

    cli.main()


if __name__ == "__main__":
    # `python -m` puts the working folder first, where the user's modules would hide ours.
    if Path(sys.path[0]).resolve() == Path.cwd() != HOME.resolve():
        del sys.path[0]
    main()
