"""The shortcuts for variable-length patterns, against listing every chain."""

from collections import Counter
from random import Random

from kgguard.evaluator import MemoryGraph
from kgguard.history.impact.chains import all_chains
from kgguard.model.formulas import Direction, LinkPattern, Range


def every_chain(links, direction, node, chain, most):
    yield chain, node
    if len(chain) != most:
        for link in links:
            ahead = {link.end} if link.start == node and direction is not Direction.LEFT else set()
            behind = {link.start} if link.end == node and direction is not Direction.RIGHT else set()
            for far in ahead | behind if link not in chain else ():
                yield from every_chain(links, direction, far, [*chain, link], most)


def test_a_shortcut_finds_what_listing_finds():
    random, answered = Random(1), Counter()
    for _ in range(6000):
        graph = MemoryGraph()
        nodes = [graph.add_node() for _ in range(random.randint(1, 6))]
        pairs = [random.choices(nodes, k=2) for _ in range(random.randint(0, 7))]
        if random.random() < 0.5:
            pairs = [sorted(pair) for pair in pairs if pair[0] != pair[1]]
        links = [graph.add_link(start, "R", end) for start, end in pairs]
        used = {link.id for link in links if random.random() < 0.1}
        share = random.choice([0.5, 1])
        allowed = {node.id for node in nodes if random.random() < share}
        low, direction, goes_on = random.randint(0, 3), random.choice(list(Direction)), random.random() < 0.5
        length = Range(low, random.choice([None, low, low + 1, low + 3]))
        start, pattern = random.choice(nodes).id, LinkPattern(direction=direction, length=length)

        found = all_chains(graph, start, pattern, length, used, allowed.__contains__, goes_on=goes_on)

        if found is not None:
            listed = every_chain([link for link in links if link.id not in used], direction, start, [], length.high)
            matches = [(chain, end) for chain, end in listed if len(chain) >= low and end in allowed]
            assert found.links == {link for chain, _ in matches for link in chain}
            assert not goes_on or found.ends == {end for _, end in matches}
            answered[direction] += bool(found.links)
    assert min(answered[direction] for direction in Direction) > 100
