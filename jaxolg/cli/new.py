"""`jaxolg new`: a copy of a preset, to edit."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from jaxolg.cli.progress import say


def new(
    preset: Annotated[str, Argument(metavar="PRESET", help="A name from `jaxolg list`.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the copy.")],
) -> None:
    """Copy a preset to DIR/scenario.toml, with its comments and tables.

    No existing file is replaced.

    Example:
      jaxolg new midwest my-study
    """
    from jaxolg.scenario.locate import find_preset
    from jaxolg.scenario.write import copy_scenario

    path = copy_scenario(find_preset(preset), folder.expanduser())
    say(f"Wrote {path}. Edit it, then solve it with: jaxolg run {shlex.quote(str(path))}")
