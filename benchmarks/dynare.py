"""The baby-bust problem for Dynare, set up as Dynare solves it fastest.

There is one equation for each age and variable, with leads and lags of one year only. The model is
compiled (`use_dll`) and solved by relaxation (`stack_solve_algo=6`). Dynare is handed both steady
states and a guess that blends them, so that it solves the path alone.

`a`, `h` and `E` are dated at the end of the year. `a3` and `E3` belong to those of age 3 this year,
and `h3` to those of age 3 next year.
"""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.io
from timing import Usage, run_process

import jaxolg

INSTALL = "apt-get install dynare octave liboctave-dev libopenblas0-pthread"
OCTAVE = ("octave-cli", "--quiet", "--no-init-file", "--no-history", "--eval")
COMPARED = {"output": "Y", "capital": "K", "labor": "L", "price": "p", "wage": "w"}
TOTALS = {"output": "Y", "capital": "K", "labor": "L", "consumption": "C", "investment": "I"}
PRICES = {"price": "p", "wage": "w", "rental_rate": "rent", "interest_rate": "r"}
PRICES |= {"input_price": "PZ", "consumption_price": "PC", "investment_price": "PI"}
# Dynare's tolerance is absolute, so totals far above 1 would ask more of it than of jaxolg.
PEOPLE_UNIT = 100.0

MOD_FILE = """\
var {variables};
varexo {people};
model(use_dll);
{equations};
end;
perfect_foresight_setup(periods={horizon});
verbatim;
given = load('given.mat');
oo_.endo_simul = given.guess;
oo_.exo_simul = given.people;
oo_.steady_state = given.guess(:, end);
started = tic;
end;
perfect_foresight_solver(stack_solve_algo=6, tolf=1e-10, tolx=1e-10, no_homotopy);
verbatim;
seconds = toc(started);
solved = double(oo_.deterministic_simulation.status);
iterations = oo_.deterministic_simulation.iterations;
answer = oo_.endo_simul;
save('-v6', 'answer.mat', 'answer', 'seconds', 'solved', 'iterations');
end;
"""

Settings = dict[str, Any]


class Result(NamedTuple):
    paths: dict[str, np.ndarray]  # by year and region, under jaxolg's names
    seconds: float  # of the solve alone
    iterations: int
    usage: Usage  # of the whole process


def is_installed() -> bool:
    if shutil.which(OCTAVE[0]) is None:
        return False
    return subprocess.run([*OCTAVE, "exit(!exist('dynare'))"], capture_output=True).returncode == 0


def solve(given: Settings, solution: jaxolg.Solution, folder: Path) -> Result:
    """Solve the path in Octave. Of jaxolg's solution, only the steady states are used."""
    assert solution.steady_state is not None and solution.long_run is not None
    regions, horizon = given["regions"], given["time"]["horizon"]
    start, end = (_state(given, state) for state in (solution.steady_state, solution.long_run))
    years, people = np.arange(horizon + 2), _people(given)
    weight = np.exp(-years / 40) * (years <= horizon)
    guess = np.outer(list(start.values()), weight) + np.outer(list(end.values()), 1 - weight)
    inputs = {"guess": guess, "people": np.column_stack(list(people.values()))}
    scipy.io.savemat(folder / "given.mat", inputs)
    text = MOD_FILE.format(
        variables=" ".join(start),
        people=" ".join(people),
        equations=";\n".join(_equations(given)),
        horizon=horizon,
    )
    (folder / "bust.mod").write_text(text)
    usage = run_process([*OCTAVE, "dynare bust nolog"], folder)
    found = scipy.io.loadmat(folder / "answer.mat", squeeze_me=True)
    if not found["solved"]:
        raise SystemExit("Dynare did not converge.")
    rows = dict(zip(start, found["answer"][:, 1:-1], strict=True))
    paths = {
        name: np.column_stack([rows[f"{symbol}_{r}"] for r in regions])
        * (PEOPLE_UNIT if name in TOTALS else 1)
        for name, symbol in COMPARED.items()
    }
    return Result(paths, float(found["seconds"]), int(found["iterations"]), usage)


def _spans(given: Settings) -> tuple[int, int]:
    """The years of a life, and of work."""
    ages = given["ages"]
    return ages["last"] - ages["first"] + 1, ages["retirement"] - ages["first"]


def _people(given: Settings) -> dict[str, np.ndarray]:
    """Each age is a series of its own, because long lags would add variables to the model."""
    entrants = np.array(given["population"]["entrants"]) / PEOPLE_UNIT
    years = np.arange(given["time"]["horizon"] + 2)
    return {
        f"N{j}_{region}": entrants[np.clip(years - j, 0, len(entrants) - 1), i]
        for i, region in enumerate(given["regions"])
        for j in range(_spans(given)[0])
    }


def _state(given: Settings, state: jaxolg.Solution) -> dict[str, float]:
    """Every variable's value in a steady state."""
    _, work = _spans(given)
    values = {"tau": float(state.get("contribution_rate"))}
    for r in given["regions"]:
        names = ("consumption", "assets", "human_capital", "education_time", "earnings")
        c, a, h, e, y = (np.asarray(state.get(f"{name}_by_age", region=r))[0] for name in names)
        profiles = {"c": c, "a": a[1:], "h": h[:work], "e": e[:work], "E": y.cumsum()[:-1]}
        for symbol, profile in profiles.items():
            values |= {f"{symbol}{j}_{r}": value for j, value in enumerate(profile)}
        own = {s: float(state.get(name, region=r)) / PEOPLE_UNIT for name, s in TOTALS.items()}
        own |= {s: float(state.get(name, region=r)) for name, s in PRICES.items()}
        own["VA"] = (own["p"] - given["firm"]["input_share"] * own["PZ"]) * own["Y"]
        values |= {f"{symbol}_{r}": value for symbol, value in own.items()}
    return values


def _sum(terms: Iterable[str]) -> str:
    return f"({' + '.join(terms)})"


def _equations(given: Settings) -> Iterator[str]:
    """The equations of one region write @ for its name."""
    regions, (life, work) = given["regions"], _spans(given)
    records = _sum(f"N{j}_{r}*E{j - 1}_{r}(-1)" for r in regions for j in range(work, life))
    earnings = _sum(f"w_{r}*L_{r}" for r in regions)
    yield f"tau = {given['pension']['replacement_rate']}/{work}*{records}/{earnings}"
    for i, region in enumerate(regions):
        for equation in (*_households(given), *_production(given, i), *_trade(given, i)):
            yield equation.replace("@", f"_{region}")


def _households(given: Settings) -> Iterator[str]:
    (life, work), household, learning = _spans(given), given["household"], given["human_capital"]
    inverse_gamma, phi = 1 / household["risk_aversion"], learning["capital_elasticity"]
    growth = f"({household['discount']}*(1 + r@(+1))*PI@(+1)/PC@(+1)*PC@/PI@)^{inverse_gamma}"
    appeal = f"({household['education_motive']}*PC@/((1 - tau)*w@))^{inverse_gamma}"
    gain = f"{learning['efficiency']}*({learning['capital_use']}*K@/L@)^{phi}"
    for j in range(life):
        assets, record = (f"a{j - 1}@(-1)", f"E{j - 1}@(-1)") if j else ("0", "0")
        stock = f"h{j}@(-1)"
        earnings = f"w@*{stock}*(1 - e{j}@)" if j < work else "0"
        pension = f"{given['pension']['replacement_rate']}/{work}*{record}" if j >= work else "0"
        saved = f"a{j}@" if j < life - 1 else "0"
        yield f"PI@*{saved} = PI@*(1 + r@)*{assets} + (1 - tau)*{earnings} + {pension} - PC@*c{j}@"
        if j < life - 1:
            yield f"c{j + 1}@(+1) = c{j}@*{growth}"
            yield f"E{j}@ = {record} + {earnings}"
        if j < work:  # the bound of a full year never binds here
            yield f"e{j}@ = c{j}@*{appeal}/{stock}^{inverse_gamma}"
        if j < work - 1:
            kept = f"{1 - learning['depreciation']}*{stock}"
            yield f"h{j + 1}@ = {kept} + {gain}*({stock}*e{j}@)^{1 - phi}"
    workers = _sum(f"N{j}@" for j in range(work))
    yield f"h0@ = {_sum(f'N{j}@*h{j}@(-1)' for j in range(work))}/{workers}"


def _production(given: Settings, i: int) -> Iterator[str]:
    (life, work), firm = _spans(given), given["firm"]
    alpha, delta, z = firm["capital_share"][i], firm["depreciation"], firm["input_share"]
    yield f"K@ = {_sum(f'N{j}@*a{j - 1}@(-1)' for j in range(1, life))}"
    yield f"L@ = {_sum(f'N{j}@*h{j}@(-1)*(1 - e{j}@)' for j in range(work))}"
    yield f"C@ = {_sum(f'N{j}@*c{j}@' for j in range(life))}"
    yield f"I@ = {_sum(f'N{j}@*a{j}@' for j in range(life - 1))} - {1 - delta}*K@"
    yield f"Y@ = {firm['productivity']}*K@^{alpha}*L@^{1 - alpha}/{1 - z}"
    yield f"VA@ = (p@ - {z}*PZ@)*Y@"
    yield f"rent@ = {alpha}*VA@/K@"
    yield f"r@ = rent@/PI@ - {delta}"
    yield f"w@ = {1 - alpha}*VA@/L@"


def _trade(given: Settings, i: int) -> Iterator[str]:
    regions, demands = given["regions"], []
    bundles = {
        "inputs": ("PZ", f"{given['firm']['input_share']}*Y"),
        "consumption": ("PC", "C"),
        "investment": ("PI", "I"),
    }
    for name, (price, quantity) in bundles.items():
        weights, s = given["trade"][name]["weights"], given["trade"][name]["elasticity"]
        costs = _sum(f"{weights[k][i]}*p_{r}^({1 - s})" for k, r in enumerate(regions))
        yield f"{price}@ = {costs}^({1 / (1 - s)})"
        for k, r in enumerate(regions):
            demands.append(f"{weights[i][k]}*({price}_{r}/p@)^{s}*{quantity}_{r}")
    yield f"Y@ = {_sum(demands)}" if i < len(regions) - 1 else "p@ = 1"
