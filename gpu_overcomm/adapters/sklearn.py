"""`Communities`: the main method as a scikit-learn clusterer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gpu_overcomm import checks
from gpu_overcomm.errors import InputError
from gpu_overcomm.graph import Graph
from gpu_overcomm.io.objects.cells import graph_of_matrix
from gpu_overcomm.io.tables.frames import fetched
from gpu_overcomm.methods.scales.method import communities

checks.optional_library("sklearn", "oc.Communities", "scikit-learn")

from sklearn.base import BaseEstimator, ClusterMixin  # noqa: E402
from sklearn.utils.validation import check_random_state, validate_data  # noqa: E402


class Communities(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn clusterer, which joins each sample to its nearest and runs `communities`.

    Parameters
    ----------
    n_communities, resolution, overlap, min_size, max_size
        As in `communities`. By default the number of clusters is found.
    n_neighbors
        How many neighbours each sample chooses.
    metric
        "euclidean", "cosine" or "precomputed". With the last, X is square: a sparse matrix whose
        entries say who is joined, as `KNeighborsTransformer` gives, or a dense one of distances.
    affinity
        "nearest_neighbors", or "precomputed" if X is the weighted adjacency matrix of a graph.
    random_state
        The seed.
    device, threads
        Where to run, as in `communities`.

    Attributes
    ----------
    labels_ : ndarray
        Each sample's main community, counted from 0, or -1 for none.
    shares_ : scipy.sparse.csr_array
        How much each sample belongs to each of those.
    cover_ : Cover
        The overlapping communities, as sets of row numbers.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> points, truth = make_blobs(300, 10, centers=3, random_state=0)
    >>> oc.metrics.nmi(oc.Communities().fit_predict(points), truth)
    1.0
    """

    def __init__(
        self,
        n_communities: int | None = None,
        *,
        resolution: float | None = None,
        overlap: float = 0.5,
        min_size: int = 3,
        max_size: int | None = None,
        n_neighbors: int = 15,
        metric: str = "euclidean",
        affinity: str = "nearest_neighbors",
        random_state: Any = 0,
        device: str = "auto",
        threads: int | None = None,
    ) -> None:
        self.n_communities, self.resolution, self.overlap = n_communities, resolution, overlap
        self.min_size, self.max_size = min_size, max_size
        self.n_neighbors, self.metric, self.affinity = n_neighbors, metric, affinity
        self.random_state, self.device, self.threads = random_state, device, threads

    def fit(self, X: Any, y: Any = None) -> Self:  # noqa: N803
        """Finds the communities of the rows of X. `y` is ignored."""
        graph = self._graph(validate_data(self, fetched(X), accept_sparse="csr"))
        seed = self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31)
        names = ("n_communities", "resolution", "min_size", "max_size", "device", "threads")
        options = {name: getattr(self, name) for name in names}
        self.cover_ = communities(graph, overlap=self.overlap, complete=True, seed=seed, **options)
        main = self.cover_.labels().to_numpy()
        used = np.unique(main[main >= 0])  # a community may be nobody's main one
        self.labels_, self.shares_ = pd.Index(used).get_indexer(main), self.cover_.shares()[:, used]
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = "precomputed" in (self.metric, self.affinity)
        return tags

    def _graph(self, matrix: Any) -> Graph:
        checks.one_of("affinity", self.affinity, ("nearest_neighbors", "precomputed"))
        checks.one_of("metric", self.metric, ("euclidean", "cosine", "precomputed"))
        if "precomputed" not in (self.metric, self.affinity):
            return Graph.from_points(
                matrix, self.n_neighbors, self.metric, device=self.device, threads=self.threads
            )
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"a precomputed matrix must be square, and not {matrix.shape}")
        if self.affinity == "precomputed":
            return Graph.from_edges(matrix, weight=True)
        if not isinstance(matrix, np.ndarray):
            joined = matrix.copy()
            joined.data[:] = 1  # a stored distance of 0 joins too
        elif 2 * np.count_nonzero(matrix) < matrix.size or np.isin(matrix, (0, 1)).all():
            return Graph.from_edges(matrix, weight=True)  # no distances are mostly 0
        else:
            # Equal distances go in a drawn order, or the first points would become hubs.
            n_points = len(matrix)
            count = min(self.n_neighbors, n_points - 1)
            others = np.where(np.eye(n_points, dtype=bool), np.inf, matrix)
            draws = np.random.default_rng(0).random((n_points, n_points))
            nearest = np.lexsort((draws, others))[:, :count]
            ends = (np.arange(n_points).repeat(count), nearest.ravel())
            joined = csr_array((np.ones(nearest.size), ends), matrix.shape)
        return Graph.from_record(graph_of_matrix(joined, pd.RangeIndex(joined.shape[0]), False))
