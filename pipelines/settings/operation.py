"""Settings for when and where the night runs."""

from datetime import datetime
from typing import Annotated

from cronsim import CronSim, CronSimError
from pydantic import Field, field_validator

from pipelines.settings.section import Count, Section


class ServeSettings(Section):
    cron: str = "0 2 * * *"
    port: Annotated[int, Field(ge=0, le=65535)] = 4200

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, given: str) -> str:
        try:
            next(CronSim(given, datetime(2000, 1, 1)))
        except (CronSimError, StopIteration):
            raise ValueError('should be a cron schedule such as "0 2 * * *"') from None
        return given


class ClusterSettings(Section):
    dask: Annotated[str, Field(pattern=r"^(local|(tcp|tls)://.+)$")] | None = None
    workers: Annotated[Count, Field(le=256)] | None = None
