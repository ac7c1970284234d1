import os
import pickle
import subprocess
import sys

import jax.numpy as jnp
import numpy as np
import pytest

import jaxolg
from jaxolg.equilibrium.linearization import blank_preconditioner
from jaxolg.runtime import cache
from jaxolg.solvers import stage as stages
from tests.economies import learners, workers

SCRIPT = """
import sys
import jaxolg
from tests.economies import learners
state = jaxolg.steady_state(learners().set({"household.discount": 0.98}))
print(float(state.get("wage", region="North")), "optimistix" in sys.modules)
"""


def solve_in_a_new_process():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    wage, traced = done.stdout.split()
    return float(wage), traced == "True"


def test_a_second_process_solves_for_other_values_without_tracing():
    first = jaxolg.steady_state(learners())
    here = jaxolg.steady_state(learners().set({"household.discount": 0.98}))
    assert here.get("wage", region="North") != first.get("wage", region="North")
    assert solve_in_a_new_process() == (here.get("wage", region="North"), False)


def test_damaged_code_is_compiled_again(tmp_path, monkeypatch):
    def ordered(values):
        return jnp.sort(values)

    monkeypatch.setattr(stages, "_store", cache._Folder(tmp_path))
    values = np.array([2.0, 1.0])
    stages.stage(ordered)(values)
    (file,) = tmp_path.iterdir()
    shapes, (code, *trees) = pickle.loads(file.read_bytes())
    for damaged in (pickle.dumps((shapes, (code[:100], *trees))), b""):
        file.write_bytes(damaged)
        assert stages.stage(ordered)(values).tolist() == [1, 2]
        assert file.stat().st_size > len(code) / 2


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Starts what a new process would have, and gives its store."""

    def start():
        monkeypatch.setattr(stages, "_store", cache._Folder(tmp_path))
        jaxolg.use_cache()
        return stages.store()

    return start


def halves(values):
    return {"half": values / 2}


def test_a_command_loads_ahead_what_the_last_one_used(command, monkeypatch):
    assert not command()._ahead
    stages.stage(halves)(np.ones(2))
    (loading,) = command()._ahead.values()
    assert loading.result() is not None
    monkeypatch.setattr(cache, "_load", lambda *_: pytest.fail("loaded twice"))
    monkeypatch.setattr(stages, "_lower", lambda *_: pytest.fail("traced again"))
    assert stages.stage(halves)(np.array([2.0, 6.0]))["half"].tolist() == [1, 3]


def test_code_loaded_ahead_serves_only_its_own_shapes(command):
    command()
    stages.stage(halves)(np.ones(2))
    (unused,) = command()._ahead
    assert stages.stage(halves)(np.array([2.0, 4.0, 6.0]))["half"].tolist() == [1, 2, 3]
    (latest,) = command()._ahead
    assert latest != unused


@pytest.mark.parametrize("damage", [b"\xff\xfe", b"gone", b"..", b"a\0b"])
def test_a_damaged_list_of_the_last_commands_code_is_passed_over(command, damage):
    command()._last_used().write_bytes(damage)
    command()
    assert stages.stage(halves)(np.array([2.0]))["half"].tolist() == [1]


@pytest.mark.parametrize("economy", [learners, workers])
def test_the_path_is_compiled_ahead_for_the_preconditioner_that_it_gets(economy):
    def shapes(parts):
        return [(part.shape, part.dtype) for part in parts]

    found = jaxolg.transition(economy()).stages.linearization
    assert shapes(blank_preconditioner(economy().expanded())) == shapes(found.preconditioner)
    assert shapes(found[1:]) == shapes([np.zeros(())] * 2)


def test_only_asking_for_the_cache_starts_the_devices_or_makes_its_folder(tmp_path):
    script = """
import os, sys, jax, jaxolg
jaxolg.load("skill-bias"), jaxolg.transition
jax.config.update("jax_num_cpu_devices", 3)  # an error once they have started
made = os.path.isdir(sys.argv[1])
jaxolg.use_cache()
print(jax.device_count("cpu"), made, os.path.isdir(sys.argv[1]))
"""
    usual = {name: value for name, value in os.environ.items() if not name.startswith("JAX")}
    folder = tmp_path / "jaxolg"
    for setting, made in (({"XDG_CACHE_HOME": tmp_path}, False), ({"JAXOLG_CACHE": folder}, True)):
        command = [sys.executable, "-c", script, folder]
        printed = subprocess.check_output(command, env=usual | setting, text=True)
        assert printed.split() == ["3", str(made), "True"]
