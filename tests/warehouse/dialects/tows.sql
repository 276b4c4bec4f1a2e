CREATE TABLE tow (id VARCHAR, day DATE, area VARCHAR, target VARCHAR, depth DOUBLE PRECISION, hooks INTEGER, ok BOOLEAN);
INSERT INTO tow VALUES
    ('a1', '2019-02-28', 'North', 'SCH', 2.675, 705, true),
    ('a2', '2021-01-03', 'South', 'sch ', 100.1, 1000, false),
    ('B3', '2022-12-31', 'south', NULL, NULL, 450, true),
    ('b_4', '2024-02-29', '', 'SPD', 84.5, NULL, NULL);
CREATE TABLE caught (id VARCHAR, species VARCHAR, kg DOUBLE PRECISION, fish BIGINT);
INSERT INTO caught VALUES ('a1', 'SCH', 0.1, 3), ('a1', 'SPD', 0.2, 4), ('a2', 'SCH', 6.465, 0), ('c5', 'GUR', NULL, 2);
