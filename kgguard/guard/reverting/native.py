"""Neo4j's own constraints, asked of a transaction's data. Neo4j itself can only create one after the commit."""

import re

from kgguard.guard.ledger import Ledger
from kgguard.guard.records import LinkRecord, NodeRecord
from kgguard.guard.reverting.facts import Conflict, Fact
from kgguard.language import describe
from kgguard.model.results import LISTED
from kgguard.store import lookups

_NAME = r"`(?:[^`]|``)*`"
_CONSTRAINT = re.compile(
    rf"""CREATE\ CONSTRAINT\ (?P<name>{_NAME})
    \ FOR\ (?P<link>\(\)-\[)?\(?(?P<variable>\w+):(?P<owner>{_NAME})\S+
    \ REQUIRE\ \((?P<keys>\w+\.{_NAME}(?:,\ \w+\.{_NAME})*)\)
    \ IS\ (?P<demand>.+?)(?:\ OPTIONS\ .*)?""",
    re.VERBOSE | re.DOTALL,
)


def against(ledger: Ledger, command: str) -> tuple[list[Conflict], str]:
    """The facts that may be why a command, as SHOW prints it, would fail, and that in words. An index never does."""
    if not (found := _CONSTRAINT.fullmatch(command)):
        return [], ""
    variable, owner, values, demand = found["variable"], found["owner"], f"[{found['keys']}]", found["demand"]
    matching = (
        f"CYPHER 5 MATCH ()-[{variable}:{owner}]->()" if found["link"] else f"CYPHER 5 MATCH ({variable}:{owner})"
    )
    searches = []
    if demand.endswith(("UNIQUE", "KEY")):
        searches.append(
            f"""WHERE none(value IN {values} WHERE value IS NULL)
            WITH {values} AS values, collect({variable}) AS alike WHERE size(alike) > 1 UNWIND alike AS {variable}"""
        )
    if not demand.endswith("UNIQUE"):
        searches.append(
            f"WHERE NOT all(value IN {values} WHERE value IS {'NOT NULL' if demand.endswith('KEY') else demand})"
        )
    elements = [
        row[0]
        for each in searches
        for row in ledger.query(f"{matching} {each} RETURN elementId({variable}) LIMIT {LISTED}").rows
    ]
    records: list[NodeRecord | LinkRecord] = [
        *(
            ledger.links(lookups.links_by_element(ledger.run, elements))
            if found["link"]
            else ledger.read_nodes(elements).values()
        )
    ]
    aspects = [("key", _unquoted(key)) for key in re.findall(_NAME, found["keys"])]
    facts = (
        fact
        for record in records
        for fact in (
            *(Fact(record.id, *aspect) for aspect in aspects),
            Fact(record.id) if found["link"] else Fact(record.id, "label", _unquoted(owner)),
        )
    )
    flaw = f"Neo4j's constraint {describe.name(_unquoted(found['name']))} could not be made again."
    return [Conflict(fact, "forbidden") for fact in facts], flaw


def _unquoted(name: str) -> str:
    return name[1:-1].replace("``", "`")
