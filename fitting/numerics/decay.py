"""Sums in which each term fades as time passes."""

from fitting.numerics.arrays import Array


def faded_sums(kept: Array, added: Array) -> Array:
    """x[i] = kept[i] x[i - 1] + added[i], along the last axis. A sum starts afresh where `kept` is 0."""
    kept, sums, stride = kept.astype(float), added.astype(float), 1
    # Each pass doubles the number of terms in every sum, so a run of n takes log n passes.
    while stride < len(kept) and kept[stride:].any():
        sums[..., stride:] += kept[stride:] * sums[..., :-stride]
        kept[stride:] = kept[stride:] * kept[:-stride]
        stride *= 2
    return sums
