"""The warehouse's tables, grooming rules, views and macros, as .sql files."""
