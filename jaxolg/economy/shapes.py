"""Parameters' shapes. A value may leave out its first axes, and a solve puts them back."""

from collections.abc import Sequence
from typing import Any

from jaxolg.blocks.base import Whole, broadcast, local
from jaxolg.economy import names
from jaxolg.errors import InputError


def require_shape(economy: Whole, name: str, axes: tuple[str, ...], given: tuple[int, ...]) -> None:
    full = economy.shape(axes)
    if len(given) > len(full) or given != full[len(full) - len(given) :]:
        sizes = " by ".join(f"{n} {axis}s" for n, axis in zip(full, axes, strict=True))
        expected = f"one number, or values for {sizes}" if axes else "one number"
        raise InputError(f"{name} has shape {given}, but must be {expected}.")


def full_values(economy: Whole) -> dict[str, Any]:
    """Each parameter that has a value, with all of its axes."""
    full = {}
    for name, (value, _, about) in names.entries(economy).items():
        if about is not None and value is not None:
            skipped = len(about.axes) - value.ndim if about.optional_axes else 0
            full[name] = broadcast(local(value), economy.shape(about.axes[skipped:]))
    return full


def axis_labels(economy: Whole) -> dict[str, list[Sequence[names.Label]]]:
    """For each name, the labels along each of its axes. An option has none."""

    def labels(axis: str) -> Sequence[names.Label]:
        return economy.sectors if axis in ("sector", "good") else economy.labels(axis)

    return {
        name: [labels(axis) for axis in entry.parameter.axes] if entry.parameter else []
        for name, entry in names.entries(economy).items()
    }
