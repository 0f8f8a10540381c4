"""`despacho run`."""

from despacho import runs
from despacho.cli.common import Force, Gap, Lang, Language, Out, Reports, ScenarioPath, Set, TimeLimit, overrides
from despacho.cli.progress import show_progress
from despacho.cli.summary import print_run


def command(
    scenario: ScenarioPath,
    out: Out,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    reports: Reports = True,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Clear the day-ahead market and every session, settle the day, audit it and write the reports."""
    changed = overrides(settings, gap, time_limit)
    with show_progress() as progress:
        results = runs.run(
            scenario, out, overrides=changed, reports=reports, lang=lang.value, force=force, progress=progress
        )
    print_run(results)
