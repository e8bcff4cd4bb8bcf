"""What can be fixed for the policies that come from the other four papers. The rest is estimated."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from pipelines.settings.section import Amount, Count, Number, Positive, Section, Share

Fraction = Annotated[Number, Field(ge=0, le=1)]
Growth = Annotated[Number, Field(ge=1, le=100)]
Shrink = Annotated[Number, Field(gt=0, le=1)]
Shape = Annotated[Number, Field(ge=0.1, le=100)]
_LISTED = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Fractions = Annotated[tuple[Fraction, ...], _LISTED, Field(min_length=1)]
Growths = Annotated[tuple[Growth, ...], _LISTED, Field(min_length=1)]
Cycles = Annotated[Count, Field(le=100)]
Inspections = Annotated[Count, Field(le=50)]
Objective = Literal["uptime", "below_alarm"]


class ImperfectPmSettings(Section):
    shape: Shape | None = None
    scale: Positive | None = None
    age_reduction: Fractions | None = None
    hazard_increase: Growths | None = None
    replacement_time: Positive | None = None
    reliability_threshold: Share | None = None
    cycles: Cycles | None = None


class StateSettings(Section):
    probability: Fraction | None = None
    life_ratio: Growth | None = None
    repair_ratio: Shrink | None = None
    cost: Amount | None = None


class MultiStateSettings(Section):
    shape: Shape | None = None
    scale: Positive | None = None
    pm_life_ratio: Growth | None = None
    pm_repair_ratio: Shrink | None = None
    mean_repair_time: Positive | None = None
    preventive_cost: Amount | None = None
    replacement_cost: Positive | None = None
    states: dict[str, StateSettings] = {}
    reliability_threshold: Annotated[Number, Field(ge=0, lt=1)] | None = None
    failures: Cycles | None = None


class InspectionTimesSettings(Section):
    objective: Objective = "uptime"
    alarm_shape: Shape | None = None
    alarm_scale: Positive | None = None
    delay_shape: Shape | None = None
    delay_scale: Positive | None = None
    max_inspections: Inspections = 12


class SystemSettings(Section):
    availability_target: Share | None = None


class SeriesSystemSettings(SystemSettings):
    count_preventive_downtime: bool = False
    shape: Shape | None = None
    scale: Positive | None = None
