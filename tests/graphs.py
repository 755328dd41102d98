"""The database as the bare driver sees it, in a form that is easy to write down in a test."""

OWN = ("_kg", "_Kg", "_KG")


def nodes(driver, key="id"):
    """{key: labels}, with the inferred labels in lower case."""
    rows = driver.execute_query("MATCH (n) WHERE NOT n:_KgMeta RETURN n").records
    return {
        node.get(key): {
            label.lower() if label in node.get("_kg_inferred", ()) else label
            for label in node.labels
            if not label.startswith(OWN)
        }
        for (node,) in rows
    }


def links(driver, key="id"):
    """Sorted "a TYPE b" texts, with the type of an inferred relationship in lower case."""
    rows = driver.execute_query("MATCH (a)-[r]->(b) RETURN a[$key], type(r), b[$key], r._kg_inferred", key=key).records
    return sorted(f"{start} {kind.lower() if inferred else kind} {end}" for start, kind, end, inferred in rows)


def properties(driver, pattern):
    """Those of the one node or relationship `x` that the pattern matches."""
    ((found,),) = driver.execute_query(f"MATCH {pattern} RETURN properties(x)").records
    return {key: value for key, value in found.items() if not key.startswith(OWN)}


def everything(driver):
    """The whole database with its bookkeeping, to tell whether anything at all has changed."""
    text = """MATCH (n) RETURN elementId(n) AS id, [labels(n), properties(n)] AS content
    UNION ALL MATCH (a)-[r]->(b)
    RETURN elementId(r) AS id, [type(r), properties(r), elementId(a), elementId(b)] AS content"""
    return dict(driver.execute_query(text).records)
