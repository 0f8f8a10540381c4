"""A posting's rule, inputs and arithmetic."""

from collections.abc import Iterator
from decimal import Decimal

from despacho.domain import Fault, InputError, Posting, Run
from despacho.reports.explain.question import Explanation, bullets, check_period, find_name, stage_name
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.settlement.arithmetic import arithmetic
from despacho.settlement.money import in_ledger_context
from despacho.settlement.rules import INPUTS, RULES

MOST_POSTINGS = 20
_NAMES = ("contract", "counterparty")
_STAGES = ("previous_stage", "priced_in")
_KEYWORDS = ("kind", "from_state", "to_state", "basis")


@in_ledger_context
def explain_postings(
    run: Run,
    account: str | None = None,
    *,
    number: int | None = None,
    concept: str | None = None,
    unit: str | None = None,
    period: int | None = None,
    stage: str | None = None,
    lang: Language = "en",
) -> Explanation:
    """The postings that match all that is given. `number` counts the ledger's rows from 1, as the workbooks do."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    postings = run.settlement.postings
    check_period(run, period, words)
    asked = {"account": account, "unit": unit, "concept": concept, "stage": stage and stage_name(stage)}
    wanted: dict[str, object] = {} if period is None else {"period": period}
    for field, name in asked.items():
        if name is not None:
            wanted[field] = find_name(name, filter(None, (getattr(p, field) for p in postings)), field, words)
    found = [
        (index, posting)
        for index, posting in enumerate(postings, start=1)
        if number in (None, index) and all(getattr(posting, field) == value for field, value in wanted.items())
    ]
    if not found:
        raise InputError(Fault("", words("refusal.no_posting"), words("refusal.postings", count=len(postings))))
    lines = [line for index, posting in found[:MOST_POSTINGS] for line in ("", *_lines(index, posting, words))]
    if len(found) > MOST_POSTINGS:
        lines += ["", words("posting.more", count=len(found) - MOST_POSTINGS)]
    total = words.money(sum((posting.amount for _, posting in found), Decimal(0)))
    return Explanation(words("posting.title", count=len(found), total=total), tuple(lines))


def _lines(number: int, posting: Posting, words: Words) -> Iterator[str]:
    when = words("word.whole_day") if posting.period is None else words.period(posting.period)
    parts = [posting.account, posting.unit, words.stage(posting.stage), words(f"concept.{posting.concept}"), when]
    yield words("posting.heading", number=number, what=" · ".join(filter(None, parts)))
    yield words("posting.rule", formula=formula(posting.rule, words), source=source(posting.rule, words))
    quantity = words("posting.quantity", mwh=words.exact(posting.mwh), price=words.exact(posting.price))
    yield from bullets([quantity, *inputs(posting, words)])
    yield words("posting.arithmetic", sum=arithmetic(posting, words.exact))
    if posting.amount:
        key = "posting.receives" if posting.amount > 0 else "posting.pays"
        yield words(key, account=posting.account, amount=words.money(abs(posting.amount)))


def formula(rule: str, words: Words) -> str:
    return RULES[rule].formula_es if words.lang == "es" else RULES[rule].formula


def source(rule: str, words: Words) -> str:
    return words("posting.decision" if RULES[rule].decision else "posting.source", section=RULES[rule].section)


def inputs(posting: Posting, words: Words) -> list[str]:
    return [f"{INPUTS[name][words.lang == 'es']}: {_value(name, text, words)}" for name, text in posting.inputs]


def _value(name: str, text: str, words: Words) -> str:
    if name in _NAMES:
        return text
    if name in _STAGES:
        return words.stage(text)
    if name in _KEYWORDS or text == "mpo":
        return words(f"keyword.{text}")
    return words.exact(Decimal(text))
