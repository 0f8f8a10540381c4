import re

import pytest

from despacho.cli.main import main
from tests.studies.markets import rows, two_units

ENGLISH = re.compile(r"\b(?:the|of|and|by|Period|Day-ahead|day_ahead|Mean|Overview|done|agrees|energy_only|tertiary)\b")


@pytest.mark.parametrize(
    ("command", "phrases"),
    [
        (["market-power"], ["Poder de mercado", "Oferta de un agente no pivotal", "0,60"]),
        (["reserves", "--draws", "200"], ["Requerimiento de reserva", "0,9500", "La mayor unidad, de 100 MW"]),
        (["compare", "--workers", "1", "--draws", "1"], ["Frente al informe", "+6,3% (3.1)", "Reservas fijas"]),
        (["batch", "--workers", "1"], ["Lote", "1 de 1"]),
    ],
)
def test_a_page_in_spanish_has_no_english(tmp_path, command, phrases):
    offers = "unit,product,price,mw;A,tertiary,900,20;B,tertiary,4,6"
    day = two_units(tmp_path / "day", reserve_offers=offers, reserve_requirements="product,mw;tertiary,10")
    assert main([*command, str(day), "-o", str(tmp_path / "out"), "--lang", "es"]) == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    text = re.sub(r"<script>.*?</script>|<style>.*?</style>", "", page, flags=re.S)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ENGLISH.findall(text) == []
    if command[0] == "compare":
        assert rows(tmp_path / "out/findings.csv")[0]["verdict"] == "differs"
