"""`despacho audit`."""

from despacho import runs
from despacho.cli.common import RunPath
from despacho.cli.console import say


def command(run: RunPath) -> None:
    """Check that no file was edited, lost or added, and that every stage and posting keeps the rules."""
    results = runs.verify(run)
    say("Audit passed.", style="green")
    say("  Files       all match their hashes")
    say(f"  Stages      {', '.join(stage.name for stage in results.stages)}")
    say(f"  Settlement  version {results.version}, {len(results.settlement.postings):,} postings")
