"""A workspace that is taken only as far as its records: no lives are built, and nothing is fitted."""

import re

from fleet import Fleet

from pipelines.database import queries, schema
from pipelines.ingest.stage import ingest
from pipelines.lives.records import settle_records
from pipelines.run.runner import IN_PROCESS
from pipelines.store.compaction import compact
from pipelines.workspace import opened

PUBLISHED = "loads", "rejected_rows", "superseded_records"
OF_LIVES = re.compile(r"\b(from|join) (lives|readings|data_quality)\b")


class Logbook(Fleet):
    """After `night`, queries see `current_records`, `findings` and the tables above. Only a query that names
    `lives`, `readings` or `data_quality` has lives built, so ask before the next file is dropped."""

    _settled = None

    def take(self):
        """Store what is new, and judge nothing."""
        with opened(self.root) as context:
            stored, self.intake = context.store.read(), ingest(context, IN_PROCESS)
            context.store.commit(stored, self.intake.manifest)
        return self

    def night(self, pack=False):
        with opened(self.root) as context:
            stored, self.intake = context.store.read(), ingest(context, IN_PROCESS)
            manifest, database = self.intake.manifest, queries.connect()
            default_class = context.settings.default_class
            queries.set_variables(
                database, as_of=context.as_of, today=context.today, default_class=default_class
            )
            settle_records(database, context, manifest)
            queries.create(database, "refusals", "file text, reason text", list(self.intake.refused.items()))
            database.execute("attach ':memory:' as published; set search_path = 'memory,published'")
            if pack:
                compact(database, context.store, manifest, context.settings)
            context.store.commit(stored, manifest)
        self._settled, self._made, self._read = database, set(), None
        return self

    def run(self, *arguments, **options):
        self._settled = None
        return super().run(*arguments, **options)

    def advise(self, *arguments, **options):
        self._settled = None
        return super().advise(*arguments, **options)

    def _is_of_records(self, query):
        if self._settled and OF_LIVES.search(query):
            if not self._read:
                self.read()
            return False
        return bool(self._settled)

    def _ask(self, query):
        """Each table is made when a query first names it."""
        for name in {name for name in (*PUBLISHED, "findings") if name in query} - self._made:
            if name in PUBLISHED:
                schema.create(self._settled, name)
            else:
                queries.run(self._settled, "quality/records")
            self._made.add(name)
        return self._settled.execute(query)

    def rows(self, query):
        return self._ask(query).fetchall() if self._is_of_records(query) else super().rows(query)

    def table(self, name):
        return self._ask(f"from {name}").df() if self._is_of_records(f"from {name}") else super().table(name)

    def problems(self):
        return {name for (name,) in self.rows("select problem from findings")}
