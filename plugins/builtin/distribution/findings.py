"""What a finding about the data spoils in the maps, and how a barred year reaches the models."""

from collections.abc import Iterable

from tope.plugins import Finding, Result


def all_unless_barred(finding: Finding, programme: str) -> tuple[str, ...] | None:
    """A flag has barred its own rows, and another programme's rows are not used.

    Anything else spoils every value.
    """
    if finding.action == "flag" or finding.programme not in (None, programme):
        return ()
    return None


def catches_of_years(finding: Finding) -> tuple[str, ...]:
    """Names such as `catch.CHAT.2019`, under which a survey's year is withheld."""
    stem = f"catch.{finding.survey}" if finding.survey else "catch"
    return tuple(f"{stem}.{year}" for year in finding.years or ())


def barred_years(data: Result, surveys: Iterable[str]) -> dict[int, str]:
    """The years of these surveys that `distribution_data` withholds, each with the reason."""
    stems = {"catch", *(f"catch.{survey}" for survey in surveys)}
    reasons = {}
    for name, why in data.withheld.items():
        stem, _, year = name.rpartition(".")
        if stem in stems:
            reasons[int(year)] = why.reason
    return reasons
