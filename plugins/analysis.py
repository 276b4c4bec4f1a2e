"""The base of every analysis. An analysis joins queries, a model and figures; the runner does the rest."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from tope.plugins.result import Result
from tope.plugins.stock import Stock
from tope.warehouse.findings import Finding
from tope.warehouse.settings import Settings

if TYPE_CHECKING:
    from collections.abc import Callable


def Setting(default: Any, description: str, **limits: Any) -> Any:
    """A setting that `tope.toml` can change. `limits` are pydantic's, such as `gt=0`."""
    return Field(default, description=description, **limits)


class Analysis(Settings):
    """Subclass this, set `name`, `title` and `queries`, and write `run`. Annotated attributes are its settings.

    `run(self, stock, ...)` returns a `Result`. It takes a data frame for each of `queries` and a `Result` for each of
    `needs`, by name. A query may use `$stock`, `$species` and any setting as parameters.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    queries: ClassVar[dict[str, str]] = {}
    needs: ClassVar[tuple[str, ...]] = ()  # the analyses that it builds on
    reports: ClassVar[tuple[str, ...]] = ()  # reports that it joins, beyond those whose outlines name it
    separate_by: ClassVar[tuple[str, ...]] = ()  # columns, such as sex, that split its rows among its values
    template: ClassVar[Path | None] = None  # a Jinja file with its methods and results in words

    if TYPE_CHECKING:
        run: ClassVar[Callable[..., Result]]

    def spoiled_by(self, finding: Finding) -> tuple[str, ...] | None:
        """The names of the values that a finding about its rows spoils, as for a `Check`. None means all of them."""
        return None

    def seed(self, stock: Stock) -> int:
        """A seed for random numbers that depends only on the run's name."""
        return int(hashlib.sha256(f"{self.name}.{stock.key}".encode()).hexdigest()[:8], 16)
