"""A line's explanation for a client: without the ids of inputs, the names of staff or their comments."""

from api import replies
from clients.models import Account
from reporting.lines import Presenter
from valuation.models import AccountValuation
from valuation.runs.reading import lines_of, version_of
from valuation.wording.arithmetic import arithmetic
from valuation.wording.lines import Explained


def explain(account: Account, valuation: AccountValuation, position: int) -> replies.Explanation:
    line, rules = lines_of(valuation)[position], version_of(valuation).rules
    [shown], notes = Presenter(valuation.run.pin, [[line]], ()).present([line], rules)
    explained = Explained(line, rules)
    return replies.Explanation(
        account=account.code,
        date=valuation.date,
        run=valuation.run_id,
        line=shown.model_copy(update={"position": position}),
        steps=[
            replies.Rung(
                step=rung.step.id,
                title=rung.step.title,
                clause=rung.step.clause,
                outcome=rung.outcome,
                why=rung.why or None,
            )
            for rung in explained.waterfall()
        ],
        arithmetic=[replies.Working(**working._asdict()) for working in arithmetic(explained)],
        notes=[note.text for note in notes],
    )
