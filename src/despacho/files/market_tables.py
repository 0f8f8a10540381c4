"""The tables of a scenario."""

from dataclasses import replace
from functools import partial

from despacho.domain import SYSTEM
from despacho.files import limits
from despacho.files.schema import PERIOD, Column, Table

_name = partial(Column, kind="name", required=True)
_number = partial(Column, kind="number")
_mw = partial(_number, unit="MW", minimum=0, maximum=limits.MW)
_ramp = partial(_mw, unit="MW/h", blank="no limit")
_hours = partial(_number, unit="h", minimum=0, maximum=limits.MW)
_money = partial(_number, unit="$", minimum=0)
_price = partial(_number, unit="$/MWh")
_mwh = partial(_mw, unit="MWh")

_UNIT_NAMES = ("unidad", "recurso", "planta", "central", "nombre", "nombre del recurso", "unidad de generación")
_UNIT = _name("unit", meaning="A unit of the units table.", aliases=_UNIT_NAMES, refers_to="unit")
_BUS = Column(
    "bus",
    "name",
    "Where it connects; needed with a network.",
    aliases=("barra", "nodo", "subestación"),
    refers_to="bus",
)
_LINE = _name("line", meaning="A line of the lines table.", aliases=("línea", "circuito"), refers_to="line")
_RETAILER = _name(
    "retailer", meaning="The account that pays for it.", aliases=("comercializador", "comercializadora", "agente")
)
_UP, _DOWN = ("a subir", "de subida", "hacia arriba"), ("a bajar", "de bajada", "hacia abajo")


def _each(nouns: tuple[str, ...], ways: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{noun} {way}" for noun in nouns for way in ways)


_SECONDARY, _AUTHORIZED = ("secundaria", "reserva secundaria", "AGC"), ("autorizada", "autorización")
_PRODUCTS = {
    "secondary_up": _each(_SECONDARY, _UP),
    "secondary_down": _each(_SECONDARY, _DOWN),
    "tertiary": ("terciaria", "reserva terciaria"),
}
_PRODUCT = Column(
    "product",
    "keyword",
    "The reserve.",
    aliases=("producto", "tipo de reserva", "tipo"),
    required=True,
    keywords=_PRODUCTS,
)
_METERED_PERIOD = replace(PERIOD, required=True)  # with no such column, the figures could be the day's totals


def _quantity(meaning: str, *aliases: str) -> Column:
    return _mw("mw", meaning=meaning, aliases=(*aliases, "potencia", "cantidad", "valor"), required=True)


def _energy(meaning: str, *aliases: str) -> Column:
    return _mwh("mwh", meaning=meaning, aliases=(*aliases, "energía", "cantidad", "valor"), required=True)


def _by_period(name: str, meaning: str, aliases: tuple[str, ...], *columns: Column) -> Table:
    """A table of names, then one value that changes by period."""
    *names, value = columns
    key = (*(column.name for column in names), "period")
    return Table(name, (*names, PERIOD, value), meaning, key=key, aliases=aliases, wide=(value.name,))


# fmt: off
UNITS = Table("units", (
    replace(_UNIT, meaning="The unit's name.", refers_to=""),
    Column("agent", "name", "The account that it is settled to.", blank="the unit's name", fixed=True,
           aliases=("agente", "empresa", "agente generador", "propietario")),
    replace(_BUS, fixed=True),
    Column("technology", "text", "A label for reports.", default="",
           aliases=("tecnología", "tipo", "tipo de generación", "combustible")),
    _mw("max_mw", meaning="Capacity.", required=True,
        aliases=("capacidad", "capacidad efectiva", "capacidad efectiva neta", "CEN", "capacidad máxima",
                 "capacidad instalada", "máximo", "MW máximo", "potencia máxima", "generación máxima", "Pmax")),
    _mw("min_mw", meaning="Least output while on.", default=0.0,
        aliases=("mínimo", "MW mínimo", "mínimo técnico", "potencia mínima", "generación mínima", "capacidad mínima",
                 "Pmin")),
    _ramp("ramp_up", meaning="Fastest rise in output.",
          aliases=("rampa de subida", "rampa a subir", "rampa de ascenso")),
    _ramp("ramp_down", meaning="Fastest fall in output.",
          aliases=("rampa de bajada", "rampa a bajar", "rampa de descenso")),
    _mw("start_mw", meaning="Most output in the period of a start.", aliases=("arranque mw",),
        blank="the higher of the minimum and one period's ramp"),
    _mw("stop_mw", meaning="Most output in the period before a stop.", aliases=("parada mw",),
        blank="the higher of the minimum and one period's ramp"),
    _hours("min_up_h", meaning="Least time on after a start.", default=0.0,
           aliases=("tiempo mínimo de encendido", "tiempo mínimo encendida", "tiempo mínimo en línea",
                    "tiempo mínimo de operación", "tiempo mínimo de generación", "TMG")),
    _hours("min_down_h", meaning="Least time off after a stop.", default=0.0,
           aliases=("tiempo mínimo de apagado", "tiempo mínimo apagada", "tiempo mínimo fuera de línea",
                    "tiempo mínimo de parada", "TMFL")),
    _money("start_cost", meaning="Cost of a hot start.", default=0.0,
           aliases=("costo de arranque", "costo de arranque en caliente", "precio de arranque",
                    "precio de arranque y parada", "precio de arranque-parada", "PAP")),
    _money("warm_start_cost", meaning="Cost of a warm start.", aliases=("costo de arranque en tibio",)),
    _hours("warm_after_h", meaning="Time off from which a start is warm.", aliases=("horas tibio",)),
    _money("cold_start_cost", meaning="Cost of a cold start.", aliases=("costo de arranque en frío",)),
    _hours("cold_after_h", meaning="Time off from which a start is cold.", aliases=("horas frío",)),
    _money("stop_cost", meaning="Cost of a stop.", default=0.0, aliases=("costo de parada",)),
    _number("no_load_cost", meaning="Cost of each hour on.", unit="$/h", default=0.0,
            aliases=("costo en vacío", "costo sin carga")),
    _mw("initial_mw", meaning="Output just before the day.", default=0.0, fixed=True,
        aliases=("inicial mw", "potencia inicial", "generación inicial")),
    _hours("initial_h", meaning="Hours on before the day; negative: hours off.", minimum=-limits.MW, fixed=True,
           aliases=("horas iniciales",), blank="long on if initial_mw is above 0, else long off"),
    _mwh("energy_limit_mwh", meaning="Most energy over the day.", blank="no limit",
         aliases=("límite de energía", "energía máxima")),
    _price("reconciliation_price", meaning="Regulated cost that caps the price of out-of-merit energy.",
           aliases=("precio de reconciliación",), keywords={"mpo": ()}, blank="its offer"),
    _number("priority", meaning="Among equal offers the lowest goes first.", aliases=("prioridad",),
            blank="last, by name"),
    Column("must_run", "flag", "On whenever it can run.", aliases=("siempre encendida",), default=False),
), "The generating units.", key=("unit",), required=True,
    aliases=("unidades", "unidades de generación", "recursos", "recursos de generación", "plantas", "centrales",
             "generadores"))

OFFERS = Table("offers", (
    _UNIT,
    PERIOD,
    _price("price", meaning="Price of the step.", required=True,
           aliases=("precio", "precio de oferta", "precio ofertado", "oferta")),
    _mw("up_to_mw", meaning="Output at which the step ends.", aliases=("hasta",), blank="all that the unit has"),
), "Energy offers, for every unit and period. Several rows make steps, in any order; the price may not fall as "
   "up_to_mw rises, and nothing is offered past the last step. The rows for one period replace all the steps that "
   "have a blank period.",
    key=("unit", "period", "up_to_mw"), required=True, wide=("price", "up_to_mw"),
    aliases=("ofertas", "oferta", "ofertas de energía", "precios de oferta"))

DEMAND = replace(_by_period(
    "demand", "The demand forecast. Each bus and retailer in it needs every period.",
    ("demanda", "demandas", "pronóstico de demanda", "carga"),
    _BUS, replace(_RETAILER, required=False, default="demand"), _quantity("Demand.", "demanda", "carga", "pronóstico"),
), required=True)

AVAILABILITY = _by_period(
    "availability", "Declared availability; max_mw where there is no row. A unit cannot run below its minimum.",
    ("disponibilidad", "disponibilidades", "disponibilidad declarada"),
    _UNIT, _quantity("Most output.", "disponibilidad", "disponible", "disponibilidad declarada"))

MINIMUMS = _by_period(
    "minimums", "Minimums that change by period. The higher of this and min_mw holds while the unit is on.",
    ("mínimos", "mínimos técnicos", "mínimos operativos"), _UNIT, _quantity("Least output while on.", "mínimo"))

FORCED = _by_period(
    "forced", "Output that is met exactly, as in a test; free where there is no row.",
    ("forzada", "forzadas", "forzados", "generación forzada"), _UNIT, _quantity("The output.", "generación"))

RESERVE_OFFERS = Table("reserve_offers", (
    _UNIT,
    _PRODUCT,
    PERIOD,
    _price("price", meaning="Price per MW and hour held.", required=True,
           aliases=("precio", "precio de oferta")),
    _quantity("Most reserve offered."),
    _price("regulated_cost", meaning="The price that a pivotal offer is lowered to.", aliases=("costo regulado",),
           blank="the next lower offer of an agent that is not pivotal"),
), "Reserve offers; none where there is no row.",
    key=("unit", "product", "period"), wide=("mw", "price"),
    aliases=("ofertas de reserva", "ofertas de reservas", "oferta de reserva"))

RESERVE_REQUIREMENTS = _by_period(
    "reserve_requirements", "Reserve to be held; 0 where there is no row.",
    ("requerimientos de reserva", "requerimientos de reservas", "requerimiento de reserva", "requisitos de reserva",
     "requisitos de reservas", "requisito de reserva"),
    _PRODUCT, _quantity("The requirement.", "requerimiento", "requisito"))

BUSES = Table("buses", (
    replace(_BUS, meaning="The bus's name.", required=True, refers_to="", aliases=(*_BUS.aliases, "nombre")),
    Column("area", "name", "Its area, for interfaces and area minimums.", aliases=("zona",), default="", fixed=True),
    _number("kv", meaning="Voltage.", unit="kV", minimum=0, aliases=("tensión", "voltaje")),
    _number("lat", meaning="Latitude, for the diagram.", minimum=-90, maximum=90, aliases=("latitud",)),
    _number("lon", meaning="Longitude, for the diagram.", minimum=-180, maximum=360, aliases=("longitud",)),
), f"The buses of the network. With no network, everything is at one bus called {SYSTEM}.",
    key=("bus",), aliases=("barras", "nodos", "subestaciones"))

LINES = Table("lines", (
    replace(_LINE, meaning="The line's name.", refers_to="", aliases=(*_LINE.aliases, "nombre")),
    _name("from_bus", meaning="Flow is positive from this bus.", refers_to="bus", fixed=True,
          aliases=("barra de origen", "nodo de origen", "barra inicial", "nodo inicial", "desde", "origen")),
    _name("to_bus", meaning="The other end.", refers_to="bus", fixed=True,
          aliases=("barra de destino", "nodo de destino", "barra final", "nodo final", "hasta", "hacia", "destino")),
    _number("reactance", meaning="Series reactance, on one base for all lines; it may be negative, but not 0.",
            unit="p.u.", aliases=("reactancia", "X"), required=True),
    _mw("limit_mw", meaning="Most flow either way.", blank="no limit", aliases=("límite", "capacidad")),
    _mw("emergency_mw", meaning="Most flow after the loss of another line.", blank="limit_mw",
        aliases=("emergencia", "límite de emergencia", "capacidad de emergencia")),
    Column("contingency", "flag", "Whether N-1 considers its loss.", aliases=("contingencia",), default=True),
), "Lines and transformers. Parallel circuits are separate rows.", key=("line",),
    aliases=("líneas", "líneas de transmisión", "circuitos"))

OUTAGES = _by_period(
    "outages", "Lines out of service.", ("salidas", "mantenimientos", "indisponibilidades"), _LINE,
    Column("out", "flag", "No puts the line back in service.", aliases=("fuera", "fuera de servicio"), default=True))

INTERFACES = _by_period(
    "interfaces", "Limits on the net flow from one area to another; none where there is no row.",
    ("cortes", "límites de intercambio"),
    _name("from_area", meaning="An area, or * for every other.", aliases=("área origen", "desde"), refers_to="side"),
    _name("to_area", meaning="An area, or * for every other.", aliases=("área destino", "hasta"), refers_to="side"),
    _mw("limit_mw", meaning="Most net flow.", aliases=("límite",), required=True))

AREA_MINIMUMS = _by_period(
    "area_minimums", "Least generation inside an area; 0 where there is no row.", ("mínimos por área",),
    _name("area", meaning="An area of the buses table.", aliases=("zona",), refers_to="area"),
    _quantity("Least generation.", "mínimo"))

EXCHANGES = Table("exchanges", (
    _name("link", meaning="The link's name, and its account.", aliases=("enlace", "interconexión")),
    replace(_BUS, fixed=True),
    PERIOD,
    replace(_quantity("An import if positive, an export if negative."), minimum=-limits.MW, fixed=True),
    _price("price", meaning="Makes it an offer or bid of up to mw.", aliases=("precio",), blank="mw is fixed",
           fixed=True),
), "Imports and exports; 0 where there is no row.",
    key=("link", "period"), aliases=("intercambios",), wide=("mw", "price"))

CONTRACTS = Table("contracts", (
    _name("contract", meaning="The contract's name.", aliases=("contrato",)),
    _name("seller", meaning="An agent, retailer or link.", aliases=("vendedor",), refers_to="account", fixed=True),
    _name("buyer", meaning="An agent, retailer or link.", aliases=("comprador",), refers_to="account", fixed=True),
    Column("kind", "keyword", "How it is assigned.", aliases=("tipo", "tipo de contrato", "modalidad"),
           required=True, fixed=True, keywords={
        "take_or_pay": ("pague lo contratado", "PC"),
        "conditional": ("condicional", "pague lo contratado condicional", "PCC"),
        "as_demanded": ("pague lo demandado", "PD"),
    }),
    PERIOD,
    _price("price", meaning="Contract price.", aliases=("precio",), required=True),
    _quantity("Quantity contracted."),
), "Bilateral contracts; 0 where there is no row.",
    key=("contract", "period"), aliases=("contratos",), wide=("mw", "price"))

OBLIGATIONS = Table("obligations", (
    _UNIT,
    _energy("Firm energy owed for the day.", "OEF", "obligación", "energía firme"),
    _price("premium", meaning="Reliability premium.", aliases=("prima",), minimum=0, required=True),
    _price("scarcity_price", meaning="The unit's own scarcity price.", aliases=("precio de escasez",), minimum=0,
           blank="the setting reliability.scarcity_price"),
), "Firm-energy obligations.", key=("unit",), aliases=("obligaciones", "obligaciones de energía firme", "OEF"))

GENERATION = Table("generation", (_UNIT, _METERED_PERIOD,
    _energy("Metered generation.", "generación", "generación real")),
    "Generation meters, for every unit and period.", key=("unit", "period"), aliases=("generación",), wide=("mwh",))

METERED_DEMAND = Table("demand", (
    replace(_RETAILER, meaning="A retailer of the demand table.", refers_to="retailer"),
    _METERED_PERIOD,
    _energy("Metered demand.", "demanda", "demanda real"),
), "Demand meters, for every period of each retailer.", key=("retailer", "period"), aliases=("demanda",), wide=("mwh",))

INSTRUCTIONS = Table("instructions", (
    _UNIT,
    _METERED_PERIOD,
    Column("kind", "keyword", "A reserve activated, or an authorisation.", aliases=("tipo",), required=True, keywords={
        **_PRODUCTS,
        "authorized_up": (*_each(_AUTHORIZED, _UP), "authorised up"),
        "authorized_down": (*_each(_AUTHORIZED, _DOWN), "authorised down"),
    }),
    _energy("Energy asked for."),
), "What the operator asked of units in real time.",
    key=("unit", "period", "kind"), aliases=("instrucciones",), wide=("mwh",))

SETTINGS_SHEET = Table("market", (
    _name("setting", meaning="A dotted key, such as rules.rationing_cost.", aliases=("parámetro", "ajuste", "clave")),
    Column("value", "text", "Its value.", aliases=("valor",)),
), "The settings, in a workbook.", aliases=("mercado", "settings", "configuración", "parámetros"))

MARKET_TABLES = (
    UNITS, OFFERS, DEMAND, AVAILABILITY, MINIMUMS, FORCED, RESERVE_OFFERS, RESERVE_REQUIREMENTS,
    BUSES, LINES, OUTAGES, INTERFACES, AREA_MINIMUMS, EXCHANGES, CONTRACTS, OBLIGATIONS,
)
# fmt: on
NETWORK_TABLES = (BUSES, LINES, OUTAGES, INTERFACES, AREA_MINIMUMS)
ACTUALS_TABLES = (GENERATION, METERED_DEMAND, INSTRUCTIONS)

NONE = "none"
"""In an update, where a blank keeps the value, this word takes the value away."""


def _as_update(table: Table) -> Table:
    """In an update, a row needs only its names and what changes."""
    values = [column for column in table.columns if column.name not in table.key]

    def relaxed(column: Column) -> Column:
        if column not in values and column.kind != "number":
            return column
        alone = len(values) == 1 and table is not OFFERS
        clearable = column.kind == "number" and (not column.required or (alone and not table.required))
        keywords = {**column.keywords, NONE: ("ninguno", "ninguna")} if clearable else column.keywords
        return replace(column, required=column.required and alone, keywords=keywords)

    return replace(table, columns=tuple(map(relaxed, table.columns)), required=False)


UPDATE_TABLES = tuple(map(_as_update, MARKET_TABLES))
