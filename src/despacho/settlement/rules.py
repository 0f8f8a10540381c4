"""The rules that postings name, in English and Spanish."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Rule:
    """How a posting's amount follows from its quantity, price and inputs.

    A `product` is sign × mwh × price. A `share` is −pool × mwh / total_mwh, to the cent by largest remainder.
    An `uplift` is its costs less its revenue. `decision` marks a rule that is wholly or partly ours.
    """

    formula: str
    formula_es: str
    section: str
    sign: Literal[1, -1] = 1
    decision: bool = False
    kind: Literal["product", "share", "uplift"] = "product"

    @property
    def source(self) -> str:
        """The part of the 2019 report for CREG on which the rule rests."""
        return f"CREG 2019, {self.section}"


CONCEPTS = (
    "energy",
    "reconciliation_positive",
    "reconciliation_negative",
    "restrictions",
    "secondary_up",
    "secondary_down",
    "tertiary",
    "contract",
    "session_energy",
    "activation_secondary_up",
    "activation_secondary_down",
    "activation_tertiary",
    "authorized_up",
    "authorized_down",
    "voluntary_up",
    "voluntary_down",
    "balancing_net",
    "uplift",
    "uplift_charge",
    "scarcity_refund",
    "reliability_premium",
    "reliability_levy",
    "exchange",
)
"""Every concept of the ledger, in the order of the day."""

_STATE_TABLE = "2.3.3, Anexo 2"

RULES: dict[str, Rule] = {
    "energy": Rule("ideal generation × MPO", "generación ideal × MPO", "2.2.7"),
    "reconciliation_positive": Rule("(binding − ideal) × PR", "(vinculante − ideal) × PR", "2.2.8"),
    "reconciliation_negative": Rule("−(ideal − binding) × MPO", "−(ideal − vinculante) × MPO", "2.2.8", -1),
    "reserve_award": Rule(
        "award × hours × reserve price", "reserva asignada × horas × precio de la reserva", "2.2.6.3"
    ),
    "contract_sale": Rule("−energy assigned × day-ahead MPO", "−energía asignada × MPO del día anterior", "4.4.2", -1),
    "contract_purchase": Rule("energy assigned × day-ahead MPO", "energía asignada × MPO del día anterior", "4.4.2"),
    "session_at_mpo": Rule(
        "change in binding generation × the session's MPO",
        "cambio en la generación vinculante × MPO de la sesión",
        "2.3.3.1",
    ),
    "session_at_pr": Rule(
        "change in generation out of merit × the session's PR",
        "cambio en la generación fuera de mérito × PR de la sesión",
        _STATE_TABLE,
    ),
    "session_network_cut": Rule(
        "reduction × the MPO of the last settled position",
        "reducción × MPO de la última posición liquidada",
        _STATE_TABLE,
        decision=True,
    ),
    "session_replacement": Rule(
        "energy lost to an outage × the highest offer out of merit (the MPO if there is none)",
        "energía perdida por indisponibilidad × la oferta más alta fuera de mérito (el MPO si no la hay)",
        _STATE_TABLE,
    ),
    "reserve_change": Rule(
        "change from the last settled award × hours × the session's reserve price",
        "cambio frente a la última reserva liquidada × horas × precio de la reserva en la sesión",
        "2.3.4",
        decision=True,
    ),
    "activation_up": Rule("energy activated × PR", "energía activada × PR", "2.4.1"),
    "activation_down": Rule("−energy activated × MPO", "−energía activada × MPO", "2.4.1", -1),
    "authorized_up": Rule(
        "energy authorised × the higher of MPO and PR", "energía autorizada × el mayor entre MPO y PR", "2.4.2.1"
    ),
    "authorized_down": Rule(
        "an authorised reduction is not charged", "una reducción autorizada no se cobra", "2.4.2.1"
    ),
    "voluntary_up": Rule(
        "energy that was not asked for is not paid", "la energía no solicitada no se remunera", "2.4.2.2"
    ),
    "voluntary_down": Rule(
        "−energy not delivered × the highest PR of the upward reserve activated",
        "−energía no entregada × el PR más alto de la reserva activada a subir",
        "2.4.2.2",
        -1,
    ),
    "voluntary_down_at_mpo": Rule(
        "−energy not delivered × MPO, as no upward reserve was activated",
        "−energía no entregada × MPO, pues no se activó reserva a subir",
        "2.4.2.2",
        -1,
        decision=True,
    ),
    "uplift": Rule(
        "starts + stops + no-load + offer within the ideal + PR above it − revenue − loss from its own outage",
        "arranques + paradas + vacío + oferta dentro del ideal + PR sobre el ideal − ingreso"
        " − pérdida por indisponibilidad propia",
        "2.5",
        decision=True,
        kind="uplift",
    ),
    "scarcity_refund": Rule(
        "−hourly obligation × (day-ahead MPO − scarcity price)",
        "−obligación horaria × (MPO del día anterior − precio de escasez)",
        "4.4.1",
        -1,
        decision=True,
    ),
    "reliability_premium": Rule(
        "the lower of obligation and available energy × premium",
        "la menor entre obligación y energía disponible × prima",
        "4.4.1",
        decision=True,
    ),
    "exchange": Rule("net import × the period's last MPO", "importación neta × último MPO del periodo", "4.4.3"),
    "share_by_demand": Rule(
        "−amount to share × own demand / total demand",
        "−monto a repartir × demanda propia / demanda total",
        "2.4.3",
        -1,
        kind="share",
    ),
    "share_by_daily_demand": Rule(
        "−amount to share × own demand / total demand, over the day, as the period has none",
        "−monto a repartir × demanda propia / demanda total, del día, pues el periodo no tiene",
        "2.4.3",
        -1,
        decision=True,
        kind="share",
    ),
    "share_equally": Rule(
        "−amount to share / number of retailers, as the day has no demand (each counts as 1 MWh)",
        "−monto a repartir / número de comercializadores, pues el día no tiene demanda (cada uno cuenta como 1 MWh)",
        "2.4.3",
        -1,
        decision=True,
        kind="share",
    ),
    "share_by_generation": Rule(
        "−amount to share × own real generation / total real generation",
        "−monto a repartir × generación real propia / generación real total",
        "2.5",
        -1,
        kind="share",
    ),
}

INPUTS: dict[str, tuple[str, str]] = {
    "binding_mwh": ("Binding generation, MWh", "Generación vinculante, MWh"),
    "ideal_mwh": ("Ideal generation, MWh", "Generación ideal, MWh"),
    "mpo": ("MPO", "MPO"),
    "pr": ("Reconciliation price (PR)", "Precio de reconciliación (PR)"),
    "offer": ("Offer", "Oferta"),
    "reconciliation_price": ("Regulated cost", "Costo regulado"),
    "contract": ("Contract", "Contrato"),
    "kind": ("Kind of contract", "Tipo de contrato"),
    "contracted_mwh": ("Energy contracted, MWh", "Energía contratada, MWh"),
    "uncovered_mwh": ("Demand still uncovered, MWh", "Demanda aún sin cubrir, MWh"),
    "previous_stage": ("Stage of the last settled position", "Etapa de la última posición liquidada"),
    "previous_mwh": ("Last settled position, MWh", "Última posición liquidada, MWh"),
    "from_state": ("State before", "Estado anterior"),
    "to_state": ("State after", "Estado nuevo"),
    "award_mwh": ("Award × hours, MWh", "Reserva asignada × horas, MWh"),
    "priced_in": ("Stage whose prices apply", "Etapa cuyos precios se aplican"),
    "basis": ("Origin of the quantity", "Origen de la cantidad"),
    "metered_mwh": ("Metered generation, MWh", "Generación medida, MWh"),
    "instructed_mwh": ("Net instructions, MWh", "Instrucciones netas, MWh"),
    "start_cost": ("Cost of starts", "Costo de arranques"),
    "stop_cost": ("Cost of stops", "Costo de paradas"),
    "no_load_cost": ("No-load cost", "Costo en vacío"),
    "offer_cost": ("Offer on the energy within the ideal", "Oferta por la energía dentro del ideal"),
    "above_ideal_cost": ("PR on the energy above the ideal", "PR por la energía sobre el ideal"),
    "revenue": ("Energy revenue", "Ingreso por energía"),
    "outage_loss": ("Loss from its own outage", "Pérdida por indisponibilidad propia"),
    "scarcity_price": ("Scarcity price", "Precio de escasez"),
    "obligation_mwh": ("Obligation for the day, MWh", "Obligación del día, MWh"),
    "generation_mwh": ("Generation over the day, MWh", "Generación del día, MWh"),
    "period_generation_mwh": ("Generation in the period, MWh", "Generación del periodo, MWh"),
    "period_demand_mwh": ("Demand in the period, MWh", "Demanda del periodo, MWh"),
    "demand_mwh": ("Demand over the day, MWh", "Demanda del día, MWh"),
    "available_mwh": ("Available energy, MWh", "Energía disponible, MWh"),
    "pool": ("Amount to share", "Monto a repartir"),
    "total_mwh": ("Total that it is shared over, MWh", "Total sobre el que se reparte, MWh"),
}
"""The label of each input that a posting may record, in English and Spanish."""
