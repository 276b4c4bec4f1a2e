"""Report templates, one file per section, and their style sheets."""
