"""The guard on a real Neo4j as the judge of the prover's verdicts."""

import re
from dataclasses import replace

import kgguard
from kgguard.language.print_declarations import schema_text
from kgguard.model import formulas as f
from kgguard.model.declarations import Class
from kgguard.model.errors import BudgetExceeded, CypherError, InputError
from kgguard.prover.refuting.samples import as_cypher

CLEAR = "MATCH (n) DETACH DELETE n"


def refusals(kg, rule, arguments, level="infer"):
    """The names under which a call is refused. None if it fails in another way."""
    try:
        kg.call(rule, arguments, level=level, dry_run=True)
    except kgguard.Rejected as refusal:
        return {violation.constraint for violation in refusal.violations}
    except (CypherError, BudgetExceeded):
        return None
    except InputError as error:
        if error.code != "evaluation":
            raise
        return None
    return set()


def replayed(kg, schema, verdict, level="infer"):
    """The refusals of a counterexample, in a database that has its schema and no data.

    Where it depends on the match, a rule is held to that match.
    """
    example, rule = verdict.counterexample, schema.rules.get(verdict.rule)
    match = {} if example.every_match or not rule else example.match
    pins = {name: re.findall(r"\((\w+)\)", bound) or [bound] for name, bound in match.items()}
    nodes = dict.fromkeys(node for ends in pins.values() for node in ends)
    if pins:
        *earlier, last = rule.body.matches
        where = f.all_of(last.where, *(_pinned(name, ends) for name, ends in pins.items()))
        pinned = replace(rule, body=f.Body((*earlier, replace(last, where=where))))
        classes = {**schema.classes, **{f"Is_{node}": Class(f"Is_{node}") for node in nodes}}
        kg.apply(text=schema_text(replace(schema, classes=classes, rules={**schema.rules, rule.name: pinned})))
    kg.run(example.cypher + "".join(f" SET {node}:Is_{node}" for node in nodes))
    found = refusals(kg, verdict.rule, example.parameters, level)
    kg.run(CLEAR)
    if pins:
        kg.apply(text=schema_text(schema))
    return found


def _pinned(variable, ends):
    labels = [f.Label(f"Is_{node}") for node in ends]
    if len(labels) == 1:
        return f.HasLabels(f.Variable(variable), labels[0])
    path = f.Path(tuple(f.NodePattern(None, label) for label in labels), (f.LinkPattern(variable),))
    return f.Subquery("EXISTS", f.Body((f.Match((path,)),)))


def cypher(sketch):
    nodes = [
        f"(n{at}{''.join(':' + each for each in node.labels)} {as_cypher(node.properties)})"
        for at, node in sketch.nodes.items()
    ]
    links = [f"(n{link.start})-[:{link.type} {as_cypher(link.properties)}]->(n{link.end})" for link in sketch.links]
    return f"CREATE {', '.join(nodes + links)}" if nodes else "RETURN 1"
