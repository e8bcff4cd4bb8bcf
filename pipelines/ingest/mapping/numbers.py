"""Numbers as people write them. Which mark is the decimal one is proven from the file, or asked."""

import math
import re
from contextlib import suppress

from pipelines.ingest.parsing.cells import TYPED

_LONGEST = 400  # characters: no float has more digits
_DRESSING = re.compile(r"^(?:[$€£¥]|USD|EUR|GBP|CHF)\s*|\s*(?:[$€£¥]|USD|EUR|GBP|CHF)$")
_SPACED = re.compile(r"\d{1,3}(?:[ '\u2019\u00a0\u202f\u2009]\d{3})+(?:[.,]\d*)?", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def readings_of(text: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of the text."""
    if len(text) > _LONGEST:
        return {}
    if text.startswith(TYPED):
        with suppress(ValueError):
            return dict.fromkeys(".,", float(text[1:])) if math.isfinite(float(text[1:])) else {}
    sign, text = 1.0, _DRESSING.sub("", text.replace("\u2212", "-").removeprefix("'"))
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1.0, text[1:-1]
    elif text.startswith(("-", "+")):
        sign, text = (-1.0 if text[0] == "-" else 1.0), text[1:]
    elif text.endswith("-"):
        sign, text = -1.0, text[:-1]
    text = _DRESSING.sub("", text)
    if _SPACED.fullmatch(text):
        text = re.sub(r"[^\d.,]", "", text)
    values = {}
    for mark, other in ".,", ",.":
        if _FORMS[mark].fullmatch(text) and not (other in text and "e" in text.lower()):
            values[mark] = sign * float(text.replace(other, "").replace(mark, "."))
    return {mark: value for mark, value in values.items() if math.isfinite(value)}
