"""Telling a notebook's reader what the wait is for. Commands have progress bars of their own."""

import contextlib
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def compiling(name: str) -> Iterator[None]:
    """A line under the running cell, which goes when the work is done."""
    ipython = sys.modules.get("IPython")
    if not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        yield
        return
    text = f"Compiling {name.strip('_').replace('_', ' ')}, once for this shape of economy..."
    line = sys.modules["IPython.display"].display({"text/plain": text}, raw=True, display_id=True)
    try:
        yield
    finally:
        line.update({"text/plain": ""}, raw=True)
