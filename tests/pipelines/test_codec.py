"""Stored models are data, and outlast changes to where their classes live."""

import json
from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest
from paper_fleet import paper_model

from fitting import Weibull
from fitting.storable import STORABLE, storable
from pipelines.store.codec import UnreadableModelError, decode, encode


@pytest.fixture
def define():
    """Define the storable class `Wander` afresh, as another release would have it."""

    def defined(module, *fields):
        STORABLE.pop("Wander", None)
        return storable(make_dataclass("Wander", fields, namespace={"__module__": module}, frozen=True))

    yield defined
    STORABLE.pop("Wander", None)


def test_a_fitted_model_comes_back_exactly():
    text = encode(paper_model())
    assert encode(decode(text)) == text
    assert np.array_equal(
        decode(text).new_part().forecast.log_life, paper_model().new_part().forecast.log_life
    )
    assert "fitting." not in text


def test_plain_values_keep_their_types():
    numbers, words, rest = decode(
        encode([np.eye(2, dtype="f4"), np.array(["a"], object), {(1, 2): (None, np.inf)}])
    )
    assert (numbers.dtype, numbers.tolist(), words.dtype) == ("f4", [[1, 0], [0, 1]], object)
    assert rest == {(1, 2): (None, np.inf)}


def test_a_class_may_move_and_reorder_its_fields(define):
    text = encode(define("here", "drift", "sigma")(drift=1, sigma=2))
    moved = define("there", "sigma", "drift")
    assert decode(text) == moved(drift=1, sigma=2)


@pytest.mark.parametrize("fields", [["drift"], ["drift", "noise"], ["drift", "sigma", ("noise", float, 0.0)]])
def test_changed_fields_ask_for_a_new_fit(define, fields):
    text = encode(define("here", "drift", "sigma")(1, 2))
    define("here", *fields)
    with pytest.raises(UnreadableModelError, match="fields of Wander"):
        decode(text)


@pytest.mark.parametrize(
    "text",
    [
        "",
        encode(Weibull(2, 100))[:-5],
        json.dumps({"class": "weibull:Weibull", "fields": [2, 100, 0]}),
        json.dumps({"class": "Lives", "fields": {}}),
        json.dumps({"array": "AAAA", "type": "<f8", "shape": [7]}),
        json.dumps({"array": "AAAAAAAAAAA=", "type": "O", "shape": [1]}),
        json.dumps({"pairs": [1]}),
    ],
)
def test_whatever_cannot_be_read_raises_one_error(text):
    with pytest.raises(UnreadableModelError):
        decode(text)


def test_an_unmarked_class_is_refused_with_the_remedy():
    @dataclass
    class Unmarked:
        pass

    with pytest.raises(TypeError, match="@storable"):
        encode([Unmarked()])


def test_two_classes_cannot_share_a_name():
    with pytest.raises(TypeError, match="already has"):
        storable(make_dataclass("Weibull", ["shape"]))
