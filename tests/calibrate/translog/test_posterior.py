from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from blackjax.diagnostics import ess_bulk, rhat

from calibrate.translog.convergence import convergence
from calibrate.translog.estimate import labor_demand
from calibrate.translog.posterior import sample_posteriors
from calibrate.translog.simulate import simulate_panel
from calibrate.translog.sur import iterated_sur
from calibrate.translog.system import System
from calibrate.translog.tables import coefficient_table, elasticity_table


def assert_every_draw_is_regular(posterior):
    """From the definitions, at every observation."""
    sample, count = posterior.system.sample, len(posterior.system.sample.groups)
    terms = posterior.system.terms()[1](posterior.draws.reshape(-1, posterior.system.size))
    alpha, beta = terms[:, :count], terms[:, count : count + count**2].reshape(-1, count, count)
    shares = alpha[:, :, None] + beta @ sample.log_wages.T
    if sample.time is not None:
        shares += terms[:, count + count**2 : 2 * count + count**2, None] * sample.time
    mean = shares.mean(axis=2)
    assert shares.min() > 0
    assert (
        np.linalg.eigvalsh(beta + mean[:, :, None] * (mean[:, None] - np.eye(count))).max() < 1e-12
    )


@pytest.mark.parametrize(
    ("restriction", "estimator", "last"),
    [
        ("unrestricted", "posterior_unrestricted", "materials"),
        ("concave", "posterior_restricted", "materials"),
        ("concave", "posterior_restricted", "capital"),
    ],
)
def test_klem_posterior_matches_the_reference_whichever_share_is_dropped(
    panel, klem, klem_columns, klem_reference, restriction, estimator, last
):
    wages = dict(sorted(klem_columns["wage"].items(), key=lambda item: item[0] == last))
    (sample,) = panel(klem, klem_columns | {"wage": wages}, center=False).samples
    (posterior,) = sample_posteriors([System(sample, "shares")], restriction)
    reference = klem_reference[estimator]
    ours = coefficient_table(posterior).set_index(["term", "group", "wage_of"])
    ours = ours.loc[list(reference.index)]
    assert posterior.convergence.passed
    assert (abs(ours["estimate"].values - reference["value"]) < 0.1 * reference["se"]).all()
    np.testing.assert_allclose(ours["standard_deviation"], reference["se"], rtol=0.1)


def test_chains_that_differ_in_level_or_spread_do_not_pass():
    draws = np.random.default_rng(0).standard_normal((4, 1000, 14))
    first = np.array([1, 0, 0, 0])[:, None, None]
    assert convergence(draws).passed
    assert not convergence(draws + first).passed
    assert not convergence(draws * (1 + 2 * first)).passed
    assert not convergence(draws * np.nan).passed


@pytest.mark.slow
def test_diagnostics_equal_blackjaxs():
    draws = np.random.default_rng(0).standard_normal((4, 200, 2)).cumsum(axis=1)
    np.testing.assert_allclose(convergence(draws).r_hat, rhat(draws), rtol=1e-4)
    np.testing.assert_allclose(convergence(draws).effective_size, ess_bulk(draws), rtol=1e-4)


@pytest.mark.slow
def test_posterior_pressed_against_either_restriction_matches_quadrature(panel):
    """With two groups there are two parameters, so the posterior can be summed on a grid."""
    random, systems = np.random.default_rng(1), []
    base = panel(simulate_panel(1, shares={"a": 1, "b": 1}).frame, trend=False).samples[0]
    for level, slope, spread in ((0.03, 0.02, 0.9), (0.3, 0.23, 0.1)):
        wage = spread * random.standard_normal(686)
        share = np.maximum(level + slope * wage + random.normal(0, 0.01, 686), 0)
        arrays = {"log_wages": np.c_[wage, 0 * wage], "shares": np.c_[share, 1 - share]}
        systems.append(System(replace(base, **arrays), "shares"))
    for posterior in sample_posteriors(systems, "concave", draws=4000):
        wage, share = posterior.system.sample.log_wages[:, 0], posterior.system.sample.shares[:, 0]
        draws, free = posterior.draws.reshape(-1, 2), iterated_sur(posterior.system)
        mean, spread = draws.mean(axis=0), draws.std(axis=0)
        axes = mean + np.linspace(-12, 12, 1201)[:, None] * spread
        a, b = (grid.ravel() for grid in np.meshgrid(*axes.T))
        center = a + b * wage.mean()
        regular = (a + b * wage.min() > 0) & (b < center * (1 - center))
        vectors, data = np.c_[np.ones_like(a), -a, -b], np.c_[share, np.ones(686), wage]
        squares = ((vectors @ (data.T @ data)) * vectors).sum(axis=1)
        weights = regular * (squares / squares[regular].min()).clip(1) ** (-686 / 2)
        exact = np.average([a, b], axis=1, weights=weights)
        assert abs(exact - free.parameters)[1] > 4 * np.sqrt(free.covariance[1, 1])
        assert (abs(mean - exact) < 0.06 * spread).all()
        np.testing.assert_allclose(spread, np.sqrt(np.diag(np.cov([a, b], aweights=weights))), 0.05)


@pytest.mark.slow
def test_paper_size_panel_converges_to_regular_draws_that_cover_the_truth(panel):
    frame, truth = simulate_panel()
    posteriors = sample_posteriors([System(s, "joint") for s in panel(frame).samples], "concave")
    table = pd.concat(map(elasticity_table, posteriors), ignore_index=True)
    # The simulated errors shrink with the shares, which the model ignores, so about 93% cover.
    assert 0.90 < truth["elasticity"].between(table["lower"], table["upper"]).mean() < 0.98
    for posterior in posteriors:
        assert posterior.convergence.r_hat.max() < 1.02
        assert_every_draw_is_regular(posterior)


@pytest.mark.slow
def test_unbalanced_sectors_mix_where_the_restrictions_bind_hard(panel):
    frame = simulate_panel(4, regular=False).frame
    frame = frame.query("not (sector == 'sector 2' and (region == 'West' or year < 2005))")
    systems = [System(sample, "joint") for sample in panel(frame).samples]
    assert [system.size for system in systems] == [17, 16, 17, 17]
    distances = []
    for posterior in sample_posteriors(systems, "concave"):
        free = iterated_sur(posterior.system)
        gap = posterior.parameters - free.parameters
        distances.append(np.sqrt(gap @ np.linalg.solve(free.covariance, gap)))
        assert posterior.convergence.passed
        assert_every_draw_is_regular(posterior)
    assert min(distances) > 10


@pytest.mark.slow
def test_japanese_demand_by_age_slopes_down(shared_data):
    path = shared_data / "translog" / "JP_labour_accounts.xlsx"
    sheets = pd.read_excel(
        path, ["Share_E", "Share_W"], index_col=[0, 1, 2, 3, 4], engine="calamine"
    )
    frame = pd.DataFrame({name: sheet.stack().dropna() for name, sheet in sheets.items()})
    frame = frame.rename_axis(index={None: "year"}).groupby(["code", "age", "year"]).sum()
    frame = frame.assign(wage=frame["Share_W"] / frame["Share_E"]).reset_index()
    roles = {"group": "age", "wage": "wage", "share": "Share_W", "year": "year", "unit": "code"}
    result = labor_demand(frame, **roles, shares_only=True)
    assert result.groups == ["1", "2", "3"]
    assert (result.elasticities.query("group == wage_of")["upper"] < 0).all()
