import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist
from scipy.special import k1

from tope.models.outcomes import NotEnoughData
from tope.models.spatial import Mesh, make_mesh
from tope.models.spatial.matern import Matern
from tope.models.spatial.mesh import locate

LATTICE = np.mgrid[-30:31, -30:31].reshape(2, -1).T.astype(float)
TRIANGLES = Delaunay(LATTICE).simplices


def covariances(mesh, source, targets, *shape):
    """Between one vertex of the lattice and others, at this log range and anisotropy."""
    numbers = [np.flatnonzero((point == LATTICE).all(axis=1))[0] for point in (source, *targets)]
    unit = np.eye(len(LATTICE), 1, -numbers[0])
    return Matern(mesh, anisotropy=len(shape) > 1).at(*shape).solve(unit)[numbers[1:], 0]


def matern(distance, practical_range):
    scaled = np.sqrt(8) * np.maximum(distance, 1e-9) / practical_range
    return scaled * k1(scaled)


@given(st.integers(0, 1000), st.integers(3, 30), st.sampled_from([0, 0.01, 1]), st.booleans())
def test_a_mesh_covers_its_data_and_grid_and_interpolates_planes_exactly(
    seed, knots, width, by_cutoff
):
    random = np.random.default_rng(seed)

    def scatter(sd):
        return pd.DataFrame(5000 + random.normal(0, [sd, sd * width], (40, 2)), columns=["x", "y"])

    data, cover = scatter(50), scatter(90)
    fineness = {"cutoff": 200 / knots} if by_cutoff else {"knots": knots}
    mesh = make_mesh(data, cover=cover, **fineness)
    points = np.vstack([data, cover])
    corners, weights = locate(mesh, points)
    assert weights.min() > -1e-6
    assert np.einsum("pc,pca->pa", weights, mesh.vertices[corners]) == pytest.approx(points)


def test_no_two_vertices_are_closer_than_the_cutoff(grid):
    assert pdist(make_mesh(grid, cutoff=12).vertices).min() >= 12


def test_the_mesh_depends_on_the_seed_but_not_on_the_order_of_rows(grid, mesh):
    assert np.array_equal(make_mesh(grid[::-1], knots=25).vertices, mesh.vertices)
    assert not np.array_equal(make_mesh(grid, knots=25, seed=1).vertices[:25], mesh.vertices[:25])


def test_land_marks_the_triangles_on_it(grid):
    island = shapely.box(30, 20, 60, 80)
    mesh = make_mesh(
        grid[~shapely.contains_xy(island, grid["x"], grid["y"])], cutoff=6, land=island
    )
    marked = shapely.union_all(shapely.polygons(mesh.vertices[mesh.triangles[mesh.land]]))
    assert marked.symmetric_difference(island).area < 0.15 * island.area


def test_a_field_has_the_matern_covariance():
    targets = [(0, 0), (4, 0), (0, 8), (9, 12)]
    on_mesh = covariances(Mesh(LATTICE, TRIANGLES), (0, 0), targets, np.log(15))
    assert on_mesh == pytest.approx(matern(np.array([0, 4, 8, 15]), 15), abs=0.04)


def test_anisotropy_stretches_the_range():
    shape = np.log(12), np.log(2), 0.0
    on_mesh = covariances(Mesh(LATTICE, TRIANGLES), (0, 0), [(8, 0), (0, 8)], *shape)
    assert on_mesh == pytest.approx(matern(8, np.array([12 * 2**0.5, 12 / 2**0.5])), abs=0.02)


def test_correlation_does_not_cross_a_barrier():
    wall = np.abs(LATTICE[TRIANGLES].mean(axis=1)[:, 0]) < 2
    across, along = covariances(
        Mesh(LATTICE, TRIANGLES, wall), (4, 0), [(-4, 0), (4, 8)], np.log(15)
    )
    assert across < 0.05
    assert along > 0.4


def test_the_log_determinant_is_that_of_the_entries(mesh):
    field = Matern(mesh, anisotropy=True)
    precision = field.at(3.0, 0.3, -0.5)
    dense = sparse.coo_array((precision.entries, field.pattern.nonzero())).toarray()
    assert precision.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({}, ValueError, "either"),
        ({"knots": 9, "cutoff": 9}, ValueError, "either"),
        ({"cutoff": 0}, ValueError, "above 0"),
        ({"knots": 2}, ValueError, "at least 3"),
        ({"knots": 10**6}, ValueError, "at most 20,000"),
        ({"knots": 500}, NotEnoughData, "come from 400"),
        ({"knots": 9, "x": "east"}, ValueError, "no column 'east'"),
        ({"knots": 9, "land": shapely.box(-130, 500, -129, 510)}, ValueError, "No triangle"),
    ],
)
def test_bad_settings_are_refused(grid, settings, error, message):
    with pytest.raises(error, match=message):
        make_mesh(grid, **settings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LATTICE, TRIANGLES + 1), "counted from 0"),
        (([[0, 0], [1, 1], [2, 2]], [[0, 1, 2]]), "no area"),
        ((LATTICE, TRIANGLES, [True]), "each triangle"),
        ((LATTICE, TRIANGLES, None, 0), "above 0"),
    ],
)
def test_a_bad_mesh_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        Mesh(*arguments)
