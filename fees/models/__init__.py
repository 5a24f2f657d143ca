from fees.models.bills import Bill, BillState, Fee, Period, Posting, TermsConfirmation
from fees.models.tariffs import Base, Billing, Tariff, TariffAssignment, TariffTerms, Tiering

__all__ = [
    "Base",
    "Bill",
    "BillState",
    "Billing",
    "Fee",
    "Period",
    "Posting",
    "Tariff",
    "TariffAssignment",
    "TariffTerms",
    "TermsConfirmation",
    "Tiering",
]
