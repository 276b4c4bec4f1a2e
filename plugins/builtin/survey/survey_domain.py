from tope.figures.maps import shore
from tope.models import survey_domain as domains


def survey_domain(tows, grid, outlines, use_depth):  # type: ignore[no-untyped-def]
    return domains.survey_domain(tows, grid, outlines, shore, use_depth=use_depth)
