from dataclasses import replace

import numpy as np
import pytest

from calibrate.translog.elasticities import elasticities, exact_wage_cut, standard_errors
from calibrate.translog.regularity import regular_set, regularity, top_eigenvalue
from calibrate.translog.simulate import simulate_panel
from calibrate.translog.sur import iterated_sur
from calibrate.translog.system import System
from calibrate.translog.tables import coefficient_table, elasticity_table
from jaxolg.errors import InputError


def coefficients(sample, equations):
    table = coefficient_table(iterated_sur(System(sample, equations)))
    return table.set_index(["term", "group", "wage_of"]).sort_index()


@pytest.fixture(scope="module")
def sample(panel):
    return panel(simulate_panel(1).frame).samples[0]


@pytest.fixture(scope="module")
def klem_fit(panel, klem, klem_columns):
    return iterated_sur(System(panel(klem, klem_columns, center=False).samples[0], "shares"))


def test_iterated_sur_matches_the_reference_on_berndt_and_woods_data(klem_fit, klem_reference):
    reference = klem_reference["ml"]
    ours = coefficients(klem_fit.system.sample, "shares").loc[list(reference.index)]
    np.testing.assert_allclose(ours["estimate"], reference["value"], rtol=0, atol=2e-7)
    np.testing.assert_allclose(ours["standard_deviation"], reference["se"], rtol=0, atol=2e-7)
    assert klem_fit.log_likelihood == pytest.approx(344.4674, abs=1e-4)


def test_every_klem_year_is_regular_and_every_demand_slopes_down(klem_fit):
    own = elasticity_table(klem_fit).query("group == wage_of")["estimate"]
    np.testing.assert_allclose(own, [-0.395, -0.451, -0.546, -0.226], atol=6e-4)
    assert regularity(klem_fit.system, klem_fit.parameters) == {
        "percent_monotone": 100,
        "percent_concave": 100,
        "concave_at_mean": True,
    }


@pytest.mark.parametrize("last", ["capital", "labor", "energy"])
def test_shares_rounded_in_print_give_one_fit_whichever_is_dropped(panel, klem, klem_columns, last):
    printed = klem.assign(materialscost=klem["printed"])
    wages = dict(sorted(klem_columns["wage"].items(), key=lambda item: item[0] == last))
    usual, turned = panel(printed, klem_columns), panel(printed, klem_columns | {"wage": wages})
    assert turned.samples[0].groups[-1] == last
    assert "rescaled" in usual.notes[0]
    fits = [coefficients(one.samples[0], "shares") for one in (usual, turned)]
    np.testing.assert_allclose(*fits, rtol=0, atol=1e-9)


@pytest.mark.parametrize("equations", ["cost", "shares", "joint"])
def test_trends_and_regions_do_not_depend_on_the_dropped_share(sample, equations):
    arrays = {name: getattr(sample, name)[:, ::-1] for name in ("log_wages", "shares")}
    turned = replace(sample, groups=sample.groups[::-1], **arrays)
    fits = [coefficients(one, equations) for one in (sample, turned)]
    np.testing.assert_allclose(*fits, rtol=0, atol=1e-9)


def test_joint_fit_is_the_maximum_of_the_likelihood_written_out(sample):
    fit = iterated_sur(System(sample, "joint"))
    labels, terms = fit.system.terms()
    x, t = sample.log_wages, sample.time

    def log_likelihood(parameters):
        values = terms(parameters)
        alpha, beta, gamma = values[:4], values[4:20].reshape(4, 4), values[20:24]
        named = {label[0]: value for label, value in zip(labels, values, strict=True)}
        level = [named["constant"] + named.get(f"region {name}", 0) for name in sample.regions]
        cost = (
            level + named["trend"] * t + x @ alpha + ((x @ beta) * x).sum(1) / 2 + t * (x @ gamma)
        )
        shares = alpha + x @ beta + np.outer(t, gamma)
        errors = np.column_stack([sample.log_cost - cost, (sample.shares - shares)[:, 1:]])
        spread = np.linalg.slogdet(errors.T @ errors / len(t))[1]
        return -len(t) / 2 * (4 * (1 + np.log(2 * np.pi)) + spread)

    assert fit.system.size == 17
    assert log_likelihood(fit.parameters) == pytest.approx(fit.log_likelihood, abs=1e-7)
    for step in 1e-3 * np.linalg.cholesky(fit.covariance).T:
        nearby = [log_likelihood(fit.parameters + sign * step) for sign in (1, -1)]
        assert max(nearby) < fit.log_likelihood


@pytest.mark.parametrize("count", [2, 3, 7])
def test_any_number_of_groups_recovers_the_true_elasticities(panel, count):
    frame, truth = simulate_panel(1, shares={f"g{n}": n + 1 for n in range(count)}, seed=count)
    table = elasticity_table(iterated_sur(System(panel(frame).samples[0], "joint")))
    assert (abs(table["estimate"] - truth["elasticity"]) < 4 * table["standard_deviation"]).all()


def test_delta_method_agrees_with_simulation(sample):
    fit = iterated_sur(System(sample, "joint"))
    draws = np.random.default_rng(0).multivariate_normal(fit.parameters, fit.covariance, 20_000)
    simulated = elasticities(fit.system.beta(draws), fit.system.mean_shares(draws)).std(axis=0)
    np.testing.assert_allclose(standard_errors(fit), simulated, rtol=0.03)


def test_exact_wage_cut_follows_shephards_lemma():
    shares, beta = (
        np.array([0.2, 0.3, 0.5]),
        np.array([[5, -2, -3], [-2, 9, -7], [-3, -7, 10]]) / 100,
    )

    def demand(wages):
        x = np.log(wages + 1e-20j * np.eye(3))
        return np.exp(x @ shares + ((x @ beta) * x).sum(1) / 2).imag

    expected = [demand(1 - 0.3 * cut) / demand(np.ones(3)) - 1 for cut in np.eye(3)]
    np.testing.assert_allclose(exact_wage_cut(beta, shares, 0.3), np.transpose(expected))


def test_regular_set_agrees_with_checking_every_observation(sample):
    fit = iterated_sur(System(sample, "joint"))
    system, region = fit.system, regular_set(fit.system, "concave")
    draws = np.random.default_rng(0).multivariate_normal(fit.parameters, 100 * fit.covariance, 400)
    lowest = system.fitted_shares(draws).min(axis=(1, 2))
    concave = top_eigenvalue(system.beta(draws), system.mean_shares(draws)) < 0
    assert 0.1 < concave.mean() < 0.95
    assert len(system.extreme_features) < len(system.features) / 4
    np.testing.assert_allclose(region.shares(draws).min(axis=1), lowest, atol=1e-12)
    assert ((np.linalg.eigvalsh(region.curvature(draws))[:, 0] > 0) == concave).all()


def test_unusable_samples_are_refused_with_the_sector(sample, panel):
    twins = sample.log_wages[:, [0, 0, 2, 3]]
    with pytest.raises(InputError, match='"sector 1": relative wages do not vary'):
        iterated_sur(System(replace(sample, log_wages=twins), "joint"))
    with pytest.raises(InputError, match="without error"):
        iterated_sur(System(replace(sample, shares=np.full_like(sample.shares, 0.25)), "joint"))
    with pytest.raises(InputError, match="has 6 observations"):
        iterated_sur(System(panel(simulate_panel(1, 2, 3).frame).samples[0], "joint"))
