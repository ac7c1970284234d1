"""What importing jaxolg does to its process."""

import json
import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import jaxlib.version
import pytest

from jaxolg.runtime import settings
from jaxolg.solvers.fusion import opaque, stored

SCRIPT = """
import json, os, sys, jax
found = dict(os.environ)
import jaxolg
from jax.extend.backend import get_compile_options
jaxolg.load("skill-bias"), jaxolg.transition
if "XLA_FLAGS" not in found:
    jax.config.update("jax_num_cpu_devices", 3)  # an error once they have started
made = os.path.isdir(sys.argv[1])
jaxolg.use_cache()
devices = jax.device_count("cpu")
options = get_compile_options(1, 1)
level = options.executable_build_options.debug_options.xla_backend_optimization_level
print(json.dumps([os.environ == found, devices, made, os.path.isdir(sys.argv[1]), level]))
"""


@pytest.mark.parametrize("flags_in_a_file", [False, True])
def test_importing_leaves_the_environment_and_the_devices_as_they_were(tmp_path, flags_in_a_file):
    usual = {name: value for name, value in os.environ.items() if name[:3] not in ("JAX", "XLA")}
    folder, file = tmp_path / "jaxolg", tmp_path / "flags"
    file.write_text("--xla_force_host_platform_device_count=3\n--xla_backend_optimization_level=2")
    given = {"XDG_CACHE_HOME": str(tmp_path)}
    if flags_in_a_file:
        given = {"XLA_FLAGS": str(file), "JAXOLG_CACHE": str(folder)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, folder], env=usual | given)
    *facts, level = json.loads(printed)
    assert facts == [True, 3, flags_in_a_file, True]
    if flags_in_a_file:
        assert level == 2
    elif "xla_backend_optimization_level=1" in settings.xla_flags:
        assert level == 1


def test_a_jaxlib_that_was_never_tried_gets_no_flag_that_could_abort_it(monkeypatch):
    monkeypatch.setattr(jaxlib.version, "__version__", "7.0.0")
    assert settings._tuned("--xla_dump_to=here") == "--xla_dump_to=here"


@pytest.mark.parametrize("barrier", [opaque, stored])
def test_barriers_are_lowered_for_the_cpu_alone(barrier):
    gradient = jax.jit(jax.grad(lambda x: barrier(jnp.sin(x)).sum()))
    for platform in ("cpu", "cuda"):
        text = jax.export.export(gradient, platforms=[platform])(jnp.ones(4)).mlir_module()
        assert ("optimization_barrier" in text) == (platform == "cpu")
