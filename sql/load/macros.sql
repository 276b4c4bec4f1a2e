-- The conversions from text that the staged views use. Each gives null for text that it cannot read.
-- DuckDB's own casts accept too much: '1_000', 'nan', '0x10', and '12.6' as a whole number.

CREATE MACRO staged.trimmed(text) AS nullif(trim(text, ' ' || chr(9) || chr(160)), '');

CREATE MACRO staged.plain_number(text) AS
    CASE WHEN regexp_full_match(text, '[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?') THEN text::DOUBLE END;

CREATE MACRO staged.point_number(text) AS coalesce(
    staged.plain_number(text),
    CASE WHEN regexp_full_match(text, '[-+−]?(\d+|[1-9]\d{0,2}([,'' \x{a0}\x{202f}]\d{3})+)(\.\d*)?')
         THEN regexp_replace(replace(text, '−', '-'), '[^-\d.]', '', 'g')::DOUBLE END
);

CREATE MACRO staged.comma_number(text) AS staged.point_number(translate(text, ',.', '.,'));

CREATE MACRO staged.whole(number) AS CASE WHEN number = round(number) THEN try_cast(number AS INTEGER) END;

CREATE MACRO staged.degrees_east(number) AS CASE WHEN number > 180 AND number <= 360 THEN number - 360 ELSE number END;

-- The date alone, with its parts joined by hyphens: 'Feb  9 1993  6:10AM' gives 'Feb-9-1993'.
CREATE MACRO staged.date_parts(text) AS
    regexp_replace(regexp_replace(text, '[T, ]+\d{1,2}:\d\d.*$', ''), '[-/., ]+', '-', 'g');

-- No catch lies in the future, so a two-digit year that would is in the century before.
CREATE MACRO staged.in_the_past(day) AS CASE WHEN year(day) > year(current_date) THEN day - INTERVAL 100 YEAR ELSE day END;

CREATE MACRO staged.date_from_parts(parts, long_format, short_format) AS CASE
    WHEN regexp_full_match(parts, '\d{8}') THEN try_strptime(parts, '%Y%m%d')
    WHEN regexp_matches(parts, '^\d{4}-') THEN try_strptime(parts, ['%Y-%m-%d', '%Y-%b-%d'])
    WHEN regexp_matches(parts, '-\d{4}$')
        THEN try_strptime(parts, [long_format, '%d-%b-%Y', '%d-%B-%Y', '%b-%d-%Y', '%B-%d-%Y'])
    WHEN regexp_matches(parts, '-\d\d$')
        THEN staged.in_the_past(try_strptime(parts, [short_format, '%d-%b-%y', '%d-%B-%y', '%b-%d-%y', '%B-%d-%y']))
END::DATE;

CREATE MACRO staged.day_first(text) AS staged.date_from_parts(staged.date_parts(text), '%d-%m-%Y', '%d-%m-%y');
CREATE MACRO staged.month_first(text) AS staged.date_from_parts(staged.date_parts(text), '%m-%d-%Y', '%m-%d-%y');
CREATE MACRO staged.year_first(text) AS staged.date_from_parts(staged.date_parts(text), '%Y-%m-%d', '%y-%m-%d');
