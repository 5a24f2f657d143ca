"""Checks of a whole run for what is unlikely. They never change a figure."""
