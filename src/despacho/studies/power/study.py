"""`market_power`: read a scenario or a run, measure it, and write."""

from collections.abc import Mapping
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.scenario import read_day
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.runs import load_run
from despacho.runs.manifest import MANIFEST
from despacho.studies.output import name_of, study_folder, write_study
from despacho.studies.power.indices import MarketPower, measure
from despacho.studies.power.page import power_page


def market_power(
    source: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    lang: Language = "en",
    force: bool = False,
) -> MarketPower:
    """Measure every stage of a scenario or of a run, for energy and each reserve. Nothing is cleared."""
    source = Path(source)
    warnings: tuple[str, ...]
    with study_folder(out, "market-power study", force) as folder:
        if (source / MANIFEST).is_file():
            if overrides:
                raise InputError(Fault("--set", "A run's settings cannot be changed", "Give its scenario instead"))
            scenarios, warnings = [stage.scenario for stage in load_run(source).stages], ()
        else:
            day = read_day(source, overrides or {})
            scenarios, warnings = [day.day_ahead, *day.sessions], day.warnings
        power = measure(scenarios, warnings)
        if folder:
            words = Words(lang, scenarios[0].settings.currency)
            write_study(folder, power.tables, power_page(power, name_of(source), words))
    return power
