"""Statistics on arrays and data frames. Nothing here knows a database, a plot or a report."""
