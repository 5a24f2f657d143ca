from django.dispatch import Signal

# Each with `form`, a fact's form in the admin: once it has its fields, and as it is being cleaned.
form_built = Signal()
form_cleaned = Signal()
# With `change`, before a change set made in the admin ends. A receiver may raise `Refused`, or answer with
# warnings.
written_by_hand = Signal()
