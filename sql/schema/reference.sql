-- Tables that come from tope.toml and the species plugins rather than from extracts.

-- One row per species that is in the data or has a plugin in the project's code system.
CREATE TABLE species (
    species_code VARCHAR NOT NULL, -- The species, in the project's code system.
    name VARCHAR,                  -- Common name. Null for a species that is only in the data.
    scientific_name VARCHAR,       -- Scientific name.
    aliases MAP(VARCHAR, VARCHAR), -- The species' code in each code system.
    min_length_cm DOUBLE,          -- Shortest plausible free-swimming fish.
    max_length_cm DOUBLE,          -- Longest plausible fish.
    max_weight_kg DOUBLE,          -- Heaviest plausible fish.
    max_age_years DOUBLE           -- Oldest plausible fish.
);

-- One row per stage of a species' maturity key.
CREATE TABLE maturity_stage (
    species_code VARCHAR NOT NULL, -- The species, in the project's code system.
    stage_key VARCHAR,             -- The staging scheme.
    sex VARCHAR NOT NULL,          -- F or M.
    stage VARCHAR NOT NULL,        -- Maturity stage.
    mature BOOLEAN NOT NULL,       -- Whether a fish at this stage is mature.
    maternal BOOLEAN               -- Whether a female at this stage is breeding. Null if the key does not say.
);

-- One row per stock that analyses can be run for. A species with no declared stock is one stock in all areas.
CREATE TABLE stock (
    stock VARCHAR NOT NULL,        -- The stock's key in tope.toml, or else the species code.
    species_code VARCHAR NOT NULL, -- The species, in the project's code system.
    areas VARCHAR[]                -- The areas that it covers; null for all.
);

-- One row per source of events and species whose catch was always recorded. Only there is absence a zero.
CREATE TABLE coverage (
    source VARCHAR NOT NULL,       -- The source of the events.
    species_code VARCHAR NOT NULL, -- The species, in the project's code system.
    first_year INTEGER,            -- First year recorded in full; null for no limit.
    last_year INTEGER,             -- Last year recorded in full; null for no limit.
    vessel_id VARCHAR              -- The vessel or fleet that recorded it in full; null for all.
);
