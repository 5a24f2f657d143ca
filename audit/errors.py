class Refused(Exception):
    """An operation was not carried out. The message is for the user and says why."""


class NotPermitted(Refused):
    """The person lacks the role that the operation needs."""
