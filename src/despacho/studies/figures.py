"""The headline figures of a settled day, by which studies set days and designs side by side."""

from collections.abc import Collection

from despacho.domain import Run

Figures = dict[str, float]

DAY_FIGURES = (
    *("mean_mpo", "mean_final_mpo", "mean_final_reserve_price", "day_ahead_cost", "energy_payment"),
    *("restriction_cost", "uplift", "retailers_pay", "rationed_mwh", "largest_gap"),
)

_RETAILERS_SHARES = ("share_by_demand", "share_by_daily_demand", "share_equally")


def day_figures(run: Run) -> Figures:
    """A `final` price is that of the last stage to clear each period."""
    first, last = run.stages[0], run.stages[-1]
    postings = run.settlement.postings
    return {
        "mean_mpo": float(first.prices.mpo.mean()),
        "mean_final_mpo": float(last.prices.mpo.mean()),
        "mean_final_reserve_price": float(last.prices.reserve["secondary_up"].mean()),
        "day_ahead_cost": float(first.binding.summary.cost),
        "energy_payment": received_by_units(run, ["energy"]),
        "restriction_cost": float(run.settlement.restriction_cost),
        "uplift": received_by_units(run, ["uplift"]),
        "retailers_pay": -float(sum(posting.amount for posting in postings if posting.rule in _RETAILERS_SHARES)),
        "rationed_mwh": _rationed_mwh(run),
        "largest_gap": max(each.summary.gap for stage in run.stages for each in (stage.binding, stage.ideal)),
    }


def received_by_units(run: Run, concepts: Collection[str]) -> float:
    return float(sum(each.amount for each in run.settlement.postings if each.concept in concepts and each.unit))


def _rationed_mwh(run: Run) -> float:
    """In the final schedule: each stage counts until the next one starts."""
    scenario = run.stages[0].scenario
    ends = [*(stage.first_period for stage in run.stages[1:]), scenario.periods + 1]
    return scenario.settings.period_hours * sum(
        shortfall.mw
        for stage, end in zip(run.stages, ends, strict=True)
        for shortfall in stage.binding.shortfalls
        if shortfall.kind == "rationing" and shortfall.period < end
    )
