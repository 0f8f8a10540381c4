"""The reference parts of docs/inputs.md, from the schema. `python -m despacho.files.reference docs/inputs.md`."""

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from despacho.domain import Settings
from despacho.files import limits
from despacho.files.glossary import SETTING_ALIASES
from despacho.files.market_tables import ACTUALS_TABLES, MARKET_TABLES
from despacho.files.schema import Column, Table
from despacho.files.setting_types import section_of
from despacho.files.toml import toml_value

_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def refreshed(page: str) -> str:
    """`page` with what lies between each `<!-- generated: NAME -->` and `<!-- end -->` written afresh."""
    parts = {
        "settings": _markdown(["Setting", "Default", "Meaning", "Also called"], _settings(Settings)),
        "tables": "\n".join(_table(table, "") for table in MARKET_TABLES),
        "actuals": "\n".join(_table(table, "actuals/") for table in ACTUALS_TABLES),
        "limits": _markdown(["What", "At most"], _limits()),
    }
    return _GENERATED.sub(lambda match: f"{match[1]}\n{parts[match[2]]}\n{match[3]}", page)


def _markdown(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join("| " + " | ".join(re.sub(r"([*$])", r"\\\1", cell) for cell in line) + " |\n" for line in lines)


def _word(word: str, aliases: Sequence[str]) -> str:
    return f"`{word}`" + (f" ({', '.join(aliases)})" if aliases else "")


def _settings(model: type[BaseModel], prefix: str = "") -> Iterator[list[str]]:
    for name, field in model.model_fields.items():
        if section := section_of(field.annotation):
            yield [f"`[{name}]`", "", "", ", ".join(SETTING_ALIASES.get(name, ()))]
            yield from _settings(section, f"{prefix}{name}.")
            continue
        default = "" if field.default in (None, "") or field.is_required() else f"`{toml_value(field.default)}`"
        words = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        choices = ", ".join(_word(word, SETTING_ALIASES.get(word, ())) for word in words if len(words) > 1)
        meaning = (field.description or "") + (f" One of {choices}." if choices else "")
        aliases = ", ".join(SETTING_ALIASES.get(name, ()))
        yield [f"`{prefix}{name}`", "required" if field.is_required() else default, meaning, aliases]


def _table(table: Table, folder: str) -> str:
    facts = [table.meaning, "Required." if table.required else "", f"Also called {', '.join(table.aliases)}."]
    if table.wide:
        facts.append("Period columns hold " + ", or else ".join(f"`{name}`" for name in table.wide) + ".")
    columns = _markdown(["Column", "Unit", "If blank", "Meaning", "Also called"], map(_column, table.columns))
    return f"### `{folder}{table.name}`\n\n{' '.join(filter(None, facts))}\n\n{columns}"


def _column(column: Column) -> list[str]:
    default = column.default
    shown = (
        {True: "yes", False: "no"}[default] if isinstance(default, bool) else "" if default is None else str(default)
    )
    blank = column.blank or ("required" if column.required else shown.removesuffix(".0"))
    words = ", ".join(_word(word, aliases) for word, aliases in column.keywords.items())
    meaning = column.meaning + (f" {'One of' if column.kind == 'keyword' else 'Or'} {words}." if words else "")
    unit = "yes or no" if column.kind == "flag" else column.unit
    return [f"`{column.name}`", unit, blank, meaning, ", ".join(column.aliases)]


def _limits() -> list[list[str]]:
    return [
        ["A table or workbook on disk", f"{limits.FILE_BYTES // 2**20} MB"],
        ["A workbook unpacked", f"{limits.UNPACKED_WORKBOOK_BYTES // 2**20} MB"],
        ["`market.toml`", f"{limits.SETTINGS_BYTES // 2**20} MB"],
        ["Rows of a table (a filled cell under a period heading counts as one)", f"{limits.ROWS:,}"],
        ["Columns of a table", f"{limits.COLUMNS:,}"],
        ["Cells of a table, up to its last row and column", f"{limits.CELLS:,}"],
        ["Title rows above a header", f"{limits.TITLE_ROWS}"],
        ["Periods", f"{limits.PERIODS:,}"],
        ["Minutes in a period", f"{limits.PERIOD_MINUTES:,}"],
        ["Names in all tables × periods × (1 + sessions with updates)", f"{limits.VALUES_IN_A_DAY:,}"],
        ["Characters in a name", f"{limits.NAME_CHARACTERS}"],
        ["MW, MWh or hours", f"{limits.MW:,.0f}"],
        ["Any other number", f"{limits.MAGNITUDE:,.0f}"],
    ]


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.write_text(refreshed(target.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
