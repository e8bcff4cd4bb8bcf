"""Choose what a class's models follow: correct each indicator, fuse those alike, and see what services do."""

from dataclasses import dataclass, replace

from fitting.degradation.correction import Running, fit_conditions, fit_correction
from fitting.degradation.fusion import WearIndex
from fitting.degradation.fusion_fit import group_indicators
from fitting.degradation.indicator_fit import Survey, survey
from fitting.degradation.indicator_settings import Indicator
from fitting.degradation.restoration import as_found, restoring_score
from fitting.degradation.signals import Signals
from fitting.history import PartHistory
from fitting.paths import Paths

INDEX = "wear index"


@dataclass(frozen=True)
class Chosen:
    signals: Signals
    followed: dict[str, Indicator]  # the indices, and the indicators that stand alone
    aside: dict[str, Survey]  # the rest, with the status `fused` or `harmless`


def choose_signals(history: PartHistory, stated: dict[str, Indicator], condition_names: list[str]) -> Chosen:
    logged = history.readings
    conditions = fit_conditions(logged, condition_names)
    running = Running.of(conditions, logged)
    corrections = {name: each for name in stated if (each := fit_correction(logged[name], running))}
    signals = Signals(conditions, corrections)
    signals = replace(signals, restored=_restored(signals.corrected(logged), list(stated)))
    if len(stated) < 2:
        return Chosen(signals, stated, {})

    corrected = replace(history, readings=signals.to_fit(logged))
    surveys = {name: survey(corrected, name, given) for name, given in stated.items()}
    grouping = group_indicators(corrected, stated, [name for name in stated if surveys[name].normalisation])
    aside = {name: replace(surveys[name], status="harmless") for name in grouping.harmless}
    indices: dict[str, WearIndex] = {}
    followed = {}
    for index, given in grouping.indices:
        name = _unused_name({*logged, *indices})
        indices[name], followed[name] = index, given
        aside |= {member: replace(surveys[member], status="fused") for member in index.names}
    followed |= {name: given for name, given in stated.items() if name not in aside}
    fused = {name: index.apply(signals.corrected(logged)) for name, index in indices.items()}
    restored = signals.restored | _restored(fused, list(fused))
    return Chosen(replace(signals, indices=indices, restored=restored), followed, aside)


def _restored(readings: dict[str, Paths], names: list[str]) -> dict[str, bool]:
    """Those that services restore, and whether a reading on the day of one shows the part as it was found."""
    scores = {
        name: (restoring_score(as_found(readings[name])), restoring_score(readings[name])) for name in names
    }
    return {name: before >= after for name, (before, after) in scores.items() if before or after}


def _unused_name(taken: set[str]) -> str:
    names = [INDEX, *(f"{INDEX} {number}" for number in range(2, len(taken) + 3))]
    return next(name for name in names if name not in taken)
