"""The SQLite file and its records."""
