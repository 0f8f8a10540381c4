import ast
import re
from decimal import Decimal
from pathlib import Path
from string import Formatter
from typing import get_args, get_type_hints

import pytest

import despacho.reports
from despacho.domain import PRODUCTS, InputError, Mitigation
from despacho.domain.results import LimitKind, PriceBasis
from despacho.domain.scenario import InstructionKind
from despacho.domain.trade import ContractKind
from despacho.reports.day.money_tables import CONCEPTS, FAMILIES
from despacho.reports.numbers import format_number
from despacho.reports.page import Tone
from despacho.reports.words import Words, catalogue
from despacho.settlement import rules
from despacho.settlement.positions import State

PACKAGE = Path(despacho.reports.__file__).parent
SOURCES = [*(PACKAGE / "day").glob("*.py"), *(PACKAGE / "explain").glob("*.py"), PACKAGE / "words" / "__init__.py"]


def nodes(kind):
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES)
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def texts(node):
    return {part.value for part in ast.walk(node) if isinstance(part, ast.Constant) and isinstance(part.value, str)}


def test_both_languages_have_every_phrase_with_the_same_fields():
    for key, phrase in catalogue().items():
        english, spanish = ({field for _, field, _, _ in Formatter().parse(phrase[lang])} for lang in ("en", "es"))
        assert phrase["en"] and phrase["es"], key
        assert english - {None} == spanish - {None}, key
        assert phrase["en"] != phrase["es"] or not re.search(r"[a-z]+ [a-z]{4}", phrase["en"]), key


def test_every_key_in_the_code_exists():
    tables = {key.split(".")[0] for key in catalogue()}
    keys = {n.value for n in nodes(ast.Constant) if re.fullmatch(r"[a-z]+\.[a-z_]*[a-z]", str(n.value))}
    keys = {key for key in keys if key.split(".")[0] in tables}
    for call in nodes(ast.Call):
        name = getattr(call.func, "attr", getattr(call.func, "id", ""))
        if name == "columns":
            keys |= {f"column.{text}" for argument in call.args for text in texts(argument)}
        elif name in ("Hold", "Cause", "sheet"):
            keys |= {f"{name.lower()}.{text}" for text in texts(call.args[0])}
    assert len(keys) > 150
    assert keys - set(catalogue()) == set()


def test_every_value_of_the_records_has_a_phrase():
    values = {
        "concept": [*CONCEPTS, *PRODUCTS, *get_args(InstructionKind)],
        "family": FAMILIES,
        "cause": get_args(LimitKind),
        "basis": get_args(PriceBasis),
        "price": get_args(PriceBasis),
        "notice": set(get_args(PriceBasis)) - {"flexible"},
        "shortfall": ["rationing", "surplus", "area_minimum", *PRODUCTS],
        "keyword": [
            *get_args(ContractKind),
            *get_args(State),
            "metered",
            "forecast",
            "scheduled",
            "instructed",
            "inferred",
        ],
        "reference": get_args(get_type_hints(Mitigation)["reference"]),
        "tone": set(get_args(Tone)) - {"good"},
    }
    assert {f"{table}.{value}" for table, found in values.items() for value in found} - set(catalogue()) == set()
    assert sorted(CONCEPTS) == sorted(rules.CONCEPTS)
    assert all(rule.formula_es and rule.formula_es != rule.formula for rule in rules.RULES.values())
    assert all(english and spanish for english, spanish in rules.INPUTS.values())


def test_the_spanish_page_has_the_markets_terms_and_no_english_phrase(written):
    page = re.sub(
        r"<script>.*?</script>|<style>.*?</style>", "", (written["es"] / "report.html").read_text("utf-8"), flags=re.S
    )
    for term in ("Precio de bolsa", "Reconciliación positiva", "Cargo por confiabilidad", "Racionamiento en S"):
        assert term in page
    assert not re.findall(r"\b(?:the|of|and|in|Day-ahead|Period|Session|Limit)\b", page)


@pytest.mark.parametrize(
    ("value", "decimals", "english", "spanish"),
    [
        (1234567.891, 2, "1,234,567.89", "1.234.567,89"),
        (Decimal("-1200.005"), 2, "-1,200.01", "-1.200,01"),
        (2.675, 2, "2.68", "2,68"),
        (-0.0001, 2, "0.00", "0,00"),
        (1200.0, None, "1,200", "1.200"),
        (0, None, "0", "0"),
        (0.125, None, "0.125", "0,125"),
        (float("inf"), 1, "∞", "∞"),
    ],
)
def test_numbers_are_written_as_each_language_does(value, decimals, english, spanish):
    assert (format_number(value, "en", decimals), format_number(value, "es", decimals)) == (english, spanish)


def test_periods_are_folded_into_spans():
    assert Words("es").periods([7, 1, 2, 3, 3, 9, 10]) == "los periodos 1-3, 7, 9-10"
    assert Words("en").periods([4]) == "period 4"


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="es or en"):
        Words("fr")
