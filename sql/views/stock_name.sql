-- One row per stock, with the names under which its totals, limits and landings may be given.
-- names: Its key and its areas, in capitals and without spaces, since SCH1 and "sch 1" are one name.
-- n_stocks: How many stocks its species has.
SELECT
    stock, species_code, areas,
    [upper(replace(name, ' ', '')) FOR name IN list_append(areas, stock)] AS names,
    count(*) OVER (PARTITION BY species_code) AS n_stocks
FROM stock
