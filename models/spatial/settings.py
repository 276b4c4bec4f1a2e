"""What a model is asked to be."""

from dataclasses import dataclass, field
from typing import Literal

from .effects import Process
from .families import FAMILIES
from .formula import Formula
from .mesh import Mesh
from .parameters import Parameter, Values


@dataclass(frozen=True)
class Settings:
    """The arguments of `fit`, and then what its fallbacks have changed."""

    formula: Formula
    family: str
    mesh: Mesh | None
    x: str
    y: str
    time: str | None
    times: tuple | None
    spatial: bool
    spatiotemporal: Process | Literal["off"]
    spatial_by: tuple[str, ...]
    time_intercept: Process | Literal["off"]
    share_range: bool
    anisotropy: bool
    dispersion_by: str | None
    dropped: frozenset[Parameter] = frozenset()  # the σ of each effect that is left out
    held: Values = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise ValueError(
                f"There is no family {self.family!r}. Choose from {', '.join(FAMILIES)}."
            )
        for name in ("spatial", "share_range", "anisotropy"):
            switch = getattr(self, name)
            if switch not in (True, False):
                raise ValueError(f"`{name}` must be True or False, not {switch!r}.")
        self._check_time()
        self._check_fields()
        if self.dispersion_by and not FAMILIES[self.family].distribution.has_dispersion:
            raise ValueError(f"The {self.family} family has no dispersion. Remove `dispersion_by`.")

    def _check_time(self) -> None:
        for name in ("spatiotemporal", "time_intercept"):
            process = getattr(self, name)
            if process not in ("off", "iid", "ar1", "rw"):
                raise ValueError(f"`{name}` must be 'off', 'iid', 'ar1' or 'rw', not {process!r}.")
            if process != "off" and self.time is None:
                raise ValueError(f"{name}={process!r} needs `time`, the column of years.")
        if self.times is not None and self.time is None:
            raise ValueError("`times` needs `time`, the column of years.")

    def _check_fields(self) -> None:
        if self.has_fields and not isinstance(self.mesh, Mesh):
            raise ValueError(
                "A model with fields needs `mesh`. "
                "Build one with make_mesh(data, knots=100, cover=grid)."
            )
        if self.anisotropy and not self.has_fields:
            raise ValueError("Anisotropy needs a field. Add one, or set anisotropy=False.")
        if self.anisotropy and self.mesh and self.mesh.land is not None:
            raise ValueError("Anisotropy cannot be combined with a barrier mesh. Choose one.")

    @property
    def has_fields(self) -> bool:
        return self.spatial or self.spatiotemporal != "off" or bool(self.spatial_by)
