"""The settings that importing jaxolg gives JAX."""

import os
from importlib.util import find_spec

import jax

# Together these compile a solve's many small kernels in half the time, and run them no slower.
# The threshold has XLA compile a loop over ages whole, and not hand each kernel in it to a thread.
_LOOPS = "xla_cpu_small_while_loop_byte_threshold=100000000,xla_cpu_disable_loop_unrolling=1"
_CPU_FLAGS = {
    "xla_cpu_use_fusion_emitters": "false",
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


def configure() -> None:
    """Turn on float64, and tune XLA unless it has started. Flags that the user set stand."""
    jax.config.update("jax_enable_x64", True)
    if jax.__version_info__[:2] == (0, 10):  # XLA aborts on a flag that it does not know
        given = os.environ.get("XLA_FLAGS", "")
        flags = _CPU_FLAGS | ({} if find_spec("jax_plugins") else _SHARED_FLAGS)
        added = [f"--{name}={value}" for name, value in flags.items() if name not in given]
        os.environ["XLA_FLAGS"] = " ".join([given, *added]).strip()
    if os.environ.get("JAXOLG_CACHE"):
        from jaxolg.runtime.cache import enable_cache

        enable_cache()
