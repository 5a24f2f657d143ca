"""Accounts whose value has changed far more than their prices and flows explain."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext

from clients.models import CashFlow, Transfer
from marketdata.models import Conversion
from marketdata.money import EXACT, HUNDRED, ZERO
from valuation.calculation import Calculation, batches
from valuation.engine.explanation import Line
from valuation.engine.problems import Code, cause
from valuation.engine.securities import RUB, Security
from valuation.inputs.reading import code_of
from valuation.models import Run
from valuation.plausibility.scene import Findings, Scene
from valuation.sql import array, valuation_of

# What has been dated, or first entered, since the previous run. A correction explains nothing.
_NEW = """f.date <= %(day)s AND (f.date > %(since)s OR f.change_set_id > %(seen)s
    AND NOT EXISTS (SELECT FROM {history} h WHERE h.id = f.id AND h.change_set_id <= %(seen)s))"""


def unexplained_changes(scene: Scene) -> Findings:
    run, previous = scene.run, scene.run.previous
    if previous is None or not scene.tolerances:
        return
    suspects = _suspects(scene)
    split = _split_securities(scene) if suspects else {}
    for batch in batches(sorted(suspects)):
        was, now, transfers = (
            _lines(scene, previous, batch),
            _lines(scene, run, batch),
            _transfers(scene, batch),
        )
        for account in batch:
            code, version, change = suspects[account]
            with localcontext(EXACT):
                explained = _explained(was[account], now[account], transfers[account], split, scene)
            size = max(
                sum((abs(line.value or ZERO) for line in lines), ZERO)
                for lines in (was[account], now[account])
            )
            limits, rest = scene.tolerances[version], ZERO if explained is None else change - explained
            if abs(rest) > max(limits.unexplained_roubles, size * limits.unexplained_percent / HUNDRED):
                yield cause(Code.UNEXPLAINED_CHANGE, code, since=previous.date, date=run.date), rest


def _split_securities(scene: Scene) -> dict[str, Security]:
    """Those that may have been split since the previous run."""
    code = code_of(scene.aliases.resolved(Conversion))
    if not (found := scene.rows(scene.known(Conversion, code, where="f.date BETWEEN %(since)s AND %(day)s"))):
        return {}
    securities = Calculation.of(scene.run, coverage=scene.run.coverage, overrides=()).market.securities
    return {code: securities[code] for (code,) in found}


def _new(model: type[CashFlow | Transfer]) -> str:
    return _NEW.format(history=model.history.model._meta.db_table)


def _suspects(scene: Scene) -> dict[int, tuple[str, int, Decimal]]:
    """Those whose change, less the cash that came and went, is large at all. Most accounts end here."""
    flows = scene.known(CashFlow, "f.account_id, f.amount, f.currency", where=_new(CashFlow))
    # Grouped and not joined: the planner knows nothing of a new run's size.
    found = scene.rows(
        f"""SELECT account_id, (SELECT code FROM clients_account WHERE id = account_id), max(version_id),
            sum(change) FROM (
            SELECT account_id, version_id, abs(total) AS size,
                CASE run_id WHEN %(run)s THEN total ELSE -total END AS change
            FROM valuation_accountvaluation
            WHERE date IN (%(day)s, %(since)s) AND run_id IN (%(run)s, %(previous)s) AND complete
            UNION ALL SELECT account_id, NULL, NULL, -({scene.roubles("amount", "e.currency")})
            FROM (SELECT account_id, currency, sum(amount) AS amount FROM ({flows}) f GROUP BY 1, 2) e
        ) each GROUP BY account_id HAVING count(version_id) = 2 AND min(version_id) = max(version_id)
            AND abs(sum(change)) > greatest(%(roubles)s, max(size) * %(share)s)""",
        roubles=min(limits.unexplained_roubles for limits in scene.tolerances.values()),
        share=min(limits.unexplained_percent for limits in scene.tolerances.values()) / HUNDRED,
    )
    return {row[0]: row[1:] for row in found}


def _lines(scene: Scene, run: Run, accounts: Sequence[int]) -> dict[int, list[Line]]:
    """Without their explanations, which take far longer to read."""
    found = scene.rows(
        f"""SELECT a.id, l.* FROM unnest(%(ids)s::bigint[]) a(id) {valuation_of("a.id")} CROSS JOIN LATERAL (
            SELECT kind, item, deal, step, quantity, amount, value FROM valuation_anyline
            WHERE date = %(day)s AND run_id = v.computed_in AND account_id = a.id AND position < v.line_count
            OFFSET 0) l""",
        ids=array(accounts),
        run=run.pk,
        day=run.date,
    )
    lines = defaultdict(list)
    for account, *figures in found:
        lines[account].append(Line(*figures))
    return lines


def _transfers(scene: Scene, accounts: Sequence[int]) -> dict[int, dict[str, Decimal]]:
    chosen = "ANY(%(ids)s::bigint[])"
    found = scene.rows(
        scene.known(
            Transfer,
            f"f.account_id, f.to_account_id, {code_of(scene.aliases.resolved(Transfer))}, f.quantity",
            where=f"(f.account_id = {chosen} OR f.to_account_id = {chosen}) AND {_new(Transfer)}",
        ),
        ids=array(accounts),
    )
    units: dict[int, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for account, receiver, code, quantity in found:
        units[account][code] += quantity
        units[receiver][code] -= quantity
    return units


def _explained(
    was: list[Line],
    now: list[Line],
    transfers: Mapping[str, Decimal],
    split: Mapping[str, Security],
    scene: Scene,
) -> Decimal | None:
    """What prices, rates and transfers account for. None where a transfer's worth cannot be told."""
    before, after = _holdings(was), _holdings(now)
    claimed = {line.item for line in now if line.kind == "claim"}
    explained = ZERO
    for key in before.keys() | after.keys():
        kind, item = key
        (had, worth), (has, value) = before.get(key, (ZERO, ZERO)), after.get(key, (ZERO, ZERO))
        if kind == "other":
            explained += value - worth
        elif kind == "security" and had and has and item in split:
            explained += split[item].split_units(had, scene.since, scene.run.date) * value / has - worth
        elif had and has:
            explained += had * value / has - worth
        elif kind == "security" and had and item not in transfers and item in claimed | scene.redeemed:
            explained -= worth  # Its money is among the cash rows, or the claims.
    for code, units in transfers.items():
        size, value = after.get(("security", code)) or before.get(("security", code)) or (ZERO, ZERO)
        if units and not size:
            return None
        explained += units and units * value / size
    return explained


def _holdings(lines: list[Line]) -> dict[tuple[str, str], tuple[Decimal, Decimal]]:
    """The units and the value of each security and foreign currency. Claims and contracts go as they are."""
    found: dict[tuple[str, str], tuple[Decimal, Decimal]] = {}
    for line in lines:
        if line.kind in ("claim", "option", "derivative", "margin"):
            key, size = ("other", ""), ZERO
        elif line.kind == "security":
            key, size = ("security", line.item), line.quantity or ZERO
        elif line.item != RUB:
            key, size = ("money", line.item), line.amount or ZERO
        else:
            continue
        units, value = found.get(key, (ZERO, ZERO))
        found[key] = units + size, value + (line.value or ZERO)
    return found
