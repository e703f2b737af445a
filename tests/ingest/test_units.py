"""A unit is applied or asked about, and never dropped."""

import pytest

from schemas.transitions.adjustments import ReferenceTransitions
from tasks.ingest.units import split_unit, unit_in

CLAIM = "claim_id;sex;birth_year;{}\nA;F;1950;{}\n"
AMOUNTS = {
    1: "amount (EUR)|amount €|amount ($)|amount p.a.|amount (EUR/year)|Eläke 2000|salary 100 %|pay, last 12 months"
    "|Eläke (brutto)|12-month pension|amount 31.12.2024|Markt|pension to be paid|reserve EUR t-1|Betrag (T1000X)",
    12: "amount (€/kk)|amount per month|Rente (EUR/Monat)|amount_per_month|belopp kr/mån|kr./md.",
    1000: "amount (1000 EUR)|amount (1 000 €)|amount, k€|amount_kEUR|Betrag in TEUR|amount £'000|amount ($000s)"
    "|amount (thousands)|Eläke, tuhatta euroa|belopp (tkr)|bedrag (x € 1.000)|amount x1000|Eläke, t€, 2024",
    10**6: "amount (MEUR)|amount, milj. €|amount (£m)|Betrag Mio. EUR|amount in millions|amount (10^6)",
    0.01: "amount (cents)|eläke, snt",
    12_000: "amount (1000 EUR per month)",
}
RATES = {
    100: "qx (%)|qx %|qx, % p.a.|qx in per cent|qx_pct|qx (Prozent)|100 qx|qx per 100",
    1000: "qx (‰)|qx per 1000|1000 qx|1000qx|1000*qx|qx × 1000|qx, promille|qx (per mille)|qx o/oo|10³ qx|qx per 1,000",
    10_000: "qx (bp)|qx, basis points|qx per 10 000",
    100_000: "qx per 100 000|100000 qx|qx (pour 100 000)",
}


@pytest.mark.parametrize(("factor", "headers"), AMOUNTS.items(), ids=AMOUNTS)
def test_the_unit_of_an_amount(factor, headers):
    for header in headers.split("|"):
        scale = unit_in(header)
        assert (header, float(scale.factor("currency a year") or 0) if scale else 1) == (header, factor)


@pytest.mark.parametrize(("divisor", "headers"), RATES.items(), ids=RATES)
def test_the_unit_of_a_rate(divisor, headers):
    for header in headers.split("|"):
        name, scale = split_unit(header)
        assert (header, name, scale and 1 / scale.factor("probability")) == (header, "qx", divisor)


def test_a_unit_is_applied_with_or_without_columns(read):
    assert read(CLAIM.format("Amount (1000 EUR)", "9,5"))["amount"][0] == 9500
    assert read(CLAIM.format("Eläke, €/kk", "900"), columns={"amount": "Eläke, €/kk"})["amount"][0] == 10_800
    assert read(CLAIM.format("amount", "9,5"), units={"amount": "thousands"})["amount"][0] == 9500
    assert "multiplied by 1000" in " ".join(read.outcome(CLAIM.format("amount, k€", 9)).notes)


def test_the_plain_column_is_read_where_there_is_one_beside_another(read):
    assert read(CLAIM.format("amount (1000 EUR);amount", "9;9400"))["amount"][0] == 9400


@pytest.mark.parametrize(
    "header", ["monthly_pension", "Kuukausieläke", "amount (k)", "amount (%)", "EUR/week", "€/m", "account 1000"]
)
def test_a_doubtful_unit_is_asked_about(read, header):
    contents, columns = CLAIM.format(header, 900), {"amount": header}
    assert 'units = { amount = "..." }' in read.refusal(contents, columns=columns)
    assert read(contents, columns=columns, units={"amount": "a month"})["amount"][0] == 10_800
    assert read(contents, columns=columns, units={"amount": "thousands a month"})["amount"][0] == 10_800_000
    assert read(contents, columns=columns, units={"amount": "plain"})["amount"][0] == 900


def test_a_unit_in_a_title_or_under_the_header_is_not_passed_over(read):
    titled = "Annuities, EUR thousands\n" + CLAIM.format("amount", 9)
    assert 'a title says "EUR thousands"' in read.outcome(titled).warnings[0]
    assert not read.outcome(titled, units={"amount": "thousands"}).warnings
    assert not read.outcome("Monthly report, 3 % basis, EUR\n" + CLAIM.format("amount", 9)).warnings
    assert '"1000 EUR" is a unit' in read.refusal(CLAIM.format("amount", 9).replace("\n", "\n;;;1000 EUR\n", 1))


def test_a_wrong_unit_in_the_settings_is_refused(read):
    assert '"%" is not a unit of amount' in read.refusal(CLAIM.format("amount", 9), units={"amount": "%"})
    assert "no such column of numbers" in read.refusal(CLAIM.format("amount", 9), units={"sex": "%"})


def test_probabilities_above_one_are_not_taken_for_per_cent(read):
    rows = "sex,age,from_state,to_state,probability\nmale,60,active,dead,0.8\nmale,61,active,dead,1.05\n"
    refusal = read.refusal(rows, ReferenceTransitions)
    assert "per mille" in refusal
    assert "0.0105" not in refusal
    mended = read(rows.replace("probability", "probability (per mille)"), ReferenceTransitions)
    assert mended["probability"].to_list() == [0.0008, 0.00105]


@pytest.mark.parametrize("amount", ["$12,000", "£12,000.00", "12 000 kr", "CHF 12'000.-", "12 000,-", "12000 USD"])
def test_any_one_currency_is_dropped(read, amount):
    assert read(CLAIM.format("amount", amount))["amount"][0] == 12_000


@pytest.mark.parametrize(("header", "amounts"), [("", "$5;5 €"), ("", "5 SEK;5 NOK"), (" (EUR)", "£5;4")])
def test_two_currencies_are_refused(read, header, amounts):
    assert "two currencies" in read.refusal(CLAIM.format(f"amount{header};amount_after_step", amounts))
