"""DuckDB as every stage uses it: connections, the named SQL files, and the published tables' schema."""
