"""Neo4j's procedures that describe the graph, as subqueries that leave the bookkeeping out."""

from typing import NamedTuple

from kgguard.compiler.instrument.fragments import MARKER, OWN_VARIABLE, is_reserved, is_shown, shown_labels
from kgguard.model.reserved import META


class Catalogue(NamedTuple):
    """`clauses` leave in scope what the expression of each column needs."""

    clauses: str
    columns: dict[str, str]


def _catalogue(clauses: str, **columns: str) -> Catalogue:
    """`#` starts the name of a variable, which must differ from all of the user's."""
    named = {column: value.replace("#", OWN_VARIABLE) for column, value in columns.items()}
    return Catalogue(clauses.replace("#", OWN_VARIABLE), named)


def _names(procedure: str, column: str) -> Catalogue:
    return _catalogue(f"CALL {procedure}() YIELD {column} AS #name WHERE {is_shown('#name')}", **{column: "#name"})


_PROPERTY_COLUMNS = "propertyName AS #key, propertyTypes AS #types, mandatory AS #mandatory"
# Guarded and unguarded nodes with the same labels are two variants of one type. A type with no key left keeps one row.
_BY_KEY = f"""count(DISTINCT #variant) AS #variants,
  collect(CASE WHEN NOT {is_reserved("#key")} THEN {{key: #key, types: #types, mandatory: #mandatory}} END) AS #rows
UNWIND CASE #rows WHEN [] THEN [{{mandatory: false}}] ELSE #rows END AS #row
WITH #type, #labels, #variants, #row.key AS #key, collect(#row) AS #same"""
_PROPERTIES = {
    "propertyName": "#key",
    "propertyTypes": "reduce(#all = #same[0].types, #one IN #same | #all + [#t IN #one.types WHERE NOT #t IN #all])",
    "mandatory": "size(#same) = #variants AND all(#one IN #same WHERE #one.mandatory)",
}

CATALOGUES = {
    "db.labels": _names("db.labels", "label"),
    "db.propertyKeys": _names("db.propertyKeys", "propertyKey"),
    "db.relationshipTypes": _names("db.relationshipTypes", "relationshipType"),
    "db.schema.nodeTypeProperties": _catalogue(
        f"""CALL db.schema.nodeTypeProperties() YIELD nodeType AS #variant, nodeLabels AS #stored, {_PROPERTY_COLUMNS}
        WHERE NOT '{META}' IN #stored AND NOT '{MARKER}' IN #stored
        WITH reduce(#text = #variant, #own IN [#l IN #stored WHERE NOT {is_shown("#l")}] |
          replace(#text, ':`' + #own + '`', '')) AS #type, {shown_labels("#stored")} AS #labels, {_BY_KEY}""",
        nodeType="#type",
        nodeLabels="#labels",
        **_PROPERTIES,
    ),
    "db.schema.relTypeProperties": _catalogue(
        f"""CALL db.schema.relTypeProperties() YIELD relType AS #variant, {_PROPERTY_COLUMNS}
        WITH #variant AS #type, [] AS #labels, {_BY_KEY}""",
        relType="#type",
        **_PROPERTIES,
    ),
    "db.schema.visualization": _catalogue(
        f"""CALL db.schema.visualization() YIELD nodes AS #all, relationships AS #links
        WITH [#node IN #all WHERE {is_shown("labels(#node)[0]")}] AS #nodes, #links""",
        nodes="#nodes",
        relationships="[#link IN #links WHERE startNode(#link) IN #nodes AND endNode(#link) IN #nodes]",
    ),
}
