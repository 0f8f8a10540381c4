"""The learning and spot models as plain loops: the tests' reference, and the benchmark's baseline.

They share the inputs and the random draws with the array code, and none of its logic.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import combinations

import numpy as np

from despacho.strategy.learning.game import episodes
from despacho.strategy.learning.information import calibrations

TINY = 1e-6


class Learner:
    def __init__(self):
        self.q = defaultdict(float)
        self.visits = defaultdict(int)
        self.splits = (float("inf"), float("inf"))
        self.seen = []

    def level(self, shown):
        return 0 if shown < self.splits[0] - TINY else 1 if shown <= self.splits[1] + TINY else 2

    def best(self, state):
        _, _, plants_in = state
        return max(range(plants_in + 1), key=lambda action: self.q[state, action])

    def update(self, state, action, target):
        self.q[state, action] += (target - self.q[state, action]) / (1 + self.visits[state, action])
        self.visits[state, action] += 1

    def calibrate(self):
        seen, self.seen = sorted(self.seen), []
        self.splits = (seen[(len(seen) - 1) // 2], seen[3 * (len(seen) - 1) // 4])


def exit_price_index(own_value, rival_exit_prices, rivals_in, last_price):
    return (own_value + sum(rival_exit_prices) + last_price * rivals_in) / (1 + len(rival_exit_prices) + rivals_in)


def fill(left, quantity, lot, deficit):
    for count in range(len(left) + 1):
        for plants in combinations(sorted(left, key=lambda plant: lot[plant]), count):
            if sum(quantity[plant] for plant in plants) >= deficit - TINY:
                return list(plants)
    return left


def earnings(game, draws, won, quantity, price):
    owner, bias = game.owner.tolist(), draws.bias[:, 0].tolist()
    shift, rewards = sum(bias) / len(bias), [0.0] * len(bias)
    for plant in sorted(won):
        needed = shift if game.valuation else game.offers[plant].price + shift
        rewards[owner[plant]] += quantity[plant] * (price - needed)
    if game.valuation:
        margins = game.valuation.margins(np.isin(range(len(owner)), won)[:, None], draws.year)[:, 0]
        rewards = (rewards + margins).tolist()
    return rewards


def play(game, learners, draws, training, watch=False):
    """One auction. Gives the price, the winners and each agent's reward."""
    owner, prices = game.owner.tolist(), game.clock.prices
    bias, chance = draws.bias[:, 0].tolist(), dict(zip(learners, draws.explore[:, :, 0].T.tolist(), strict=False))
    quantity = [offer.quantity * size for offer, size in zip(game.offers, draws.size[:, 0].tolist(), strict=True)]
    estimate = [offer.price + bias[agent] for offer, agent in zip(game.offers, owner, strict=True)]
    plants = [[plant for plant, its in enumerate(owner) if its == agent] for agent in range(len(bias))]
    held = [[plant for plant in own if estimate[plant] <= prices[0]] for own in plants]
    exits, moves = {}, {}
    for number, price in enumerate(prices[1:], 1):
        withdrawn = sum(quantity[plant] for plant in exits)
        left = []
        for agent, own in enumerate(held):
            if agent not in learners:
                left += [plant for plant in own if estimate[plant] > price]
                continue
            learner, shown = learners[agent], withdrawn
            if game.information == "price":
                value = sum(estimate[plant] for plant in plants[agent]) / len(plants[agent])
                rival_exits = [at for plant, at in exits.items() if owner[plant] != agent]
                shown = exit_price_index(value, rival_exits, sum(map(len, held)) - len(own), prices[number - 1]) - price
            if watch:
                learner.seen.append(shown)
            if not own:
                continue
            state = (number, learner.level(shown), len(own))
            action = learner.best(state)
            if training and agent in moves:
                learner.update(*moves[agent], learner.q[state, action])
            if training and chance[agent][number - 1] < 1:
                action = int(chance[agent][number - 1] * (len(own) + 1))
            moves[agent] = (state, action)
            left += own[len(own) - action :]
        exits.update(dict.fromkeys(left, price))
        held = [[plant for plant in own if plant not in exits] for own in held]
        won = [plant for own in held for plant in own]
        deficit = game.clock.demand.at(price) * float(draws.demand_scale[0]) - sum(quantity[plant] for plant in won)
        if deficit >= -TINY:
            break
    if game.clock.closing == "fill" and deficit >= -TINY:
        won, price = won + fill(left, quantity, draws.lot[:, 0], deficit), prices[number - 1]

    rewards = earnings(game, draws, won, quantity, price)
    for agent, move in moves.items() if training else ():
        learners[agent].update(*move, rewards[agent])
    return price, sorted(won), rewards


def train(game, seed, simulation):
    """One simulation. Gives each episode's price, the trials, the same bid sincerely, and the learners."""
    learners = {index: Learner() for index, agent in enumerate(game.agents) if agent in game.learners}
    runs = calibrations(game.episodes) if game.information != "none" else []
    prices, trials, sincere = [], [], []
    for episode, draws in enumerate(episodes(game, seed, [simulation])):
        if episode >= game.episodes:
            trials.append(play(game, learners, draws, training=False))
            sincere.append(play(game, {}, draws, training=False))
            continue
        prices.append(play(game, learners, draws, training=True, watch=any(episode in run for run in runs))[0])
        if any(episode == run[-1] for run in runs):
            for learner in learners.values():
                learner.calibrate()
    return prices, trials, sincere, learners


def clear(fleet, available, demand):
    """One spot clearing. Gives the price and each plant's output."""
    costs, cap = fleet.cost.tolist(), fleet.price_cap
    bidders = [None if fringe else agent for agent, fringe in zip(fleet.owner.tolist(), fleet.fringe, strict=True)]

    def rivals_cost(agent, load):
        for cost, mw, bidder in zip(costs, available, bidders, strict=True):
            if bidder != agent:
                load -= mw
            if load <= 1e-9 * demand:
                return cost
        return cap

    slopes = {None: 0.0}
    for agent in set(bidders) - {None}:
        reach = min(demand, sum(mw for mw, bidder in zip(available, bidders, strict=True) if bidder == agent))
        slopes[agent] = (rivals_cost(agent, demand) - rivals_cost(agent, demand - reach)) / reach if reach else 0.0

    bids, offered = [], defaultdict(float)
    for cost, mw, bidder in zip(costs, available, bidders, strict=True):
        bids.append((cost + slopes[bidder] * offered[bidder], cost + slopes[bidder] * (offered[bidder] + mw), mw))
        offered[bidder] += mw

    def outputs(price, flat_bids_run=True):
        return [
            mw * min(max((price - first) / (last - first), 0), 1)
            if last > first
            else mw * (price > first or (price == first and flat_bids_run))
            for first, last, mw in bids
        ]

    if demand > sum(available) * (1 + 1e-12):
        return cap, list(available)
    corners = sorted({price for first, last, mw in bids if mw for price in (first, last)})
    place = bisect_left(corners, True, key=lambda price: sum(outputs(price)) >= demand * (1 - 1e-12))
    low = high = corners[place]
    below, above = outputs(high, flat_bids_run=False), outputs(high)
    if sum(below) >= demand * (1 - 1e-12):
        low = corners[place - 1]
        below, above = outputs(low), below
    part = (demand - sum(below)) / (sum(above) - sum(below))
    return min(low + part * (high - low), cap), [b + part * (a - b) for b, a in zip(below, above, strict=True)]
