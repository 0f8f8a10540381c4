"""`despacho clear`."""

from despacho import runs
from despacho.cli.common import Force, Gap, LangIfAsked, Out, ReportsIfAsked, ScenarioPath, Set, TimeLimit, overrides
from despacho.cli.progress import show_progress
from despacho.cli.summary import print_run


def command(
    scenario: ScenarioPath,
    out: Out,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    reports: ReportsIfAsked = None,
    lang: LangIfAsked = None,
    force: Force = False,
) -> None:
    """Clear the day-ahead market only. Go on with `session` and `settle`."""
    changed = overrides(settings, gap, time_limit)
    with show_progress() as progress:
        results = runs.clear(
            scenario,
            out,
            overrides=changed,
            reports=bool(lang) if reports is None else reports,
            lang=lang.value if lang else "en",
            force=force,
            progress=progress,
        )
    print_run(results)
