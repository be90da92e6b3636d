"""All the terms of holdings."""

from collections.abc import Iterator

import numpy as np

from tonnage.events.fields import DEBT
from tonnage.figures.carbon import carbon_terms
from tonnage.figures.columns import Holdings, Terms
from tonnage.figures.esg import esg_terms
from tonnage.figures.holding import Basis, Holding, Term
from tonnage.figures.sustainability import sustainability_terms


def all_terms(holdings: Holdings) -> list[Terms]:
    """For one holding or more. None of them has two terms in one sum."""
    with np.errstate(all="ignore"):
        others = [*esg_terms(holdings), *sustainability_terms(holdings)]
        if not holdings.is_invested.all():
            others = [terms._replace(where=terms.where & holdings.is_invested) for terms in others]
        return [*_value_terms(holdings), *carbon_terms(holdings), *others]


def terms_of(holding: Holding) -> list[Term]:
    """It also notes in `holding` the rates that they need. For many holdings, `all_terms` is far faster."""
    holdings = Holdings.only(holding)
    terms = [each.at(0) for each in all_terms(holdings) if each.where[0]]
    for currency in holdings.converted:
        holding.rate(currency)
    return terms


def lacking_rates(holdings: Holdings) -> dict[str, list[str]]:
    """By currency, the instruments whose terms need its rate and have none."""
    all_terms(holdings)
    return {
        currency: [holdings.ids[n] for n in np.flatnonzero(where).tolist()]
        for currency, where in holdings.missing_rates().items()
    }


def _value_terms(holdings: Holdings) -> Iterator[Terms]:
    def is_cash_or_derivative(kind: Holding) -> bool:
        return kind.asset_class in ("cash", "derivative", "index_future") and not kind.is_looked_through

    is_waci_only = holdings.kind(lambda kind: kind.asset_class in kind.method.waci_only)
    belongs = {
        "in_scope_value": holdings.in_scope,
        "financeable_value": holdings.in_scope & ~is_waci_only,
        "sovereign_value": holdings.is_sovereign,
        "invested_value": holdings.is_invested,
        "non_cash_value": ~holdings.kind(is_cash_or_derivative),
        "corporate_debt_value": holdings.kind(lambda kind: kind.asset_class in DEBT) & ~holdings.is_a_states,
    }
    return (Terms(sum, where, basis=Basis.BASE) for sum, where in belongs.items())
