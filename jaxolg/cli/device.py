"""The `--device` option of the commands that solve."""

from typing import Annotated

from typer import Option

from jaxolg.errors import InputError

Device = Annotated[
    str | None,
    Option("--device", metavar="cpu|gpu", help="Where to solve. Default: a GPU if JAX finds one."),
]


def use_device(name: str | None, scheduler: str | None = None) -> None:
    """Solve on this kind of device from now on. None leaves the choice to JAX."""
    if name is None:
        return
    if scheduler is not None:
        raise InputError("--device is for solving here. Workers choose by their JAX_PLATFORMS.")
    if name.lower() not in ("cpu", "gpu"):
        raise InputError(f"--device must be cpu or gpu, not {name!r}.")
    import jax

    try:
        device = jax.devices(name.lower())[0]
    except RuntimeError:
        fix = (
            "Install jaxolg with its extra `cuda`, or use --device cpu."
            if name.lower() == "gpu"
            else "Add cpu to JAX_PLATFORMS, or unset it."
        )
        raise InputError(f"--device {name}: JAX finds no {name.upper()} here. {fix}") from None
    # Naming the device that JAX would choose anyway would compile everything a second time.
    jax.config.update("jax_default_device", None if device == jax.devices()[0] else device)
