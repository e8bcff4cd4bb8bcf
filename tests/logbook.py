"""A workspace that is taken only as far as its records: no lives are built, and nothing is fitted."""

import re
from contextlib import ExitStack

from fleet import Fleet

from pipelines.database import engines, queries, schema
from pipelines.ingest.stage import ingest
from pipelines.lives.records import settle_records
from pipelines.run.runner import IN_PROCESS
from pipelines.store.compaction import compact
from pipelines.workspace import opened

PUBLISHED = "loads", "rejected_rows", "superseded_records"
LOANS = ExitStack()  # of engines, which go back after each test
OF_LIVES = re.compile(r"\b(from|join) (lives|readings|data_quality)\b")


class Logbook(Fleet):
    """After `night`, queries see `current_records`, `findings` and the tables above, and `lives`, `readings` and
    `data_quality`. Each is worked out when a query first names it, so ask before the next file is dropped."""

    _is_night, _settled = False, None

    def take(self):
        """Store what is new, and judge nothing."""
        with opened(self.root) as context:
            stored, self.intake = context.store.read(), ingest(context, IN_PROCESS)
            context.store.commit(stored, self.intake.manifest)
        return self

    def night(self, pack=False):
        self._is_night, self._settled, self._read = True, None, None
        if not pack:
            return self.take()
        with opened(self.root) as context:
            stored, self.intake = context.store.read(), ingest(context, IN_PROCESS)
            self._settle(context, self.intake.manifest)
            compact(self._settled, context.store, self.intake.manifest, context.settings)
            context.store.commit(stored, self.intake.manifest)
        return self

    def _settle(self, context, manifest):
        self._settled, self._made = LOANS.enter_context(engines.borrowed()), set()
        database, default_class = self._settled, context.settings.default_class
        queries.set_variables(database, as_of=context.as_of, today=context.today, default_class=default_class)
        settle_records(database, context, manifest)
        queries.create(database, "refusals", "file text, reason text", list(self.intake.refused.items()))
        database.execute("attach ':memory:' as published; set search_path = 'borrowed,published'")

    def run(self, *arguments, **options):
        self._is_night = False
        return super().run(*arguments, **options)

    def advise(self, *arguments, **options):
        self._is_night = False
        return super().advise(*arguments, **options)

    def _is_of_records(self, query):
        if self._is_night and OF_LIVES.search(query):
            if not self._read:
                self.read()
            return False
        return self._is_night

    def _ask(self, query):
        if not self._settled:
            with opened(self.root) as context:
                self._settle(context, self.intake.manifest)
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
