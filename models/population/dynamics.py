"""The annual cycle: ageing, Beverton-Holt recruitment, natural mortality and fishing.

The cycle is compiled, so it is written as loops, and its steps change their arrays in place. In it,
sex and age share one axis, of cells.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from tope.models.population.schedules import Measure, Schedules
from tope.models.population.stock import Index, Stock

NUMBA: dict[str, Any] = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


class Runs(NamedTuple):
    """Arrays by run and year; then by fishery for `rates` and `catch_taken`, and by index for
    `quantities`."""

    ssb: np.ndarray
    recruits: np.ndarray
    rates: np.ndarray
    catch_taken: np.ndarray
    quantities: np.ndarray


class _Life(NamedTuple):
    unfished: np.ndarray  # numbers per recruit at the end of a year, by cell
    ssb_per_recruit: float
    steepness: float
    lag: int
    ageing_step: int
    recruitment_step: int
    recruit_share: np.ndarray  # by sex
    survival: np.ndarray  # by step and cell


class _Fisheries(NamedTuple):
    step: np.ndarray
    u_max: np.ndarray
    selectivity: np.ndarray  # by fishery and cell
    peak_selectivity: np.ndarray
    vulnerable: np.ndarray  # tonnes per fish, by fishery and cell


class _Measures(NamedTuple):
    """The spawning biomass, and then each index."""

    step: np.ndarray
    through: np.ndarray
    per_fish: np.ndarray  # by measure and cell


class Dynamics:
    """A stock and its indices, ready to be run forward from unfished equilibrium."""

    def __init__(self, stock: Stock, indices: Sequence[Index] = ()) -> None:
        self.stock = stock
        self.indices = indices
        self.schedules = schedules = Schedules(stock)
        before, after = schedules.numbers_per_recruit()
        self.ssb_per_recruit = schedules.spawning.of(before, after)
        index_measures = [self._measure(index) for index in indices]
        per_recruit = np.array([measure.of(before, after) for measure in index_measures])
        self.unfished_over_b0 = per_recruit / self.ssb_per_recruit
        self._of_depletion = np.array([index.units == "depletion" for index in indices], bool)

        n_cells = after[-1].size
        life = _Life(
            unfished=after[-1].ravel(),
            ssb_per_recruit=self.ssb_per_recruit,
            steepness=float(stock.steepness),
            lag=int(stock.spawning.lag),
            ageing_step=schedules.ageing_step,
            recruitment_step=schedules.recruitment_step,
            recruit_share=schedules.recruit_share,
            survival=schedules.survival.reshape(-1, n_cells),
        )
        selectivity = schedules.selectivity.reshape(-1, n_cells)
        fisheries = _Fisheries(
            step=schedules.fishery_step,
            u_max=schedules.u_max,
            selectivity=selectivity,
            peak_selectivity=selectivity.max(axis=1),
            vulnerable=schedules.vulnerable.reshape(-1, n_cells),
        )
        measures = [schedules.spawning, *index_measures]
        measure_arrays = _Measures(
            step=np.array([measure.step for measure in measures]),
            through=np.array([measure.through for measure in measures]),
            per_fish=np.array([measure.per_fish.ravel() for measure in measures]),
        )
        self._arrays = life, fisheries, measure_arrays

    def _measure(self, index: Index) -> Measure:
        if index.selectivity is None:
            return self.schedules.spawning
        biomass = index.units == "biomass"
        return self.schedules.measure(index.step, index.through, index.selectivity, biomass=biomass)

    def run(
        self,
        b0: np.ndarray,
        strengths: np.ndarray,
        fishing: np.ndarray,
        rates_from: int | None = None,
    ) -> Runs:
        """One run for each `b0` and row of year-class `strengths`.

        `fishing`, by year and fishery, holds catches; and exploitation rates from the row
        `rates_from` on.
        """
        n_years, n_fisheries = fishing.shape
        if strengths.shape != (len(b0), n_years) or n_fisheries != len(self.stock.fisheries):
            raise ValueError(
                "Each run needs a strength for every year, and each year a catch for every fishery."
            )
        measured, recruits, rates, taken = _run(
            b0.astype(float),
            np.array(strengths, float, order="C"),
            np.array(fishing, float, order="C"),
            n_years if rates_from is None else rates_from,
            self._arrays,
        )
        quantities = measured[:, :, 1:] / np.where(self._of_depletion, b0[:, None, None], 1)
        return Runs(measured[:, :, 0], recruits, rates, taken, quantities)


@njit(cache=True, **NUMBA)
def _run(
    b0: np.ndarray,
    strengths: np.ndarray,
    fishing: np.ndarray,
    rates_from: int,
    arrays: tuple[_Life, _Fisheries, _Measures],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """`before` and `after` are the numbers on each side of a step's mortality."""
    life, fisheries, measures = arrays
    n_runs, n_years = strengths.shape
    n_cells, n_fisheries, n_sexes = len(life.unfished), len(fisheries.step), len(life.recruit_share)
    n_ages = n_cells // n_sexes
    measured = np.empty((n_runs, n_years, len(measures.step)))
    recruits = np.empty((n_runs, n_years))
    rates = np.empty((n_runs, n_years, n_fisheries))
    taken = np.empty((n_runs, n_years, n_fisheries))
    before, after, pressure = np.empty(n_cells), np.empty(n_cells), np.empty(n_cells)

    for run in range(n_runs):
        r0 = b0[run] / life.ssb_per_recruit
        _scale(life.unfished, r0, after)
        for year in range(n_years):
            for step in range(len(life.survival)):
                _carry_over(after, before, n_sexes, n_ages, step == life.ageing_step)

                if step == life.recruitment_step:
                    spawned = year - life.lag
                    depletion = measured[run, spawned, 0] / b0[run] if spawned >= 0 else 1.0
                    born = _beverton_holt(r0 * strengths[run, year], life.steepness, depletion)
                    recruits[run, year] = born
                    _recruit(before, born, life.recruit_share, n_ages)

                pressure.fill(0)
                at_most, lowest_cap = 0.0, 1.0
                for fishery in range(n_fisheries):
                    if fisheries.step[fishery] == step:
                        biomass = _total(before, fisheries.vulnerable, fishery)
                        level = fishing[year, fishery]
                        rate = level if year >= rates_from else level / max(biomass, 1e-200)
                        rates[run, year, fishery] = rate
                        taken[run, year, fishery] = rate * biomass
                        _add_pressure(pressure, rate, fisheries.selectivity, fishery)
                        at_most += rate * fisheries.peak_selectivity[fishery]
                        lowest_cap = min(lowest_cap, fisheries.u_max[fishery])
                if at_most > lowest_cap:
                    _cap(fisheries, step, rates[run, year], taken[run, year], pressure)

                _survive(before, after, life.survival, step, pressure)
                for measure in range(len(measures.step)):
                    if measures.step[measure] == step:
                        measured[run, year, measure] = _observe(before, after, measures, measure)
    return measured, recruits, rates, taken


@njit(inline="always", **NUMBA)
def _scale(per_recruit: np.ndarray, recruits: float, numbers: np.ndarray) -> None:
    for cell in range(len(numbers)):
        numbers[cell] = recruits * per_recruit[cell]


@njit(inline="always", **NUMBA)
def _carry_over(
    after: np.ndarray, before: np.ndarray, n_sexes: int, n_ages: int, is_birthday: bool
) -> None:
    """The survivors of one step begin the next. On their birthday they move up an age."""
    if is_birthday:
        for cell in range(len(after) - 1):
            before[cell + 1] = after[cell]
        for sex in range(n_sexes):
            youngest = sex * n_ages
            plus_group = youngest + n_ages - 1
            before[youngest] = 0
            before[plus_group] += after[plus_group]
    else:
        for cell in range(len(after)):
            before[cell] = after[cell]


@njit(inline="always", **NUMBA)
def _recruit(numbers: np.ndarray, recruits: float, share: np.ndarray, n_ages: int) -> None:
    for sex in range(len(share)):
        numbers[sex * n_ages] += recruits * share[sex]


@njit(inline="always", **NUMBA)
def _beverton_holt(unfished_recruits: float, h: float, depletion: float) -> float:
    """`h` is steepness."""
    if not depletion:
        return 0.0
    return unfished_recruits * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)


@njit(inline="always", **NUMBA)
def _total(numbers: np.ndarray, per_fish: np.ndarray, row: int) -> float:
    total = 0.0
    for cell in range(len(numbers)):
        total += numbers[cell] * per_fish[row, cell]
    return total


@njit(inline="always", **NUMBA)
def _add_pressure(pressure: np.ndarray, rate: float, selectivity: np.ndarray, fishery: int) -> None:
    """`pressure` is the share of each cell that is caught."""
    for cell in range(len(pressure)):
        pressure[cell] += rate * selectivity[fishery, cell]


@njit(inline="always", **NUMBA)
def _cap(
    fisheries: _Fisheries, step: int, rates: np.ndarray, taken: np.ndarray, pressure: np.ndarray
) -> None:
    """Cuts the rate and catch of each fishery whose `u_max` is below the peak of the pressure."""
    peak = pressure.max()
    pressure.fill(0)
    for fishery in range(len(rates)):
        if fisheries.step[fishery] == step:
            allowed = min(1.0, fisheries.u_max[fishery] / peak)
            rates[fishery] *= allowed
            taken[fishery] *= allowed
            _add_pressure(pressure, rates[fishery], fisheries.selectivity, fishery)


@njit(inline="always", **NUMBA)
def _survive(
    before: np.ndarray, after: np.ndarray, survival: np.ndarray, step: int, pressure: np.ndarray
) -> None:
    for cell in range(len(before)):
        after[cell] = before[cell] * survival[step, cell] * max(1 - pressure[cell], 0.0)


@njit(inline="always", **NUMBA)
def _observe(before: np.ndarray, after: np.ndarray, measures: _Measures, measure: int) -> float:
    through = measures.through[measure]
    total = 0.0
    for cell in range(len(before)):
        numbers = (1 - through) * before[cell] + through * after[cell]
        total += numbers * measures.per_fish[measure, cell]
    return total
