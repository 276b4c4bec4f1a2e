import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from tope.models.spatial.distributions import Shape
from tope.models.spatial.families import FAMILIES, Likelihood, PoissonLink

ETA = np.array([-1.2, 0.3, 1.1, 2.5])
MU, PHI, POWER = np.exp(ETA), 1.7, 1.35
SHAPE = Shape(np.array(PHI), POWER)
AMOUNTS, COUNTS = np.array([0.2, 3.0, 1.4, 30.0]), np.array([0.0, 3, 1, 20])
SCIPY = {
    "gaussian": (AMOUNTS, stats.norm(ETA, PHI)),
    "lognormal": (AMOUNTS, stats.lognorm(PHI, scale=MU * np.exp(-(PHI**2) / 2))),
    "gamma": (AMOUNTS, stats.gamma(PHI, scale=MU / PHI)),
    "binomial": (np.array([0.0, 1, 0, 1]), stats.bernoulli(expit(ETA))),
    "poisson": (COUNTS, stats.poisson(MU)),
    "nbinom2": (COUNTS, stats.nbinom(PHI, PHI / (PHI + MU))),
}


def likelihood_of(name):
    """A family's likelihood of four observations, and a value of η."""
    family = FAMILIES[name]
    y = SCIPY[name][0] if name in SCIPY else AMOUNTS * [0, 1, 1, 1]
    if family.delta:
        certain = np.array([False, False, True, False])
        return PoissonLink(family.distribution, y, certain), np.array([ETA - 1, ETA[::-1]])
    return Likelihood(family.distribution, y), ETA[None]


def log_density(likelihood, eta, shape):
    return -likelihood.kernel(eta, shape).value - likelihood.constant(shape)[0]


@pytest.mark.parametrize("name", SCIPY)
def test_density_and_cdf_match_scipy(name):
    y, peer = SCIPY[name]
    is_discrete = name in ("binomial", "poisson", "nbinom2")
    expected = peer.logpmf(y) if is_discrete else peer.logpdf(y)
    assert log_density(*likelihood_of(name), SHAPE) == pytest.approx(expected)
    below, at_most = FAMILIES[name].distribution.cdf(y, ETA, SHAPE)
    assert at_most == pytest.approx(peer.cdf(y))
    assert below == pytest.approx(peer.cdf(y - 1 if is_discrete else y))


@pytest.mark.parametrize(("phi", "power"), [(1.7, 1.35), (0.02, 1.5), (30, 1.9), (2, 1.05)])
def test_the_tweedie_is_a_poisson_sum_of_gammas(phi, power):
    likelihood, eta = likelihood_of("tweedie")
    y = likelihood.y
    shape = Shape(np.array(phi), power)
    number = np.arange(1, 3000)[:, None]
    poisson = stats.poisson(MU ** (2 - power) / (phi * (2 - power)))
    scale = phi * (power - 1) * MU ** (power - 1)
    gamma = stats.gamma(number * (2 - power) / (power - 1), scale=scale)
    of_amounts = (poisson.pmf(number) * gamma.pdf(np.where(y > 0, y, 1))).sum(axis=0)
    density = np.where(y > 0, of_amounts, poisson.pmf(0))
    assert log_density(likelihood, eta, shape) == pytest.approx(np.log(density))
    expected = poisson.pmf(0) + (poisson.pmf(number) * gamma.cdf(y)).sum(axis=0)
    assert likelihood.distribution.cdf(y, ETA, shape)[1] == pytest.approx(expected)


def test_the_poisson_link_density_follows_its_definition():
    likelihood, eta = likelihood_of("poisson_link_gamma")
    p = np.where(likelihood.certain, 1, 1 - np.exp(-np.exp(eta[0])))
    positive = p * stats.gamma(PHI, scale=np.exp(eta.sum(axis=0)) / p / PHI).pdf(AMOUNTS)
    assert np.exp(log_density(likelihood, eta, SHAPE)) == pytest.approx([1 - p[0], *positive[1:]])


@pytest.mark.parametrize(
    "name", [*SCIPY, "tweedie", "poisson_link_gamma", "poisson_link_lognormal"]
)
def test_derivatives_match_finite_differences(name):
    likelihood, eta = likelihood_of(name)
    kernel = likelihood.kernel(eta, SHAPE)
    h = 1e-5

    def difference(up, down):
        return pytest.approx((up - down) / (2 * h), rel=1e-6, abs=1e-8)

    def terms_at(shape):
        return [*likelihood.kernel(eta, shape)[:3], likelihood.constant(shape)[0]]

    for predictor, step in enumerate(h * np.eye(len(eta))[:, :, None]):
        up = likelihood.kernel(eta + step, SHAPE)
        down = likelihood.kernel(eta - step, SHAPE)
        for order in range(3):
            assert kernel[order + 1][predictor] == difference(up[order], down[order])

    moves = [
        [Shape(np.array(PHI * np.exp(step)), POWER) for step in (h, -h)],
        [Shape(np.array(PHI), 1 + expit(logit(POWER - 1) + step)) for step in (h, -h)],
    ]
    _, of_constants = likelihood.constant(SHAPE)
    derivatives = zip(likelihood.by_shape(eta, SHAPE, kernel), of_constants, strict=True)
    for (of_kernel, of_constant), (higher, lower) in zip(derivatives, moves, strict=False):
        exact = [*of_kernel, of_constant]
        for derivative, up, down in zip(exact, terms_at(higher), terms_at(lower), strict=True):
            assert derivative == difference(up, down)


@pytest.mark.parametrize("name", [*SCIPY, "tweedie"])
def test_draws_follow_the_cdf(name):
    distribution = FAMILIES[name].distribution
    random = np.random.default_rng(5)
    eta = np.repeat(ETA, 3000)
    below, at_most = distribution.cdf(distribution.draw(random, eta, SHAPE), eta, SHAPE)
    assert stats.kstest(random.uniform(below, at_most), "uniform").pvalue > 0.01
