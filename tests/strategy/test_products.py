import numpy as np
import pytest

from despacho.domain import InputError
from despacho.strategy.clock import Offer
from despacho.strategy.inputs import Source
from despacho.strategy.learning.inputs import Settings, read_variants
from despacho.strategy.learning.products import outcomes
from despacho.strategy.result import in_turn
from despacho.studies import strategy
from tests.auctions.folders import folder
from tests.strategy.test_learning import assert_same_as_the_loop

# The price is 30 for three hours and 90 for one, whatever is built. New is the cheaper plant to run, Old to keep.
FILES = {
    "strategy": 'kind = "learning"\nproduct = ["forward", "option"]\nopening_price = 70\n'
    "round_prices = [60, 50, 20, 5]\n"
    "demand = 8\nepisodes = 60\nsimulations = 2\n[spot]\nprice_cap = 100\nstrike_price = 50\n",
    "plants": "plant,agent,capacity,cost,fixed_cost,fringe\n"
    "Base,F,500,30,,yes\nPeak,F,500,90,,yes\nNew,A,10,20,490,yes\nOld,A,10,70,90,yes\n",
    "load": "demand,hours\n200,3\n800,1\n",
    "offers": "offer,agent,quantity\nNew,A,8\nOld,A,8\n",
}


def variants(path):
    source = Source.at(path, "strategy.toml")
    return [variant.game for variant in read_variants(source, source.settings(Settings), in_turn)]


def test_sincere_prices_and_rewards_follow_equations_3_1_and_3_2(tmp_path):
    forward, option = variants(folder(tmp_path, **FILES))
    # The mean price is 45 and its excess over the strike 10. Per hour, New earns 250 − 490 and Old 50 − 90.
    assert [(offer.name, offer.price) for offer in forward.offers] == [("Old", 45 + 40 / 8), ("New", 45 + 240 / 8)]
    assert [offer.price for offer in option.offers] == [10 + 40 / 8, 10 + 240 / 8]
    only_old = np.array([[True], [False]])
    assert forward.valuation.margins(only_old, np.array([0])) == pytest.approx(-45 * 8 - 40)
    assert option.valuation.buyers_cost(only_old, np.array([20]), np.array([8])) == pytest.approx((20 - 10) * 8 * 4)


@pytest.mark.parametrize(("margin", "price"), [("all_plants", 30 + (90 - 30) * 100 / 10), ("offered_plants", 30)])
def test_the_margin_that_entry_takes_from_a_bidders_other_plants_may_be_left_out(tmp_path, margin, price):
    # New, at no profit, lowers the price from 90 to 30. Its owner's Base earns that difference on 100 MW.
    files = {
        "strategy": FILES["strategy"] + f'margin = "{margin}"\n',
        "plants": "plant,agent,capacity,cost,fringe\nBase,A,100,0,yes\nNew,A,10,30,yes\nPeak,F,500,90,yes\n",
        "load": "demand\n105\n",
        "offers": "offer,agent,quantity\nNew,A,10\n",
    }
    assert variants(folder(tmp_path, **files))[0].offers[0].price == price


def test_both_products_are_reported_side_by_side(tmp_path):
    table = strategy(folder(tmp_path, **FILES), overrides={"learners": []}).tables["variants"]
    assert table[["variant", "mean_price", "o_g"]].to_numpy().tolist() == [["forward", 60, 480], ["option", 20, 320]]


def test_the_arrays_match_the_loop_over_drawn_years(tmp_path):
    files = FILES | {
        "strategy": FILES["strategy"] + "[uncertainty]\ndraws = 5\ndemand_spread = 0.5\n",
        "plants": FILES["plants"].replace("Old,A", "Old,B").replace("yes", "no"),
        "offers": FILES["offers"].replace("Old,A", "Old,B"),
    }
    assert_same_as_the_loop(variants(folder(tmp_path, **files))[1])


def test_the_sources_24_plants_give_580_outcomes_and_each_agent_finds_its_own():
    owners = np.repeat(range(16), [1, 4, 1, 1, 1, 1, 1, 2, 1, 1, 2, 2, 1, 1, 3, 1])
    capacity = np.arange(1.0, 25)
    sets = outcomes([Offer(str(i), f"{agent:02}", 1, 0) for i, agent in enumerate(owners)], capacity)
    assert len(sets.built) == 580
    for won in np.random.default_rng(0).random((20, 24)) < 0.6:
        for agent, row in enumerate(sets.of(won[:, None])[:, 0]):
            own = owners == agent
            assert sets.built[row, own].tolist() == won[own].tolist()
            assert abs(sets.built[row, ~own] - np.average(won[~own], weights=capacity[~own])).max() <= 0.5 / 9 + 1e-9


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("offers", "New,A", "Nuw,A", "Did you mean 'New'"),
        ("offers", "New,A", "New,B", "'New' belongs to 'A'"),
        ("offers", "quantity\nNew,A,8\nOld,A,8", "quantity,price\nNew,A,8,5", "'New' has a price"),
        ("strategy", "strike_price = 50", "", "needs a strike price"),
    ],
)
def test_bad_input_is_refused(tmp_path, file, old, new, message):
    with pytest.raises(InputError, match=message):
        strategy(folder(tmp_path, **FILES | {file: FILES[file].replace(old, new)}))
