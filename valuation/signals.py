from django.dispatch import Signal

# With `run`, inside the transaction that completes it: what a receiver stores appears with the run.
run_finishing = Signal()
# With `run`, inside the transaction that approves it.
run_approved = Signal()
