"""Effective samples a second: our sampler against Kim and Hewings's, written in plain NumPy.

    python benchmarks/labor_demand.py [--irregular]

Both sample the fully restricted posterior on a simulated panel of the paper's size. A sector's
effective sample is that of its worst parameter. Our time includes compiling, warm-up and
diagnostics. The paper's sampler takes sectors one at a time, so its rate is measured on a few.
"""

import argparse
import time

import numpy as np

from calibrate.translog.convergence import convergence
from calibrate.translog.panel import build_panel
from calibrate.translog.posterior import sample_posteriors
from calibrate.translog.records import read_records
from calibrate.translog.simulate import simulate_panel
from calibrate.translog.start import cobb_douglas
from calibrate.translog.sur import iterated_sur
from calibrate.translog.system import System

COLUMNS = {"group": "age", "unit": "state"} | {
    name: name for name in ("wage", "employment", "year", "cost", "region", "sector")
}


def paper_sampler(system: System, scale: float, draws: int, seed: int) -> np.ndarray:
    """Random-walk Metropolis with proposal covariance scale * Omega, after a tenth of burn-in."""
    random = np.random.default_rng(seed)
    outcomes, regressors, tensor = system.regression()
    # One row an equation, which NumPy reduces much faster than columns.
    outcomes = np.ascontiguousarray(outcomes.T)
    design = np.tensordot(regressors, tensor, 1).swapaxes(0, 1).reshape(-1, system.size)
    root = np.linalg.cholesky(scale * iterated_sur(system).covariance)
    beta = system.beta.slope

    def log_density(parameters: np.ndarray) -> float:
        fitted = (design @ parameters).reshape(outcomes.shape)
        shares = fitted[1:]
        if shares.min() <= 0 or shares.sum(axis=0).max() >= 1:
            return -np.inf
        mean = shares.mean(axis=1)
        curvature = (beta @ parameters)[:-1, :-1] + np.outer(mean, mean) - np.diag(mean)
        if np.linalg.eigvalsh(curvature)[-1] > 0:
            return -np.inf
        residuals = outcomes - fitted
        return -len(regressors) / 2 * np.linalg.slogdet(residuals @ residuals.T)[1]

    current = cobb_douglas(system)
    density, chain = log_density(current), np.empty((draws, system.size))
    for draw in range(draws):
        proposal = current + root @ random.standard_normal(system.size)
        proposed = log_density(proposal)
        if np.log(random.random()) < proposed - density:
            current, density = proposal, proposed
        chain[draw] = current
    return chain[draws // 10 :]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sectors", type=int, default=45)
    parser.add_argument("--paper-sectors", type=int, default=3)
    parser.add_argument("--paper-draws", type=int, default=100_000)
    parser.add_argument("--paper-scale", type=float, default=0.05, help="c: it uses 0.01 or 0.05")
    parser.add_argument("--irregular", action="store_true", help="make the restrictions bind hard")
    options = parser.parse_args()
    frame = simulate_panel(options.sectors, regular=not options.irregular).frame
    systems = [System(one, "joint") for one in build_panel(read_records(frame, COLUMNS)).samples]

    start = time.perf_counter()
    posteriors = sample_posteriors(systems, "concave")
    seconds = time.perf_counter() - start
    ours = sum(fit.convergence.effective_size.min() for fit in posteriors) / seconds
    r_hat = max(fit.convergence.r_hat.max() for fit in posteriors)
    print(
        f"jaxolg: {ours:,.0f} a second; {len(systems)} sectors in {seconds:.1f} s; "
        f"R-hat {r_hat:.3f}"
    )

    compared = posteriors[: options.paper_sectors]
    start = time.perf_counter()
    chains = [
        paper_sampler(fit.system, options.paper_scale, options.paper_draws, seed)
        for seed, fit in enumerate(compared)
    ]
    seconds = time.perf_counter() - start
    theirs = sum(convergence(chain[None]).effective_size.min() for chain in chains) / seconds
    print(f"paper:  {theirs:,.1f} a second; {len(chains)} sectors in {seconds:.1f} s")
    gap = max(
        abs((chain.mean(axis=0) - fit.parameters) / fit.draws.std(axis=(0, 1))).max()
        for chain, fit in zip(chains, compared, strict=True)
    )
    print(f"Largest gap between their posterior means: {gap:.2f} standard deviations")
    print(f"Ratio of effective samples a second: {ours / theirs:.1f} (target: at least 20)")


if __name__ == "__main__":
    main()
