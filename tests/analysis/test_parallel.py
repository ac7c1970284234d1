"""Real worker processes on loopback, and several CPU devices."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxolg
from jaxolg.analysis.batch.executor import run_tasks
from jaxolg.analysis.batch.sweep import sweep
from jaxolg.analysis.batch.vectorized import batch
from tests.economies import learners

pytestmark = pytest.mark.filterwarnings("ignore::jaxolg.errors.HorizonWarning")

SHARDED = """
import sys, jax, numpy as np, jaxolg
from jaxolg.analysis.batch.vectorized import batch
from tests.economies import learners

assert len(jax.devices()) == 3
values = {"human_capital.transmission": [0.62, 9.0, 0.6, -1.0, 0.7, 0.68, 0.65, 0.64]}
result = batch(lambda e: jaxolg.steady_state(e).get("wage"), learners(), values, chunk_size=3)
np.savez(sys.argv[1], wage=result.values, converged=result.converged, **values)
"""


def test_a_batch_compiles_once_for_its_chunks_and_flags_bad_members():
    traces = []

    def function(economy):
        traces.append(1)
        return {"log": jnp.log(economy.get("firm.productivity") - 1)}

    values = {"firm.productivity": [[2, 3], [2, 0.5], [4, 5], [-1, 2], [6, 7], [8, 9]]}
    result = batch(function, learners(), values, chunk_size=2)
    assert result.converged.tolist() == [True, False, True, False, True, True]
    expected = np.log([[1, 2], [np.nan] * 2, [3, 4], [np.nan] * 2, [5, 6], [7, 8]])
    np.testing.assert_allclose(result.values["log"], expected)
    assert "must be above 0" in result.errors[3]
    batch(function, learners().set({"household.discount": 0.9}), values, chunk_size=2)
    assert len(traces) == 1


@pytest.mark.slow
def test_a_batch_sharded_over_three_devices_equals_single_solves(tmp_path):
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=3", "JAX_PLATFORMS": "cpu"}
    command = [sys.executable, "-c", SHARDED, tmp_path / "batch.npz"]
    subprocess.run(command, env=os.environ | flags, cwd=Path(__file__).parents[2], check=True)
    saved = np.load(tmp_path / "batch.npz")
    assert np.flatnonzero(~saved["converged"]).tolist() == [1, 3]
    assert np.isnan(saved["wage"][[1, 3]]).all()
    for member in np.flatnonzero(saved["converged"]):
        name = "human_capital.transmission"
        state = jaxolg.steady_state(learners().set({name: saved[name][member]}))
        np.testing.assert_allclose(saved["wage"][member], state.get("wage"), rtol=1e-9)


@pytest.mark.slow
def test_a_worker_with_another_jaxolg_is_refused_by_name(tmp_path, monkeypatch):
    def upgrade():
        from importlib import metadata

        metadata.version = lambda _: "9.9"

    distributed = pytest.importorskip("distributed")
    with (
        cluster_of(1, tmp_path) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert list(run_tasks(lambda x: -x, [3], client)) == [(0, -3)]
        (worker,) = client.run(upgrade)
        with pytest.raises(jaxolg.InputError, match=f"worker {worker} has jaxolg 9.9"):
            list(run_tasks(abs, [3], client))
        monkeypatch.setattr(client, "run", lambda *_, **__: {})  # as if it had joined late
        with pytest.raises(jaxolg.InputError, match=f"worker {worker} has jaxolg 9.9"):
            list(run_tasks(abs, [3], client))


def cluster_of(workers, folder):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=folder,
    )


def test_the_manuals_command_for_workers_on_one_gpu_claims_no_memory_ahead():
    page = (Path(__file__).parents[2] / "docs" / "sweeps.md").read_text(encoding="utf-8")
    commands = [line for line in page.splitlines() if "dask worker tcp" in line]
    assert commands and all("XLA_PYTHON_CLIENT_PREALLOCATE=false" in line for line in commands)


@pytest.mark.slow
def test_after_a_solve_a_sweep_on_two_workers_survives_the_loss_of_one(tmp_path):
    distributed = pytest.importorskip("distributed")
    vary = {"household.discount": np.linspace(0.97, 1.0, 96)}
    options = {"policies": ["baseline"], "variables": ["wage", "capital"]}
    serial = sweep(learners(), vary, threads=1, **options)
    with (
        cluster_of(2, tmp_path) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim, counts = min(client.run(os.getpid).values()), []

        def kill_midway(done, total):
            counts.append(done)
            if done == 24:
                os.kill(victim, signal.SIGKILL)

        address = cluster.scheduler_address
        shared = sweep(learners(), vary, scheduler=address, progress=kill_midway, **options)
        assert victim not in client.run(os.getpid, on_error="ignore").values()
    assert counts == list(range(0, 97, 12))
    pd.testing.assert_frame_equal(shared.to_frame(), serial.to_frame(), rtol=1e-10)
