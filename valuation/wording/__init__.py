"""The engine speaks in codes and figures; this package says them in the reader's language."""
