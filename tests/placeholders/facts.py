"""Graphs as sets of facts. A fact is a class or a relation with its nodes. A real node is a number, a null a string."""


def stored(driver):
    """All facts, and the asserted ones."""
    name = "coalesce({0}.id, 'p' + {0}._kg)".format
    text = f"""MATCH (n:_Kg) UNWIND labels(n) AS label WITH n, label WHERE NOT label STARTS WITH '_Kg'
    RETURN [label, {name("n")}] AS fact, NOT label IN coalesce(n._kg_inferred, []) AS asserted
    UNION ALL MATCH (a)-[r]->(b)
    RETURN [type(r), {name("a")}, {name("b")}] AS fact, r._kg_inferred IS NULL AS asserted"""
    rows = driver.execute_query(text).records
    return {tuple(fact) for fact, _ in rows}, {tuple(fact) for fact, asserted in rows if asserted}


def nulls(facts):
    return {node for fact in facts for node in fact[1:] if isinstance(node, str)}


def equivalent(one, other):
    return maps_into(one, other) and maps_into(other, one)


def maps_into(source, target):
    """Whether there is a homomorphism that fixes the real nodes."""
    rows = {}
    for name, *nodes in target:
        rows.setdefault(name, []).append(nodes)
    everything = {node for fact in target for node in fact[1:]}
    choices = {node: everything if isinstance(node, str) else {node} for fact in source for node in fact[1:]}
    facts_at = {node: [fact for fact in source if node in fact[1:]] for node in choices}

    def narrowed(choices, waiting):
        while waiting:
            name, *nodes = waiting.pop()
            fitting = [
                row
                for row in rows.get(name, ())
                if all(image in choices[node] for node, image in zip(nodes, row, strict=True))
                and (nodes[0] != nodes[-1] or row[0] == row[-1])
            ]
            if not fitting:
                return None
            for place, node in enumerate(nodes):
                if (left := {row[place] for row in fitting}) != choices[node]:
                    choices = {**choices, node: left}
                    waiting.update(facts_at[node])
        return choices

    def solvable(choices):
        if choices is None:
            return False
        node = min(
            (each for each in choices if len(choices[each]) > 1), key=lambda each: len(choices[each]), default=None
        )
        return node is None or any(
            solvable(narrowed({**choices, node: {image}}, set(facts_at[node]))) for image in choices[node]
        )

    return solvable(narrowed(choices, set(source)))
