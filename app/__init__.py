"""A fisheries data warehouse that writes its own assessment reports."""
