"""Reading the relationships of many pairs that share a node.

Neo4j finds those between two nodes by passing all of one's relationships, and would do so again for each pair.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from kgguard.model.states import LinkImage
from kgguard.store import lookups
from kgguard.store.head import Run
from kgguard.store.images import link_columns, link_image

_FEWEST_PAIRS = 24
_LINKS_PER_PAIR = 8
_AROUND = f"""CYPHER 5 UNWIND $hubs AS hub MATCH (a) WHERE elementId(a) = hub[0]
WITH a, hub WHERE COUNT {{ (a)--() }} <= {_LINKS_PER_PAIR} * hub[2]
RETURN hub[0], [(a)-[r]-(b) WHERE hub[1][elementId(b)] | {link_columns("r")}]"""


def links_between(run: Run, pairs: Sequence[tuple[str, str]]) -> Iterator[LinkImage]:
    """Of any type, in both directions."""
    uses = Counter(element for pair in pairs for element in pair)
    others: dict[str, dict[str, bool]] = {}
    for pair in pairs if len(pairs) >= _FEWEST_PAIRS else ():
        hub, other = pair if uses[pair[0]] >= uses[pair[1]] else pair[::-1]
        if uses[hub] >= _FEWEST_PAIRS:
            others.setdefault(hub, {})[other] = True
    hubs = [(hub, around, len(around)) for hub, around in others.items() if len(around) >= _FEWEST_PAIRS]
    read = {row[0]: row[1] for row in run(_AROUND, {"hubs": hubs}).rows} if hubs else {}
    for links in read.values():
        yield from map(link_image, links)
    done = {hub: others[hub] for hub in read}
    rest = [(a, b) for a, b in pairs if b not in done.get(a, ()) and a not in done.get(b, ())] if done else pairs
    yield from lookups.links_between(run, rest)
