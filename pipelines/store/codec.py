"""Fitted models as JSON. Unlike a pickle, reading one can build nothing but classes marked `@storable`.

Every JSON object has one of these forms:

    {"class": name, "fields": {field: value}}
    {"array": base64, "type": dtype, "shape": [...]}
    {"words": [...]}                an array of objects
    {"pairs": [[key, value], ...]}  a dict
    {"tuple": [...]}
"""

import base64
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from fitting.storable import STORABLE


class UnreadableModelError(Exception):
    """A stored model is damaged, or was written by a release whose classes differ. Fit it again."""


def encode(model: object) -> str:
    return json.dumps(_plain(model), separators=(",", ":"))


def decode(text: str) -> Any:
    """The model's classes must have been imported. Raises UnreadableModelError."""
    try:
        return _rebuilt(json.loads(text))
    except (ValueError, TypeError, RecursionError) as error:
        raise UnreadableModelError(f"The stored model cannot be read: {error}") from error


def _field_names(cls: Any) -> list[str]:
    return [field.name for field in fields(cls)] if is_dataclass(cls) else list(cls._fields)


def _plain(value: Any) -> Any:
    cls = type(value)
    if STORABLE.get(cls.__name__) is cls:
        return {
            "class": cls.__name__,
            "fields": {name: _plain(getattr(value, name)) for name in _field_names(cls)},
        }
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {"words": value.tolist()}
    if isinstance(value, np.ndarray):
        return {
            "array": base64.b64encode(value.tobytes()).decode(),
            "type": value.dtype.str,
            "shape": value.shape,
        }
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, dict):
        return {"pairs": [[_plain(key), _plain(item)] for key, item in value.items()]}
    if cls is tuple:
        return {"tuple": [_plain(item) for item in value]}
    if cls is list:
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"A model cannot hold a {cls.__name__}. If it is a dataclass, mark it with @storable.")


def _rebuilt(plain: Any) -> Any:
    match plain:
        case {"class": str(name), "fields": dict(values)}:
            return _instance(name, values)
        case {"array": str(data), "type": str(dtype), "shape": list(shape)}:
            return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()
        case {"words": list(words)}:
            return np.array(words, object)
        case {"pairs": list(pairs)}:
            return {_rebuilt(key): _rebuilt(item) for key, item in pairs}
        case {"tuple": list(items)}:
            return tuple(map(_rebuilt, items))
        case list():
            return list(map(_rebuilt, plain))
        case dict():
            raise ValueError("it is in another release's format")
    return plain


def _instance(name: str, values: dict[str, Any]) -> Any:
    if name not in STORABLE:
        raise ValueError(f"{name} is not one of Wearline's model classes")
    # A default would hide that the model was fitted before the field existed.
    if differing := set(values) ^ set(_field_names(STORABLE[name])):
        raise ValueError(f"the fields of {name} have changed ({', '.join(sorted(differing))})")
    return STORABLE[name](**{field: _rebuilt(value) for field, value in values.items()})
