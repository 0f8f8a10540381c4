import json
import shutil
from decimal import Decimal

import pytest

from despacho.cli.main import main
from despacho.domain import InputError
from despacho.files.market_tables import OBLIGATIONS
from despacho.files.reader import read_table
from despacho.studies import auction
from tests.auctions.folders import EXAMPLES, LADDER, SIX_PLANTS, folder, rows

CLOCK = f'kind = "clock"\n{LADDER}demand = 25\n'


@pytest.mark.parametrize("name", ["gpps", "clock", "sealed-bid", "medium-term"])
def test_each_example_writes_a_spanish_page_and_inputs_that_repeat_it(tmp_path, name):
    out, again = tmp_path / "out", tmp_path / "again"
    assert main(["auction", str(EXAMPLES / f"auction-{name}"), "-o", str(out), "--lang", "es", "--gap", "0"]) == 0
    assert "Oferta y demanda" in (out / "report.html").read_text(encoding="utf-8")
    auction(out / "inputs", again, reports=False)
    assert (again / "awards.csv").read_bytes() == (out / "awards.csv").read_bytes()


def test_from_an_auction_to_a_settled_scarcity_day(tmp_path):
    out = tmp_path / "out"
    assert main(["auction", str(EXAMPLES / "auction-scarcity-day"), "-o", str(out), "--no-reports"]) == 0
    exported = {row["unit"]: (row["mwh"], row["premium"]) for row in read_table(out / "obligations.csv", OBLIGATIONS)}
    assert exported == {"Coal": (1440, 60_000), "Gas": (960, 60_000), "Hydro": (2400, 60_000)}
    # Hydro runs flat out, so it owes 800 MWh in the one period at 1,400,000, against a scarcity price of 900,000.
    ledger = rows(out / "day" / "settlement" / "ledger.csv")
    rio = [row for row in ledger if (row["account"], row["concept"]) == ("Rio", "scarcity_refund")]
    assert sum(Decimal(row["amount"]) for row in rio) == -800 * 500_000
    charge = {row["account"]: row for row in rows(out / "reliability.csv")}
    assert Decimal(charge["Rio"]["reliability_premium"]) == 2400 * 15 * 4000
    assert main(["audit", str(out / "day")]) == 0


def test_an_award_adds_to_an_earlier_obligation_and_must_name_a_unit(tmp_path):
    path = shutil.copytree(EXAMPLES / "auction-scarcity-day", tmp_path / "inputs")
    (path / "day" / "obligations.csv").write_text("unit,mwh,premium,scarcity_price\nHydro,600,10000,900000\n")
    premiums = auction(path).tables["reliability"].set_index("account")["reliability_premium"]
    assert premiums["Rio"] == 2400 * (2400 * 60_000 + 600 * 10_000) // 3000  # paid on what is available
    (path / "offers.csv").write_text("offer,quantity,price\nHidro,10,1\n")
    with pytest.raises(InputError, match=r"'Hidro' won an obligation, but is no unit of day\. Did you mean 'Hydro'"):
        auction(path, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_table_saved_by_excel_in_spanish(tmp_path):
    path = folder(tmp_path, auction=CLOCK)
    (path / "Ofertas.csv").write_bytes("Oferta;Agente;Cantidad;Precio\nPeñol;G;20,5;90\nB;G;10;103\n".encode("cp1252"))
    assert auction(path).tables["obligations"].to_numpy().tolist() == [["Peñol", 20.5, 98]]


def test_names_stay_text(tmp_path):
    offers = SIX_PLANTS.replace("A1", "=1+1").replace("A2", "<img src=x>")
    auction(folder(tmp_path, auction=CLOCK, offers=offers), tmp_path / "out")
    assert "'=1+1" in [row["offer"] for row in rows(tmp_path / "out" / "awards.csv")]
    assert "<img src=x>" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_an_auction_with_no_winner_still_has_its_reports(tmp_path):
    settings = 'kind = "sealed_bid"\ndemand = 1\nmarginal_plant = "reject"\n'
    assert main(["auction", str(folder(tmp_path, auction=settings, offers=SIX_PLANTS)), "-o", str(tmp_path / "o")]) == 0
    assert json.loads((tmp_path / "o" / "summary.json").read_text(encoding="utf-8"))["price"] is None


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"auction": CLOCK}, ["--set", "round_prices=134 135"], "round 2 is at 135, which is not below 134"),
        ({"auction": CLOCK}, ["--set", "closng=fill"], "Did you mean 'closing'"),
        ({"auction": 'kind = "dutch"'}, [], "'gpps', 'clock', 'sealed_bid' or 'medium_term'"),
        ({"auction": ""}, [], "The setting kind is missing"),
        ({"strategy": ""}, [], "despacho strategy"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, files, options, message):
    path = folder(tmp_path, offers=SIX_PLANTS, **files)
    assert main(["auction", str(path), "-o", str(tmp_path / "out"), *options]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
