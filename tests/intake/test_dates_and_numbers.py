import pytest

from tests.intake.files import closes, refusal


def dated(*days):
    return "date;AAA\n" + "".join(f"{day};5\n" for day in days)


def priced(*prices, separator=";"):
    return f"date{separator}AAA\n" + "".join(f'2024-01-{10 + at}{separator}"{x}"\n' for at, x in enumerate(prices))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-15",
        "2024/3/15",
        "20240315",
        "15/03/2024",
        "3/15/2024",
        "3/15/24",
        "15.03.24",
        "15-Mar-24",
        "15MAR2024",
        "15 mars 2024",
        "ven. 15 mars 2024",
        "15. März 2024",
        "15.Mrz.2024",
        "Mar 15, 2024",
        "Mar. 15, 2024",
        "Friday, March 15th, 2024",
        "2024-03-15 00:00:00+09:00",
        "2024-03-15T23:30:00.000-05:00",
        "2024-03-15T17:30:00Z",
        "3/15/2024 4:00 PM",
        "15/03/2024 17:35 CET",
    ],
)
def test_a_date_is_read_in_any_usual_spelling(spelling):
    assert closes(dated(spelling)) == {("2024-03-15", "AAA"): "5"}


def test_one_date_settles_the_order_of_the_whole_column():
    assert ("2024-02-01", "AAA") in closes(dated("01/02/2024", "13/02/2024"))
    assert ("2024-01-02", "AAA") in closes(dated("01/02/2024", "02/13/2024"))


@pytest.mark.parametrize(("order", "day"), [("day-first", "2024-02-01"), ("month-first", "2024-01-02")])
def test_an_order_that_nothing_settles_must_be_given(order, day):
    assert "--date-order" in refusal("closes", dated("01/02/2024"))
    assert closes(dated("01/02/2024"), date_order=order) == {(day, "AAA"): "5"}


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["13/02/2024", "02/14/2024"], "'02/14/2024' has the month first, but '13/02/2024' in row 2 has the day first"),
        (["24-01-15"], "may have its year first or last"),
        (["24/01/15", "24/01/16"], "may have its year first or last"),
        (["2023-02-29"], "is not a date"),
        (["45306"], "format the column as dates"),
        (["2204-01-15"], "outside the years 1850 to 2199"),
        (["March 2024"], "is not a date"),
    ],
)
def test_a_doubtful_date_is_refused(days, cause):
    assert cause in refusal("closes", dated(*days, "N/A"))


def test_a_date_against_the_given_order_is_refused():
    assert "is not a date when read month-first" in refusal("closes", dated("15/01/2024"), date_order="month-first")


@pytest.mark.parametrize(
    "spelling",
    [
        "1234.5",
        "1234,50",
        "1,234.50",
        "1.234,5",
        "1 234,5",
        "1\u202f234,5",
        "1'234.5",
        "€1,234.50",
        "1.234,50 €",
        "EUR 1234.5",
        "+1234.5",
        "1.2345E3",
        "1234.500000000000000000000",
    ],
)
def test_a_price_is_read_in_any_usual_spelling(spelling):
    assert list(closes(priced(spelling)).values()) == ["1234.5"]


@pytest.mark.parametrize("spelling", ["", "null", "N/A", "NaN", "-", "#N/A"])
def test_a_word_for_nothing_is_no_price(spelling):
    assert list(closes(priced(spelling, "7")).values()) == ["7"]


@pytest.mark.parametrize(
    "spelling", ["0", "-5", "(5)", "5-", "inf", "5%", "5M", "1.2.3", "12,34,5", "1 2", ".+5", "1_0"]
)
def test_what_is_not_a_price_is_refused(spelling):
    assert "row 2, column 'AAA'" in refusal("closes", priced(spelling))


@pytest.mark.parametrize(("spelling", "point", "comma"), [("1,234", "1234", "1.234"), ("1.234", "1.234", "1234")])
def test_a_separator_that_nothing_settles_must_be_given(spelling, point, comma):
    assert "--decimal point or --decimal comma" in refusal("closes", priced(spelling))
    assert list(closes(priced(spelling), decimal="point").values()) == [point]
    assert list(closes(priced(spelling), decimal="comma").values()) == [comma]


def test_a_comma_separated_file_has_decimal_points_unless_it_shows_otherwise():
    assert list(closes(priced("65.015", separator=",")).values()) == ["65.015"]
    assert list(closes(priced("65,015", "65,2", separator=",")).values()) == ["65.015", "65.2"]
    assert "--decimal" in refusal("closes", priced("65,015", separator=","))


def test_one_stray_comma_does_not_make_thousands_of_a_column():
    assert "--decimal" in refusal("closes", priced("65.015", "65,2", "65.125", separator=","))


def test_two_decimal_marks_in_a_file_are_refused():
    assert "'65,2' has a decimal comma, but '65.1' in row 2" in refusal("closes", priced("65.1", "65,2"))


@pytest.mark.parametrize(("spelling", "volume"), [("3,94M", "3940000"), ("12,5K", "12500"), ("1.821", "1821")])
def test_a_volume_follows_the_decimal_mark_of_the_closes(spelling, volume):
    text = f"date;instrument;close;volume\n2024-01-15;AAA;63,70;{spelling}\n"
    assert closes(text, "volumes") == {("2024-01-15", "AAA"): volume}
