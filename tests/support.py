"""What several test files share."""

from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from decisions.policies import lookahead, periodic

SHARED = Path(__file__).parents[2] / "shared"
# The head of a script that tries the examples in docstrings.
EXAMPLES = """
import doctest, sys, wearline
runner = doctest.DocTestRunner()
def try_examples(thing, text=None):
    runner.run(doctest.DocTestParser().get_doctest(text or thing.__doc__, {}, str(thing), None, 0))
"""


def shared(path):
    """A public data file that is not part of the project."""
    if not (SHARED / path).exists():
        pytest.skip("the public data sets are not here")
    return SHARED / path


def public(name):
    return pd.read_csv(shared(f"data/{name}.csv"))


@contextmanager
def learning_roughly():
    """Policies are tuned on a tenth of the simulated lives, for a test that does not judge their cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lookahead, "learn", partial(lookahead.learn, parts=300))
        patch.setattr(periodic, "TRIAL_LIVES", 400)
        yield
