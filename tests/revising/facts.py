"""Facts as short texts, by the `id` of their nodes."""


def short(fact):
    if hasattr(fact, "label"):
        return f"{fact.node.get('id')}:{fact.label}"
    if hasattr(fact, "relationship"):
        return f"{short(fact.relationship)}.{fact.property}"
    if hasattr(fact, "property"):
        return f"{fact.node.get('id')}.{fact.property}"
    return f"{fact.start.get('id')} {fact.type} {fact.end.get('id')}" if hasattr(fact, "type") else "a placeholder"


def shorts(facts):
    return sorted(map(short, facts))


def kernels(explanation):
    return sorted(map(shorts, explanation.kernels))


def load(kg, nodes, links=""):
    """`nodes` is like "a:Girl b", and `links` like "a KNOWS b, b KNOWS a". Every node is a Thing."""
    made = [
        f"({name}:Thing{colon}{labels} {{id: '{name}'}})"
        for name, colon, labels in (n.partition(":") for n in nodes.split())
    ]
    made += ("({})-[:{}]->({})".format(*link.split()) for link in links.split(",") if link)
    return kg.run(f"CREATE {', '.join(made)}")


def link(start, link_type, end, properties=""):
    return f"MATCH (a:Thing {{id: '{start}'}}), (b:Thing {{id: '{end}'}}) CREATE (a)-[:{link_type} {properties}]->(b)"


def unlink(start, link_type, end):
    return f"MATCH ({{id: '{start}'}})-[r:{link_type}]->({{id: '{end}'}}) DELETE r"


THING = "CLASS Thing { id :: STRING KEY };"
