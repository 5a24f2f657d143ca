"""Readers of other systems' files: the exchange's and the clearing house's reports, and QUIK's exports."""
