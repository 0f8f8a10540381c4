"""A shortfall's cause, as the stage records it and as reports word it."""

from despacho.domain import Line
from despacho.reports.explain import explain_shortfalls
from tests.builders import unit
from tests.reports.days import cleared


def test_each_bus_is_told_the_limit_that_cuts_it_off():
    """Two pockets fed from a hub."""
    run = cleared(
        [unit("hub", 500, bus="H"), unit("east", 100, bus="M")],
        {"hub": 10, "east": 5},
        {("W", "R"): [50], ("E", "R"): [150], ("H", "R"): [1]},
        lines=[Line("HW", "H", "W", 1, 30), Line("HM", "H", "M", 1), Line("EM", "E", "M", 1, 120)],
        security="none",
    )
    found = {short.where: (short.mw, short.cause) for short in run.stages[0].binding.shortfalls}
    assert found == {"W": (20, "the limit of HW binds"), "E": (30, "the limit of EM binds")}


def test_an_island_short_of_capacity_has_one_cause_everywhere():
    run = cleared(
        [unit("big", 500, bus="N"), unit("small", 20, bus="S")],
        {"big": 10, "small": 20},
        {("S", "R"): [50], ("M", "R"): [5]},
        lines=[Line("NM", "N", "M", 1)],
        buses=dict.fromkeys("NMS", ""),
        security="none",
    )
    [short] = run.stages[0].binding.shortfalls
    assert short.cause == "demand exceeds the capacity available in its island"
    assert "island's available capacity is below its demand (20 MW against 50 MW)" in str(explain_shortfalls(run))
