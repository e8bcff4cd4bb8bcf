"""The ingest stage: files into the store, and the store into lives."""

from pipelines.ingest.inbox import take_in
from pipelines.ingest.lives import build_lives
from pipelines.night import Night, Spread


def load_files(night: Night, spread: Spread) -> None:
    night.keep("intake", take_in(night, night.store.read(), spread))


def make_lives(night: Night) -> Night:
    (night.work / "work.duckdb").unlink(missing_ok=True)
    night = build_lives(night, night.kept("intake").manifest)
    night.keep("night", night)
    return night
