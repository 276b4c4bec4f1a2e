-- What a translated query calls.
-- Those that can raise an error do so where a value has no sure translation.

CREATE OR REPLACE TEMP MACRO dialect_unsure(construct) AS
    error(
        'tope cannot be sure of that database''s answer for ' || construct
            || '. Write that part another way.'
    );

-- A double as a decimal of 15 digits, which is how PostgreSQL converts one.
CREATE OR REPLACE TEMP MACRO dialect_digits(x) AS printf('%.15g', x::DOUBLE)::DOUBLE;
CREATE OR REPLACE TEMP MACRO dialect_exact(x) AS printf('%.15g', x::DOUBLE)::DECIMAL(38, 18);
CREATE OR REPLACE TEMP MACRO dialect_unscaled(x) AS replace(x::VARCHAR, '.', '')::HUGEINT;

CREATE OR REPLACE TEMP MACRO dialect_divisor(dividend, divisor) AS
    if(
        divisor = 0 AND dividend IS NOT NULL,
        error('Division by zero. Divide by NULLIF(divisor, 0).'),
        divisor
    );

-- SQL Server rounds the double itself, in which 6.465 is a little under.
-- A true half goes away from zero.
CREATE OR REPLACE TEMP MACRO dialect_round_binary(x, places) AS
    if(
        abs(x * 2 ^ (places + 1)) % 2 = 1,
        round(x, places),
        printf('%.' || places || 'f', x)::DOUBLE
    );

CREATE OR REPLACE TEMP MACRO dialect_converted(result, given, kind) AS
    coalesce(
        result, if(given IS NULL, NULL, error(format('''{}'' cannot be cast to {}.', given, kind)))
    );

CREATE OR REPLACE TEMP MACRO dialect_within_15_digits(text) AS
    if(
        regexp_matches(replace(text, '.', ''), '^[-+]?0*[1-9]\d{14}0*[1-9]')
            AND NOT contains(text, '.'),
        dialect_unsure('a cast of ' || text || ' to a number with no stated precision'),
        text
    );

-- Numbers as text.
CREATE OR REPLACE TEMP MACRO dialect_no_exponent(text) AS
    if(contains(text, 'e'), dialect_unsure('a cast of ' || text || ' to text'), text);

CREATE OR REPLACE TEMP MACRO dialect_float_text(x) AS
    if(
        abs(x) >= 1e15,
        dialect_unsure('a cast of ' || x || ' to text'),
        regexp_replace(x::VARCHAR, '\.0$', '')
    );

CREATE OR REPLACE TEMP MACRO dialect_short_decimal(x) AS
    if(
        printf('%.13g', x)::DOUBLE <> dialect_digits(x),
        dialect_unsure('a cast of ' || x || ' to text, without rounding'),
        dialect_exact(x)::VARCHAR
    );

-- Oracle writes 0.50 as .5
CREATE OR REPLACE TEMP MACRO dialect_shortest(text) AS
    regexp_replace(regexp_replace(text, '\.0*$|(\.\d*[1-9])0*$', '\1'), '^(-?)0\.', '\1.');

CREATE OR REPLACE TEMP MACRO dialect_fitted(text, size) AS
    if(
        length(text) > size,
        dialect_unsure('a cast of ' || text || ' to text that is too short for it'),
        text
    );

-- Text as a date.
CREATE OR REPLACE TEMP MACRO dialect_iso_time(text) AS
    CASE
        WHEN regexp_full_match(text, '\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?')
            THEN text::TIMESTAMP
        WHEN regexp_full_match(text, '\d{8}') THEN strptime(text, '%Y%m%d')
        WHEN text IS NOT NULL THEN dialect_unsure('a cast of ''' || text || ''' to a date')
    END;

CREATE OR REPLACE TEMP MACRO dialect_styled_time(text, formats) AS
    if(
        year(strptime(text, formats)) < 1000,
        dialect_unsure('CONVERT of ''' || text || ''''),
        strptime(text, formats)
    );

-- The letters from `start`. Those before the first count towards the length.
CREATE OR REPLACE TEMP MACRO dialect_substring(text, start, size) AS
    CASE
        WHEN size < 0 THEN error('SUBSTRING has a negative length.')
        WHEN start + size IS NOT NULL
            THEN substring(text, greatest(start, 1), greatest(size + least(start, 1) - 1, 0))
    END;

-- In Oracle 0 is the first letter, and a negative start counts from the end.
CREATE OR REPLACE TEMP MACRO dialect_substr(text, start, size) AS
    if(size >= 1 AND -start <= length(text), substring(text, if(start = 0, 1, start), size), NULL);

-- SQL Server's default collation ignores case and trailing spaces, and sorts as a dictionary does.
CREATE OR REPLACE TEMP MACRO dialect_folded(text) AS lower(rtrim(text, ' '));
CREATE OR REPLACE TEMP MACRO dialect_sort_key(text) AS icu_sort_key(dialect_folded(text), 'en');

CREATE OR REPLACE TEMP MACRO dialect_no_brackets(pattern) AS
    if(contains(pattern, '['), dialect_unsure('brackets in the LIKE pattern ' || pattern), pattern);

CREATE OR REPLACE TEMP MACRO dialect_plain_letters(text) AS
    if(
        strlen(text) > length(text),
        dialect_unsure('a range of letters in LIKE, against ''' || text || ''''),
        text
    );

CREATE OR REPLACE TEMP MACRO dialect_sunday(moment) AS moment::DATE - dayofweek(moment)::INT;
