"""Hashes of arrays. Some are stored, so no library's hash, which may change, will do."""

import hashlib

import numpy as np

from fitting.numerics.arrays import Array


def mixed(values: Array) -> Array:
    """SplitMix64's finaliser, of unsigned 64-bit integers."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def of_text(text: str) -> np.uint64:
    return np.uint64(int(hashlib.sha256(text.encode()).hexdigest()[:16], 16))


def of_rows(name: str, *columns: Array) -> Array:
    """One hash a row of these equally long columns, which hold numbers or text."""
    hashes = np.full(len(columns[0]), of_text(name))
    for column in columns:
        hashes = mixed(hashes + _bits(column))
    return hashes


def _bits(column: Array) -> Array:
    if column.dtype.kind in "OU":
        texts, index = np.unique(column.astype(str), return_inverse=True)
        return np.array([of_text(text) for text in texts], "u8")[index]
    # Zero and NaN each have several spellings.
    return np.where(np.isnan(column), np.nan, column + 0.0).view("u8")
