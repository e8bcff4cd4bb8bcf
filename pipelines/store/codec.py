"""Fitted models as JSON. Unlike a pickle, reading one can build nothing but Wearline's own data classes."""

import base64
import importlib
import json
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_PACKAGES = "fitting.", "decisions.", "pipelines.analysis.", "pipelines.policies."


def encode(model: object) -> str:
    return json.dumps(_plain(model), separators=(",", ":"))


def decode(text: str) -> Any:
    return json.loads(text, object_hook=_rebuilt)


def _plain(value: Any) -> Any:
    kind = f"{type(value).__module__}:{type(value).__name__}"
    if is_dataclass(value):
        return {"class": kind, "fields": [_plain(getattr(value, each.name)) for each in fields(value)]}
    if hasattr(value, "_fields"):
        return {"class": kind, "fields": [_plain(each) for each in value]}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {"words": value.tolist()}
    if isinstance(value, np.ndarray):
        return {
            "array": base64.b64encode(value.tobytes()).decode(),
            "type": value.dtype.str,
            "shape": value.shape,
        }
    if isinstance(value, dict):
        return {"pairs": [[key, _plain(each)] for key, each in value.items()]}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(found: dict[str, Any]) -> Any:
    if "array" in found:
        return np.frombuffer(base64.b64decode(found["array"]), found["type"]).reshape(found["shape"]).copy()
    if "words" in found:
        return np.array(found["words"], object)
    if "pairs" in found:
        return dict(found["pairs"])
    module, _, name = found["class"].partition(":")
    kind = getattr(importlib.import_module(module), name, None) if module.startswith(_PACKAGES) else None
    if not (
        isinstance(kind, type)
        and kind.__module__ == module
        and (is_dataclass(kind) or hasattr(kind, "_fields"))
    ):
        raise ValueError(f"{found['class']} is not a model")
    return kind(*found["fields"])
