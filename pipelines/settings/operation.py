"""Settings for when and where the night runs."""

from typing import Annotated

from pydantic import Field, field_validator

from pipelines.settings.cron import plain_cron
from pipelines.settings.section import Count, Section


class ServeSettings(Section):
    cron: str = "0 2 * * *"
    port: Annotated[int, Field(ge=0, le=65535)] = 4200

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, given: str) -> str:
        plain_cron(given)
        return given


class ClusterSettings(Section):
    dask: Annotated[str, Field(pattern=r"^(local|(tcp|tls)://.+)$")] | None = None
    workers: Annotated[Count, Field(le=256)] | None = None
