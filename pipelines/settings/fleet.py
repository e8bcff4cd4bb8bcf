"""A workspace's `fleet.toml`."""

import hashlib
from datetime import date
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from pipelines.errors import UsageError
from pipelines.settings.delivery import DashboardSettings, Recipient
from pipelines.settings.operation import ClusterSettings, ServeSettings
from pipelines.settings.parts import AssetSettings, ClassSettings
from pipelines.settings.planning import ScheduleSettings, WorkOrderSettings
from pipelines.settings.policies import SystemSettings
from pipelines.settings.section import Positive, Section, checked, read_toml
from pipelines.settings.sources import Source, named_once, source_for

FILL_IN = "FILL IN"


class Settings(Section):
    as_of: date | Literal["latest"] | None = None
    timezone: str | None = None
    currency: str | None = None
    units: dict[str, str] = {}
    default_class: str | None = None
    defaults: AssetSettings = AssetSettings()
    classes: dict[str, ClassSettings] = {}
    systems: dict[str, SystemSettings] = {}
    schedule: ScheduleSettings = ScheduleSettings()
    work_orders: WorkOrderSettings = WorkOrderSettings()
    byte_order_mark: bool = True
    messages: dict[str, Recipient] = {}
    dashboards: DashboardSettings = DashboardSettings()
    serve: ServeSettings = ServeSettings()
    cluster: ClusterSettings = ClusterSettings()
    stale_after_hours: Positive = 36.0
    sources: tuple[Source, ...] = ()

    _named_once = field_validator("sources")(named_once)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, given: str) -> str:
        try:
            ZoneInfo(given)
        except (KeyError, ValueError, OSError):
            raise ValueError('should be a time zone such as "Europe/Brussels"') from None
        return given

    def part(self, asset_class: str, component: str = "") -> AssetSettings:
        of_class = self.classes.get(asset_class, ClassSettings())
        merged: dict[str, Any] = {}
        for layer in self.defaults, of_class, of_class.components.get(component):
            merged = _merged(
                merged, layer.model_dump(exclude_unset=True, exclude={"components"}) if layer else {}
            )
        return AssetSettings.model_validate(merged)

    def source(self, name: str, sheet: str | None = None) -> Source:
        return source_for(self.sources, name, sheet)

    def indicator_names(self) -> list[str]:
        components = [part for each in self.classes.values() for part in each.components.values()]
        return sorted(
            {
                name
                for part in (self.defaults, *self.classes.values(), *components)
                for name in (*part.indicators, *part.conditions)
            }
        )


def load_settings(root: Path) -> Settings:
    path = root / "fleet.toml"
    if not path.is_file():
        raise UsageError(f"{path} does not exist. Make a workspace with `wearline init` or `wearline demo`.")
    given, text = read_toml(path)
    return checked(Settings, given, path, text)


def fingerprint(*things: object) -> str:
    """A short hash. Settings left at their defaults are left out, so that new ones change nothing."""
    texts = [
        thing.model_dump_json(exclude_defaults=True) if isinstance(thing, Section) else str(thing)
        for thing in things
    ]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    deep = {key: _merged(base[key], value) for key, value in over.items() if isinstance(base.get(key), dict)}
    return base | over | deep
