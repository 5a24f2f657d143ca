from django.dispatch import Signal

# Sent once a load that changed something has committed, with `report`; the sender is `Report`.
loaded = Signal()
