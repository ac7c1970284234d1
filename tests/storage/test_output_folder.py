import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from jaxolg.errors import InputError
from jaxolg.storage.output import atomic_file, output_folder, provenance

OLD = {"results.csv": "old", "welfare.csv": "old", "stale.csv": "old", "plots/old.png": "old"}
NEW = {"results.csv": "new", "welfare.csv": "new", "fresh.csv": "new", "tables/ages.csv": "new"}
MINE = {"notes.txt": "mine", "data/survey.csv": "mine"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def run(out, files, **options):
    with output_folder(out, "test", **options) as folder:
        put(folder.path, files)
    return folder.final


def visible(folder):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if not name.startswith(".")}


def test_new_results_replace_all_the_earlier_ones_and_spare_the_users_files(tmp_path):
    out = run(tmp_path / "deep" / "out", OLD)
    put(out, MINE)
    run(out, NEW)
    assert visible(out) == NEW | MINE
    assert not (out / "plots").exists()
    assert not any(path.is_symlink() for path in out.rglob("*"))
    assert os.listdir(out.parent) == ["out"]


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_failed_run_leaves_the_earlier_results(tmp_path, error):
    out = run(tmp_path / "out", OLD)
    with pytest.raises(error), output_folder(out, "test") as folder:
        put(folder.path, NEW)
        raise error
    assert visible(out) == OLD
    assert os.listdir(tmp_path) == ["out"]


def states_during_a_run(out, monkeypatch):
    """A copy of the folder before each change to the disk: what a kill at that moment leaves."""
    states, copying = [], []

    def watched(function):
        def call(*arguments, **options):
            if not copying:
                copying.append(True)
                states.append(shutil.copytree(out, f"{out}-{len(states)}", symlinks=True))
                copying.clear()
            return function(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink", "rmdir", "mkdir", "symlink", "link"):
            patch.setattr(os, name, watched(getattr(os, name)))
        run(out, NEW)
    return list(map(Path, states))


def test_a_kill_at_any_moment_leaves_whole_results_that_the_next_run_replaces(
    tmp_path, monkeypatch
):
    out = run(tmp_path / "out", OLD)
    put(out, MINE)
    states = states_during_a_run(out, monkeypatch)
    seen = [visible(state) for state in states]
    assert seen[0] == OLD | MINE and seen[-1] == NEW | MINE
    assert all(files in (OLD | MINE, NEW | MINE) for files in seen)
    for state in states:
        run(state, {"results.csv": "third"})
        assert visible(state) == {"results.csv": "third"} | MINE


def test_without_symbolic_links_old_and_new_results_are_never_mixed(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    out = run(tmp_path / "out", OLD)
    monkeypatch.setattr(os, "symlink", refuse)
    for state in states_during_a_run(out, monkeypatch):
        assert len(set(visible(state).values())) <= 1
        run(state, {"results.csv": "third"})
        assert visible(state) == {"results.csv": "third"}
    assert visible(out) == NEW


@pytest.mark.slow
def test_the_next_run_clears_what_a_killed_process_left(tmp_path):
    out = run(tmp_path / "out", OLD)
    script = (
        "import os, signal, sys\n"
        "from jaxolg.storage.output import output_folder\n"
        "with output_folder(sys.argv[1], 'test') as folder:\n"
        "    (folder / 'results.csv').write_text('half')\n"
        "    os.kill(os.getpid(), signal.SIGKILL)"
    )
    assert subprocess.run([sys.executable, "-c", script, out]).returncode == -signal.SIGKILL
    assert visible(out) == OLD
    run(out, NEW)
    assert os.listdir(tmp_path) == ["out"]


def test_a_run_under_way_survives_another_beside_it(tmp_path):
    with output_folder(tmp_path / "slow", "test") as folder:
        put(folder.path, NEW)
        run(tmp_path / "quick", OLD)
    assert visible(tmp_path / "slow") == NEW


@pytest.mark.parametrize("machine", ["this", "another"])
def test_a_run_under_way_survives_where_its_lock_does_not_show(tmp_path, monkeypatch, machine):
    def no_such_process(*_):
        raise ProcessLookupError

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", lambda *_: None)
    with output_folder(tmp_path / "slow", "test") as folder:
        put(folder.path, NEW)
        if machine == "another":
            monkeypatch.setattr("socket.gethostname", lambda: "another")
            monkeypatch.setattr(os, "kill", no_such_process)
        run(tmp_path / "quick", OLD)
    assert (visible(tmp_path / "slow"), visible(tmp_path / "quick")) == (NEW, OLD)


@pytest.mark.parametrize("platform", ["win32", "linux"])  # which may have mounted Windows's disk
@pytest.mark.parametrize("refusal", [None, OSError, NotImplementedError])
def test_results_are_replaced_under_the_rules_of_windows(tmp_path, monkeypatch, platform, refusal):
    def refuse(*_, **__):
        raise refusal

    def replace_files_only(source, target, replace=os.replace):
        if os.path.isdir(source) or os.path.isdir(target):
            raise PermissionError
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(os, "replace", replace_files_only)
        if refusal:
            patch.setattr(os, "symlink", refuse)
            patch.setattr(os, "link", refuse)
        put(run(tmp_path / "out", OLD), MINE)
        run(tmp_path / "out", NEW)
    assert visible(tmp_path / "out") == NEW | MINE
    assert not (tmp_path / "out" / ".jaxolg-swap").exists()


def test_the_current_folder_can_take_results_and_stays_the_current_folder(tmp_path, monkeypatch):
    put(tmp_path, MINE)
    monkeypatch.chdir(tmp_path)
    run(Path("."), OLD)
    run(Path("."), NEW)
    assert visible(Path(".")) == NEW | MINE
    assert Path.cwd() == tmp_path


def test_the_users_scenario_and_its_tables_keep_their_names(tmp_path):
    mine = {"scenario.toml": 'ages = "ages.csv"  # mine', "ages.csv": "mine", "same.csv": "same"}
    put(tmp_path, mine)
    written = {"scenario.toml": 'ages = "ages.csv"', "ages.csv": "fitted", "same.csv": "same"}
    for _ in range(2):
        with pytest.warns(UserWarning, match="is yours and is unchanged"):
            run(tmp_path, written)
    ours = {"scenario.new.toml": 'ages = "ages.new.csv"', "ages.new.csv": "fitted"}
    assert visible(tmp_path) == mine | ours


def test_a_users_file_that_equaled_a_result_is_still_the_users(tmp_path):
    put(tmp_path, {"ages.csv": "same"})
    run(tmp_path, {"ages.csv": "same"})
    run(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"ages.csv": "same"}


def test_results_that_the_user_edited_are_kept(tmp_path):
    run(tmp_path, OLD)
    put(tmp_path, {"results.csv": "edited", "stale.csv": "edited"})
    with pytest.warns(UserWarning, match="results.kept.csv"):
        run(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"results.kept.csv": "edited", "stale.csv": "edited"}


def test_a_fitted_scenario_and_an_input_outlive_a_command_that_does_not_write_them(tmp_path):
    needed = {"scenario.toml": 'ages = "ages.csv"', "ages.csv": "old", "input.csv": "old"}
    run(tmp_path, needed | OLD)
    run(tmp_path, NEW, inputs=[tmp_path / "input.csv"])
    assert visible(tmp_path) == needed | NEW


def test_a_manifest_cannot_claim_a_file_outside_its_folder(tmp_path):
    put(tmp_path, {"precious": "mine"})
    out = run(tmp_path / "out", OLD)
    digest = hashlib.sha256(b"mine").hexdigest()
    claims = {"../precious": digest, str(tmp_path / "precious"): digest}
    (out / ".jaxolg-results.json").write_text(json.dumps({"files": claims}))
    run(out, {"other.csv": "new"})
    assert (tmp_path / "precious").read_text() == "mine"


@pytest.mark.parametrize(("out", "cause"), [("file", "it is a file"), ("file/below", "Cannot")])
def test_an_unusable_folder_is_refused_before_any_work(tmp_path, out, cause):
    put(tmp_path, {"file": "mine"})
    with pytest.raises(InputError, match=cause):
        output_folder(tmp_path / out, "test").__enter__()


def test_a_read_only_folder_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions do not bind root
    with pytest.raises(InputError, match="Permission denied"):
        output_folder(tmp_path, "test").__enter__()


def test_each_run_without_out_gets_its_own_folder_under_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = run(None, OLD), run(None, NEW)
    assert first.parent == second.parent == Path("results")
    assert (visible(first), visible(second)) == (OLD, NEW)


def test_a_single_file_is_replaced_only_on_success(tmp_path):
    put(tmp_path, {"run.nc": "old"})
    with pytest.raises(RuntimeError), atomic_file(tmp_path / "run.nc") as draft:
        draft.write_text("half")
        raise RuntimeError
    assert os.listdir(tmp_path) == ["run.nc"] and visible(tmp_path) == {"run.nc": "old"}
    with atomic_file(tmp_path / "run.nc") as draft:
        draft.write_text("new")
    assert visible(tmp_path) == {"run.nc": "new"}


def test_provenance_gives_versions_and_the_sha256_of_each_input(tmp_path):
    put(tmp_path, {"a.csv": "abc"})
    record = provenance([tmp_path / "a.csv"])
    assert record["inputs"]["a.csv"].startswith("ba7816bf8f01cfea")  # FIPS 180's example
    assert {"jaxolg", "jax", "python"} <= set(record["versions"])


def test_a_scenario_that_the_run_read_is_not_replaced(tmp_path):
    fitted = {"scenario.toml": 'ages = "ages.csv"', "ages.csv": "fitted"}
    run(tmp_path, fitted)
    with pytest.warns(UserWarning, match="scenario.new.toml"):
        run(tmp_path, {"scenario.toml": "changed"}, inputs=[tmp_path / "scenario.toml"])
    assert visible(tmp_path) == fitted | {"scenario.new.toml": "changed"}


def test_a_result_that_the_users_scenario_reads_is_refreshed_by_its_own_command(tmp_path):
    run(tmp_path, {"coefficients.csv": "old"})
    put(tmp_path, {"scenario.toml": 'mincer = "coefficients.csv"'})
    run(tmp_path, {"coefficients.csv": "new"})
    assert (tmp_path / "coefficients.csv").read_text() == "new"
