"""Sites that fleet.toml names and the logs do not. A misspelt one would get no digest, or the wrong crew."""

from pipelines.database.queries import Database, Row
from pipelines.settings.fleet import Settings
from pipelines.settings.section import nearest


def named_sites(settings: Settings) -> list[tuple[str, str]]:
    """Each with the setting that names it."""
    keys = {f"messages.{name}.sites": recipient.sites for name, recipient in settings.messages.items()}
    keys["schedule.sites"] = tuple(settings.schedule.sites)
    return [(key, site) for key, sites in keys.items() for site in sites]


def unknown_sites(database: Database, settings: Settings, parts: str) -> list[Row]:
    """A finding for each. `parts` is a table of the parts in service."""
    if not (named := named_sites(settings)):
        return []
    found = database.execute(f"select distinct coalesce(site, '') from {parts} order by all").fetchall()
    sites = {site.casefold(): site for (site,) in found}
    return [
        {
            "problem": "unknown_site",
            "detail": f"`{key}` in fleet.toml names '{site}', but no part in service is there."
            + nearest(sites.get(site.casefold(), site), sites.values()),
            "effect": "That name has no effect. Spell it as the register does.",
        }
        for key, site in named
        if (site,) not in found
    ]
