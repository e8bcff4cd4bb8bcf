"""Settings for who is told of the results, and for the tables that dashboards read."""

import os
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.errors import WearlineError
from pipelines.settings.section import Section, Texts

Topics = Annotated[
    tuple[Literal["digest", "alerts"], ...],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
]
_SECRET = re.compile(
    r"://[^/?]*:(?!\d+[/?]).*@|[?&;][^=&]*(pass|pwd|token|key|secret|sig|auth|odbc_connect)[^=&]*=", re.I
)
# The addresses of all other services are made of tokens.
_PLAIN_SERVICE = re.compile(r"(mailto|json|xml|form)s?://", re.I)


class Addressed(Section):
    url: str | None = None
    url_env: str | None = None

    # Checked as a whole, and before the types, since the error for one key would quote its value.
    @model_validator(mode="before")
    @classmethod
    def _keeps_no_secret(cls, given: Any) -> Any:
        if isinstance(given, dict):
            url, variable = given.get("url"), given.get("url_env")
            if url is not None and variable is not None:
                raise ValueError("give `url` or `url_env`, not both")
            if variable is not None and not re.fullmatch(r"[A-Za-z_]\w*", str(variable)):
                raise ValueError("`url_env` should be the name of an environment variable, not the address")
            if url is not None and cls._may_be_secret(str(url)):
                raise ValueError(
                    "this `url` may hold a secret. Put it in an environment variable, and name that in `url_env`"
                )
        return given

    @classmethod
    def _may_be_secret(cls, url: str) -> bool:
        return bool(_SECRET.search(url))

    def address(self) -> str:
        if address := self.url or os.environ.get(self.url_env or "", "").strip():
            return address
        raise WearlineError(f"The environment variable {self.url_env} is not set.")


class Recipient(Addressed):
    send: Topics = ("digest", "alerts")
    sites: Texts = ()
    attach: bool = True

    @classmethod
    def _may_be_secret(cls, url: str) -> bool:
        return super()._may_be_secret(url) or not _PLAIN_SERVICE.match(url)

    @model_validator(mode="after")
    def _has_address(self) -> Self:
        if not (self.url or self.url_env):
            raise ValueError("needs `url_env`, or `url` for an address without a secret")
        return self


class DashboardSettings(Addressed):
    tables: Texts | None = None
    # Derived: with the longest table's name, this keeps within PostgreSQL's 63 bytes.
    prefix: Annotated[str, Field(pattern=r"^([a-z_][a-z0-9_]{0,29})?$")] = "wearline_"
    in_schema: str | None = None
