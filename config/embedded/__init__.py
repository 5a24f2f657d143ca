"""PostgreSQL and Valkey from Python wheels, for an installation that has no servers of its own.

The helper processes import this package without site-packages: it uses the standard library only.
"""
