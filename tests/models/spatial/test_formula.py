import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tope.models.spatial import fit
from tope.models.spatial.formula import parse

RANDOM = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "n": RANDOM.normal(size=200),
        "year": RANDOM.choice([2009, 2010, 10_000], 200),
        "sex": RANDOM.choice(["M", "F"], 200),
        "depth": RANDOM.uniform(50, 900, 200),
        "tow (km)": RANDOM.uniform(1, 2, 200),
    }
)
MALE = DATA["sex"] == "M"
LATER = [DATA["year"] == 2010, DATA["year"] == 10_000]


def least_squares(formula, data=DATA):
    return fit(formula, data, family="gaussian", spatial=False)


@pytest.mark.parametrize(
    ("terms", "columns"),
    [
        ("1", {"intercept": 1}),
        ("depth + sex", {"intercept": 1, "depth": DATA["depth"], "sex[M]": MALE}),
        (
            "0 + sex + C(year)",
            {"sex[F]": ~MALE, "sex[M]": MALE, "year[2010]": LATER[0], "year[10000]": LATER[1]},
        ),
        ("0 + sqrt(`tow (km)`)", {"sqrt(tow (km))": np.sqrt(DATA["tow (km)"])}),
        (
            "sex:year",
            {
                "intercept": 1,
                "sex[F]:year": ~MALE * DATA["year"],
                "sex[M]:year": MALE * DATA["year"],
            },
        ),
        (
            "sex * log(depth)",
            {
                "intercept": 1,
                "sex[M]": MALE,
                "log(depth)": np.log(DATA["depth"]),
                "sex[M]:log(depth)": MALE * np.log(DATA["depth"]),
            },
        ),
    ],
)
def test_terms_give_the_least_squares_fit(terms, columns):
    x = pd.DataFrame(columns, index=DATA.index).to_numpy(dtype=float)
    beta, squares = np.linalg.lstsq(x, DATA["n"])[:2]
    fitted = least_squares(f"n ~ {terms}").coefficients
    assert list(fitted["name"]) == list(columns)
    assert list(fitted["estimate"]) == pytest.approx(beta, rel=1e-3, abs=1e-6)
    variances = np.diag(np.linalg.inv(x.T @ x)) * squares / 200
    assert list(fitted["se"]) == pytest.approx(np.sqrt(variances), rel=1e-3)


def test_a_polynomial_keeps_its_meaning_on_new_rows():
    expected = np.polyval(np.polyfit(DATA["depth"], DATA["n"], 3), [100, 1000])
    fitted = least_squares("n ~ poly(depth, 3)").predict(pd.DataFrame({"depth": [100, 1000]}))
    assert list(fitted["estimate"]) == pytest.approx(expected, abs=1e-5)
    assert list(fitted["extrapolated"]) == [False, True]


def test_a_smooth_finds_a_curve_and_is_straight_beyond_the_data():
    curved = DATA.assign(n=0.2 * DATA["n"] + np.sin(DATA["depth"] / 150))
    model = least_squares("n ~ s(depth, k=9)", curved)
    depths = np.array([150, 300, 500, 700, 1000, 1100, 1200])
    fitted = model.predict(pd.DataFrame({"depth": depths}))["estimate"].to_numpy()
    assert fitted[:4] == pytest.approx(np.sin(depths[:4] / 150), abs=0.1)
    assert fitted[5] == pytest.approx((fitted[4] + fitted[6]) / 2)


def test_a_repeated_column_is_left_out_with_a_note_and_not_extrapolated():
    model = least_squares("n ~ depth + feet", DATA.assign(feet=DATA["depth"] / 0.3048))
    assert model.notes == (
        "The data cannot determine these coefficients, which are left out: feet.",
    )
    assert list(model.coefficients["estimate"].isna()) == [False, False, True]
    fitted = model.predict(pd.DataFrame({"depth": [304.8, 304.8], "feet": [1000, 500]}))
    assert list(fitted["estimate"].isna()) == [False, True]


@pytest.mark.parametrize(
    "term",
    [
        "open('{}', 'w')",
        "I(open('{}', 'w'))",
        "log(open('{}', 'w'))",
        "s(depth, k=open('{}', 'w'))",
        "`open('{}', 'w')`",
    ],
)
def test_a_formula_cannot_run_code(tmp_path, term):
    with pytest.raises(ValueError, match=r"not understood|no column"):
        least_squares("n ~ " + term.format(tmp_path / "written"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("depth + sex", "has a response"),
        ("n ~ depth - 1", "not understood"),
        ("n ~ depth +", "not understood"),
        ("n ~ 0 + 1", "both 0 and 1"),
        ("n ~ 0 + log(n)", "undefined in"),
        ("n ~ s(depth):sex", "interaction"),
        ("n ~ s(year)", "only 3 distinct"),
        ("n ~ s(depth) + s(depth, k=4)", "two smooths"),
        ("n ~ s(depth, knots=[3, 2, 1])", "rising"),
        ("n ~ poly(depth, 99)", "degree"),
        ("n ~ C(depth):C(n)", "limit is 1,000"),
        ("n ~ log(sex)", "must hold numbers"),
    ],
)
def test_a_bad_formula_is_refused(formula, message):
    with pytest.raises(ValueError, match=message):
        least_squares(formula)


@given(st.lists(st.sampled_from([*"ab01+:*~()`|, ", "s(", "C(", "log(", "k=5"]), max_size=9))
def test_any_text_is_read_or_refused(pieces):
    try:
        assert parse("n ~ " + "".join(pieces)).response.column == "n"
    except ValueError as error:
        assert str(error).endswith(".")
