-- A commercial extract in New Zealand's layout, for bench/load.py: four events a day, three days a
-- trip, 400 vessels, one to five species an event, and slips in about one row in a hundred.
-- Every draw is a hash, so it is repeatable.

CREATE MACRO draw(n, salt) AS (hash(n * 101 + salt) % 1000000) / 1e6;

CREATE MACRO species(trip, place) AS
    [
        'SCH', 'SPD', 'HOK', 'LIN', 'TAR', 'GUR', 'BAR', 'SNA', 'HAP', 'RCO', 'SPO', 'STA'
    ][1 + (trip + place) % 12];

CREATE MACRO sailed(trip) AS
    DATE '1990-01-01' + (trip // 400 * greatest(3, 12000 * 4800 // getvariable('events')))::INTEGER;

CREATE MACRO east(degrees) AS round((degrees + 180) % 360 - 180, 4);

CREATE VIEW fishing_event AS
SELECT
    1000000 + n AS event_key,
    1 AS version_seqno,
    500000 + voyage AS trip,
    100 + voyage % 400 AS vessel_key,
    9000 + voyage % 150 AS client_key,
    ['TCE', 'LTC', 'NCE'][gear] AS form_type,
    sailed(voyage) + (n % 12 // 4)::INTEGER
        + to_minutes(300 * (n % 4) + (240 * draw(n, 1))::INTEGER) AS start_datetime,
    start_datetime + to_minutes(60 + (200 * draw(n, 2))::INTEGER) AS end_datetime,
    ['BT', 'BLL', 'SN'][gear] AS primary_method,
    CASE WHEN draw(n, 3) > 0.002 THEN species(voyage, 0) END AS target_species,
    CASE
        WHEN draw(n, 4) < 0.003 THEN 999.9
        WHEN draw(n, 4) < 0.005 THEN round(-north, 4)
        ELSE round(north, 4)
    END AS start_latitude,
    CASE WHEN draw(n, 4) < 0.003 THEN 999.9 ELSE east(easting) END AS start_longitude,
    round(north + 0.1 * draw(n, 5), 4) AS end_latitude,
    east(easting + 0.1 * draw(n, 6)) AS end_longitude,
    lpad((18 + voyage % 35)::VARCHAR, 3, '0') AS start_stats_area_code,
    CASE
        WHEN draw(n, 7) < 0.002 THEN 9000
        WHEN draw(n, 7) > 0.005 THEN (80 + 500 * draw(voyage, 8) + 60 * draw(n, 9))::INTEGER
    END AS bottom_depth,
    round(1 + 3 * draw(n, 2), 2) AS fishing_duration,
    (2000 * draw(n, 10))::INTEGER AS catch_weight,
    1 AS effort_num,
    NULL AS effort_total_num,
    if(gear = 1, (80 + 500 * draw(voyage, 8))::INTEGER, NULL) AS effort_depth,
    if(gear = 1, round(3 + 3 * draw(voyage, 11), 1), NULL) AS effort_height,
    [20 + voyage % 15, NULL, 175][gear] AS effort_width,
    if(gear = 1, round(2.5 + draw(n, 12), 1), NULL) AS effort_speed,
    if(gear = 2, 500 + 100 * (30 * draw(n, 13))::INTEGER, NULL) AS total_hook_num,
    if(gear = 3, 500 + 100 * (20 * draw(n, 13))::INTEGER, NULL) AS total_net_length
FROM (
    SELECT
        n,
        n // 12 AS voyage,
        1 + voyage % 400 % 3 AS gear,
        -47 + 4 * draw(voyage, 14) + 0.3 * draw(n, 15) AS north,
        174 + 9 * draw(voyage, 16) + 0.3 * draw(n, 17) AS easting
    FROM
        (
            SELECT if(draw(i, 18) < 0.001 AND i % 12 > 0, [i, i], [i]) AS copies
            FROM range(getvariable('events')) AS t(i)
        ),
        unnest(copies) AS u(n)
);

CREATE VIEW estimated_subcatch AS
SELECT
    1000000 + n + if(draw(n, 19) < 0.001, 900000000, 0) AS event_key,
    1 AS version_seqno,
    500000 + n // 12 AS trip,
    species(n // 12, place) AS species_code,
    ceil(600 * draw(5 * n + place, 20) ^ 2)::INTEGER AS catch_weight
FROM (
    SELECT n, unnest(range(1 + floor(5 * draw(n, 21))::INTEGER)) AS place
    FROM range(getvariable('events')) AS t(n)
);

CREATE VIEW landing AS
SELECT
    50000000 + voyage AS event_key,
    1 AS version_seqno,
    place AS specprod_seqno,
    500000 + voyage AS trip,
    100 + voyage % 400 AS vessel_key,
    'CLR' AS form_type,
    sailed(voyage) + 3 + INTERVAL 9 HOUR AS landing_datetime,
    species(voyage, place % 5) AS species_code,
    species_code || (3 + voyage % 2) AS fishstock_code,
    if(place = 5, 'FIN', ['GRE', 'DRE', 'HGU'][1 + place % 3]) AS state_code,
    CASE
        WHEN draw(n, 22) < 0.02 THEN 'R'
        WHEN draw(n, 22) < 0.03 THEN 'X'
        ELSE 'L'
    END AS destination_type,
    1 + (60 * draw(n, 23))::INTEGER AS unit_num,
    25 AS unit_weight,
    CASE state_code
        WHEN 'GRE' THEN 1
        WHEN 'HGU' THEN 1.5
        WHEN 'FIN' THEN 0
        ELSE if(year(landing_datetime) < 1997, 2, 1.95)
    END AS conv_factor,
    CASE
        WHEN draw(n, 24) > 0.002 THEN round(unit_num * unit_weight * conv_factor, 1)
    END AS green_weight
FROM (
    SELECT n, n // 6 AS voyage, n % 6 AS place
    FROM range(getvariable('events') // 2) AS t(n)
);
