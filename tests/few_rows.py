"""On a few rows, DuckDB's threads, compression and finer optimisers cost more than they save."""

import duckdb

from pipelines.database import queries

# These keep a query from reading or joining more than it needs.
NEEDED_OPTIMIZERS = {"filter_pushdown", "unused_columns", "deliminator", "empty_result_pullup", "top_n"}


def expect_few_rows():
    with duckdb.connect() as database:  # the default connection would leave threads in a process that forks
        optimizers = {name for (name,) in database.execute("from duckdb_optimizers()").fetchall()}
    queries.OFFLINE.update(
        threads=1,
        async_threads=0,
        force_compression="uncompressed",
        disabled_optimizers=",".join(optimizers - NEEDED_OPTIMIZERS),
    )
