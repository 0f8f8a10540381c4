"""Charts of the ledger."""

import textwrap
from collections import defaultdict
from decimal import Decimal

from despacho.reports.day.context import Day, sums
from despacho.reports.day.money_tables import FAMILIES, FAMILY
from despacho.reports.explain.question import cause_text
from despacho.reports.page import COLORS, Chart, View

MOST_ACCOUNTS = 10  # on each side
MOST_CAUSES = 8
_FAMILY_COLORS = dict(zip(FAMILIES, (COLORS[index] for index in (0, 4, 3, 2, 1, 6, 7)), strict=True))

Node = tuple[str, str | None]  # a side and an account (None for the others), or `family` and its name


def restriction_causes(day: Day) -> Chart:
    words = day.words
    ranked = day.restriction_costs
    bars = [(cause_text(cost.cause, words), cost.amount) for cost in ranked[:MOST_CAUSES] if cost.amount]
    if ranked[MOST_CAUSES:]:
        bars.append((words("word.others"), sum((cost.amount for cost in ranked[MOST_CAUSES:]), Decimal(0))))
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": ["\n".join(textwrap.wrap(label, 64)) for label, _ in bars],
        "x": [amount for _, amount in bars],
        "text": [words.number(amount, 0) for _, amount in bars],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": _FAMILY_COLORS["restrictions"]},
        "hovertemplate": "%{x:,.2f}<extra></extra>",
    }
    y_axis = {"type": "category", "autorange": "reversed", "showgrid": False, "ticklabelstandoff": 8}
    layout = {"yaxis": y_axis, "xaxis": {"showgrid": True}, "margin": {"t": 4, "r": 40}}
    return Chart(words("chart.restrictions"), [trace], layout, day.settings.currency, height=70 + 34 * len(bars))


def payments(day: Day) -> Chart:
    """From those who pay, through each family of concepts, to those who receive."""
    found = sums(day.postings, lambda posting: (posting.account, FAMILY[posting.concept]))
    nets = {key: added.net for key, added in found.items() if added.net}
    choices = {day.words("chart.all_concepts"): nets}
    for family in FAMILIES:
        choices[day.words(f"family.{family}")] = {key: net for key, net in nets.items() if key[1] == family}
    views = [View(label, [_sankey(day, links(own))]) for label, own in choices.items() if own]
    layout = {"margin": {"t": 12, "b": 16}}
    return Chart(
        day.words("chart.payments"), layout=layout, note=day.words("chart.payments_note"), views=views, height=520
    )


def links(nets: dict[tuple[str, str], Decimal]) -> dict[tuple[Node, Node], Decimal]:
    """Amounts by source and target, from each account's net in each family."""
    sizes: dict[str, dict[str, Decimal]] = {"pays": defaultdict(Decimal), "receives": defaultdict(Decimal)}
    for (account, _), net in nets.items():
        sizes["pays" if net < 0 else "receives"][account] += abs(net)
    named = {side: sorted(size, key=lambda name: -size[name])[:MOST_ACCOUNTS] for side, size in sizes.items()}
    found: dict[tuple[Node, Node], Decimal] = defaultdict(Decimal)
    for (account, family), net in nets.items():
        side = "pays" if net < 0 else "receives"
        party, pool = (side, account if account in named[side] else None), ("family", family)
        found[(party, pool) if net < 0 else (pool, party)] += abs(net)
    return found


def _sankey(day: Day, amounts: dict[tuple[Node, Node], Decimal]) -> dict[str, object]:
    words, nodes = day.words, list(dict.fromkeys(node for link in amounts for node in link))
    labels = [words(f"family.{name}") if kind == "family" else name or words("word.others") for kind, name in nodes]
    colors = {node: _FAMILY_COLORS[str(node[1])] for node in nodes if node[0] == "family"}
    return {
        "type": "sankey",
        "valueformat": ",.2f",
        "textfont": {"color": "#1c2733", "shadow": "none"},
        "node": {
            "label": labels,
            "color": [colors.get(node, "#44515f") for node in nodes],
            "pad": 14,
            "thickness": 12,
            "line": {"width": 0},
            "hovertemplate": "%{label}<br>%{value}<extra></extra>",
        },
        "link": {
            "source": [nodes.index(source) for source, _ in amounts],
            "target": [nodes.index(target) for _, target in amounts],
            "value": list(amounts.values()),
            "color": [f"{colors.get(source) or colors[target]}40" for source, target in amounts],
            "hovertemplate": "%{source.label} → %{target.label}<br>%{value}<extra></extra>",
        },
    }
