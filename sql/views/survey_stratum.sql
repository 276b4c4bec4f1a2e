-- One row per survey, year and stratum in its design, whether or not it was fished that year.
WITH trip AS (
    SELECT DISTINCT survey, year, trip_id
    FROM trawl_station
    WHERE survey IS NOT NULL AND year IS NOT NULL
)

SELECT trip.survey, stratum.survey_name, trip.year, stratum.stratum_id, stratum.area_km2
FROM trip
JOIN stratum
    ON coalesce(stratum.survey = trip.survey, true)
    AND coalesce(stratum.year = trip.year, true)
    AND (stratum.trip_id IS NULL OR stratum.trip_id = trip.trip_id)
-- An area given for a trip overrides one given for a year, which overrides one given for all years.
QUALIFY row_number() OVER (
    PARTITION BY trip.survey, trip.year, stratum.stratum_id
    ORDER BY stratum.trip_id, stratum.year, stratum.survey, stratum._row
) = 1
