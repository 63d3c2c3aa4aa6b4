"""What a project's terms come to in each of its years. Year 0 ends the construction, and the plant runs from year 1."""

from typing import NamedTuple

import numpy as np

from geodist import finance
from geodist.costs.settings import Financing


class Calendar(NamedTuple):
    """Each array has a value for each year, from the first in which capital is spent, in dollars of the day."""

    financing: Financing
    year: np.ndarray
    spending: np.ndarray
    """For each dollar of overnight capital."""
    inflated: np.ndarray
    contract_growth: np.ndarray
    """The contract's price over that of year 0. It is 0 after the contract."""
    later_price_usd_mwh: np.ndarray
    """It is 0 during the contract."""
    royalty_share: np.ndarray
    credit_usd_mwh: np.ndarray
    depreciation: np.ndarray
    """The share of the basis that is written off."""
    loan_years: int
    hurdle_rate: float
    """The return that the owner wants, with inflation."""

    @classmethod
    def of(cls, financing: Financing, life_years: int) -> "Calendar":
        spent = financing.spending_shares
        year = np.arange(1 - len(spent), life_years + 1)
        inflated = (1 + financing.inflation_rate) ** year.astype(float)
        escalation = financing.price_escalation_rate
        growth = inflated if escalation is None else (1 + escalation) ** year.astype(float)
        if financing.price_factors:
            growth = np.take(financing.price_factors, year - 1, mode="clip")
        contract_years = min(financing.contract_years or life_years, life_years)
        later_royalty = financing.later_royalty_share
        if later_royalty is None:
            later_royalty = financing.royalty_share
        is_credited = year <= financing.production_credit_years
        bonus = financing.bonus_depreciation_share
        depreciation = (1 - bonus) * finance.depreciation_by_year(
            financing.depreciation, life_years, write_off_rest=True
        )
        depreciation[1] += bonus
        return cls(
            financing=financing,
            year=year,
            spending=np.pad(spent, (0, life_years)) * inflated * (1 + financing.construction_escalation_share),
            inflated=inflated,
            contract_growth=np.where(year <= contract_years, growth, 0),
            later_price_usd_mwh=np.where(year > contract_years, (financing.later_price_usd_mwh or 0) * inflated, 0),
            royalty_share=np.where(year < financing.later_royalty_from_year, financing.royalty_share, later_royalty),
            credit_usd_mwh=np.where(is_credited, financing.production_credit_usd_mwh * inflated, 0),
            depreciation=np.pad(depreciation, (len(spent) - 1, 0)),
            loan_years=min(financing.debt_years, contract_years),
            hurdle_rate=financing.hurdle_rate,
        )

    def indexed(self) -> "Calendar":
        """With one price for the whole life, which keeps up with inflation."""
        return self._replace(contract_growth=self.inflated, later_price_usd_mwh=np.zeros(len(self.year)))

    def at_target(self) -> "Calendar":
        """For an owner who wants `target_irr`."""
        target = self.financing.target_irr
        return self if target is None else self._replace(hurdle_rate=target)

    @property
    def life_years(self) -> int:
        return int(self.year[-1])

    @property
    def discounts(self) -> np.ndarray:
        """What a dollar is worth to the owner in year 0. One that is spent earlier is worth more."""
        return (1 + self.hurdle_rate) ** -self.year.astype(float)

    @property
    def lenders_discounts(self) -> np.ndarray:
        return (1 + self.financing.debt_rate) ** -self.year.astype(float)

    @property
    def in_loan(self) -> np.ndarray:
        return (self.year >= 1) & (self.year <= self.loan_years)

    @property
    def all_borrowed(self) -> float:
        """What would be owed in year 0 for a dollar of capital, if the lender paid all of it."""
        return float((self.spending * self.lenders_discounts).sum())

    def debt_at(self, share: float) -> float:
        """The debt for a dollar of capital, if it is to be `share` of all that is spent, with its own interest."""
        spent = self.spending.sum()
        return float(share * spent / (1 - share * (1 - spent / self.all_borrowed)))
