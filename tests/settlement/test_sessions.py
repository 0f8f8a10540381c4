import pytest

from tests.builders import scenario, unit
from tests.settlement.stages import amount, amounts, select, settle, stage

# U's (binding, ideal) MW. The MPO goes from 20 to 30 and U's PR from 50 to 55.
# V, out of merit, offers 80 with a PR of 70.
BEFORE = {"merit": (40, 40), "positive": (40, 10), "negative": (40, 90), "idle": (0, 0)}


def change(before, after, *, available=100, rival=(10, 0)):
    def day(offer, available):
        units = [unit("U", 100, min_mw=5), unit("V", 100, reconciliation_price=70), unit("W", 100)]
        offers = {"U": offer, "V": ((75, 5), (80, 50), (95, 100)), "W": 99}
        return scenario(units, offers, [100], availability={"U": available}, session_starts=(1,))

    ahead = stage(day(50, 100), {"U": before[0]}, 20, ideal={"U": before[1]})
    binding, ideal = ({"U": after[side], "V": rival[side], "W": 5} for side in (0, 1))
    return select(
        settle(ahead, stage(day(55, available), binding, 30, ideal=ideal, number=1)), stage="session_1", unit="U"
    )


@pytest.mark.parametrize(
    ("before", "after", "position", "paid"),
    [
        ("merit", "merit", (50, 50), 10 * 30),
        ("merit", "merit", (25, 25), -15 * 30),
        ("merit", "negative", (25, 40), -15 * 20),
        ("merit", "negative", (0, 40), -40 * 20),
        ("merit", "negative", (50, 70), 10 * 30),
        ("merit", "positive", (50, 40), 10 * 55),
        ("merit", "positive", (25, 0), -15 * 30),
        ("merit", "idle", (0, 0), -40 * 30),
        ("negative", "merit", (90, 90), 50 * 30),
        ("negative", "negative", (25, 90), -15 * 30),
        ("negative", "positive", (50, 10), 10 * 30),
        ("negative", "idle", (0, 0), -40 * 30),
        ("positive", "merit", (50, 50), 10 * 30),
        ("positive", "negative", (25, 60), -15 * 30),
        ("positive", "positive", (50, 10), 10 * 55),
        ("positive", "positive", (25, 10), -15 * 55),
        ("positive", "idle", (0, 0), -40 * 30),
        ("idle", "merit", (50, 50), 50 * 30),
        ("idle", "negative", (25, 50), 25 * 30),
        ("idle", "positive", (50, 0), 50 * 55),
    ],
)
def test_state_changes(before, after, position, paid):
    (posting,) = change(BEFORE[before], position)
    assert posting.amount == paid
    assert dict(posting.inputs).items() >= {("from_state", before), ("to_state", after)}


def test_idle_to_idle_posts_nothing():
    assert change(BEFORE["idle"], (0, 0)) == []


@pytest.mark.parametrize(
    ("before", "available", "rival", "paid"),
    [
        ("positive", 0, (10, 0), -40 * 80),  # V's offer at the step that it reaches, not its PR
        ("positive", 4, (10, 0), -40 * 80),  # below its minimum, U cannot run either
        ("positive", 0, (10, 10), -40 * 30),  # no unit is out of merit
        ("positive", 20, (10, 0), -40 * 30),  # derated, but displaced
        ("merit", 0, (10, 0), -40 * 30),
    ],
)
def test_a_unit_out_of_merit_that_trips_pays_for_its_replacement(before, available, rival, paid):
    assert [p.amount for p in change(BEFORE[before], (0, 0), available=available, rival=rival)] == [paid]


def test_solver_noise_makes_no_state():
    assert change((40.0004, 40), (25.0004, 40))[0].amount == -15 * 20


def three_stages(intraday):
    """Sessions start in periods 2 and 3. A rises by 10 MW, 1 MW of reserve and 10 of MPO at each."""
    day = scenario([unit("A", 200)], {"A": 10}, [100] * 3, session_starts=(2, 3), intraday=intraday)
    levels = [[0, 0, 0], [0, 1, 1], [0, 1, 2]]
    return [
        stage(
            day,
            {"A": [100 + 10 * k for k in level]},
            [10 + 10 * k for k in level],
            number=number,
            awards={"secondary_up": {"A": [5 + k for k in level]}},
            reserve_prices={"secondary_up": 3 + number},
        )
        for number, level in enumerate(levels)
    ]


def session_postings(settlement, concept="session_energy"):
    return [
        (p.stage, p.period, p.amount) for p in select(settlement, unit="A", concept=concept) if p.stage != "day_ahead"
    ]


def test_own_periods_settle_once_against_the_day_ahead_position():
    settlement = settle(*three_stages("own_periods"))
    assert session_postings(settlement) == [("session_1", 2, 10 * 20), ("session_2", 3, 20 * 30)]
    assert session_postings(settlement, "secondary_up") == [("session_1", 2, 1 * 4), ("session_2", 3, 2 * 5)]
    assert amounts(settlement, "session_energy") == {"A": 800, "demand": -800}


def test_remaining_periods_settle_each_session_against_the_one_before():
    settlement = settle(*three_stages("remaining_periods"))
    assert session_postings(settlement) == [("session_1", 2, 200), ("session_1", 3, 200), ("session_2", 3, 300)]
    assert [row[2] for row in session_postings(settlement, "secondary_up")] == [4, 4, 5]


def test_a_session_leaves_later_periods_to_the_sessions_still_to_come():
    settlement = settle(*three_stages("own_periods")[:2])
    assert session_postings(settlement) == [("session_1", 2, 200)]
    assert settlement.provisional
    assert select(settlement, stage="balancing") == select(settlement, stage="close") == []


def test_the_last_session_held_settles_the_rest_of_a_metered_day():
    settlement = settle(*three_stages("own_periods")[:2], generation={"A": [100, 110, 110]})
    assert session_postings(settlement) == [("session_1", 2, 200), ("session_1", 3, 200)]
    assert select(settlement, stage="balancing") == []


def test_each_period_is_balanced_at_the_prices_of_its_own_stage():
    settlement = settle(*three_stages("own_periods"), generation={"A": [99, 109, 119]})
    found = [(p.amount, dict(p.inputs)["priced_in"]) for p in select(settlement, concept="voluntary_down")]
    assert found == [(-10, "day_ahead"), (-20, "session_1"), (-30, "session_2")]


@pytest.mark.parametrize(("intraday", "mpo"), [("own_periods", 10), ("remaining_periods", 25)])
def test_a_network_cut_is_returned_at_the_mpo_last_settled(intraday, mpo):
    day = scenario([unit("H", 200)], {"H": 5}, [100, 100], session_starts=(1, 2), intraday=intraday)
    cut = stage(day, {"H": [100, 70]}, [25, 40], ideal={"H": 100}, number=2)
    settlement = settle(stage(day, {"H": 100}, 10), stage(day, {"H": 100}, 25, number=1), cut)
    assert amount(settlement, unit="H", concept="session_energy") == -30 * mpo
