-- Reads: nothing.
select table_name as name, comment from duckdb_tables() where database_name = 'wearline' and schema_name = 'main'
union all
select view_name, comment from duckdb_views() where database_name = 'wearline' and not internal;
