"""The annual cycle: ageing, Beverton-Holt recruitment, natural mortality and fishing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit

from tope.models.population.schedules import Schedules
from tope.models.population.stock import Index, Stock


class Runs(NamedTuple):
    """Arrays by run and year; then by fishery for `rates` and `catch_taken`, and by index for `quantities`."""

    ssb: np.ndarray
    recruits: np.ndarray
    rates: np.ndarray
    catch_taken: np.ndarray
    quantities: np.ndarray


class Dynamics:
    """A stock and its indices, ready to be run forward from unfished equilibrium."""

    def __init__(self, stock: Stock, indices: Sequence[Index] = ()) -> None:
        self.stock, self.indices = stock, indices
        self.schedules = at = Schedules(stock)
        before, after = at.numbers_per_recruit()
        self.ssb_per_recruit = at.spawning.of(before, after)
        measures = [at.spawning] + [
            at.spawning
            if index.selectivity is None
            else at.measure(index.step, index.through, index.selectivity, biomass=index.units == "biomass")
            for index in indices
        ]
        self.unfished_over_b0 = np.array([one.of(before, after) for one in measures[1:]]) / self.ssb_per_recruit
        self._of_depletion = np.array([index.units == "depletion" for index in indices], bool)
        cells = after[-1].size
        self._cycle = (at.ageing_step, at.recruitment_step, at.recruit_share, at.survival.reshape(-1, cells))
        self._fishing = (at.fishery_step, at.u_max, at.selectivity.reshape(-1, cells), at.vulnerable.reshape(-1, cells))
        steps, throughs, per_fish = (np.array(field) for field in zip(*measures, strict=True))
        self._measures = (steps, throughs, per_fish.reshape(-1, cells))
        self._start = after[-1].ravel()

    def run(self, b0: np.ndarray, strengths: np.ndarray, fishing: np.ndarray, rates_from: int | None = None) -> Runs:
        """One run for each `b0` and row of year-class `strengths`.

        `fishing`, by year and fishery, holds catches; and exploitation rates from the row `rates_from` on.
        """
        if strengths.shape != (len(b0), len(fishing)) or fishing.shape[1] != len(self.stock.fisheries):
            raise ValueError("Each run needs a strength for every year, and each year a catch for every fishery.")
        measured, recruits, rates, taken = _run(
            b0.astype(float),
            np.array(strengths, float, order="C"),
            np.array(fishing, float, order="C"),
            len(fishing) if rates_from is None else rates_from,
            (self._start, self.ssb_per_recruit, float(self.stock.steepness), int(self.stock.spawning.lag)),
            self._cycle,
            self._fishing,
            self._measures,
        )
        quantities = measured[:, :, 1:] / np.where(self._of_depletion, b0[:, None, None], 1)
        return Runs(measured[:, :, 0], recruits, rates, taken, quantities)


@njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _run(
    b0: np.ndarray,
    strengths: np.ndarray,
    fishing: np.ndarray,
    rates_from: int,
    recruitment: tuple,
    cycle: tuple,
    fisheries: tuple,
    measures: tuple,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Sex and age share one axis, `c`. The first measure is the spawning biomass."""
    start, ssb_per_recruit, h, lag = recruitment
    ageing_step, recruitment_step, share, survival = cycle
    fishery_step, u_max, selectivity, vulnerable = fisheries
    measure_step, through, per_fish = measures
    runs, years = strengths.shape
    cells, ages, n_fisheries = len(start), len(start) // len(share), len(u_max)
    measured, recruits = np.empty((runs, years, len(through))), np.empty((runs, years))
    u, taken = np.empty((runs, years, n_fisheries)), np.empty((runs, years, n_fisheries))
    n, after, pressure = np.empty(cells), np.empty(cells), np.empty(cells)
    peak_selectivity = np.array([selectivity[f].max() for f in range(n_fisheries)])

    for run in range(runs):
        r0 = b0[run] / ssb_per_recruit
        for c in range(cells):
            after[c] = r0 * start[c]
        for y in range(years):
            for t in range(len(survival)):
                if t == ageing_step:
                    for c in range(cells - 1):
                        n[c + 1] = after[c]
                    for youngest in range(0, cells, ages):
                        n[youngest] = 0
                        n[youngest + ages - 1] += after[youngest + ages - 1]
                else:
                    for c in range(cells):
                        n[c] = after[c]

                if t == recruitment_step:
                    d = measured[run, y - lag, 0] / b0[run] if y >= lag else 1.0
                    recruits[run, y] = r0 * strengths[run, y] * 4 * h * d / (1 - h + (5 * h - 1) * d) if d else 0.0
                    for s in range(len(share)):
                        n[s * ages] += recruits[run, y] * share[s]

                for c in range(cells):
                    pressure[c] = 0
                at_most, lowest_cap = 0.0, 1.0
                for f in range(n_fisheries):
                    if fishery_step[f] == t:
                        biomass = 0.0
                        for c in range(cells):
                            biomass += n[c] * vulnerable[f, c]
                        rate = fishing[y, f] if y >= rates_from else fishing[y, f] / max(biomass, 1e-200)
                        u[run, y, f], taken[run, y, f] = rate, rate * biomass
                        for c in range(cells):
                            pressure[c] += rate * selectivity[f, c]
                        at_most, lowest_cap = at_most + rate * peak_selectivity[f], min(lowest_cap, u_max[f])
                if at_most > lowest_cap:
                    peak = pressure.max()
                    pressure[:] = 0
                    for f in range(n_fisheries):
                        if fishery_step[f] == t:
                            u[run, y, f] *= min(1.0, u_max[f] / peak)
                            taken[run, y, f] *= min(1.0, u_max[f] / peak)
                            for c in range(cells):
                                pressure[c] += u[run, y, f] * selectivity[f, c]
                for c in range(cells):
                    after[c] = n[c] * survival[t, c] * max(1 - pressure[c], 0.0)

                for m in range(len(through)):
                    if measure_step[m] == t:
                        total, p = 0.0, through[m]
                        for c in range(cells):
                            total += ((1 - p) * n[c] + p * after[c]) * per_fish[m, c]
                        measured[run, y, m] = total
    return measured, recruits, u, taken
