"""Keep a large class's wear model from night to night while little has been added to its history."""

from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

import pandas as pd
import pyarrow.dataset as ds

from pipelines.analysis.groups import Group
from pipelines.analysis.wear import MODEL_VERSION, Monitored, fit_monitored
from pipelines.night import Night
from pipelines.settings.fleet import fingerprint
from pipelines.store import codec

# A model is fitted again once this share of its readings, ended lives, failures or running time is new.
MOST_GROWTH = 0.02
LEAST_READINGS = 5000  # a smaller class is quick to fit, and is fitted on any change
RELEASE = version("wearline"), MODEL_VERSION
_SIZES = "readings", "ended", "failures", "exposure", "lives"


@dataclass(frozen=True)
class Tally:
    """What a group's history holds tonight, and the stored model's row if it still stands."""

    tonight: dict[str, object]
    stored: dict[str, object] | None


def tally_groups(night: Night, groups: list[Group]) -> dict[int, Tally]:
    manifest = night.kept("intake").manifest
    paths = night.store.paths(manifest, "models")
    stored = ds.dataset(paths).to_table().to_pylist() if paths else []
    by_name = {(row["asset_class"], row["component"]): row for row in stored}
    with night.database() as database:
        sizes = {row["group_id"]: row for row in database.execute("from tallies").df().to_dict("records")}
    # Any withdrawal or new reading of old files may have changed the past, which growth would not show.
    past = (
        [load.id for load in manifest.loads if load.forgotten],
        night.settings.sources,
        night.settings.timezone,
    )
    found = {}
    for group in groups:
        tonight = {str(key): value for key, value in sizes[group.id].items() if key != "group_id"}
        tonight |= {
            "asset_class": group.asset_class,
            "component": group.component,
            "version": MODEL_VERSION,
            "as_of": night.as_of,
        }
        tonight["settings"] = fingerprint(group.settings, group.indicators, group.clock, past)
        row = by_name.get((group.asset_class, group.component))
        if row := row if row and _stands(row, tonight, night.as_of) else None:
            night.keep(f"stored{group.id}", row.pop("model"))
        found[group.id] = Tally(tonight, row)
    return found


def _stands(row: dict, tonight: dict, as_of: date) -> bool:
    if (row["version"], row["settings"]) != (tonight["version"], tonight["settings"]) or row["as_of"] > as_of:
        return False
    if row["content"] == tonight["content"]:
        return True
    grown = all(0 <= tonight[name] - row[name] <= MOST_GROWTH * row[name] for name in _SIZES)
    same_past = abs(tonight["level"] - row["level"]) <= MOST_GROWTH * row["spread"]
    return (
        row["readings"] >= LEAST_READINGS
        and grown
        and same_past
        and tonight["set_aside"] - row["set_aside"] <= MOST_GROWTH * row["readings"]
    )


def model_of(night: Night, group: Group, tally: Tally) -> tuple[Monitored, str]:
    """The model, and a digest of it and of the release that forecasts with it."""
    if row := tally.stored:
        text = night.kept(f"stored{group.id}")
        monitored: Monitored = codec.decode(text)
    else:
        monitored = fit_monitored(night, group)
        row, text = tally.tonight, codec.encode(monitored)
    night.put("models", group.id, [pd.DataFrame([row | {"model": text}])])
    return monitored, fingerprint(text, group.names, RELEASE)
