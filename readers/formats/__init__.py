"""A module for each reader, beside its sample and the rows that are expected of it."""
