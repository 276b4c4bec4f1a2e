"""Turn settings and data into a model: its predictors, random effects and parameters, in parts that can be fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..outcomes import FitFailed, NotEnoughData
from . import parameters
from .columns import codes_of, known_codes, levels_of, listed
from .design import Design
from .distributions import Binomial, Distribution, Shape, Tweedie
from .effects import Effect
from .families import FAMILIES, Likelihood, PoissonLink
from .fixed import Coefficients, FixedEffects
from .matern import Matern
from .mesh import coordinates, locate
from .parameters import Parameter, Values
from .separation import ALWAYS, NEVER, Separation
from .settings import Settings
from .smooths import Smooth

MIN_ENCOUNTERS = 10
MAX_TIME_STEPS = 500
MAX_DISPERSIONS = 100
MAX_RANDOM_EFFECTS = 500_000
MAX_SLOPES = 100_000_000  # random effects × coefficients


@dataclass(frozen=True, eq=False)
class Part:
    """A factor of the likelihood, with its own random effects. An ordinary delta model has two; any other has one."""

    rows: np.ndarray  # which rows of the data
    likelihood: Likelihood
    coefficients: dict[int, Coefficients]  # by predictor
    fixed: list[Parameter]
    effects: list[Effect]
    dispersions: list[Parameter]
    dispersion_codes: np.ndarray | None  # for each row, which of those

    @property
    def powers(self) -> list[Parameter]:
        return [parameters.TWEEDIE_POWER] if isinstance(self.likelihood.distribution, Tweedie) else []

    @property
    def parameters(self) -> list[Parameter]:
        of_effects = dict.fromkeys(parameter for effect in self.effects for parameter in effect.parameters)
        return [*self.fixed, *of_effects, *self.dispersions, *self.powers]

    @property
    def spans(self) -> list[slice]:
        """Where each effect lies in u."""
        ends = np.cumsum([effect.size for effect in self.effects])
        return [slice(end - effect.size, end) for effect, end in zip(self.effects, ends, strict=True)]

    def shape(self, values: Values, codes: np.ndarray | None) -> Shape:
        phi = np.exp([values[parameter] for parameter in self.dispersions] or [0.0])
        return Shape(phi[0] if codes is None else phi[codes], *(p.natural(values[p])[0] for p in self.powers))


class Model:
    def __init__(self, settings: Settings, data: pd.DataFrame) -> None:
        self.settings, self.data = settings, data
        self.family = FAMILIES[settings.family]
        self.y = self._response()
        self.times = self._time_steps()
        self.fixed = FixedEffects(settings.formula, data)
        self.unit = self._residual_spread() if self.family.links == ["identity"] else 1.0
        self.matern = Matern(settings.mesh, settings.anisotropy) if settings.mesh and settings.has_fields else None
        self._smooths = [Smooth(variable, variable.read(data)) for variable in settings.formula.smooths]

        has_chance = self.family.delta or self.family.links == ["logit"]
        sides = [NEVER, ALWAYS] if has_chance else [NEVER] if self.family.has_zeros else []
        self.separation = Separation(self.fixed, data, self.y > 0, sides)
        self.notes = [*self.separation.notes, *self._time_notes(sides)]
        self.parts = self._parts()

    @property
    def limiting_coefficients(self) -> int:
        """How many coefficients of the first predictor are at plus or minus infinity. AIC counts them."""
        if not self.separation.notes:
            return 0
        in_all_rows = Coefficients(self.fixed.matrix(self.data)[0], self.unit).kept.sum()
        return int(in_all_rows) - sum(p.predictor == 1 for part in self.parts for p in part.fixed)

    def design(self, part: Part, frame: pd.DataFrame, *, on_grid: bool) -> tuple[Design, np.ndarray]:
        """The design for some rows, and whether the data determine each of their predictors.

        On a grid, offsets and random intercepts are 0. So is the intercept of a level that the data lack.
        """
        rows = len(frame)
        x, unknown = self.fixed.matrix(frame)
        determined = np.array([~unknown & coefficients.determine(x) for coefficients in part.coefficients.values()])
        offset = np.zeros(determined.shape)
        if not on_grid and not (self.family.delta == "logit" and 1 in part.coefficients):
            offset[0] = self.offset(frame)

        places, weights = [np.zeros((rows, 0), dtype=np.int64)], [np.zeros((rows, 0))]
        owners: list[int] = []
        if self.settings.mesh and any(effect.matern for effect in part.effects):
            corners = locate(self.settings.mesh, coordinates(frame, self.settings.x, self.settings.y))
        for effect, span in zip(part.effects, part.spans, strict=True):
            if effect.grouping and on_grid:
                continue
            read = codes_of if effect.grouping else known_codes
            step = read(frame, effect.by, list(effect.levels)) if effect.by else np.zeros(rows, dtype=np.int64)
            if effect.matern:
                element, weight = corners
            elif effect.smooth:
                element, weight = np.arange(effect.width), effect.smooth.basis(effect.smooth.variable.read(frame))
            else:
                element, weight = np.arange(1), (step[:, None] >= 0).astype(float)
            places.append(span.start + np.maximum(step, 0)[:, None] * effect.width + element)
            weights.append(weight)
            owners += [list(part.coefficients).index(effect.sigma.predictor)] * weight.shape[1]

        bases = [coefficients.basis for coefficients in part.coefficients.values()]
        size = sum(effect.size for effect in part.effects)
        tables = np.hstack(places), np.hstack(weights), np.array(owners, dtype=np.int64)
        return Design(offset, x, bases, *tables, size), determined

    def is_extrapolated(self, frame: pd.DataFrame) -> np.ndarray:
        """Whether each row has a numeric covariate outside the range of the data's."""
        outside = np.zeros(len(frame), dtype=bool)
        for variable in {variable for term in self.settings.formula.terms for variable in term}:
            if variable not in self.fixed.factors:
                values, seen = variable.read(frame), variable.read(self.data)
                outside |= (values < seen.min()) | (values > seen.max())
        return outside

    def offset(self, frame: pd.DataFrame) -> np.ndarray:
        return sum((variable.read(frame) for variable in self.settings.formula.offsets), np.zeros(len(frame)))

    def dispersion_codes(self, frame: pd.DataFrame) -> np.ndarray | None:
        """Which dispersion each row has, or −1 where the data had no encounter with its level."""
        by = self.settings.dispersion_by
        return codes_of(frame, by, self._dispersion_levels(by)) if by else None

    def of(self, predictor: int) -> str:
        """The words that say which predictor is meant, where there are two."""
        names = {"logit": ["encounter", "positive"], "poisson_link": ["numbers", "weight"]}
        return f" of the {names[self.family.delta][predictor - 1]} part" if self.family.delta and predictor else ""

    def _response(self) -> np.ndarray:
        response, distribution = self.settings.formula.response, self.family.distribution
        y = response.read(self.data)
        if (refused := y < 0 if self.family.delta else ~distribution.allows(y)).any():
            raise ValueError(
                f"In the {self.settings.family} family, {response.label} must be "
                f"{'0 or more' if self.family.delta else distribution.support}, but {refused.sum():,} rows are not, "
                f"such as {y[refused][0]:g}. Correct them, or choose another family."
            )
        informative = y[y > 0] if self.family.has_zeros else y
        if len(informative) < MIN_ENCOUNTERS:
            raise NotEnoughData(
                f"Only {len(informative)} rows have {'an encounter' if self.family.has_zeros else 'data'}, "
                f"and {MIN_ENCOUNTERS} are needed."
            )
        if not np.ptp(informative if self.family.delta else y):
            raise NotEnoughData(
                f"{response.label} does not vary: it is {informative[0]:g} in {len(informative):,} rows."
            )
        return y

    def _residual_spread(self) -> float:
        """The standard deviation left by least squares, against which a Gaussian model's variances are judged."""
        x, y = self.fixed.matrix(self.data)[0], self.y - self.offset(self.data)
        basis = Coefficients(x, 1.0).basis
        spread = float(np.sqrt(np.mean((y - x @ (basis @ (x.T @ y @ basis)) / len(y)) ** 2)))
        if spread <= 1e-8 * self.y.std():
            raise NotEnoughData("The formula's terms match every row exactly, which leaves no variance to estimate.")
        return spread

    def _time_steps(self) -> list[Any]:
        time, given = self.settings.time, self.settings.times
        if time is None:
            return []
        sampled = levels_of(self.data, time)
        steps: Any = given
        if given is None:
            if not all(isinstance(step, int | float) and float(step).is_integer() for step in sampled):
                raise ValueError(f"Column {time!r} does not hold whole numbers, so list its steps in order as `times`.")
            steps = range(int(sampled[0]), int(sampled[-1]) + 1)
        if len(steps) > MAX_TIME_STEPS:
            raise ValueError(
                f"Column {time!r} spans {len(steps):,} time steps, from {steps[0]} to {steps[-1]}, and the limit is "
                f"{MAX_TIME_STEPS}. Correct any stray value, or list the steps as `times`."
            )
        is_numeric = all(isinstance(step, int | float) for step in steps)
        if len(set(steps)) < len(steps) or (is_numeric and list(steps) != sorted(steps)):
            raise ValueError("`times` must list each time step once, in order.")
        if lacking := [step for step in sampled if step not in steps]:
            raise ValueError(f"The data have {time} {listed(lacking)}, which `times` lacks. List every time step.")
        processes = {self.settings.spatiotemporal, self.settings.time_intercept} - {"off"}
        if len(sampled) < (needed := 3 if "ar1" in processes else 2 if processes else 1):
            raise NotEnoughData(
                f"Effects that vary in time need {needed} time steps, and the data have {len(sampled)}."
            )
        return list(steps)

    def _time_notes(self, sides: list[int]) -> list[str]:
        time = self.settings.time
        if time is None:
            return []
        notes = []
        encounters = pd.Series(self.y > 0).groupby(codes_of(self.data, time, self.times)).mean()
        if empty := [step for code, step in enumerate(self.times) if code not in encounters.index]:
            outcome = (
                f"The formula gives each {time} its own mean, so nothing is predicted for them."
                if time in self.fixed.levels
                else "Predictions for them rest on the other time steps."
            )
            notes.append(f"There are no data for {time} {listed(empty)}. {outcome}")
        if (time,) not in self.fixed.classifications:
            for side, share, word in [(NEVER, 0, "No"), (ALWAYS, 1, "Every")]:
                if side in sides and len(codes := encounters.index[encounters == share]):
                    steps = listed(self.times[code] for code in codes)
                    notes.append(
                        f"{word} row with {time} {steps} had an encounter. Other time steps inform that chance."
                    )
        if time in self.settings.formula.groups:
            notes.append(f"(1 | {time}) is 0 on a grid, so it is not in the index. `time_intercept` would be.")
        return notes

    def _parts(self) -> list[Part]:
        y, distribution, sides = self.y, self.family.distribution, self.separation.sides(self.data)
        x = self.fixed.matrix(self.data)[0]
        caught, free = y > 0, sides == 0
        if self.family.delta is None:
            if not free.any():
                raise NotEnoughData("Every level of the formula's factors has only zeros or only encounters.")
            return [self._part(x, free, Likelihood(distribution, y[free]), {1: free})]
        if self.family.delta == "poisson_link":
            if not free.any():
                raise FitFailed("The Poisson-link model cannot tell numbers from weight, as encounters never vary.")
            rows = sides != NEVER
            return [self._part(x, rows, PoissonLink(distribution, y[rows], ~free[rows]), {1: free, 2: caught})]
        positive = self._part(x, caught, Likelihood(distribution, y[caught]), {2: caught})
        if not free.any():
            return [positive]
        return [self._part(x, free, Likelihood(Binomial(), caught[free].astype(float)), {1: free}), positive]

    def _part(
        self, x: sparse.csr_array, rows: np.ndarray, likelihood: Likelihood, informing: dict[int, np.ndarray]
    ) -> Part:
        """The part for these `rows`. Each predictor has the coefficients that its `informing` rows determine."""
        coefficients = {predictor: Coefficients(x[used], self.unit) for predictor, used in informing.items()}
        fixed = [p for a, used in informing.items() for p in self._coefficients(a, coefficients[a], x[used], used)]
        effects = [effect for predictor in informing for effect in self._effects(predictor)]
        size = sum(effect.size for effect in effects)
        if size > (most := min(MAX_RANDOM_EFFECTS, MAX_SLOPES // (len(fixed) + 1))):
            raise ValueError(
                f"The model has {size:,} random effects, and the limit with {len(fixed)} coefficients is {most:,}. "
                "Use a coarser mesh or fewer time steps."
            )
        dispersions, codes = self._dispersions(likelihood.distribution, rows)
        part = Part(rows, likelihood, coefficients, fixed, effects, dispersions, codes)
        for predictor, used in informing.items():
            if used.sum() <= (count := sum(parameter.predictor == predictor for parameter in part.parameters)):
                raise NotEnoughData(f"{used.sum()} rows cannot determine the {count} parameters{self.of(predictor)}.")
        if not part.parameters:
            raise ValueError("The model has nothing to estimate. Add an intercept or a term to the formula.")
        return part

    def _coefficients(
        self, predictor: int, coefficients: Coefficients, x: sparse.csr_array, used: np.ndarray
    ) -> list[Parameter]:
        """The working coefficients, starting from least squares or from a constant that matches the data's mean."""
        if not coefficients.kept.all():
            left_out = listed(np.array(self.fixed.names)[~coefficients.kept])
            self.notes.append(
                f"The data cannot determine these coefficients{self.of(predictor)}, which are left out: {left_out}."
            )
        y, offset, link = self.y[used], self.offset(self.data)[used], self.family.links[predictor - 1]
        chance = np.clip(np.mean(y > 0), 0.01, 0.99)
        if link == "identity":
            level = y - offset
        elif link == "logit":
            level = np.log(chance / (1 - chance)) - (0 if self.family.delta else offset.mean())
        elif self.family.delta == "poisson_link":
            density = -np.log(1 - np.clip(np.mean(self.y > 0), 0.01, 0.99))
            level = np.log(density) - offset.mean() if predictor == 1 else np.log(self.y.mean() / density)
        else:
            level = np.log(y.mean()) - offset.mean()
        starts = x.T @ np.broadcast_to(level, len(y)) @ coefficients.basis / (len(y) * self.unit**2)
        names = np.array(self.fixed.names)[coefficients.kept]
        return [Parameter(f"{j}:{names[j]}", predictor, "coefficient", start) for j, start in enumerate(starts)]

    def _effects(self, predictor: int) -> list[Effect]:
        settings, effects = self.settings, []

        def effect(description: str, name: str, **details: Any) -> Effect:
            return Effect(
                description + self.of(predictor), parameters.sigma(f"sigma{name}", predictor, self.unit), **details
            )

        def in_time(base: Effect, process: Any, rho_name: str) -> Effect:
            rho = parameters.rho(rho_name, predictor) if process == "ar1" else None
            return replace(base, by=settings.time, levels=tuple(self.times), process=process, rho=rho, in_time=True)

        def field(description: str, name: str, **details: Any) -> Effect:
            assert self.matern is not None
            range_name = "range" if settings.share_range else f"range{name}"
            own_range = parameters.matern_range(range_name, predictor, self.matern.edge, self.matern.extent)
            shape = (own_range, *(parameters.ANISOTROPY if settings.anisotropy else ()))
            return effect(description, name, matern=self.matern, shape=shape, **details)

        def by(name: str) -> dict[str, Any]:
            if len(levels := levels_of(self.data, name)) < 2:
                raise NotEnoughData(f"An effect by {name} needs two levels, and the data have only {levels[0]!r}.")
            return {"by": name, "levels": tuple(levels)}

        if settings.spatial:
            effects.append(field("spatial field", "_spatial"))
        if settings.spatiotemporal != "off":
            effects.append(in_time(field("spatio-temporal field", "_spatiotemporal"), settings.spatiotemporal, "rho"))
        effects += [field(f"field by {name}", f"_spatial[{name}]", **by(name)) for name in settings.spatial_by]
        if settings.time_intercept != "off":
            effects.append(in_time(effect("intercept in time", "_time"), settings.time_intercept, "rho_time"))
        for name in settings.formula.groups:
            effects.append(effect(f"random intercept by {name}", f"[{name}]", grouping=True, **by(name)))
        for smooth in self._smooths:
            effects.append(effect(f"curvature of {smooth.variable.label}", f"[{smooth.variable.label}]", smooth=smooth))
        return [effect for effect in effects if effect.sigma not in settings.dropped]

    def _dispersion_levels(self, by: str) -> list[Any]:
        return levels_of(self.data.loc[self.y > 0, [by]] if self.family.has_zeros else self.data, by)

    def _dispersions(self, distribution: Distribution, rows: np.ndarray) -> tuple[list[Parameter], np.ndarray | None]:
        if not distribution.has_dispersion:
            return [], None
        predictor, by = len(self.family.links), self.settings.dispersion_by
        start = self.unit * distribution.start(self.y[self.y > 0] if self.family.delta else self.y)
        if by is None:
            return [parameters.dispersion("dispersion", predictor, start)], None
        levels = self._dispersion_levels(by)
        if len(levels) > MAX_DISPERSIONS:
            raise ValueError(f"{by} has {len(levels):,} levels, and dispersion may vary by at most {MAX_DISPERSIONS}.")
        codes = codes_of(self.data, by, levels)
        if (lacking := (codes < 0) & (self.separation.sides(self.data) != NEVER)).any():
            names = listed(levels_of(self.data[lacking], by))
            raise NotEnoughData(f"No row with {by} {names} had an encounter, so its dispersion cannot be estimated.")
        return [parameters.dispersion(f"dispersion[{level}]", predictor, start) for level in levels], codes[rows]
