"""The checks themselves. Each speaks once for a cause."""

import datetime as dt
from collections import defaultdict
from decimal import Decimal

from audit.queries import fact_models
from clients.models import Account, CashFlow, Deposit, Loan, Repo, Trade, Transfer
from intake.models import Receipt, RowWarning
from marketdata.calendar import TradingCalendar, days
from marketdata.models import Conversion, Instrument, Quote
from marketdata.money import HUNDRED, ZERO, shown, to_kopecks
from valuation.engine.problems import Cause, Code, cause
from valuation.engine.windows import DAY
from valuation.inputs.reading import code_of
from valuation.models import Run
from valuation.plausibility import exchange
from valuation.plausibility.changes import unexplained_changes
from valuation.plausibility.scene import Findings, Scene
from valuation.sql import array, valuation_of

# Since this day the exchange has had sessions on Saturdays and Sundays.
_WEEKEND_SESSIONS = dt.date(2025, 3, 1)


def implausible(run: Run) -> dict[Cause, Decimal]:
    scene = Scene(run)
    checks = (
        _doubtful_rows,
        _trades_far_from_quotes,
        _negative_totals,
        unexplained_changes,
        _unit_values_of_zero,
        _quotes_on_days_off,
        _entries_in_closed_accounts,
        _series_adjusted_twice,
        exchange.flags,
        exchange.splits_counted_twice,
        exchange.downloads,
    )
    return {found: to_kopecks(abs(roubles)) for check in checks for found, roubles in check(scene)}


def _doubtful_rows(scene: Scene) -> Findings:
    """What a load or a form warned of, while the row stays as it was. One problem for a load's like rows."""
    warned = RowWarning.objects.filter(change_set__lte=scene.run.pin)
    for label in warned.order_by("model").values_list("model", flat=True).distinct():
        model = fact_models()[label]
        reaches = {reach.whom: reach.subject for reach in reversed(model.declared.reaches)}
        if not reaches.keys() & {"account", "instrument"}:
            continue
        subject = reaches.get("account") or reaches["instrument"]
        row = scene.known(
            model,
            f"{subject} AS subject",
            key="f.id = w.row",
            where=f"f.change_set_id = w.change_set_id AND {model.declared.first_day} <= %(day)s",
        )
        whose = (
            f"{valuation_of('r.subject')} JOIN clients_account i ON i.id = r.subject"
            if "account" in reaches
            else "JOIN marketdata_instrument i ON i.id = r.subject"
        )
        found = scene.rows(
            f"""SELECT w.change_set_id, w.message, i.code, w.row, w.label, w.roubles FROM intake_rowwarning w
            CROSS JOIN LATERAL ({row} OFFSET 0) r {whose} WHERE w.model = %(label)s ORDER BY w.id""",
            label=label,
        )
        if "account" not in reaches:
            held = scene.held({row[2] for row in found})
            found = [(*row[:5], held[row[2]]) for row in found if row[2] in held]
        alike = defaultdict(list)
        for change_set, message, *rest in found:
            alike[change_set, message].append(rest)
        for (change_set, message), same in alike.items():
            code, first, named, _ = same[0]
            said = {
                "doubt": message,
                "row": named,
                "fact": f"{model._meta.model_name}:{first}",
                "rows": len(same),
            }
            sizes = (
                [row[3] for row in same]
                if "account" in reaches
                else {row[0]: row[3] for row in same}.values()
            )
            yield cause(Code.DOUBTFUL_ROWS, code, change_set=change_set, **said), sum(sizes, ZERO)


def _trades_far_from_quotes(scene: Scene) -> Findings:
    """Those made, or entered, since the previous run. A price inside any of the day's figures is near."""
    if not scene.tolerances:
        return
    columns = f"""f.id, f.account_id, f.ref, f.trade_date, {scene.aliases.resolved(Trade)} AS instrument,
        f.instrument_id AS stored, f.quantity, f.price, f.currency"""
    dated = scene.known(Trade, columns, where="f.trade_date > %(since)s AND f.trade_date <= %(day)s")
    late = scene.known(
        Trade,
        columns,
        where="f.trade_date <= %(since)s AND (f.change_set_id > %(seen)s OR f.id = ANY(%(shown)s::bigint[]))",
    )
    market_price = "CASE WHEN f.market_price_currency IN ('', f.currency) THEN f.market_price END"
    figures = ", ".join(
        f"nullif({each}, 0)" for each in (market_price, "f.last", "f.close", "f.low", "f.high", "f.settle")
    )
    quotes = scene.known(
        Quote,
        f"f.currency, least({figures}) AS low, greatest({figures}) AS high",
        key="f.instrument_id IN (d.instrument, d.stored) AND f.date = d.trade_date",
    )
    terms = scene.known(
        Instrument, "f.code, f.kind, f.face, f.multiplier, f.currency", key="f.id = d.instrument", void=True
    )
    found = scene.rows(
        f"""WITH t AS MATERIALIZED ({dated} UNION ALL {late}), days AS MATERIALIZED (
            SELECT d.*, i.code, q.low, q.high, CASE i.kind WHEN 'bond' THEN coalesce(i.face, 0) / 100
                WHEN 'fx' THEN 1 / coalesce(i.multiplier, 1) ELSE coalesce(i.multiplier, 1) END
                * {scene.roubles("1", "CASE i.kind WHEN 'bond' THEN i.currency ELSE d.currency END")} AS
                    per_point
            FROM (SELECT DISTINCT instrument, stored, trade_date, currency FROM t) d
            CROSS JOIN LATERAL ({terms} OFFSET 0) i CROSS JOIN LATERAL (
                SELECT min(low) AS low, max(high) AS high FROM ({quotes}) q
                WHERE q.currency = d.currency OR i.kind = 'bond'
            ) q WHERE q.low > 0 AND i.kind <> 'option'
        )
        SELECT t.id, a.code, t.ref, t.trade_date, d.code, t.price, least(greatest(t.price, d.low), d.high),
            t.quantity * d.per_point, v.version_id
        FROM t JOIN days d USING (instrument, stored, trade_date, currency)
        {valuation_of("t.account_id")} JOIN clients_account a ON a.id = t.account_id
        WHERE t.price NOT BETWEEN d.low * (1 - %(gap)s) AND d.high * (1 + %(gap)s) ORDER BY t.id""",
        shown=array(
            pk
            for each in scene.shown_before(Code.TRADE_FAR_FROM_QUOTE)
            for pk in dict(each.params)["ids"].split()
        ),
        gap=min(limits.trade_gap_percent for limits in scene.tolerances.values()) / HUNDRED,
    )
    alike = defaultdict(list)
    for pk, account, ref, day, code, price, quoted, per_point, version in found:
        if abs(price - quoted) * HUNDRED > quoted * scene.tolerances[version].trade_gap_percent:
            said = {"account": account, "trade": ref, "price": price, "other_price": shown(quoted)}
            alike[code, day].append((pk, said, abs(price - quoted) * per_point))
    for (code, day), same in alike.items():
        ids = " ".join(str(pk) for pk, _, _ in same)
        roubles = sum((row[2] for row in same), ZERO)
        yield cause(Code.TRADE_FAR_FROM_QUOTE, code, date=day, rows=len(same), ids=ids, **same[0][1]), roubles


def _negative_totals(scene: Scene) -> Findings:
    before = {each.item: each for each in scene.shown_before(Code.NEGATIVE_TOTAL)}
    found = scene.rows(
        """SELECT (SELECT code FROM clients_account WHERE id = v.account_id), v.total, EXISTS (
            SELECT FROM valuation_accountvaluation p WHERE p.date = %(since)s AND p.run_id = %(previous)s
                AND p.account_id = v.account_id AND p.total < 0 AND p.complete OFFSET 0
        ) FROM valuation_accountvaluation v
        WHERE v.date = %(day)s AND v.run_id = %(run)s AND v.total < 0 AND v.complete"""
    )
    for code, total, was_negative in found:
        if not was_negative:
            yield cause(Code.NEGATIVE_TOTAL, code, since=scene.run.date), total
        elif code in before:
            yield before[code], total


def _unit_values_of_zero(scene: Scene) -> Findings:
    """A 0 is passed over as no figure, though it may be a write-off."""
    funds = scene.known(Instrument, "f.id, f.code", where="f.kind = 'fund'", void=True)
    values = scene.known(
        Quote,
        "f.date, f.nav",
        key="f.instrument_id = i.id AND f.date <= %(day)s AND f.venue_id = 'FUND'",
        where="f.nav IS NOT NULL",
    )
    found = scene.rows(
        f"""SELECT i.code, (SELECT min(date) FROM ({values}) q WHERE date > coalesce(
            (SELECT max(date) FROM ({values}) q WHERE nav <> 0), '-infinity'))
        FROM ({funds}) i WHERE (SELECT nav FROM ({values}) q ORDER BY date DESC, nav DESC LIMIT 1) = 0"""
    )
    since = dict(found)
    for code, roubles in scene.held(since).items():
        yield cause(Code.UNIT_VALUE_ZERO, code, since=since[code]), roubles


def _quotes_on_days_off(scene: Scene) -> Findings:
    """Then the calendar is wrong, or the quotes' date is."""
    run, calendar = scene.run, TradingCalendar.load(scene.run.pin)
    off = [
        day
        for day in days(min(scene.since if run.previous else run.date, run.price_day) + DAY, run.date)
        if (day > run.price_day or not calendar.is_trading(day))
        and not (day.weekday() > 4 and day >= _WEEKEND_SESSIONS)
    ]
    traded = scene.known(
        Quote,
        "f.date, f.instrument_id",
        key="f.date = ANY(%(days)s) AND f.venue_id = 'MOEX'",
        where="coalesce(f.last, f.close, f.market_price) <> 0",
    )
    by_day = f"SELECT date, array_agg(DISTINCT {code_of('q.instrument_id')}) FROM ({traded}) q GROUP BY 1"
    for day, codes in scene.rows(by_day, days=off) if off else ():
        if held := scene.held(codes):
            yield cause(Code.QUOTES_ON_DAY_OFF, "MOEX", date=day, example=min(held)), sum(held.values(), ZERO)


def _entries_in_closed_accounts(scene: Scene) -> Findings:
    """No run values them, so they are in no statement."""
    if scene.run.scope:
        return
    sizes = {
        CashFlow: "f.amount",
        Transfer: "f.quantity * f.price",
        Trade: "coalesce(f.amount, f.quantity * f.price)",
    }
    entries = " UNION ALL ".join(
        scene.known(
            model,
            f"{model.declared.own_date} AS day, abs({sizes.get(model, 'f.amount')}) AS amount, "
            f"coalesce(nullif(f.currency, ''), 'RUB') AS currency",
            key="f.account_id = a.id",
            where=f"{model.declared.own_date} > a.closed AND {model.declared.own_date} <= %(day)s",
        )
        for model in (CashFlow, Transfer, Trade, Repo, Loan, Deposit)
    )
    closed = scene.known(Account, "f.id, f.code, f.closed", where="f.closed < %(day)s")
    found = scene.rows(
        f"""SELECT a.code, a.closed, count(*), max(e.day),
            coalesce(sum({scene.roubles("e.amount", "e.currency")}), 0)
        FROM ({closed}) a CROSS JOIN LATERAL ({entries} OFFSET 0) e GROUP BY 1, 2"""
    )
    for code, closed_on, count, last, roubles in found:
        yield cause(Code.ENTRIES_IN_CLOSED_ACCOUNT, code, since=closed_on, rows=count, date=last), roubles


def _series_adjusted_twice(scene: Scene) -> Findings:
    """A series adjusted for a split that was recorded only after it had been loaded."""
    loads = Receipt.objects.filter(mapping__split_adjusted=True, change_set__lte=scene.run.pin)
    if not (sets := list(loads.values_list("change_set", flat=True))):
        return
    splits = scene.known(
        Conversion, "f.instrument_id, f.date, f.change_set_id", where="f.into_id = f.instrument_id"
    )
    quotes = scene.known(
        Quote,
        "f.date, f.change_set_id",
        key="f.instrument_id = c.instrument_id",
        where="f.change_set_id = ANY(%(sets)s) AND f.change_set_id < c.change_set_id",
    )
    found = scene.rows(
        f"""SELECT {code_of("c.instrument_id")}, c.date FROM ({splits}) c WHERE c.date > %(day)s - 93
            AND EXISTS (
            SELECT FROM ({quotes}) q GROUP BY change_set_id
            HAVING min(date) < c.date AND min(date) <= %(day)s AND max(date) >= c.date)""",
        sets=sets,
    )
    dates = dict(found)
    for code, roubles in scene.held(dates).items():
        yield cause(Code.SERIES_ADJUSTED, code, date=dates[code]), roubles
