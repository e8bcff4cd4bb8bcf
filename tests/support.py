"""What several test files share."""

from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).parents[2] / "shared"


def shared(path):
    """A public data file that is not part of the project."""
    if not (SHARED / path).exists():
        pytest.skip("the public data sets are not here")
    return SHARED / path


def public(name):
    return pd.read_csv(shared(f"data/{name}.csv"))
