"""The order in which Neo4j carries out the items of one SET clause."""

from collections.abc import Iterator
from itertools import groupby

from kgguard.model import formulas as f
from kgguard.model import rules as r


def in_turn(update: r.Update) -> Iterator[r.Item]:
    """Neighbouring assignments to one variable are evaluated before any is made: `SET n.a = n.b, n.b = n.a` swaps."""
    for name, items in groupby(update.items, lambda item: item.variable if isinstance(item, r.SetProperty) else None):
        if name is None:
            yield from items
        else:
            values = {item.key: item.value or f.Literal(None) for item in items if isinstance(item, r.SetProperty)}
            yield r.SetProperties(name, f.MapOf(tuple(values.items())), replace=False)
