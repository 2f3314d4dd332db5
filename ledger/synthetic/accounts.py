"""Yearly accounts, in each company's reporting currency."""

from datetime import date

import numpy as np

from ledger.synthetic.trading import Floats, Trading

YEARS = range(2018, 2026)
GIANTS_ACCOUNTS = 3.5  # times what their value suggests


def make_accounts(trading: Trading, random: np.random.Generator) -> dict[date, dict[str, Floats]]:
    """By the day of publication. NaN is a figure that doesn't exist, such as a bank's EBITDA."""
    companies = trading.companies

    def about(usual: float, spread: float) -> Floats:
        return usual * random.lognormal(0, spread, len(companies))

    reporting = trading.per_euro([company.reporting_currency for company in companies], 0)
    size = reporting * trading.values(0) * np.array([GIANTS_ACCOUNTS if each.giant else 1 for each in companies])
    industrial = np.array([np.nan if company.sector.name == "Financials" else 1 for company in companies])
    sales, book_value, margin, leverage = (
        size * about(0.7, 0.25),
        size * about(0.5, 0.25),
        about(0.14, 0.2),
        about(2.5, 0.3),
    )
    growth, margin_drift = random.normal(0.03, 0.02, len(companies)), random.normal(0, 0.004, len(companies))
    losses = (random.random(len(companies)) < 0.05) & ~np.array([company.giant for company in companies])
    accounts = {}
    for year in YEARS:
        day = date(year, 3, 31)
        sales, book_value = sales * (1 + growth), book_value * (1 + growth)
        margin = np.maximum(margin + margin_drift, 0.02)
        ebitda = sales * margin * about(1, 0.05)
        income = ebitda * about(0.55, 0.1) * np.where(losses, -0.5, 1)
        shares = trading.shares[trading.row(day)]
        accounts[day] = {
            "period": np.full(len(companies), year - 1),
            "sales": sales,
            "net_income": income,
            "book_value": book_value,
            "operating_cash_flow": ebitda * about(0.8, 0.1),
            "financing_cash_flow": ebitda * random.normal(-0.3, 0.2, len(companies)),
            "ebitda": ebitda * industrial,
            "net_debt": book_value * (leverage - 1) / 3 * industrial,
            "capital_expenditure": ebitda * about(0.3, 0.2) * industrial,
            "dividends_paid": np.maximum(income, 0) * 0.4,
            "earnings_per_share": income / shares,
            "book_value_per_share": book_value / shares,
            "return_on_capital": income / (book_value * leverage**0.5),
            "operating_margin": ebitda / sales * industrial,
            "return_on_equity": income / book_value,
            "financial_leverage": leverage,
        }
    return accounts
