from dataclasses import replace

import numpy as np
import pytest

from despacho.domain import InputError
from despacho.strategy.clock import Clock, DemandCurve, Offer
from despacho.strategy.learning.floor import Floor
from despacho.strategy.learning.game import CommonValue, Game, bidding_order, episodes
from despacho.strategy.learning.indicators import efficiency
from despacho.strategy.learning.information import calibrations
from despacho.strategy.learning.training import train
from despacho.studies import strategy
from tests.auctions.folders import LADDER, SIX_PLANTS, column, folder
from tests.strategy import plain


def learn(tmp_path, settings, offers=SIX_PLANTS):
    return strategy(folder(tmp_path, strategy=f'kind = "learning"\n{LADDER}{settings}', offers=offers))


def random_game(seed, information, closing):
    rng = np.random.default_rng(seed)
    terms = zip(rng.choice(list("ABCD"), 8), rng.integers(1, 9, 8), rng.integers(5, 54, 8), strict=True)
    offers = [Offer(f"P{i}", str(agent), float(size), float(price)) for i, (agent, size, price) in enumerate(terms)]
    demand = DemandCurve(((10, 24), (42, 8))) if seed % 2 else DemandCurve.fixed(15)
    return Game(
        bidding_order(offers),
        Clock((50, 42, 34, 26, 18, 10), demand, closing),
        frozenset(offer.agent for offer in offers[: 2 + 3 * seed]),
        information,
        epsilon=0.3,
        episodes=80,
        trials=4,
        demand_range=(5, 30) if seed else None,
        common_value=CommonValue(spread=8, error=4, quantity_spread=0.5) if seed == 1 else None,
    )


def assert_same_as_the_loop(game):
    learnt = train(game, 7, [0, 5])
    for place, simulation in enumerate([0, 5]):
        prices, trials, sincere, learners = plain.train(game, 7, simulation)
        assert learnt.prices[:, place].tolist() == prices
        for arrays, loop in ((learnt.trials, trials), (learnt.sincere, sincere)):
            assert arrays.price[:, place].tolist() == [price for price, _, _ in loop]
            assert [np.flatnonzero(won).tolist() for won in arrays.won[..., place]] == [won for _, won, _ in loop]
            assert arrays.reward[..., place] == pytest.approx(np.array([rewards for _, _, rewards in loop]))
        first_seat = 0
        for agent, learner in learners.items():
            found = [learnt.q[r - 1, place, level, first_seat + held, k] for (r, level, held), k in learner.q]
            assert found == pytest.approx(list(learner.q.values()))
            first_seat += 1 + (game.owner == agent).sum()


@pytest.mark.parametrize("closing", ["accept_deficit", "fill"])
@pytest.mark.parametrize("information", ["none", "quantity", "price"])
@pytest.mark.parametrize("seed", range(3))
def test_the_arrays_learn_exactly_what_the_plain_loop_does(seed, information, closing):
    assert_same_as_the_loop(random_game(seed, information, closing))


def test_the_published_base_case(tmp_path):
    result = learn(tmp_path, "demand = 25", "offer,quantity,price\nA,10,95\nB,10,108\nC,10,120\n")
    assert set(result.tables["simulations"]["price"]) == {116}
    assert (result.summary["o_pc"], result.summary["e_a"]) == (100, 100)


def test_published_case_1_each_bidder_withholds_a_plant(tmp_path):
    summary = learn(tmp_path, "demand = 25").summary
    assert (summary["median_price"], summary["sincere_price"], summary["e_a"]) == (116, 98, 50)
    assert summary["o_pc"] == pytest.approx(118, abs=1)


def test_published_case_2_uncertain_demand_curbs_the_rise(tmp_path):
    result = learn(tmp_path, "demand = 25\ndemand_range = [15, 55]\nepsilon = 0.2\nepisodes = 10000")
    assert result.summary["median_price"] == 110


def test_published_case_3_the_fill_rule_raises_the_price_further(tmp_path):
    assert learn(tmp_path, 'demand = 25\nclosing = "fill"').summary["mean_price"] > 122


def test_published_case_4_one_learner(tmp_path):
    result = learn(tmp_path, 'demand = 25\nlearners = ["A"]\nepisodes = 2000')
    assert set(result.tables["simulations"]["price"]) == {104}
    assert column(result, "agents", "agent", "reward")["A"] == 104 * 10 - 900
    assert column(result, "agents", "agent", "sincere_reward")["A"] == 98 * 20 - 900 - 970


def test_the_indices_of_the_sources_example_6():
    rivals = [(10, 121), (10, 117), (20, 117), (10, 93), (10, 1), (10, 1)]
    offers = [Offer(f"R{i}", f"R{i}", size, price) for i, (size, price) in enumerate(rivals)]
    offers += [Offer("A1", "A", 10, 100), Offer("A2", "A", 10, 100)]
    game = Game(bidding_order(offers), Clock(tuple(range(128, 88, -4)), DemandCurve.fixed(1)), frozenset("A"))
    shown = {}
    for information in ("price", "quantity"):
        floor = Floor(replace(game, information=information), 1)
        floor.table.best.reshape(9, 3, 3)[[4, 6], :, 1:] = 1  # A withdraws a plant in rounds 5 and 7
        floor.bid(floor.seats.field(next(episodes(game, 1, [0]))))
        shown[information] = floor.signal.shown.ravel().tolist()
    assert shown["price"][1:] == pytest.approx([0.6, 1.1, 2.3, 4.6, 6.9, 9.1, 11.4, 13.7], abs=0.05)
    assert shown["quantity"] == [0, 0, 10, 40, 40, 50, 50, 60, 60]


def test_levels_are_set_at_doubling_intervals_in_the_first_half():
    assert calibrations(1000) == [range(100), range(100, 200), range(300, 400)]


def test_efficiency_counts_equally_cheap_plants_alike():
    won = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 0, 0]], dtype=bool).T
    assert efficiency(won, np.array([1.0, 2, 2, 3])) == pytest.approx([50, 50, 100, np.nan], nan_ok=True)


def test_under_common_value_a_learner_avoids_the_winners_curse(tmp_path):
    offers = "offer,quantity,price\n" + "".join(f"G{i},10,110\n" for i in range(11))
    settings = (
        'demand = 30\nlearners = "G0"\ninformation = "price"\nsimulations = 10\n[common_value]\nspread = 20\nerror = 10'
    )
    learner = learn(tmp_path, settings, offers).tables["agents"].iloc[0]
    assert learner.sincere_reward < -10 < learner.reward


def test_with_no_learner_or_no_fixed_demand(tmp_path):
    assert learn(tmp_path, 'demand = 25\nlearners = []\nepisodes = 20\ninformation = "price"').summary["o_pc"] == 100
    drawn = learn(tmp_path, "demand_range = [20, 40]\nepisodes = 1\nepsilon = 0")  # half close at 98, half at 104
    assert drawn.summary["sincere_price"] == pytest.approx(101, abs=0.3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('learners = ["a"]', "'a' has no offer. Did you mean 'A'"),
        ("demand_range = [9, 1]", "lowest demand first"),
        ("epsilon = 2", "epsilon cannot be"),
        ("[spot]\nprice_cap = 9", "serve to value a product"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        learn(tmp_path, f"demand = 25\n{settings}")
