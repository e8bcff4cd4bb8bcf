"""A class's readings, as logged and as its wear model follows them: corrected, and fused into an index."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fitting.degradation.signals import Signals
from fitting.own_range import OwnRange
from fitting.paths import Paths
from pipelines.database.queries import Database
from pipelines.fit.reuse import read_model
from pipelines.fit.wear import MODEL_VERSION, ClassWear


@dataclass(frozen=True)
class ClassReadings:
    lives: pd.DataFrame  # those of `read_lives`; a life's number in the paths is its place here
    every: dict[str, Paths]  # as published; `fault` only says whether each is doubted
    wear: ClassWear | None

    @classmethod
    def read(cls, database: Database, asset_class: str, component: str) -> "ClassReadings":
        of_class = "asset_class = ? and component = ?"
        lives = database.execute(
            f"from read_lives where {of_class} order by life_id", [asset_class, component]
        ).df()
        stored = database.execute(
            f"select model from internal.models where {of_class} and version = ?",
            [asset_class, component, MODEL_VERSION],
        ).fetchall()
        wear = read_model(stored[0][0]) if stored else None
        rows = database.execute(
            f"select * exclude (asset_class, component) from read_readings where {of_class}",
            [asset_class, component],
        ).df()
        logged = {str(name): _paths(lives, own) for name, own in rows.groupby("indicator")}
        ranges = wear.fit.observation.ranges if wear else {}
        limits = f"from asset_limits semi join (from read_lives where {of_class}) using (life_id)"
        for name, own in database.execute(limits, [asset_class, component]).df().groupby("indicator"):
            if (paths := logged.get(str(name))) is not None:
                new, limit = (
                    own.set_index("life_id").reindex(lives.life_id)[["start", "threshold"]].to_numpy(float).T
                )
                logged[str(name)] = replace(paths, own=OwnRange(new, limit, ranges.get(str(name))))
        # The model looks for every sensor that it knows, though these lives may have no reading of one.
        known = wear.fit.indicators.keys() - wear.fit.signals.indices if wear else ()
        return cls(lives, {name: _paths(lives, rows[:0]) for name in sorted(known)} | logged, wear)

    @property
    def signals(self) -> Signals:
        return self.wear.fit.signals if self.wear else Signals()

    @cached_property
    def logged(self) -> dict[str, Paths]:
        """The sound readings at their logged values, with a stream thinned as the wear model thins it."""
        logged = {}
        for name, paths in self.every.items():
            sound = paths.faults == 0
            kept = paths.rows(sound).rows(paths.ends_block[sound] | paths.rows(sound).is_last)
            logged[name] = replace(kept, fault=None, believed=None)
        return logged

    @cached_property
    def seen(self) -> dict[str, Paths]:
        return self.signals_of(self.logged)

    def signals_of(self, logged: dict[str, Paths]) -> dict[str, Paths]:
        """Where assets have limits of their own, these are on the class's scale."""
        return self.signals.of({name: paths.on_class_scale() for name, paths in logged.items()})

    def form_of(self, name: str) -> str:
        if name in self.signals.indices:
            return "index"
        return "corrected" if name in self.signals.corrections else "logged"

    def place_of(self, life_id: int) -> int | None:
        return self._places.get(life_id)

    @cached_property
    def _places(self) -> dict[int, int]:
        return {life_id: place for place, life_id in enumerate(self.lives.life_id.tolist())}


def _paths(lives: pd.DataFrame, rows: pd.DataFrame) -> Paths:
    return Paths(
        life=np.searchsorted(lives.life_id.to_numpy(), rows.life_id.to_numpy()),
        age=rows.age.to_numpy(float),
        level=rows.value.to_numpy(float),
        lives=len(lives),
        worst_spot=rows.worst.to_numpy(float),
        scale_end=rows.scale_end.to_numpy(int),
        verdict=rows.confirmed.to_numpy(np.int8),
        fault=rows.doubted.to_numpy(np.int8),
        believed=rows.believed.to_numpy(float),
        day=rows.day.to_numpy(float),
        since_service=rows.since_service.to_numpy(float),
    )
