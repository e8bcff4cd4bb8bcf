"""A quantile regression forest of extremely randomised trees, kept as plain arrays.

    P(y <= v | x) = mean over trees of the weighted share of the examples in x's leaf that have y <= v

Each tree is grown without one fold of the examples, so the same forest also answers for a fold as if it had
never seen it. scikit-learn grows the trees; it is not needed to use them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from fitting.numerics.arrays import Array, interpolate_rows
from fitting.storable import storable

# All tuned.
_TREES_A_FOLD = 12
_LEAST_LEAF = 3  # examples
_FEATURES_A_SPLIT = 0.7  # the share of them that is tried
_BINS = 64  # of y, each with as many examples
_ROWS_AT_ONCE = 2000


@storable
@dataclass(frozen=True)
class Forest:
    """The nodes of all trees lie end to end. A leaf is its own child on both sides."""

    roots: Array  # (trees,)
    left_out: Array  # (trees,) the fold that each has not seen
    feature: Array  # (nodes,)
    split: Array  # (nodes,) x[feature] <= split leads to the first child
    children: Array  # (nodes, 2)
    x: Array  # (examples, features)
    y: Array  # (examples,)
    weight: Array  # (examples,)
    fold: Array  # (examples,) from 1

    @classmethod
    def grow(cls, x: Array, y: Array, *, weight: Array, fold: Array) -> "Forest":
        """There must be examples in two folds or more."""
        # Importing it takes a second, which only a class that needs a forest should pay.
        from sklearn.tree import ExtraTreeRegressor

        x, left_out = x.astype("f4"), np.tile(np.unique(fold), _TREES_A_FOLD)
        trees = [
            ExtraTreeRegressor(
                min_samples_leaf=_LEAST_LEAF, max_features=_FEATURES_A_SPLIT, random_state=seed
            )
            .fit(x[fold != unseen], y[fold != unseen], weight[fold != unseen])
            .tree_
            for seed, unseen in enumerate(left_out)
        ]
        sizes = np.array([tree.node_count for tree in trees])
        roots = np.cumsum(sizes) - sizes
        children = np.concatenate(
            [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        )
        children = np.where(
            children < 0, np.arange(len(children))[:, None], children + roots.repeat(sizes)[:, None]
        )
        return cls(
            roots=roots,
            left_out=left_out,
            feature=np.concatenate([tree.feature.clip(0) for tree in trees]).astype("i1"),
            split=np.concatenate([tree.threshold for tree in trees]).astype("f4"),
            children=children.astype("i4"),
            x=x,
            y=y,
            weight=weight,
            fold=fold,
        )

    def quantiles(self, x: Array, probabilities: Array, fold: Array) -> Array:
        """(rows, probabilities) A row of fold 0 is answered from all examples, and any other without its fold's."""
        quantiles = np.empty((len(x), len(probabilities)))
        for number in np.unique(fold):
            held_out = number in self.left_out
            roots = self.roots[self.left_out == number] if held_out else self.roots
            shares = self._held_out_shares if held_out else self._shares
            of_fold = np.flatnonzero(fold == number)
            for rows in np.array_split(of_fold, len(of_fold) // _ROWS_AT_ONCE + 1):
                leaves = self._leaves(x[rows].astype("f4"), roots)
                in_leaf = sparse.csr_array(
                    (np.ones(leaves.size), leaves.ravel(), np.arange(len(rows) + 1) * len(roots)),
                    (len(rows), len(self.split)),
                )
                below = np.pad((in_leaf @ shares).toarray().cumsum(axis=1), ((0, 0), (1, 0)))
                quantiles[rows] = interpolate_rows(probabilities, below / below[:, -1:], self._edges)
        return quantiles

    def _leaves(self, x: Array, roots: Array) -> Array:
        """(rows, trees) The leaf that each row reaches in each of these trees."""
        node, start = np.tile(roots, len(x)), np.arange(len(x)).repeat(len(roots)) * x.shape[1]
        moving = np.arange(len(node))
        while len(moving):
            here = node[moving]
            beyond = x.take(start[moving] + self.feature.take(here)) > self.split.take(here)
            node[moving] = there = self.children.take(2 * here + beyond)
            moving = moving[there != here]
        return node.reshape(len(x), len(roots))

    @cached_property
    def _edges(self) -> Array:
        return np.quantile(self.y, np.linspace(0, 1, _BINS + 1))

    @cached_property
    def _shares(self) -> sparse.csr_array:
        return self._shares_of(np.ones((len(self.y), len(self.roots)), bool))

    @cached_property
    def _held_out_shares(self) -> sparse.csr_array:
        return self._shares_of(self.fold[:, None] != self.left_out)

    def _shares_of(self, counted: Array) -> sparse.csr_array:
        """(nodes, bins) How each leaf's weight is spread over y. `counted` is (examples, trees)."""
        example, tree = np.nonzero(counted)
        leaf, weight = self._leaves(self.x, self.roots)[example, tree], self.weight[example]
        in_bin = np.searchsorted(self._edges[1:-1], self.y, "right")[example]
        share = weight / np.bincount(leaf, weight)[leaf]
        return sparse.csr_array((share, (leaf, in_bin)), (len(self.split), _BINS))
