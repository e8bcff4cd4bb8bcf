"""Bring the readings of each indicator to one unit. Pint is loaded only where a log names two."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from pipelines.database import queries
from pipelines.database.queries import Database, create

if TYPE_CHECKING:
    import pint

CONVERSIONS = "asset_class text, indicator text, value_unit text, factor double, shift double, reason text"
MOST_SPELLINGS = (
    20  # of one indicator, that are compared with each other; a column of free text has thousands
)
# What a plant means by these, where Pint would read a farad, a gram or an angle, or nothing.
PLANT_WORDS = {
    word: meaning
    for meaning, words in {
        "degC": "c degc deg_c degrees_c",
        "degF": "f degf deg_f degrees_f",
        "thou": "mil mils",
        "standard_gravity": "g gs",
        "inch/second": "ips",
        "1/minute": "rpm cpm",
        "kPa": "kpa",
        "MPa": "mpa",
        "inch": '"',
    }.items()
    for word in words.split()
}
# Pint evaluates its input as arithmetic, so it is given only names, with powers of one digit.
_FACTOR = r"(?:[^\W\d]|[°%‰]){1,30}(?:\^-?\d)?"
_UNIT = re.compile(rf"(?:1|{_FACTOR})(?:[ */]{_FACTOR}){{0,5}}")


class Conversion(NamedTuple):
    factor: float
    shift: float


def conversion(unit: str, target: str) -> Conversion | None:
    """None where there is none: a unit is unknown, they measure different things, or the scale is not linear."""
    if unit == target or unit == target.upper() or target == unit.upper():
        return Conversion(1, 0)
    for one, other in product(_readings_of(unit), _readings_of(target)):
        # Base units keep radians and counts, which dimensions alone would let pass for percent or hertz.
        if _registry().get_root_units(one)[1] != _registry().get_root_units(other)[1]:
            continue
        try:
            low, middle, high = (_registry().convert(value, one, other) for value in (0.0, 500.0, 1000.0))
        except (TypeError, ValueError, ArithmeticError):  # Pint's own errors are among these
            continue
        if math.isclose(2 * middle, low + high):
            return Conversion((high - low) / 1000, low)
    # A name that Pint does not know, such as "counts Fe", is still itself in another case.
    return Conversion(1, 0) if unit.casefold() == target.casefold() else None


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


@cache
def _readings_of(text: str) -> list["pint.Unit"]:
    """What it may mean, the likeliest first. Capitals are a habit of exports more often than a prefix."""
    text = " ".join(unicodedata.normalize("NFKC", text.replace("º", "°")).split()).removesuffix(".")
    text = re.sub(r" ?([*/]) ?", r"\1", re.sub("[·⋅.]", "*", text.replace("**", "^"))).replace("° ", "°")
    text = re.sub(r"(?<=[^\W\d])([23])\b", r"^\1", text)
    in_plant = PLANT_WORDS.get(text.lower().replace(" ", "_"), "")
    spellings = [text.lower(), text] if text.isupper() and len(text) > 1 else [text, text.lower()]
    spellings.insert(1 if text[:1].islower() and not text.islower() else 0, in_plant)  # mPa is no MPa
    return [
        unit
        for spelling in spellings
        if _UNIT.fullmatch(spelling) and (unit := _parsed(spelling)) is not None
    ]


def _parsed(spelling: str) -> "pint.Unit | None":
    try:
        return _registry().parse_units(spelling)
    except Exception:  # its parser raises errors of many kinds on text that is no unit
        return None


def register_conversions(database: Database, units: Mapping[str, str]) -> None:
    """Makes `unit_conversions`, with a row for each unit that is not its indicator's own."""
    stated = {_key(name): unit for name, unit in units.items()}
    uses = defaultdict(list)
    for row in queries.run(database, "records/value_units").fetchall():
        uses[_key(row[1])].append(row)
    rows = [row for key, used in uses.items() for row in _conversions(used, stated.get(key))]
    create(database, "unit_conversions", CONVERSIONS, rows)


def _key(indicator: str) -> str:
    return indicator.lower().rstrip(".")


def _conversions(used: list[tuple[str, str, str, int]], stated: str | None) -> Iterator[tuple[object, ...]]:
    """`used` has the class, spelling, unit and number of one indicator's readings."""
    overall = stated or _commonest(used)
    targets = {}
    for asset_class in {row[0] for row in used}:
        # One name may measure a length in one class and a share in another.
        usual = _commonest([row for row in used if row[0] == asset_class])
        targets[asset_class] = overall if stated or conversion(usual, overall) else usual
    for asset_class, indicator, unit, _ in used:
        if unit == (target := targets[asset_class]):
            continue
        if found := conversion(unit, target):
            yield asset_class, indicator, unit, float(found.factor), float(found.shift), None
        else:
            whose = "its entry in `units`" if stated else "its commonest unit"
            reason = f"{indicator} cannot be converted from '{unit[:60]}' to '{target}', {whose}. "
            remedy = "Correct the unit, set the indicator's in `units` in fleet.toml, or give these readings another indicator."
            yield asset_class, indicator, unit, None, None, reason + remedy


def _commonest(used: list[tuple[str, str, str, int]]) -> str:
    """Spellings of one unit count together, and a tie goes by the alphabet."""
    spelled = Counter[str]()
    for _, _, unit, count in used:
        spelled[unit] += count
    counts = Counter[str]()
    leaders = sorted(spelled, key=lambda unit: (-spelled[unit], unit))[:MOST_SPELLINGS]
    for unit in leaders:
        counts[next(each for each in leaders if _same(unit, each))] += spelled[unit]
    return min(counts, key=lambda unit: (-counts[unit], unit))


def _same(unit: str, other: str) -> bool:
    found = conversion(unit, other)
    return found is not None and math.isclose(found.factor, 1) and found.shift == 0
