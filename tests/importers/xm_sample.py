"""A small invented system in the layouts of XM's files.

RIOALTO: 2 x 100 MW at 50,000. PAGUA: 150 MW at 80,000. TERMOSURCC: 100 MW at 100,000, and 6,000,000 to start.
EMBALSE: 300 MW at 130,000, with a minimum of 40. LAMENOR: 10 MW with no price.
"""

import datetime

import xlsxwriter

DATE = datetime.date(2031, 3, 5)  # a Wednesday
DEMAND_MW = [150] * 8 + [300] * 14 + [400] * 2


def hourly(value):
    return list(value) if isinstance(value, list) else [value] * 24


def row(*names, mw, gap=","):
    return gap.join([*names, *map(str, hourly(mw))])


def offer(name, kind, mw):
    return row(f"{name} ", kind, mw=mw, gap=",  ")


def ofei(date=DATE, start_price=6_000_000):
    lines = [
        f"Ofertas Iniciales para: {date}",
        "",
        "AGENTE: HIDRO ANDINA",
        "RIOALTO , P,  50000",
        offer("RIOALTO1", "D", 100),
        offer("RIOALTO2", "D", 100),
        offer("RIOALTO", "AGCP", 80),
        "PAGUA , P,  80000",
        offer("LAGUACA1", "D", 90),
        offer("PARAISO1", "D", 60),
        "EMBALSE , P,  130000",
        offer("EMBALSE1", "D", 300),
        offer("EMBALSE", "MO", 40),
        offer("LAMENOR", "D", "10.00"),
        "",
        "AGENTE: TÉRMICA DEL SUR",
        "TERMOSURCC , P,  100000",
        "TERMOSURCC , PAP1, 900000",
        f"TERMOSURCC , PAP2, {start_price}",
        "TERMOSURCC , PAPUSD2, 1500",
        offer("TERMOSUR1GAS", "D", 70),
        offer("TERMOSUR1VAPOR", "D", 30),
        "TERMOSURCC , CONF,  2",
        "TERMOSURCC , C,  GAS",
    ]
    return "\n".join(lines) + "\n"


def forecast(date=DATE, demand_mw=DEMAND_MW, label="MC-SIN,"):
    def week(mw):
        return ",".join(str(mw if weekday == date.weekday() else 1) for weekday in range(7))

    return "".join(f"{label}{hour},{week(mw)}\n" for hour, mw in enumerate(demand_mw, 1))


def write(folder, files, encoding="utf-8"):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding=encoding)
    return folder


def recent_day(folder, date=DATE, published=None, start_price=6_000_000, demand_mw=DEMAND_MW):
    monday = date - datetime.timedelta(date.weekday())
    files = {
        f"OFEI{date:%m%d}.txt": "\ufeff" + ofei(date, start_price),
        f"PRON_SIN{monday:%m%d}.txt": forecast(date, demand_mw),
        f"dAGC{date:%m%d}.TXT": row('"RIOALTO"', mw=20) + "\n" + row('"Total"', mw=20) + "\n",
    }
    if published:
        files[f"iMAR{date:%m%d}_NAL.TXT"] = row('"Costo Marginal"', mw=published) + "\n"
    return write(folder, files)


def older_day(folder, day="0305"):
    """CAÑÓN: 200 MW at 40,000. GUAVIO: 300 MW at 70,000. BETANIA: 50 MW at 90,000. The forecast is 260 MW."""
    plants = {"CAÑÓN": (200, 40_000), "GUAVIO": (300, 70_000), "BETANIA": (50, 90_000)}
    rows = [row(f'"{name}"', kind, mw=mw) for name, pair in plants.items() for kind, mw in zip("DP", pair, strict=True)]
    areas = [row('"NORTE"', mw=160), row('"SUR"', mw=100), row('"Total"', mw=260)]
    return write(folder, {f"dOFE{day}.TXT": "\n".join(rows), f"dDEM{day}.TXT": "\n".join(areas)}, "latin-1")


def client_table(*records):
    """Each record is a code, its values and a date."""
    header = ["Id", "Values_code", *(f"Values_Hour{hour:02}" for hour in range(1, 25)), "Date"]
    rows = [f"{row('Sistema', code, mw=values)},{date}" for code, values, date in records]
    return "\n".join([",".join(header), *rows]) + "\n"


def workbook(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate(rows):
            sheet.write_row(number, 0, cells)
    return path


def retailers_workbook(path, *records):
    """Each record is a date, a retailer, its market and its kWh."""
    header = ["Fecha", "Codigo Comercializador", "Mercado", *map(str, range(24)), "Versión"]
    rows = [[str(date), code, market, *hourly(kwh), "TXF"] for date, code, market, kwh in records]
    return workbook(path, [["", "", "Demanda comercial por comercializador"], header, *rows])
