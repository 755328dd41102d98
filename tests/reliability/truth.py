"""What the database holds by the bare driver, and what its history says that it holds."""

import time

from kgguard.store.database import Database
from kgguard.store.journal import Journal

OWN = ("_kg", "_Kg", "_KG")


def ask(driver, text, **parameters):
    """The first column."""
    return [row[0] for row in driver.execute_query(text, parameters).records]


def one(driver, text, **parameters):
    (value,) = ask(driver, text, **parameters)
    return value


def version(driver):
    return one(driver, "MATCH (head:_KgHead) RETURN head._kg_version")


def dump(driver):
    """Everything, with the bookkeeping, by element id."""
    return {
        element: (sorted(names), *rest)
        for element, names, *rest in ask(
            driver,
            """MATCH (n) RETURN [elementId(n), labels(n), properties(n)] AS row UNION ALL
            MATCH (a)-[r]->(b) RETURN [elementId(r), [type(r)], properties(r), elementId(a), elementId(b)] AS row""",
        )
    }


def own_indexes(driver):
    return sorted(name for name in ask(driver, "SHOW INDEXES YIELD name") if name.startswith(OWN))


def drop_own_indexes(driver):
    driver.execute_query("DROP CONSTRAINT _kg_meta_head IF EXISTS")
    for name in own_indexes(driver):
        driver.execute_query(f"DROP INDEX {name}")


def guarded_transactions(driver):
    """The status of each that is still able to hold or get a lock."""
    text = "SHOW TRANSACTIONS YIELD metaData, status WHERE metaData.kgguard IS NOT NULL RETURN status"
    return [status for status in ask(driver, text) if not status.startswith("Terminated")]


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def until_blocked(driver):
    until(lambda: any(status.startswith("Blocked") for status in guarded_transactions(driver)))


def assert_history_is_true(driver, *, gapless=True):
    """Replaying the versions gives the graph. If `gapless`, each also starts from what the one before left."""
    nodes, links = {}, {}
    numbers = ask(driver, "MATCH (v:_KgVersion) RETURN v._kg_version ORDER BY v._kg_version")
    assert numbers == list(range(1, version(driver) + 1))
    for _, changes in Journal(Database(driver).run).changes(1, len(numbers)):
        for identity, before, after in changes.nodes:
            held = nodes.pop(identity, None)
            assert not gapless or held == (before and before[:3])
            if after:
                nodes[identity] = after[:3]
        for identity, kind, start, end, before, after in changes.links:
            held = links.pop(identity, None)
            assert not gapless or held == (before and (kind, start, end, *before))
            if after:
                links[identity] = (kind, start, end, *after)
    found = ask(driver, "MATCH (n:_Kg) RETURN n")
    assert len(found) == len(nodes)
    assert nodes == {node["_kg"]: (_shown(node), _inferred(node), _plain(node)) for node in found}
    rows = ask(driver, "MATCH (a:_Kg)-[r]->(b:_Kg) RETURN [r, a._kg, b._kg]")
    assert len(rows) == len(links)
    assert links == {
        link.get("_kg"): (link.type, start, end, link.get("_kg_inferred", False), _plain(link))
        for link, start, end in rows
    }


def assert_sound(kg, driver, *, gapless=True):
    audit = kg.check()
    assert (audit.ok, audit.violations) == (True, [])
    assert_history_is_true(driver, gapless=gapless)
    until(lambda: not guarded_transactions(driver))


def _inferred(node):
    """Without a placeholder's origin, which the history does not hold."""
    marked = {label for label in node.labels if f"_KgInferred_{label}" in node.labels}
    return marked | {item for item in node.get("_kg_inferred", ()) if not item.startswith("_kg ")}


def _shown(node):
    return {label for label in node.labels if label != "_Kg" and not label.startswith("_KgInferred_")}


def _plain(element):
    return {key: value for key, value in element.items() if not key.startswith(OWN)}
