-- Macros that the built-in formats use in their SQL.

-- An identifier, without the .0 that a spreadsheet may have given it.
CREATE MACRO staged.code(text) AS regexp_replace(staged.given(text), '^(\d+)[.,]0$', '\1');

-- Degrees, as text. A position that cannot be read is passed on as it is, for staging to refuse.
CREATE MACRO staged.ddmmmm(text, side, letters) AS coalesce(
    staged.packed_degrees(staged.given(text) || coalesce(staged.given(side), '?'), letters, 100)::VARCHAR,
    '(' || staged.given(text) || ' ' || coalesce(staged.given(side), 'with no hemisphere') || ')'
);

-- Minutes from one time of day to the next, each written HHMM. A tow may run past midnight.
CREATE MACRO staged.clock_minutes(text) AS [
    CASE WHEN hhmm BETWEEN 0 AND 2400 AND hhmm % 100 < 60 THEN floor(hhmm / 100) * 60 + hhmm % 100 END
    FOR hhmm IN [staged.plain_number(replace(text, ':', ''))]
][1];
CREATE MACRO staged.minutes_between(start, finish) AS
    nullif((staged.clock_minutes(finish) - staged.clock_minutes(start) + 1440) % 1440, 0);

CREATE MACRO staged.is_trawl(method) AS upper(trim(method)) IN ('BT', 'BPT', 'MW', 'MPT', 'PRB', 'PRM');

-- The fish that one row stands for.
CREATE MACRO staged.how_many(text, file, line) AS CASE
    WHEN coalesce(staged.amount(text, file, line), 1) BETWEEN 0 AND 10000
        THEN round(coalesce(staged.amount(text, file, line), 1))::INTEGER
    ELSE error(format('{}, line {}: one row cannot stand for {} fish. Correct the file.', file, line, text))
END;

CREATE MACRO staged.datras_haul(survey, year, quarter, country, ship, gear, station, haul) AS concat_ws(':',
    staged.given(survey), trim(year), trim(quarter), trim(country), trim(ship), trim(gear), trim(station), trim(haul));

-- HL or CA rows with their haul, their WoRMS code and the lower end of their length class.
CREATE MACRO staged.datras_named(rows) AS TABLE
    SELECT
        source.*,
        staged.datras_haul(Survey, Year, Quarter, Country, Ship, Gear, StNo, HaulNo) AS haul,
        coalesce(nullif(staged.code(ValidAphiaID), '-9'), CASE upper(trim(SpecCodeType))
            WHEN 'T' THEN coalesce(itis.species_code, 'ITIS:' || staged.code(SpecCode))
            WHEN 'N' THEN 'NODC:' || staged.code(SpecCode)
            ELSE nullif(staged.code(SpecCode), '-9') END) AS aphia,
        staged.amount(LngtClass, _file, _line) / CASE
            WHEN trim(LngtCode) IN ('.', '0') THEN 10
            WHEN trim(LngtCode) IN ('1', '2', '5') THEN 1
            WHEN staged.amount(LngtClass, _file, _line) IS NOT NULL THEN error(
                format('{}, line {}: LngtCode {} gives the length no unit. Correct the file.', _file, _line, LngtCode))
        END AS class_cm
    FROM query_table(rows) AS source
    LEFT JOIN (SELECT itis_code, min(species_code) AS species_code FROM taxon GROUP BY ALL) AS itis
        ON itis_code = staged.code(SpecCode);

-- HL rows with the fish caught for each one listed. Under DataType C, numbers and weights are given per hour.
-- A row with no species marks a haul that caught nothing.
CREATE MACRO staged.datras_lengths(rows) AS TABLE
    SELECT
        named.*,
        staged.amount(HLNoAtLngt, _file, _line) AS at_length,
        CASE WHEN form = 'C' THEN duration_hours ELSE 1 END AS hours,
        coalesce(staged.amount(SubFactor, _file, _line), 1) * hours AS raising
    FROM staged.datras_named(rows) AS named
    LEFT JOIN (SELECT event_id, arg_max(form, _row) AS form, arg_max(duration_hours, _row) AS duration_hours
               FROM event GROUP BY event_id) AS hauls ON event_id = haul
    WHERE aphia IS NOT NULL;

-- A category's weight is repeated on each of its rows. Sexes that repeat one weight share it; others add up.
CREATE MACRO staged.datras_catches(rows) AS TABLE
    WITH category AS (
        SELECT
            _file, min(_line) AS _line, haul, aphia, SpecCode, CatIdentifier, Sex, any_value(hours) AS hours,
            max(staged.amount(CatCatchWgt, _file, _line)) AS grams,
            coalesce(sum(at_length * raising ORDER BY _line) FILTER (at_length > 0),
                     max(staged.amount(TotalNo, _file, _line) * hours)) AS caught
        FROM staged.datras_lengths(rows)
        GROUP BY _file, haul, aphia, SpecCode, CatIdentifier, Sex
    ),

    weighed AS (
        SELECT *, row_number() OVER (PARTITION BY _file, haul, SpecCode, CatIdentifier, grams ORDER BY _line) = 1 AS first
        FROM category
    )

    SELECT
        _file, min(_line) AS _line, haul, aphia,
        CASE WHEN count(grams) = count(*) THEN nullif(sum(grams * hours ORDER BY _line) FILTER (first), 0) END AS grams,
        CASE WHEN count(caught) = count(*) THEN sum(caught ORDER BY _line) END AS caught
    FROM weighed
    GROUP BY _file, haul, aphia;
