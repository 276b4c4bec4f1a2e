-- Tables that the load works out from outlines and rasters,
-- once grooming has settled the positions.

-- One row per event and kind of area that has outlines.
CREATE TABLE event_area (
    event_id VARCHAR NOT NULL,     -- The tow or set.
    kind VARCHAR,                  -- The set of areas, such as statistical or management.
    area VARCHAR NOT NULL,         -- The area of that kind in which the event lies.
    located_by VARCHAR NOT NULL    -- position; or reported area, where the event has no usable position.
);

-- One row per event and variable of a raster. The view event_environment adds the variables given as tables.
CREATE TABLE raster_sample (
    event_id VARCHAR NOT NULL,     -- The tow or set.
    variable VARCHAR NOT NULL,     -- What was measured.
    value DOUBLE NOT NULL          -- The value in the cell that holds the event, at its time.
);

-- One row per prediction cell and variable of a raster; and per year with events, if the variable changes.
CREATE TABLE grid_environment (
    _row BIGINT NOT NULL,          -- The cell's row in the table grid.
    variable VARCHAR NOT NULL,     -- What was measured.
    year INTEGER,                  -- Calendar year; null for a variable that does not change.
    value DOUBLE NOT NULL          -- The value at the cell's centre, averaged over the year's time steps.
);

-- One row per variable that does not change, such as depth, and raster cell around the events and the grid.
CREATE TABLE raster_cell (
    variable VARCHAR NOT NULL,     -- What was measured.
    latitude DOUBLE NOT NULL,      -- Latitude of the cell's centre, degrees north.
    longitude DOUBLE NOT NULL,     -- Longitude of the cell's centre, degrees east, from -180 to 180.
    value DOUBLE NOT NULL          -- The variable's value.
);
