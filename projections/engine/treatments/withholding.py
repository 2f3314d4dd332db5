"""The effective withholding tax on a distribution, with the exceptions of methodology 2.1.1.3."""

from collections.abc import Callable
from decimal import Decimal

from ledger.domain.actions import Dividend
from ledger.domain.arithmetic import ONE, ZERO
from ledger.domain.errors import CalculationError
from ledger.domain.instruments import DEPOSITORY_RECEIPTS, Instrument
from projections.facts.in_force import Facts

SPECIALLY_TAXED = {"reit", *DEPOSITORY_RECEIPTS}  # security types


def effective_tax_rate(dividend: Dividend, payer: Instrument, facts: Facts) -> Decimal:
    def table(tax_class: str = "") -> Decimal:
        rate = facts.tax_rate(payer.country, tax_class, dividend.ex_date)
        if rate is None:
            which = f"{tax_class} tax rate" if tax_class else "withholding tax rate"
            raise CalculationError(
                f"no {which} for {payer.country} is in force on {dividend.ex_date}, "
                f"and the {dividend.type} of {payer.id} needs one; load it as tax.csv"
            )
        return rate

    declared = dividend.amount or ZERO
    rate = _withholding_rate(dividend, payer, facts, table)
    if not declared:  # an estimate of zero
        return rate * (1 - (dividend.franking or ZERO))
    if dividend.imputation_credit:  # New Zealand, 2.1.1.3.9
        company_tax = table("company")
        if not company_tax:
            raise CalculationError(f"an imputation credit needs a company tax rate above zero for {payer.country}")
        imputation_rate = min(dividend.imputation_credit * (1 - company_tax) / company_tax / declared, ONE)
        return imputation_rate * table("imputed") + (1 - imputation_rate) * rate
    if dividend.property_income is not None:  # United Kingdom, 2.1.1.3.6
        property_part = dividend.property_income / declared
        return property_part * table("pid") + (1 - property_part) * rate
    if dividend.franking or dividend.conduit_income:  # Australia, 2.1.1.3.1
        return rate * (1 - (dividend.franking or ZERO) - (dividend.conduit_income or ZERO) / declared)
    return rate


def _withholding_rate(dividend: Dividend, payer: Instrument, facts: Facts, table: Callable[..., Decimal]) -> Decimal:
    if dividend.tax_rate is not None:
        return dividend.tax_rate
    if dividend.tax_class:  # such as Brazil's interest on capital, 2.1.1.3.2
        return table(dividend.tax_class)
    if dividend.type == "return_of_capital":  # 2.1.1.3.7
        return ZERO
    is_reit = payer.security_type == "reit" and dividend.property_income is None
    if is_reit and facts.tax_rate(payer.country, "reit", dividend.ex_date) is not None:  # 2.1.1.3.6
        return table("reit")
    return table()
