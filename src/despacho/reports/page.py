"""The one page style: a title, headline figures, and sections of text, tables and charts in one offline file.

Give every string as it is: the page escapes it, in the document and in the charts.
"""

import importlib.util
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from markupsafe import Markup, escape

from despacho.reports.figures import COLORS, chart_json
from despacho.reports.numbers import Language, format_number

if TYPE_CHECKING:
    import jinja2

__all__ = [
    "COLORS",
    "Chart",
    "Column",
    "Headline",
    "Notice",
    "Page",
    "Section",
    "Table",
    "View",
    "format_number",
    "render_page",
    "write_page",
]

Tone = Literal["plain", "good", "warning", "bad"]
LONG_TABLE_ROWS = 14


@dataclass(frozen=True)
class Headline:
    """A figure at the top of the page. `value` is already formatted."""

    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Notice:
    """A sentence that must be noticed."""

    text: str
    tone: Tone = "warning"


@dataclass(frozen=True)
class Column:
    """With no `decimals`, a number shows as many as it has. With `wrap`, a workbook folds long text."""

    label: str
    decimals: int | None = None
    wrap: bool = False


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers or None. Numbers are written in the page's language."""

    columns: Sequence[Column | str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    total: Sequence[Any] = ()
    half: bool = False  # shares its row with a neighbour

    @classmethod
    def from_frame(cls, frame: Any, title: str = "", note: str = "", decimals: int | None = 2) -> "Table":
        """A data frame's columns, without its index. `decimals` applies to the columns of floats."""
        columns = [Column(str(name), decimals if kind.kind == "f" else None) for name, kind in frame.dtypes.items()]
        return cls(columns, frame.astype(object).where(frame.notna(), None).to_numpy().tolist(), title, note)


@dataclass(frozen=True)
class View:
    """One choice of a chart's selector. Its layout is laid over the chart's."""

    label: str
    traces: Sequence[Mapping[str, Any]]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """Plotly traces and layout as plain dictionaries, which may hold arrays, series and decimals.

    `hovertemplate` and `texttemplate` are the only strings left unescaped: pass names to them through `text` or
    `customdata`. With `views`, a selector chooses what is drawn over `traces`.
    """

    title: str
    traces: Sequence[Mapping[str, Any]] = ()
    layout: Mapping[str, Any] = field(default_factory=dict)
    x_title: str = ""
    y_title: str = ""
    note: str = ""
    height: int = 340
    half: bool = False
    views: Sequence[View] = ()
    selected: int = 0


Block = str | Notice | Table | Chart


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, notices, tables and charts."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str = ""
    headlines: Sequence[Headline] = ()
    sections: Sequence[Section] = ()
    notices: Sequence[Notice] = ()
    footer: str = ""
    lang: Language = "en"


def render_page(page: Page) -> str:
    """The page as HTML. One with no chart carries no script."""
    has_charts = any(isinstance(block, Chart) for section in page.sections for block in section.blocks)
    return _template().render(page=page, plotly=_plotly_js() if has_charts else "")


def write_page(page: Page, path: Path) -> Path:
    path.write_bytes(render_page(page).encode())
    return path


def _table_html(table: Table, lang: Language) -> Markup:
    """Built here, not in the template, because statements hold tens of thousands of cells."""
    columns = [Column(column) if isinstance(column, str) else column for column in table.columns]
    numeric = [any(is_number(row[index]) for row in table.rows) for index in range(len(columns))]
    styles = [' class="n"' if is_numeric else "" for is_numeric in numeric]

    def cells(row: Sequence[Any]) -> str:
        parts = zip(row, columns, styles, strict=True)
        return "".join(f"<td{style}>{_cell(value, column.decimals, lang)}</td>" for value, column, style in parts)

    head = "".join(f"<th{style}>{escape(column.label)}</th>" for column, style in zip(columns, styles, strict=True))
    body = "".join(f"<tr>{cells(row)}</tr>\n" for row in table.rows)
    total = f'<tr class="total">{cells(table.total)}</tr>' if table.total else ""
    return Markup(f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}{total}</tbody></table>")


def is_number(value: object) -> bool:
    kind: Any = type(value)
    return _is_numeric(kind)


@cache
def _is_numeric(kind: type) -> bool:
    return issubclass(kind, Decimal | numbers.Real) and kind is not bool


def _cell(value: Any, decimals: int | None, lang: Language) -> str:
    if value is None:
        return ""
    return format_number(value, lang, decimals) if is_number(value) else escape(value)


@cache
def _template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("despacho.reports"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals.update(
        kind=lambda block: type(block).__name__,
        table_html=_table_html,
        chart_json=chart_json,
        long_table_rows=LONG_TABLE_ROWS,
    )
    return environment.get_template("page.html")


@cache
def _plotly_js() -> Markup:
    """Read from the installed package without importing it, which would take longer than the whole page."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'")
    return Markup((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8"))
