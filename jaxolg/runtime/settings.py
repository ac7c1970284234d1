"""The settings that importing jaxolg gives JAX. They stay in this process."""

import os
from importlib.util import find_spec
from pathlib import Path

import jax
import jaxlib.version
from jax.extend.backend import get_compile_options

# Together these compile a solve's many small kernels in half the time, and run them no slower.
# The threshold has XLA compile a loop over ages whole, and not hand each kernel in it to a thread.
_LOOPS = "xla_cpu_small_while_loop_byte_threshold=100000000,xla_cpu_disable_loop_unrolling=1"
_CPU_FLAGS = {
    "xla_cpu_parallel_codegen_split_count": "2",
    "xla_cpu_prefer_vector_width": "512",
    "xla_backend_extra_options": _LOOPS,
}
# A GPU's compiler would heed these too. Two vectors a pass hide the wait for each exponential.
# Loop strength reduction takes an eighth of the compiling, and gains nothing.
_SHARED_FLAGS = {
    "xla_backend_optimization_level": "1",
    "xla_backend_extra_options": f"{_LOOPS},-force-vector-interleave=2,-disable-lsr",
}
# XLA aborts on a flag that it does not know, so any other version of jaxlib runs on its defaults.
_TRIED = {"0.10": {"xla_cpu_use_fusion_emitters": "false"}, "0.11": {}, "0.12": {}}

xla_flags = ""  # what XLA was given, for the names of compiled files


def configure() -> None:
    """Turn on float64, and tune XLA unless it has started. Flags that the user set stand.

    The flags cannot go with each compilation: `compiler_options` refuses the extra options, and
    does not reach a solve inside a caller's `jax.jit`. But XLA reads its variable only once, so
    the variable is set for that moment, and no child process inherits it.
    """
    global xla_flags
    jax.config.update("jax_enable_x64", True)
    found = os.environ.get("XLA_FLAGS")
    os.environ["XLA_FLAGS"] = xla_flags = _tuned(found or "")
    try:
        get_compile_options(num_replicas=1, num_partitions=1)  # reads it, and starts no device
    finally:
        if found is None:
            del os.environ["XLA_FLAGS"]
        else:
            os.environ["XLA_FLAGS"] = found


def _tuned(given: str) -> str:
    if given.strip() and not given.lstrip().startswith("-"):  # the name of a file of flags
        try:
            given = Path(given).read_text()
        except (OSError, ValueError):
            return given  # for XLA to complain of
    own = _TRIED.get(".".join(jaxlib.version.__version__.split(".")[:2]))
    if own is None:
        return given
    flags = own | _CPU_FLAGS | ({} if find_spec("jax_plugins") else _SHARED_FLAGS)
    added = [f"--{name}={value}" for name, value in flags.items() if name not in given]
    return " ".join([*added, given]).strip()
