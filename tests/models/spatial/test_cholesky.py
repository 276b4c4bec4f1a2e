import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from tope.models.spatial import elimination
from tope.models.spatial.cholesky import Cholesky
from tope.models.spatial.elimination import Plan, minimum_degree_order


def factor_of(matrix, order):
    plan = Plan(matrix, [order])
    entries = np.zeros(plan.entries)
    entries[plan.positions(*matrix.nonzero())] = matrix[matrix.nonzero()]
    return Cholesky(plan, entries)


def random_precision(size, seed):
    root = sparse.random_array((size, size), density=min(1, 2 / size), random_state=seed)
    return (root @ root.T + sparse.eye_array(size)).tocsr()


@given(st.integers(1, 120), st.integers(0, 1000), st.sampled_from([0.0, 300.0, 1e9]), st.booleans())
def test_the_factor_agrees_with_dense_algebra(size, seed, block_cost, shuffled):
    matrix = random_precision(size, seed)
    random = np.random.default_rng(seed)
    order = random.permutation(size) if shuffled else minimum_degree_order(matrix)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(elimination, "BLOCK_COST", block_cost)
        factor = factor_of(matrix, order)
    inverse = np.linalg.inv(matrix.toarray())
    right = random.normal(size=(size, 3))
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix.toarray())[1])
    assert factor.solve(right) == pytest.approx(inverse @ right)
    assert factor.solve(right[:, 0]) == pytest.approx(inverse @ right[:, 0])
    selected = factor.selected_inverse()[factor.plan.positions(*matrix.nonzero())]
    assert selected == pytest.approx(inverse[matrix.nonzero()])


def test_draws_have_the_inverse_as_their_covariance():
    matrix = random_precision(8, 3)
    random = np.random.default_rng(0)
    factor = factor_of(matrix, minimum_degree_order(matrix))
    draws = np.array([factor.draw(random) for _ in range(20_000)])
    assert np.cov(draws.T) == pytest.approx(np.linalg.inv(matrix.toarray()), abs=0.03)


def test_an_indefinite_matrix_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        factor_of(sparse.csr_array([[1.0, 2.0], [2.0, 1.0]]), np.arange(2))


def test_an_entry_outside_the_pattern_is_refused():
    plan = Plan(sparse.eye_array(3, format="csr"), [np.arange(3)])
    with pytest.raises(IndexError):
        plan.positions(np.array([2]), np.array([0]))


def test_a_factor_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(elimination, "MAX_ENTRIES", 100)
    with pytest.raises(ValueError, match="coarser mesh"):
        Plan(sparse.csr_array(np.ones((30, 30))), [np.arange(30)])
