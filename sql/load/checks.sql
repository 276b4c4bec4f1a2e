-- Macros for the checks of the groomed data.

-- Whether a ratio that should be near 1 is off by more than a factor, either way. Null if it is unknown.
CREATE MACRO staged.is_off(ratio, factor) AS ratio > factor OR ratio < 1 / factor;

-- A label without its letter case, accents, spaces, punctuation, leading zeros or a spreadsheet's closing ".0".
CREATE MACRO staged.respelt(text) AS regexp_replace(
    regexp_replace(
        regexp_replace(regexp_replace(strip_accents(lower(text)), '\.0$', ''), '(^|\D)0+(\d)', '\1\2', 'g'),
        '(\d)[^\pL\d]+(\d)', '\1_\2', 'g'
    ),
    '[^\pL\d_]|(\pL)_', '\1', 'g'
);

-- The same, far more quickly for a plain number.
CREATE MACRO staged.label(text) AS CASE WHEN try_cast(text AS UBIGINT)::VARCHAR = text THEN text ELSE staged.respelt(text) END;
