"""Read a TOML file into checked settings, with errors that name the key and the remedy."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from pipelines.errors import UsageError


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(gt=0, lt=1)]
Count = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=1)]
Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]
S = TypeVar("S", bound="Section")


def nearest(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown word."""
    close = difflib.get_close_matches(word, list(known), 1, 0.5)
    return f" Did you mean '{close[0]}'?" if close else ""


def toml_text(value: object) -> str:
    """A string, a number or a list of them, as TOML spells it."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)


def one_of(given: str, known: list[str]) -> str:
    if given not in known:
        raise ValueError(f"should be {', '.join(map(repr, known[:-1]))} or {known[-1]!r}")
    return given


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                hint = nearest(key, cls.model_fields) or f" Known here: {', '.join(cls.model_fields)}."
                raise ValueError(f"unknown setting '{key}'.{hint}")
        return given


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text), text
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: {error}. Mend the TOML there; text needs quotes.") from None


def checked(section: type[S], given: dict[str, Any], path: Path, text: str) -> S:
    try:
        return section.model_validate(given)
    except ValidationError as error:
        lines = dict.fromkeys(_explain(fault, path, text) for fault in error.errors())
        raise UsageError("\n".join(lines)) from None


def _explain(fault: Any, path: Path, text: str) -> str:
    # Pydantic adds the names of a union's members, which are not the user's keys.
    keys = [
        key
        for key in fault["loc"]
        if isinstance(key, int) or not re.search(r"\[|^(float|int|str|date)$", key)
    ]
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
    message = message.replace("Field required", "is missing")
    # Whole sections are not quoted, nor is what may hold a password.
    secret = keys[:1] == ["sources"] and (len(keys) < 3 or keys[2] in ("url", "options"))
    if fault["type"] != "missing" and not isinstance(fault["input"], dict) and not secret:
        message += f", not {fault['input']!r}"
    unknown = re.match(r"unknown setting '(.*?)'\.", message)
    position = 0
    for key in [*keys, *(unknown.groups() if unknown else ())]:
        named = re.compile(rf"(?m)^[^#\n]*?(?<![\w-])({re.escape(str(key))})(?![\w-])").search(text, position)
        position = text.rfind("\n", 0, named.start(1)) + 1 if named and isinstance(key, str) else position
    where = ".".join(str(key + 1) if isinstance(key, int) else key for key in keys)
    line = f", line {text.count(chr(10), 0, position) + 1}" if position else ""
    return f"{path}{line}: {where}{': ' if where else ''}{message}"
