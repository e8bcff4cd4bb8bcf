"""The classes that a stored model may be made of.

A stored model names its classes and their fields, and no module. So a class can move freely, and reading
a model never imports anything: it can build only what has been marked here.
"""

from dataclasses import is_dataclass
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

STORABLE: dict[str, type] = {}


def storable(cls: _Class) -> _Class:
    """Mark a dataclass or a named tuple as part of a fitted model. Its name must be unique among those."""
    if not (is_dataclass(cls) or hasattr(cls, "_fields")):
        raise TypeError(
            f"{cls.__name__} is not a dataclass or a named tuple. Put @storable above @dataclass."
        )
    other = STORABLE.get(cls.__name__, cls)
    if other.__module__ != cls.__module__:
        raise TypeError(f"{other.__module__} already has a storable {cls.__name__}. Choose another name.")
    STORABLE[cls.__name__] = cls
    return cls
