"""The guard on a real Neo4j as the judge of the prover's verdicts."""

from dataclasses import replace

import kgguard
from kgguard.language.print_declarations import schema_text
from kgguard.model import formulas as f
from kgguard.model.declarations import Class
from kgguard.model.errors import BudgetExceeded, InputError
from kgguard.prover.refuting.samples import as_cypher

CLEAR = "MATCH (n) DETACH DELETE n"


def refusals(kg, rule, arguments, level="infer"):
    """The names under which a call is refused. None if it fails in another way."""
    try:
        kg.call(rule, arguments, level=level, dry_run=True)
    except kgguard.Rejected as refusal:
        return {violation.constraint for violation in refusal.violations}
    except (InputError, BudgetExceeded):
        return None
    return set()


def replayed(kg, schema, verdict, level="infer"):
    """The refusals of a counterexample, in a database that has its schema and no data.

    Where it depends on the match, a rule is held to that match.
    """
    example, rule = verdict.counterexample, schema.rules.get(verdict.rule)
    pins = {} if example.every_match or not rule else {name: f"Pinned_{name}" for name in rule.body.node_variables()}
    if pins:
        *earlier, last = rule.body.matches
        tests = (f.HasLabels(f.Variable(name), f.Label(pin)) for name, pin in pins.items())
        pinned = replace(rule, body=f.Body((*earlier, replace(last, where=f.all_of(last.where, *tests)))))
        classes = {**schema.classes, **{pin: Class(pin) for pin in pins.values()}}
        kg.apply(text=schema_text(replace(schema, classes=classes, rules={**schema.rules, rule.name: pinned})))
    kg.run(example.cypher + "".join(f" SET {example.match[name]}:{pin}" for name, pin in pins.items()))
    found = refusals(kg, verdict.rule, example.parameters, level)
    kg.run(CLEAR)
    if pins:
        kg.apply(text=schema_text(schema))
    return found


def cypher(sketch):
    nodes = [
        f"(n{at}{''.join(':' + each for each in node.labels)} {as_cypher(node.properties)})"
        for at, node in sketch.nodes.items()
    ]
    links = [f"(n{link.start})-[:{link.type} {as_cypher(link.properties)}]->(n{link.end})" for link in sketch.links]
    return f"CREATE {', '.join(nodes + links)}" if nodes else "RETURN 1"
