"""How often the 95% intervals of stratified biomass and of mean length cover the truth, with few tows.

python bench/survey_coverage.py [--surveys 400]
"""

import argparse

import numpy as np
import pandas as pd

from tope.models.length_frequency import scale_lengths
from tope.models.survey import stratified_series

# The strata's areas, the tows in each, the CV between tows, and the years in a series.
BIOMASS = {
    "two tows, one stratum dominant, CV 0.5": ([8000, 500, 500], [2, 2, 2], 0.5, 10),
    "two tows, one stratum dominant, CV 0.5, one year": ([8000, 500, 500], [2, 2, 2], 0.5, 1),
    "two tows, one stratum dominant, CV 1.5": ([8000, 500, 500], [2, 2, 2], 1.5, 10),
    "two tows, ten equal strata, CV 1.5": ([1000] * 10, [2] * 10, 1.5, 10),
    "two tows, ten equal strata, CV 1.5, one year": ([1000] * 10, [2] * 10, 1.5, 1),
    "one tow in the dominant stratum, CV 1": ([8000, 500, 500], [1, 6, 6], 1.0, 10),
    "25 tows, four equal strata, CV 3": ([1000] * 4, [25] * 4, 3.0, 10),
}
LENGTHS = {"six tows, one stratum": [6], "six tows, three strata": [2, 2, 2], "30 tows, three strata": [10, 10, 10]}


def lognormal(rng, cv, size):
    """Draws with a mean of 1."""
    sigma = np.sqrt(np.log1p(cv**2))
    return rng.lognormal(-(sigma**2) / 2, sigma, size)


def biomass_coverage(rng, areas, n_tows, cv, n_years, surveys):
    strata = pd.DataFrame({"stratum": range(len(areas)), "area_km2": areas})
    year, stratum = (axis.ravel() for axis in np.meshgrid(range(n_years), np.repeat(strata.stratum, n_tows)))
    covered, widths = [], []
    for _ in range(surveys if n_years == 1 else surveys // 4):
        level = lognormal(rng, 0.3, n_years)
        catch = level[year] * lognormal(rng, cv, len(year))
        tows = pd.DataFrame({"year": year, "stratum": stratum, "catch": catch, "area_swept": 1.0})
        series, truth = stratified_series(tows, strata), level * sum(areas)
        covered.extend((series.lower <= truth) & (truth <= series.upper))
        widths.extend(series.upper / series.total)
    return f"{np.mean(covered):.1%} of {len(covered):,}; the upper limit is {np.median(widths):.1f} times the estimate"


def length_coverage(rng, n_tows, surveys):
    """Each tow's fish share a mean length (SD 8 cm) about 80 cm, and its catch has a CV of 1.5."""
    stratum = np.repeat(range(len(n_tows)), n_tows)
    tow = np.repeat(range(len(stratum)), 30)
    means, shares = [], []
    for _ in range(surveys):
        caught = 30 + 100 * lognormal(rng, 1.5, len(stratum))
        tows = pd.DataFrame({"event_id": range(len(stratum)), "stratum": stratum, "weight_kg": caught})
        tows = tows.assign(stratum_area=1.0, area_swept=1.0)
        length = rng.normal(80, 8, len(stratum))[tow] + rng.normal(0, 6, len(tow))
        fish = pd.DataFrame({"event_id": tow, "sex": "F", "length_cm": length, "scaled_number": caught[tow] / 30})
        scaled = scale_lengths(fish.assign(number=1), tows, 10, 300, rng)
        means.append(scaled.mean_length["F"].lower <= 80 <= scaled.mean_length["F"].upper)
        one_class = scaled.classes[scaled.classes.length_cm == 80]
        shares.append(((one_class.lower <= 0.3413) & (one_class.upper >= 0.3413)).any())
    return f"mean length {np.mean(means):.1%}, share in 80–90 cm {np.mean(shares):.1%}, of {surveys:,}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--surveys", type=int, default=400)
    surveys = parser.parse_args().surveys
    for name, design in BIOMASS.items():
        print(f"{name}: {biomass_coverage(np.random.default_rng(1), *design, surveys)}", flush=True)
    for name, n_tows in LENGTHS.items():
        print(f"{name}: {length_coverage(np.random.default_rng(1), n_tows, surveys)}", flush=True)
