"""Where the maps of a sheet go. All lengths are in centimetres."""

import math
from dataclasses import dataclass

import numpy as np

LEFT = 0.85  # for the latitudes
GAP = 0.12
WIDEST_IN_SET = 12.0
WIDEST_TITLE = 3.4


@dataclass(frozen=True)
class Layout:
    """`title` is the room above each map, and `foot` that below the last row."""

    sheet_width: float
    tallest_sheet: float
    tallest_map: float
    title: float
    foot: float
    aspect: float

    def rows(self, titles: list[str]) -> list[list[str]]:
        """The titles, in the even rows that make the maps largest."""
        count = len(titles)
        choices = {math.ceil(count / rows) for rows in range(1, math.ceil(count / 2) + 1)}

        def map_width(columns: int) -> float:
            return self._map_width(math.ceil(count / columns), columns)

        columns = max(sorted(choices, reverse=True), key=map_width)
        return [titles[first : first + columns] for first in range(0, count, columns)]

    def map_size(self, rows: list[list[str]]) -> np.ndarray:
        """Width and height."""
        columns = max(map(len, rows))
        width = self._map_width(len(rows), columns)
        if len(rows) * columns > 1:
            width = min(width, WIDEST_IN_SET)
        return width * np.array([1, self.aspect])

    def sheet_height(self, rows: list[list[str]]) -> float:
        return len(rows) * (self.map_size(rows)[1] + self.title) + self.foot

    def corners(self, rows: list[list[str]]) -> dict[str, np.ndarray]:
        """The bottom left of each map, from that of the sheet."""
        width, height = self.map_size(rows)
        columns = max(map(len, rows))
        room = self._column_width(columns)
        pitch = max(width + GAP, min(room, WIDEST_TITLE))
        left = LEFT + columns * (room + GAP - pitch) / 2
        corners = {}
        for down, row in enumerate(rows):
            bottom = self.sheet_height(rows) - (down + 1) * (height + self.title)
            for across, title in enumerate(row):
                corners[title] = np.array([left + across * pitch, bottom])
        return corners

    def _column_width(self, columns: int) -> float:
        return (self.sheet_width - LEFT) / columns - GAP

    def _map_width(self, rows: int, columns: int) -> float:
        height = min(self.tallest_map, (self.tallest_sheet - self.foot) / rows - self.title)
        return min(self._column_width(columns), height / self.aspect)
