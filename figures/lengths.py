"""What the figures of length frequencies share."""

MOST_YEARS = 20  # the latest; more would not be legible
