import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import fcluster, ward
from scipy.spatial.distance import pdist

from tope.models.clustering import constrained_clusters
from tope.models.outcomes import NotEnoughData

PLACES = pd.DataFrame(np.random.default_rng(1).normal(size=(60, 3)), columns=["length", "x", "y"])


def cluster(places=PLACES, k=4, alpha=0.3, **options):
    return constrained_clusters(
        places, features=["length"], coordinates=["x", "y"], k=k, alpha=alpha, **options
    )


@pytest.mark.parametrize("alpha", [0, 0.35, 1])
def test_a_weight_counts_as_that_many_copies_in_scipys_ward(alpha):
    places = PLACES.assign(fish=np.random.default_rng(2).integers(1, 6, 60))
    copies = places.loc[places.index.repeat(places.fish)]
    length = copies[["length"]] / pdist(copies[["length"]]).max()
    space = copies[["x", "y"]] / pdist(copies[["x", "y"]]).max()
    points = np.hstack([length * (1 - alpha) ** 0.5, space * alpha**0.5])
    expected = fcluster(ward(points), 4, "maxclust")
    clusters = cluster(places, alpha=alpha, weights="fish")
    label = clusters.cluster[copies.index].to_numpy()
    assert len(set(zip(label, expected, strict=True))) == len(set(label)) == 4
    cluster_means = copies.length.groupby(label).transform("mean")
    assert clusters.q0 == pytest.approx(cluster_means.var() / copies.length.var())


def test_the_sweep_trades_features_for_space():
    sweep = cluster(alpha_sweep=[0, 1]).sweep
    assert sweep.q0[0] > 0.8 > 0.3 > sweep.q0[1]
    assert sweep.q1[1] > 0.5 > sweep.q1[0]


def test_a_regular_grid_full_of_ties_still_gives_k_clusters():
    x, y = np.divmod(np.arange(100), 10)
    places = pd.DataFrame({"x": x, "y": y, "length": x // 5})
    clusters = cluster(places, k=2, alpha=0.1, alpha_sweep=[0, 1])
    assert clusters.cluster.tolist() == (1 + x // 5).tolist()


def test_places_left_out_are_counted():
    clusters = cluster(PLACES.assign(length=PLACES.length.mask(PLACES.index < 2)))
    assert clusters.cluster.index.tolist() == list(range(2, 60))
    assert "2 with no length" in clusters.checks[0].message
    with pytest.raises(NotEnoughData, match="too few"):
        cluster(PLACES[:3])
