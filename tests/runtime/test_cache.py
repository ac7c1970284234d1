"""The store of compiled code."""

import os
import subprocess
import sys

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from jax.stages import Lowered

import jaxolg
from jaxolg.runtime import cache
from jaxolg.runtime.stage import rehearse, stage

VALUES = np.array([3.0, 1.0])
BLOCK = """
import jax.numpy as jnp
from jaxolg.runtime.stage import stage
scaled = stage(lambda values: jnp.linalg.solve(jnp.eye(2) / {factor}, values))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folder", None)
    monkeypatch.setenv("JAXOLG_CACHE", str(tmp_path / "cache"))
    jaxolg.use_cache()
    return tmp_path / "cache"


@pytest.fixture
def compilations(monkeypatch):
    seen, compile = [], Lowered.compile
    monkeypatch.setattr(Lowered, "compile", lambda self: seen.append(self) or compile(self))
    return seen


def anew(factor=2.0, values=VALUES):
    """A new stage shares nothing in memory with the last one."""
    return stage(lambda values: {"sorted": factor * jnp.sort(values)})(values)["sorted"].tolist()


def in_a_new_process(script, folder):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
    command = [sys.executable, "-B", "-c", script]
    return subprocess.check_output(command, env=environment, text=True).strip()


def test_stored_code_serves_other_values_and_no_other_equations(folder, compilations):
    assert (anew(), anew(values=VALUES + 1), len(compilations)) == ([2, 6], [4, 8], 1)
    assert (anew(factor=2 + 1e-15) != [2, 6], len(compilations)) == (True, 2)


@pytest.mark.parametrize("array", [np.asarray, jnp.asarray])
@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit, lambda f: lambda x: lax.map(f, x[None])[0]])
def test_the_arrays_that_equations_close_over_are_part_of_the_key(folder, array, wrap):
    def last_of(table):
        return stage(wrap(lambda x: (x * table)[-1]))(np.ones(()))

    for last in (1.0, 2.0, 1.0):
        assert last_of(array(np.append(np.arange(5_000.0), last))) == last
    assert len(os.listdir(folder)) == 2


def test_a_random_key_that_equations_close_over_is_part_of_the_key(folder):
    for key in map(jax.random.key, (1, 2)):
        drawn = stage(lambda x, key=key: x * jax.random.key_data(key)[1])(np.ones(()))
        assert drawn == jax.random.key_data(key)[1]


def test_which_argument_is_read_and_which_result_comes_first_are_part_of_the_key(folder):
    one, two = np.array(1.0), np.array(2.0)
    assert [stage(f)(one, two) for f in (lambda x, _: 3 * x, lambda _, y: 3 * y)] == [3, 6]
    orders = (lambda x, y: (x, y), lambda x, y: (y, x))
    assert [stage(order)(one, two) for order in orders] == [(1, 2), (2, 1)]


def test_code_is_shared_with_a_new_process_until_its_file_is_edited(folder, tmp_path):
    script = "import mine, numpy; print(mine.scaled(numpy.ones(2))[0])"
    for factor, files in ((2, 1), (2, 1), (4, 2)):
        (tmp_path / "mine.py").write_text(BLOCK.format(factor=factor))
        assert float(in_a_new_process(script, tmp_path)) == factor
        assert len(os.listdir(folder)) == files


def test_a_patched_method_takes_effect_and_does_not_poison_the_store(folder, monkeypatch):
    class Rule(eqx.Module):
        rate: np.ndarray

        def tax(self):
            return 2 * self.rate

    cleared = []  # in place of JAX's own, which would have every other test compile again
    tax = stage(lambda rule: rule.tax())
    monkeypatch.setattr(jax, "clear_caches", lambda: cleared.append(True))
    rule = Rule(np.ones(()))
    assert (tax(rule), tax(rule), cleared) == (2, 2, [])
    with monkeypatch.context() as patch:
        patch.setattr(Rule, "tax", lambda self: 3 * self.rate)
        assert (stage(lambda rule: rule.tax())(rule), len(cleared)) == (3, 1)
    assert (stage(lambda rule: rule.tax())(rule), len(cleared)) == (2, 2)


@pytest.mark.slow
def test_a_block_patched_after_a_solve_gives_its_own_results_and_only_there(tmp_path):
    solve = "print(float(jaxolg.steady_state(learners()).get('wage', region='North')))"
    start = f"import jaxolg\nfrom tests.economies import learners\n{solve}\n"
    patch = "Firm = jaxolg.blocks.Firm\nusual = Firm.value_added\n"
    patch += "Firm.value_added = lambda *given: 1.1 * usual(*given)\n"
    before, patched = map(float, in_a_new_process(start + patch + solve, tmp_path).split())
    assert patched > 1.1 * before
    assert float(in_a_new_process(start, tmp_path)) == before


@pytest.mark.parametrize("library", ["jaxlib", "equinox", "optimistix"])
def test_another_version_of_a_library_compiles_again(folder, compilations, monkeypatch, library):
    anew()
    monkeypatch.setattr(cache, "_environment", cache._environment.__wrapped__)
    version = cache.metadata.version
    monkeypatch.setattr(cache.metadata, "version", lambda x: "99" if x == library else version(x))
    assert (anew(), len(compilations)) == ([2, 6], 2)


def test_a_damaged_file_is_compiled_again_and_replaced(folder, compilations):
    anew(factor=5.0)
    (other,) = folder.iterdir()
    anew()
    (file,) = set(folder.iterdir()) - {other}
    whole, middle = file.read_bytes(), file.stat().st_size // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (flipped, whole[:middle], b"", other.read_bytes()):
        file.write_bytes(damaged)
        compilations.clear()
        assert (anew(), anew(), len(compilations)) == ([2, 6], [2, 6], 1)


@pytest.mark.parametrize("mode", [0o770, 0o707])
def test_a_folder_that_others_can_write_to_is_not_used(folder, compilations, mode):
    anew()
    folder.chmod(mode)
    with pytest.warns(UserWarning, match="is not used, since others can write"):
        jaxolg.use_cache()
    anew(), anew(factor=3.0)
    assert (len(compilations), len(os.listdir(folder))) == (3, 1)


def test_without_jaxs_experimental_serializer_nothing_is_stored(folder, monkeypatch):
    monkeypatch.setattr(cache, "serialize", None)
    assert (anew(), os.listdir(folder)) == ([2, 6], [])


def test_a_stage_that_calls_back_into_python_is_not_stored(folder):
    doubled = stage(lambda x: jax.pure_callback(lambda y: 2 * y, x, x))
    assert (doubled(VALUES).tolist(), os.listdir(folder)) == ([6, 2], [])


def test_other_code_is_not_stored(folder):
    assert jax.config.values["jax_compilation_cache_dir"] != str(folder)


def test_a_rehearsal_compiles_each_stage_once_and_runs_none(folder, compilations):
    halve, seen = stage(lambda values: values / 2), []
    rehearse(lambda values: seen.append(halve(halve(values))), VALUES)
    assert (seen[0].shape, isinstance(seen[0], jax.Array)) == ((2,), False)
    assert (halve(VALUES).tolist(), len(compilations)) == ([1.5, 0.5], 1)


COMMAND = """
import os, sys, jax
{before}
from jaxolg.runtime import labels
labels.trust(["mine"])
traces = []
jax.monitoring.register_event_duration_secs_listener(lambda _, __, **k: traces.append(k))
import mine.block, numpy
{after}
result = mine.block.scaled(numpy.ones({size}))
print(result[0], {{"fun_name": "scaled"}} in traces)
"""
PACKAGE = """
import jax.numpy as jnp
from jaxolg.runtime.stage import stage
FACTOR = {factor}
@stage
def scaled(values):
    return jnp.linalg.solve(jnp.eye(len(values)) / FACTOR, values)
"""


@pytest.mark.slow
def test_a_command_finds_its_code_without_tracing_unless_anything_may_differ(folder, tmp_path):
    def run(before="", after="", size=2):
        return in_a_new_process(COMMAND.format(before=before, after=after, size=size), tmp_path)

    (tmp_path / "mine").mkdir()
    (source := tmp_path / "mine" / "block.py").write_text(PACKAGE.format(factor=2))
    assert (run(), run(), run(size=3)) == ("2.0 True", "2.0 False", "2.0 True")
    assert run(before="import mine.block; mine.block.FACTOR = 5") == "5.0 True"
    for file in folder.glob("jaxolg.scaled-*"):
        file.unlink()
    assert run() == "2.0 True"
    edit = f"open({str(source)!r}, 'w').write({PACKAGE.format(factor=4)!r})"
    assert (run(after=edit), run(), run()) == ("2.0 True", "4.0 True", "4.0 False")
