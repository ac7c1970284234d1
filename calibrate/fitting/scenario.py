"""A scenario's `[calibration]`: reading it, fitting it, and writing the fitted scenario."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from calibrate.bayesian.settings import Sampling, by_parameter
from calibrate.fitting.driver import Progress, Review, ready_made, solve
from calibrate.fitting.free import Free
from calibrate.fitting.problem import Problem
from calibrate.fitting.result import Fit
from calibrate.fitting.settings import Options
from calibrate.fitting.verdict import Verdict
from calibrate.reproduction import plan, review
from calibrate.targets.accounts import Accounts
from calibrate.targets.base import Built, Context, Target
from calibrate.targets.mincer import Mincer
from calibrate.targets.variable import Projection, SkillPremium, Variable
from jaxolg.economy import Economy, names
from jaxolg.errors import InputError
from jaxolg.scenario import Scenario, read_scenario
from jaxolg.scenario.accounts import Table
from jaxolg.scenario.document import spelled
from jaxolg.scenario.locate import find_table
from jaxolg.scenario.overrides import look_up
from jaxolg.scenario.sections import listed

if TYPE_CHECKING:
    from calibrate.bayesian.model import Model

KINDS: dict[str, type[Target]] = {
    "variable": Variable,
    "skill_premium": SkillPremium,
    "accounts": Accounts,
    "mincer": Mincer,
}


class Calibration(Options, Sampling):
    """The keys of `[calibration]`."""

    parameters: Annotated[list[Any], BeforeValidator(listed)]
    targets: list[dict[str, Any]]
    projections: list[dict[str, Any]] = []
    priors: Any = None


class Plan(NamedTuple):
    problem: Problem
    projections: list[Projection]
    inputs: list[Path]  # the targets' files
    review: Review | None
    notes: list[str]
    model: "Model | None" = None  # if there are priors

    def fit(
        self,
        start: Mapping[str, Any],
        scheduler: Any,
        progress: Progress | None = None,
        tell: Callable[[str], None] | None = None,
    ) -> Fit:
        if self.model is None:
            return solve(self.problem, [start], scheduler, progress, self.review)
        if scheduler is not None:
            raise InputError("A calibration with priors runs in one process. Remove the scheduler.")
        from calibrate.bayesian.driver import infer

        return infer(self.model, [start], progress, tell)


def fit_scenario(
    scenario: str | Path, overrides: Mapping[str, Any] | None = None, *, scheduler: Any = None
) -> Fit:
    """Fit the `[calibration]` of a preset or scenario file. `overrides` are as for `--set`."""
    return read_plan(read_scenario(scenario, overrides)).fit({}, scheduler)


def read_plan(scenario: Scenario) -> Plan:
    table, economy = scenario.table, scenario.economy
    reproduce = table is not None and table.section.reproduce
    if not (scenario.calibration or reproduce):
        raise InputError(
            f"{scenario.path} has no [calibration], so its parameters and targets are missing. "
            "`jaxolg new skill-bias DIR` writes a scenario with one to copy from."
        )
    context = Context(economy, scenario.folder, table)
    with _placed(scenario):
        optional: dict[str, Any] = {"parameters": [], "targets": []} if reproduce else {}
        optional |= {"parameters": []} if "priors" in scenario.calibration else {}
        section = Calibration(**optional | scenario.calibration)
    with _placed(scenario, "priors"):
        priors = _priors(section, reproduce)
        if priors and not section.parameters:
            from calibrate.bayesian.priors import parameters_of

            section = section.model_copy(update={"parameters": parameters_of(economy, priors)})
    with _placed(scenario, "parameters"):
        free = [Free(**item) if isinstance(item, dict) else item for item in section.parameters]
    targets: list[tuple[Target, Built]] = []
    notes, to_accounts = [], False
    for number, keys in enumerate(section.targets, 1):
        with _placed(scenario, "targets", number):
            target = _target(keys)
            to_accounts |= isinstance(target, Accounts)
            if not (reproduce and isinstance(target, Accounts)):
                targets.append((target, target.build(context)))
    built, check = [one for _, one in targets], None
    if table is not None and reproduce:
        if economy.estates.to == "outside":
            raise scenario.document.error(
                "estates.to",
                'with estates.to = "outside", goods leave the economy, and a table has no such '
                'flow to reproduce. Set it to "region" or "wage_tax".',
            )
        with _placed(scenario, "parameters"):
            economy, free, built, notes = plan.joined(scenario, free, targets, section.penalty)
        notes += ["The table takes the place of the targets of kind accounts."] * to_accounts
        moved = [plan.field(economy, one) for one in free]
        if "firm.depreciation" not in moved:
            with scenario.document.at("accounts"):
                notes += plan.require_reachable(table.flows, economy)
        check = partial(review.in_money, scenario, moved)
    elif table is not None and to_accounts:
        check = partial(_compared, table)
    projections = []
    for number, keys in enumerate(section.projections, 1):
        with _placed(scenario, "projections", number):
            projections.append(Projection(**keys))
            projections[-1].select(economy)
    with _placed(scenario):
        problem = ready_made(economy, free, built, section)
    if priors:
        from calibrate.bayesian.model import build_model

        with _placed(scenario, "priors"):
            model = build_model(problem, priors, section)
        return Plan(model.problem, projections, context.inputs, check, notes, model)
    with _placed(scenario):
        problem.space.locate({})
        if projections and problem.goals.covariance is None:
            raise InputError("bands around projections need targets with standard errors.")
    return Plan(problem, projections, context.inputs, check, notes)


def _priors(section: Calibration, reproduce: bool) -> dict[str, dict[str, Any]]:
    if section.priors is None:
        for key in sorted(section.model_fields_set & Sampling.model_fields.keys()):
            raise InputError(f"there are none, so {key} has no use. Add priors, or remove {key}.")
        return {}
    if reproduce:
        raise InputError(
            "accounts.reproduce takes the table as exact, and priors need targets with standard "
            "errors. Fit without priors first. Then, in the fitted scenario, turn reproduce off "
            "and add the priors, with targets that have a standard_error."
        )
    return by_parameter(section.priors)


def _compared(table: Table, economy: Economy, _: Any, verdict: Verdict) -> Verdict:
    return review.in_proportion(table, economy, verdict) if verdict.converged else verdict


def write_fitted(scenario: Scenario, values: Mapping[str, Any], folder: Path) -> Path:
    """A scenario copies the files that it names, but a regression is several files in a folder."""
    from calibrate.estimators.earnings_results import COEFFICIENTS, COVARIANCE, SAMPLES

    sources = {}
    for number, keys in enumerate(look_up(scenario.calibration, ("targets",)) or ()):
        if isinstance(target := _target(keys), Mincer):
            path = find_table(str(target.file), scenario.folder).absolute()
            sources["calibration", "targets", number, "file"] = (
                path / COEFFICIENTS if path.is_dir() else path
            )
    edits = scenario.overrides.edits | {key: str(path) for key, path in sources.items()}
    named = replace(scenario, overrides=scenario.overrides._replace(edits=edits))
    written = named.write(folder, values)
    for source in sources.values():
        for name in (COVARIANCE, SAMPLES):
            if source.with_name(name).is_file() and not (folder / "tables" / name).exists():
                shutil.copyfile(source.with_name(name), folder / "tables" / name)
    return written


def _target(keys: dict[str, Any]) -> Target:
    keys = {spelled(key): value for key, value in keys.items()}
    kind = spelled(keys.pop("kind", "variable"))
    if kind not in KINDS:
        raise InputError(f"there is no kind of target {kind!r}.{names.suggestion(kind, KINDS)}")
    return KINDS[kind](**keys)


@contextmanager
def _placed(scenario: Scenario, key: str = "", number: int | None = None) -> Iterator[None]:
    place = f"calibration.{key}" if key else "calibration"
    try:
        yield
    except InputError as error:
        where = f"in entry {number} of {place}" if number else f"in {place}"
        raise scenario.document.error(place, f"{where}: {error}") from None
