"""The keys under which earlier releases stored their decisions, so that those decisions still stand.

They knew a life by its number, and an inspection by the values read until then.
"""

import numpy as np
import pandas as pd

from fitting.history import PartHistory
from fitting.numerics.arrays import Array, running_total
from fitting.numerics.hashing import mixed, of_rows


def released_keys(
    lives: pd.DataFrame, history: PartHistory, life: Array, age: Array, terms: np.uint64
) -> Array:
    """Of inspections of these lives at these ages. `terms` is the hash of the settings."""
    keys = mixed(lives.numbered_key.to_numpy() + history.start_known.astype("u8") + terms)[life]
    for name, paths in history.readings.items():
        so_far = running_total(of_rows(name, paths.age, paths.level), paths.life)
        keys += np.append(so_far, np.uint64(0))[paths.latest(life, age)]
    return mixed(keys)
