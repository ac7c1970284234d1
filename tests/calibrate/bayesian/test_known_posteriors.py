"""Priors and samplers, on moments that need no equilibrium and have known posteriors."""

import re

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import calibrate
from calibrate import FitWarning, Free, IdentificationWarning
from calibrate.bayesian.families import FAMILIES
from calibrate.bayesian.priors import parameters_of
from calibrate.targets import Variable
from jaxolg import InputError
from tests.economies import learners

pytestmark = pytest.mark.filterwarnings("error")
ECONOMY = learners()
A, WEIGHTS = "firm.productivity", "trade.consumption.weights"
DESIGN = np.array([[1.0, 0.5], [0.2, 1.0], [1.0, -1.0]])
DATA = np.array([2.0, 1.5, 0.6])
COVARIANCE = np.array([[4, 1, 0], [1, 9, 2], [0, 2, 16]]) * 1e-3
NORMAL = {"family": "normal", "mean": [1.3, 1.1], "sd": 0.1}
# The conjugate answer.
SPREAD = np.linalg.inv(DESIGN.T @ np.linalg.solve(COVARIANCE, DESIGN) + np.eye(2) / 0.01)
MEAN = SPREAD @ (DESIGN.T @ np.linalg.solve(COVARIANCE, DATA) + np.array([1.3, 1.1]) / 0.01)
SD = np.sqrt(np.diag(SPREAD))


def linear(design=DESIGN, wall=np.inf):
    """With no value beyond a wall in the first entry."""
    wall = np.array([wall])

    def moments(economy):
        return design @ economy.get(A) * jnp.where(economy.get(A)[:1] < wall, 1, jnp.nan)

    return moments


def posterior(priors=None, moments=None, data=DATA, covariance=COVARIANCE, **options):
    priors, moments = priors or {A: NORMAL}, moments or linear()
    return calibrate.posterior(ECONOMY, priors, moments, data, covariance=covariance, **options)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "inverse_gamma", "beta"])
def test_a_family_has_the_mean_and_sd_that_it_is_given(name):
    family = FAMILIES[name](*np.array([[0.2], [3.0], [1.5], [0.4], [1.0]]))
    np.testing.assert_allclose(np.ravel(family.distribution().stats()), [1.5, 0.16])
    values = np.array([0.5, 1.0, 2.9])
    gaps = family.log_density(values) - family.distribution().logpdf(values)
    np.testing.assert_allclose(gaps, gaps[0])


def test_laplace_gives_the_conjugate_posterior_under_correlated_errors():
    found = posterior()
    assert found.converged and not found.warnings and found.rejected == 0
    np.testing.assert_allclose(found.economy.get(A), MEAN, atol=0.1 * SD.min())
    np.testing.assert_allclose(found.covariance(), SPREAD, rtol=0.02)
    exact = SPREAD @ DESIGN.T @ np.linalg.inv(COVARIANCE)
    np.testing.assert_allclose(found.sensitivity(), exact, atol=0.005)
    band = found.band(linear())
    np.testing.assert_allclose(band.standard_error**2, np.diag(DESIGN @ SPREAD @ DESIGN.T), 0.15)
    np.testing.assert_allclose(found.summary()["prior_low"], np.array([1.3, 1.1]) - 0.196, 1e-4)


def test_draws_with_no_value_are_counted_and_reach_no_band():
    wall = MEAN[0] + SD[0]
    with pytest.warns(FitWarning, match="of 1,000 draws had no equilibrium"):
        found = posterior(moments=linear(wall=wall))
    assert found.rejected == pytest.approx(1000 * stats.norm.sf(1), abs=40)
    assert len(found.draws()) == 1000 - found.rejected and found.draws().max().iloc[0] < wall
    cut_off = stats.truncnorm(-np.inf, 1, MEAN[0], SD[0]).std()
    assert found.to_frame()["standard_error"][0] == pytest.approx(cut_off, rel=0.08)
    with pytest.warns(FitWarning, match="understate the risk"):
        band = found.band(linear(wall=MEAN[0] + SD[0] / 2))
    assert band.rejected[0] == (found.draws().iloc[:, 0] >= MEAN[0] + SD[0] / 2).sum() > 0
    assert np.isfinite(band).all()


def test_a_mode_beyond_the_last_equilibrium_is_no_result():
    with pytest.warns(FitWarning, match="right up to where there is no equilibrium"):
        found = posterior(moments=linear(wall=1.2))
    assert not found.converged


def test_conflicts_and_blind_targets_are_named():
    with pytest.warns(FitWarning, match="edge of their priors|targets conflict") as caught:
        posterior({A: NORMAL | {"mean": [2.5, 1.1]}})
    assert len(caught) == 2
    with pytest.warns(IdentificationWarning, match="priors decide: firm.productivity.South"):
        found = posterior(moments=linear(DESIGN * [1, 0]), data=1.3 * DESIGN[:, 0])
    assert found.to_frame()["standard_error"][1] == pytest.approx(0.1, rel=0.01)


def test_a_skewed_posterior_is_said_to_be_unlike_its_approximation():
    with pytest.warns(FitWarning, match="cut off|Laplace approximation") as caught:
        posterior({A: NORMAL | {"mean": 0.5, "sd": 1}}, data=0 * DATA, covariance=1e3 * COVARIANCE)
    assert len(caught) == 2


@pytest.mark.slow
def test_nuts_gives_the_posterior_that_a_wall_cuts_off():
    with pytest.warns(FitWarning, match="trajectories ended at a step that had no equilibrium"):
        found = posterior(moments=linear(wall=MEAN[0] + SD[0]), sampler="nuts", warmup=100)
    exact, first = stats.truncnorm(-np.inf, 1, MEAN[0], SD[0]), found.summary().iloc[0]
    assert found.rejected > 0 and found.divergences == 0 and found.r_hat.max() < 1.02
    assert first["mean"] == pytest.approx(exact.mean(), abs=0.1 * SD[0])
    assert first["sd"] == pytest.approx(exact.std(), rel=0.08)
    assert found.to_frame()["standard_error"][0] == pytest.approx(first["sd"])


@pytest.mark.slow
def test_chains_that_diverge_or_disagree_warn():
    with pytest.warns(FitWarning) as caught:
        found = posterior(sampler="nuts", draws=100, warmup=40, target_acceptance=0.02)
    said = " ".join(str(one.message) for one in caught)
    assert found.divergences > 0 and "diverged" in said
    assert found.r_hat.max() > 1.02 and "R-hat is above 1.02" in said


@pytest.mark.slow
def test_with_no_information_nuts_gives_back_priors_of_every_kind_of_domain():
    priors = {
        WEIGHTS: {"family": "dirichlet", "concentration": [[6, 2], [3, 8]]},
        A: {"family": "inverse gamma", "mean": 1, "sd": 0.3},
        f"{A}.South": {"family": "uniform", "low": 2, "high": 5},  # which leaves out the start
        "household.discount": {"family": "beta", "mean": 0.9, "sd": 0.05},
    }
    with pytest.warns(IdentificationWarning):
        found = posterior(priors, linear(0 * DESIGN), 0 * DATA, sampler="nuts")
    table = found.summary()
    means = np.array([6 / 9, 0.2, 3 / 9, 0.8, 1, 3.5, 0.9])
    sds = np.array([*[stats.beta(6, 3).std(), stats.beta(2, 8).std()] * 2, 0.3, 0.75**0.5, 0.05])
    np.testing.assert_allclose((table["mean"] - means) / sds, 0, atol=0.08)
    np.testing.assert_allclose(table["sd"], sds, rtol=0.08)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({A: NORMAL | {"family": "cauchy"}}, "must be one of normal, lognormal"),
        ({A: NORMAL | {"mean": -1}}, "mean is -1, but the parameter must be above 0"),
        ({A: NORMAL | {"sd": 0}}, "prior of firm.productivity: sd is 0"),
        ({A: NORMAL | {"sd": [1, 2, 3]}}, "sd has 3 numbers, but must have one, or 2"),
        ({A: NORMAL | {"sd": "wide"}}, "sd is "),
        ({A: NORMAL | {"std": 1}}, "there is no key 'std'"),
        ({A: {"family": "gamma", "mean": 1}}, "sd is missing"),
        ({A: NORMAL | {"family": "beta"}}, "this prior's values are above 0 and below 1"),
        ({A: {"family": "beta", "mean": 0.5, "sd": 0.5}}, "must be below 0.5"),
        ({A: {"family": "uniform"}}, "needs two ends"),
        ({A: {"family": "uniform", "low": -2, "high": -1}}, "no value is both"),
        ({A: {"family": "dirichlet", "concentration": 2}}, "for weights that sum to 1"),
        ({A: 1.0}, "the prior of firm.productivity must be a table"),
        ({"firm.productivty": NORMAL}, "firm.productivity"),
        ({f"{A}.North": NORMAL | {"mean": 1}}, "no prior for firm.productivity.South"),
        ({A: NORMAL, "household.discount": NORMAL}, "has a prior, but is not fitted"),
    ],
)
def test_a_bad_prior_is_refused_with_its_cause(priors, message):
    with pytest.raises(InputError, match=re.escape(message)):
        posterior(priors, parameters=[A])


def test_priors_that_tell_entries_apart_fit_them_separately():
    one, wear = {"family": "beta", "mean": 0.1, "sd": 0.02}, "firm.depreciation"
    for priors, apart in (
        ({wear: one}, False),
        ({wear: one | {"mean": [0.1, 0.2]}}, True),
        ({f"{wear}.South": one, wear: one}, True),
    ):
        assert parameters_of(ECONOMY, priors) == [Free(wear, separately=apart)]


def test_targets_that_give_no_likelihood_are_refused():
    with pytest.raises(InputError, match="no standard error for target 0.*Give each"):
        posterior(covariance=None)
    with pytest.raises(InputError, match="variance is 0 for target 1. Give one above 0"):
        posterior(covariance=[0.1, 0.0, 0.1])
    with pytest.raises(InputError, match="perfectly correlated"):
        posterior(covariance=np.ones((3, 3)))
    heavy = Variable(variable="price", region="North", value=1, standard_error=0.1, weight=5)
    with pytest.raises(InputError, match="Change its standard error instead"):
        calibrate.posterior(ECONOMY, {A: NORMAL}, targets=[heavy])
    with pytest.raises(InputError, match="take the place of a penalty"):
        posterior(parameters=[Free(A, penalty=1)])
