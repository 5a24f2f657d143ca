"""Rules, prices and changes, put into words."""
