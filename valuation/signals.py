from django.dispatch import Signal

# With `run`, as a process starts on its chunks. A receiver may answer with a function, which is then
# given each chunk's lines by account, inside the transaction that stores them.
run_joined = Signal()
# With `run`, inside the transaction that completes it: what a receiver stores appears with the run.
run_finishing = Signal()
# With `run`, inside the transaction that approves it.
run_approved = Signal()
# With `run`, `actor` and `reason`, inside the transaction that annuls its approval.
run_annulled = Signal()
# With `day`, `actor` and `what_if`, inside the transaction that pins a run: the last moment to write inputs
# that are derived from outside the pin.
run_starting = Signal()
# With no arguments, before approved dates are tried against the changes since they last were.
assessing = Signal()
