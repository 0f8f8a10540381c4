"""Who set a price, and why each dearer unit could not."""

from collections.abc import Iterator

import numpy as np

from despacho.domain import NOISE_MW, PRODUCTS, Run, Stage
from despacho.operator.limits import Limits, unit_limits
from despacho.operator.pricing import accepted_price
from despacho.reports.explain.holds import Position
from despacho.reports.explain.question import Explanation, bullets, find_stage, holds_text
from despacho.reports.numbers import Language
from despacho.reports.words import Words


def explain_price(
    run: Run, period: int | None = None, *, stage: str | None = None, lang: Language = "en"
) -> Explanation:
    """The MPO and reserve prices of a period; by default, of the dearest one."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    found = find_stage(run, stage, period, words)
    t = max(found.columns, key=lambda column: found.prices.mpo[column]) if period is None else period - 1
    limits = unit_limits(found.scenario, found.state, found.first_period)
    lines = [
        *([words("price.dearest")] if period is None else []),
        who_set(found, t, words),
        *_dearer_units(found, limits, t, words),
        *_cheaper_units(found, limits, t, words),
        *_reserve_prices(found, t, words),
    ]
    others = [other for other in run.stages if other is not found and t in other.columns]
    if others:
        lines.append(words("price.other_stages"))
        lines += bullets(f"{words.stage(other.name)}: {words.number(other.prices.mpo[t])}" for other in others)
    return Explanation(words("price.title", period=t + 1, stage=words.stage(found.name)), tuple(lines))


def who_set(stage: Stage, t: int, words: Words) -> str:
    prices, name = stage.prices, stage.prices.marginal_unit[t]
    if not name and prices.basis[t] != "rationing":
        return words("price.no_unit_available")
    mw = stage.ideal.mw[stage.scenario.unit_index[name], t] if name else 0.0
    return words(f"price.{prices.basis[t]}", mpo=prices.mpo[t], unit=name, mw=mw)


def _dearer_units(stage: Stage, limits: Limits, t: int, words: Words) -> list[str]:
    if stage.prices.basis[t] in ("rationing", "no_unit_running"):
        return []
    found = []
    for row in np.flatnonzero(stage.ideal.mw[:, t] >= NOISE_MW).tolist():
        here = Position(stage, limits, stage.ideal, row, t)
        price = float(accepted_price(stage.scenario.offers[row][t], here.mw))
        if price > stage.prices.mpo[t] or stage.prices.basis[t] == "no_flexible_unit":
            why = holds_text(here.against_lowering(), words)
            found.append((-price, words("price.unit", unit=here.unit.name, mw=here.mw, price=price, why=why)))
    if not found:
        return [words("price.none_dearer")]
    return [words("price.dearer"), *bullets(text for _, text in sorted(found))]


def _cheaper_units(stage: Stage, limits: Limits, t: int, words: Words) -> list[str]:
    """Offers below the MPO that were not taken in full, which is the next thing that a reader asks."""
    found = []
    for row in np.flatnonzero(limits.capacity_mw[:, t] - stage.ideal.mw[:, t] >= NOISE_MW).tolist():
        here = Position(stage, limits, stage.ideal, row, t)
        price = float(accepted_price(stage.scenario.offers[row][t], here.mw + 2 * NOISE_MW))
        if price < stage.prices.mpo[t]:
            why = holds_text(here.against_raising(), words) or words("hold.dearer_overall")
            found.append((price, words("price.unit", unit=here.unit.name, mw=here.mw, price=price, why=why)))
    return [words("price.cheaper"), *bullets(text for _, text in sorted(found))] if found else []


def _reserve_prices(stage: Stage, t: int, words: Words) -> Iterator[str]:
    required = stage.scenario.reserve_requirement_mw
    products = [product for product in PRODUCTS if product in required and required[product][t] > 0]
    if products:
        yield words("price.reserves")
    for product in products:
        awards_mw = stage.binding.reserve_mw[product][:, t]
        rows = sorted(np.flatnonzero(awards_mw >= NOISE_MW).tolist(), key=lambda row: -awards_mw[row])
        holders = words.listed(f"{stage.scenario.units[row].name} ({words.number(awards_mw[row])} MW)" for row in rows)
        price, name = stage.prices.reserve[product][t], words(f"concept.{product}")
        text = words("price.reserve", product=name, price=price, mw=required[product][t], units=holders or "-")
        yield from bullets([text])
