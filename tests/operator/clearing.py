"""Clearing with the audit, for tests."""

from despacho.audit import audit_stage
from despacho.operator.clearing import clear_day_ahead, clear_session


def clear(scenario):
    stage = clear_day_ahead(scenario)
    assert audit_stage(stage) == []
    return stage


def session(previous, scenario):
    stage = clear_session(previous, scenario)
    assert audit_stage(stage, previous) == []
    return stage


def mw(stage, name, dispatch="binding"):
    return getattr(stage, dispatch).mw[stage.scenario.unit_index[name]].tolist()


def reserve(stage, name, product):
    return stage.binding.reserve_mw[product][stage.scenario.unit_index[name]].tolist()
