"""Storage, versions and lineage: the immutable record, and the DuckDB database that is built from it."""
