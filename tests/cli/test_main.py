import subprocess
import sys
import warnings
from importlib import metadata
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from jaxolg.cli import main
from jaxolg.cli.progress import progress
from jaxolg.errors import InputError, SolveError


def invoke(*arguments):
    return CliRunner().invoke(main.app, arguments)


@pytest.fixture
def install(monkeypatch):
    def add(name, load):
        monkeypatch.setitem(main._entry_points(), name, SimpleNamespace(load=load))

    return add


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("no [red]column[/red]"), 2, "Error: no [red]column[/red]\n"),
        (InputError("label \x1b[2J"), 2, "Error: label \\x1b[2J\n"),
        (FileNotFoundError(2, "No such file", "a.csv"), 2, "Error: a.csv: No such file\n"),
        (SolveError("no equilibrium"), 1, "Error: no equilibrium\n"),
        (KeyboardInterrupt(), 130, "Interrupted.\n"),
        (BrokenPipeError(), 0, ""),
    ],
)
def test_errors_become_a_plain_message_and_an_exit_status(install, error, status, message):
    def fail():
        raise error

    install("fail", lambda: fail)
    result = invoke("fail")
    assert (result.exit_code, result.stderr, result.stdout) == (status, message, "")


def test_warnings_and_progress_go_plainly_to_standard_error(install):
    def work():
        with progress("Solving [bold]", total=2) as task:
            warnings.warn("short horizon", stacklevel=1)
            task.advance()

    install("work", lambda: work)
    result = invoke("work")
    assert (result.stdout, result.stderr) == ("", "Solving [bold]\nWarning: short horizon\n")


def test_a_command_that_cannot_be_imported_does_not_break_the_others(install):
    def load():
        raise ImportError("No module named 'absent'")

    install("broken", load)
    assert "mincer" in invoke("--help").stdout
    result = invoke("broken")
    assert result.exit_code == 2 and "absent" in result.stderr


def test_a_command_loads_no_other(install):
    install("untouched", lambda: pytest.fail("loaded"))
    assert invoke("mincer", "--help").exit_code == 0


def test_a_mistyped_command_gets_a_suggestion():
    result = invoke("minser")
    assert result.exit_code == 2 and "Did you mean 'mincer'" in result.stderr


def test_version_is_the_installed_one():
    assert invoke("--version").stdout == f"jaxolg {metadata.version('jaxolg')}\n"


def test_every_listed_command_has_an_example_in_its_help():
    listing = invoke("--help").stdout.partition("Commands:\n")[2]
    names = [line.split()[0] for line in listing.splitlines()]
    assert names
    for name in names:
        assert f"jaxolg {name}" in invoke(name, "--help").stdout.partition("\n")[2]


@pytest.mark.slow
def test_help_imports_no_table_plot_or_regression_library():
    command = [sys.executable, "-X", "importtime", "-m", "jaxolg", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imported
    assert not imported & {"pandas", "matplotlib", "statsmodels", "xarray"}
