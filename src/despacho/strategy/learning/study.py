"""`kind = "learning"`: what bidders learn to do in each variant of the auction, over many simulations."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from despacho.domain import Floats, Progress, silent
from despacho.strategy.inputs import Source
from despacho.strategy.learning.game import Game
from despacho.strategy.learning.indicators import efficiency, known_mean, price_index
from despacho.strategy.learning.inputs import Settings, Variant, read_variants
from despacho.strategy.learning.training import Trials, train
from despacho.strategy.result import Caution, Result, Runner, batches, figure, frame, spread

_SIMULATIONS_PER_JOB = 100
_WINDOW = 50  # episodes in the moving average, as in the source
_Learnt = tuple[Floats, Trials, Trials]


def run(source: Source, settings: Settings, runner: Runner) -> Result:
    return study(read_variants(source, settings, runner), settings.seed, settings.simulations, runner)


def study(variants: Sequence[Variant], seed: int, simulations: int, runner: Runner) -> Result:
    parts = batches(simulations, _SIMULATIONS_PER_JOB)
    done = runner(_job, [(variant.game, seed, part) for variant in variants for part in parts], "learning")
    summaries, tables, cautions = [], [], []
    for index, variant in enumerate(variants):
        paths, trials, sincere = zip(*done[index * len(parts) : (index + 1) * len(parts)], strict=True)
        summary, own = _describe(variant, np.concatenate(paths, axis=1), _joined(trials), _joined(sincere))
        summaries.append(summary)
        tables.append(own)
        if any(each.excess.any() for each in trials):
            cautions.append(_never_closed(variant.name))
    joined = {name: pd.concat([own[name] for own in tables], ignore_index=True) for name in tables[0]}
    compared = frame(" ".join(summaries[0]), (list(summary.values()) for summary in summaries))
    summary = {**summaries[0], "simulations": simulations, "episodes": variants[0].game.episodes}
    return Result("learning", summary, {"variants": compared, **joined}, tuple(cautions))


def _job(job: tuple[Game, int, range], progress: Progress = silent) -> _Learnt:
    learnt = train(*job, progress)
    ends = _sampled(job[0].episodes)
    sums = np.pad(learnt.prices.cumsum(axis=0), ((1, 0), (0, 0)))
    starts = np.maximum(ends - _WINDOW, 0)
    return (sums[ends] - sums[starts]) / (ends - starts)[:, None], learnt.trials, learnt.sincere


def _sampled(episodes: int) -> np.ndarray:
    return np.unique(np.linspace(0, episodes, 201)[1:].round().clip(1).astype(int))


def _joined(parts: Sequence[Trials]) -> Trials:
    return Trials(*(np.concatenate([getattr(part, each.name) for part in parts], axis=-1) for each in fields(Trials)))


def _describe(
    variant: Variant, paths: Floats, trials: Trials, sincere: Trials
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    game, name = variant.game, variant.name
    o_g = np.full(trials.price.shape, np.nan)
    if game.valuation:
        auctions = zip(trials.won, trials.price, trials.quantity, strict=True)
        o_g = np.array([game.valuation.buyers_cost(*auction) for auction in auctions])
    by_simulation = {
        "price": trials.price.mean(axis=0),
        "sincere_price": sincere.price.mean(axis=0),
        "quantity": trials.quantity.mean(axis=0),
        "o_pc": known_mean(price_index(trials.price, sincere.price)),
        "e_a": known_mean(efficiency(trials.won, np.array([offer.price for offer in game.offers]))),
        "o_g": known_mean(o_g),
    }
    summary = {
        "variant": name,
        "product": variant.product,
        "closing": game.clock.closing,
        "information": game.information,
        **spread(by_simulation["price"]),
        **{key: figure(known_mean(values)) for key, values in by_simulation.items() if key != "price"},
    }
    offers = zip(
        game.offers,
        known_mean(trials.exit_price, (0, 2)),
        100 * trials.won.mean(axis=(0, 2)),
        100 * sincere.won.mean(axis=(0, 2)),
        strict=True,
    )
    rewards = zip(
        game.agents, game.learns, trials.reward.mean(axis=(0, 2)), sincere.reward.mean(axis=(0, 2)), strict=True
    )
    path = zip(_sampled(game.episodes), paths.mean(axis=1), *np.percentile(paths, [10, 90], axis=1), strict=True)
    return summary, {
        "simulations": frame(
            f"variant simulation {' '.join(by_simulation)}",
            ((name, number, *row) for number, row in enumerate(zip(*by_simulation.values(), strict=True), 1)),
        ),
        "bids": frame(
            "variant offer agent quantity sincere_price exit_price won_percent sincere_won_percent",
            ((name, offer.name, offer.agent, offer.quantity, offer.price, *rest) for offer, *rest in offers),
        ),
        "agents": frame(
            "variant agent learns reward sincere_reward",
            ((name, agent, int(learns), *rest) for agent, learns, *rest in rewards),
        ),
        "convergence": frame("variant episode price low_price high_price", ((name, *row) for row in path)),
    }


def _never_closed(variant: str) -> Caution:
    return Caution(
        f"In some auctions ({variant}) supply was still above demand after the last round, whose price was paid.",
        f"En algunas subastas ({variant}) la oferta aún superaba la demanda tras la última ronda, cuyo precio se pagó.",
    )
