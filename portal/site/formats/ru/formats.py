"""Dates in the admin, as the portal's pages write them. Django's own day of a month reads «21 Декабрь»."""

DATE_FORMAT = "d.m.Y"
DATETIME_FORMAT = "d.m.Y H:i"
MONTH_DAY_FORMAT = "j E"
