import os
import pickle
import subprocess
import sys

import jax.numpy as jnp
import numpy as np

import jaxolg
from jaxolg.files import cache
from jaxolg.solvers import stage as stages
from tests.economies import learners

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
