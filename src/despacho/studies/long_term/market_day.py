"""Settle a market day with the obligations that an auction awarded."""

import tempfile
from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from despacho import runs
from despacho.domain import Fault, InputError, MarketDay, Obligation, Progress, Run
from despacho.files.words import quote, spellings, suggest
from despacho.strategy.result import Caution, Result, figure, frame

FOLDER = "day"
_CONCEPTS = ("reliability_premium", "reliability_levy", "scarcity_refund")


def day_with_obligations(path: Path, result: Result) -> MarketDay:
    """The day at `path`. An award adds to its unit's earlier obligation, if it has one."""
    from despacho.files.scenario import read_day

    day = read_day(path)
    awards = [Obligation(*row) for row in result.tables["obligations"].itertuples(index=False)]
    units = spellings(dict.fromkeys(day.day_ahead.unit_index, ()))
    default = day.day_ahead.settings.reliability.scarcity_price
    faults = [
        Fault(
            "offers.csv",
            f"{quote(award.unit)} won an obligation, but is no unit of {path.name}",
            suggest(award.unit, units, "Name its unit in the column unit"),
        )
        for award in awards
        if award.unit not in day.day_ahead.unit_index
    ]
    if default is None and any(award.scarcity_price is None for award in awards):
        faults.append(Fault("auction.toml", f"{path.name} has no scarcity price", "Set obligations.scarcity_price"))
    if faults:
        raise InputError(faults)
    first, *sessions = (
        replace(scenario, obligations=_joined([*scenario.obligations, *awards], default))
        for scenario in (day.day_ahead, *day.sessions)
    )
    return replace(day, day_ahead=first, sessions=tuple(sessions))


def _joined(obligations: list[Obligation], default: float | None) -> tuple[Obligation, ...]:
    """One for each unit, with its prices weighted by MWh."""
    by_unit: dict[str, Obligation] = {}
    for new in obligations:
        if (old := by_unit.get(new.unit)) and old.mwh:
            mwh = old.mwh + new.mwh
            premium = (old.premium_per_mwh * old.mwh + new.premium_per_mwh * new.mwh) / mwh
            scarcity = old.scarcity_price
            if scarcity != new.scarcity_price:
                prices = [default or 0.0 if each.scarcity_price is None else each.scarcity_price for each in (old, new)]
                scarcity = figure((prices[0] * old.mwh + prices[1] * new.mwh) / mwh)
            new = Obligation(new.unit, round(mwh, 6), round(premium, 6), scarcity)
        by_unit[new.unit] = new
    return tuple(by_unit[unit] for unit in sorted(by_unit))


def settle_day(
    result: Result, day: MarketDay, name: str, folder: Path | None, lang: str | None, progress: Progress
) -> Result:
    """Run the day, as an ordinary run inside `folder`, and add its reliability charge by account to the result."""
    from despacho.files.write import write_day

    run: Run
    if folder is None:
        run = runs.operate(day, progress)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            scenario = Path(scratch) / name
            write_day(day, scenario)
            run = runs.run(scenario, folder / FOLDER, reports=bool(lang), lang=lang or "en", progress=progress)
    amounts: dict[str, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(_CONCEPTS, Decimal("0.00")))
    for posting in run.settlement.postings:
        if posting.concept in _CONCEPTS:
            amounts[posting.account][posting.concept] += posting.amount
    rows = ((account, *amounts[account].values()) for account in sorted(amounts))
    refund = sum(max(each["scarcity_refund"], Decimal(0)) for each in amounts.values())
    summary = {"highest_mpo": figure(run.stages[0].prices.mpo.max()), "scarcity_refund": float(refund)}
    warnings = (
        f"{name}: {text}" for text in (*day.warnings, *(text for stage in run.stages for text in stage.warnings))
    )
    return replace(
        result,
        summary={**result.summary, **summary},
        tables={**result.tables, "reliability": frame(f"account {' '.join(_CONCEPTS)}", rows)},
        cautions=(*result.cautions, *(Caution(text, text) for text in warnings)),
    )
