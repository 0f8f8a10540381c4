"""The `despacho` command: loads only the subcommand asked for, and turns failures into exit statuses."""

import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer

from despacho.cli.console import fail, tolerate_any_text

BAD_INPUT = 2
INTERRUPTED = 130

COMMANDS = {
    "new": "Start a scenario from an example.",
    "check": "Validate a scenario without solving it.",
    "run": "Clear, settle and report everything a scenario has data for.",
    "clear": "Clear the day-ahead market only.",
    "session": "Clear the next intraday session of a run.",
    "balance": "Find least-cost instructions for a real-time imbalance.",
    "settle": "Settle a run, or resettle it with new meters.",
    "import": "Convert XM, RTS-GMLC, pglib-uc or MATPOWER files.",
    "report": "Write the workbook, the page and a statement per account.",
    "explain": "Say why: a price, a unit's output, a shortfall or a posting.",
    "audit": "Verify a run's files, limits, prices and money.",
    "reserves": "Size the reserve requirement from scenarios or history.",
    "market-power": "Measure pivotal suppliers and concentration.",
    "compare": "Run one day under several designs, side by side.",
    "backtest": "Compare many days with the published price.",
    "batch": "Run many days or variants, on processes or a cluster.",
    "invoice": "Settle a month of runs: an invoice per account.",
    "auction": "Clear a firm-energy or medium-term auction.",
    "strategy": "Simulate strategic bidders.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    tolerate_any_text()
    try:
        asked = next((argument for argument in arguments if not argument.startswith("-")), "")
        _application(asked)(args=arguments, prog_name="despacho")
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:
        status = _report(error)
    else:
        status = 0
    if status == INTERRUPTED:
        print("Interrupted.", file=sys.stderr)
    return status


def _application(asked: str) -> typer.Typer:
    """The command tree, with only the command asked for behind its name."""
    root = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    root.callback()(_root)
    for name, summary in COMMANDS.items():
        if name != asked:
            root.command(name, help=summary)(lambda: None)
            continue
        module = import_module(f"despacho.cli.{name.replace('-', '_')}{'_' * iskeyword(name)}")
        if hasattr(module, "app"):
            root.add_typer(module.app, name=name)
        else:
            root.command(name)(module.command)
    return root


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"despacho {version('despacho')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Clear and settle a Colombian-style electricity market.

    To begin: despacho new demo, then despacho run demo -o out

    Exit status: 0 done, 2 bad input or usage, 3 no schedule found, 4 audit failed.
    """


def _report(error: Exception) -> int:
    """Tell the user of a failure that is not a bug of ours; a bug keeps its traceback."""
    from despacho.domain import AuditError, DespachoError, InputError

    if isinstance(error, InputError):
        count = len(error.faults)
        fail([str(fault) for fault in error.faults], f"{count} faults in the input" if count > 1 else "")
    elif isinstance(error, AuditError):
        fail(error.findings, "the audit failed")
    elif isinstance(error, DespachoError):
        fail([str(error)])
    elif isinstance(error, OSError):
        fail([_describe(error)])
    elif isinstance(error, MemoryError):
        fail(["Out of memory. Close other programs, or use a smaller case."])
    else:
        raise error
    return getattr(error, "exit_status", BAD_INPUT)


def _describe(error: OSError) -> str:
    text = f"{error.filename}: " if error.filename else ""
    text += f"{error.strerror or error}."
    if isinstance(error, PermissionError):
        text += " Check that you may write there, and close the file if Excel or another program has it open."
    return text
