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
from valuation.models import AccountValuation, Run
from valuation.plausibility.scene import VALUED, Findings, Scene
from valuation.runs.reading import lines_by_account
from valuation.sql import array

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
        was, now, transfers = _lines(previous, batch), _lines(run, batch), _transfers(scene, batch)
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
    found = scene.rows(
        f"""SELECT a.id, a.code, v.version_id, c.change FROM valuation_accountvaluation p
        JOIN {VALUED} AND v.account_id = p.account_id AND v.version_id = p.version_id AND v.complete
        JOIN clients_account a ON a.id = p.account_id LEFT JOIN (
            SELECT account_id, sum({scene.roubles("amount", "e.currency")}) AS roubles
            FROM (SELECT account_id, currency, sum(amount) AS amount FROM ({flows}) f GROUP BY 1, 2) e
                GROUP BY 1
        ) cash ON cash.account_id = a.id
        CROSS JOIN LATERAL (SELECT v.total - p.total - coalesce(cash.roubles, 0) AS change) c
        WHERE p.date = %(since)s AND p.run_id = %(previous)s AND p.complete
            AND abs(c.change) > greatest(%(roubles)s, greatest(abs(p.total), abs(v.total)) * %(share)s)""",
        roubles=min(limits.unexplained_roubles for limits in scene.tolerances.values()),
        share=min(limits.unexplained_percent for limits in scene.tolerances.values()) / HUNDRED,
    )
    return {row[0]: row[1:] for row in found}


def _lines(run: Run, accounts: Sequence[int]) -> dict[int, list[Line]]:
    return lines_by_account(
        list(AccountValuation.objects.filter(run=run, date=run.date, account__in=accounts))
    )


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
