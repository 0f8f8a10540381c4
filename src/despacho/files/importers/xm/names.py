"""XM names one plant in several ways, and does not publish which units make it up."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from despacho.files.words import fold

Rule = Literal["user", "same_name", "known", "numbered", "unmapped"]

_SPELLINGS = {
    "barranq3": "barranquilla3", "barranq4": "barranquilla4", "ctgemg1": "cartagena1", "ctgemg2": "cartagena2",
    "ctgemg3": "cartagena3", "dorada1": "termodorada1", "elpasopaneles": "elpaso", "flores4b": "flores4",
    "floresi": "flores1", "floresiv": "flores4", "guajir11": "guajira1", "guajir21": "guajira2",
    "merilec1": "merilectrica1", "miel1": "mieli", "porce2": "porceii", "porce3": "porceiii", "pradoiv": "prado4",
    "proelec1": "proelectrica1", "proelec2": "proelectrica2", "tasajer1": "tasajero1", "tasajer2": "tasajero2",
    "tcandel1": "termocandelaria1", "tcandel2": "termocandelaria2", "tcentro1": "termocentro", "tebsab": "tebsa",
    "temcali": "termoemcali", "termoemcali1": "termoemcali", "termosierrab": "termosierra",
    "termovalle1": "termovalle", "tsierra": "termosierra", "tvalle": "termovalle", "tyopal2": "termoyopal2",
}  # fmt: skip

_KNOWN_UNITS = {
    r"(alto|bajo)anchicaya\d": "alban",
    r"guadalupe[34]\d|troneras\d": "guatron",
    r"(laguaca|paraiso)\d": "pagua",
    r"flores[234]": "flores4",
    r"prado4": "",  # a minor plant of its own
}
"""The units of hydro chains and combined cycles whose names do not tell their plant, or tell the wrong one."""


class Match(NamedTuple):
    plant: str | None
    rule: Rule


def key(name: str) -> str:
    """What every spelling of a plant's name has in common."""
    folded = fold(name.replace(" ", "")).removesuffix("cc")
    return _SPELLINGS.get(folded, folded)


class Names:
    """Finds a plant among `names` however it is spelt."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        self._by_key = {key(name): name for name in sorted(self._exact)}

    def get(self, name: str) -> str | None:
        return name if name in self._exact else self._by_key.get(key(name))

    def plant_of(self, unit: str) -> Match:
        if plant := self.get(unit):
            return Match(plant, "same_name")
        for pattern, known in _KNOWN_UNITS.items():
            if re.fullmatch(pattern, key(unit)):
                plant = self._by_key.get(known)
                return Match(plant, "known" if plant else "unmapped")
        if plant := next(filter(None, map(self.get, _stems(unit))), None):
            return Match(plant, "numbered")
        return Match(None, "unmapped")


def _stems(unit: str) -> list[str]:
    """The name less its turbine, then less its number: TERMOVALLE1GAS gives TERMOVALLE1 and TERMOVALLE."""
    turbine = re.sub(r"(?<=\d)(gas|vapor)$", "", key(unit))
    return [turbine, turbine.rstrip("0123456789")]


def map_units(units: Iterable[str], plants: Iterable[str], agents: Mapping[str, str]) -> dict[str, Match]:
    """Each unit's priced plant. A likeness of names is not trusted across two agents."""
    names, matches = Names(plants), {}
    for unit in units:
        match = names.plant_of(unit)
        owners = {agents.get(unit), agents.get(match.plant or "")} - {None, ""}
        matches[unit] = Match(None, "unmapped") if match.rule == "numbered" and len(owners) > 1 else match
    return matches
