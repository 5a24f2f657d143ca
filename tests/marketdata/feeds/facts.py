"""Stored facts in forms that are easy to compare."""

from marketdata.models import Coupon, Face, Instrument, Listing, Offer, Quote

BOOKKEEPING = {"id", "change_set", "source", "source_row"}


def rows(model, *columns, **where):
    """The live rows as sorted lines of text, with `-` for an empty cell."""
    found = model.objects.live().filter(**where).values_list(*columns)
    return sorted(" ".join("-" if cell in (None, "") else str(cell) for cell in row) for row in found)


def everything():
    def column(field):
        return f"{field.name}__code" if field.is_relation else field.name

    return {
        model.__name__: rows(
            model, *(column(f) for f in model._meta.concrete_fields if f.name not in BOOKKEEPING)
        )
        for model in (Instrument, Listing, Face, Coupon, Offer, Quote)
    }


def versions():
    return sum(model.history.count() for model in (Instrument, Listing, Face, Coupon, Offer, Quote))
