"""Short texts of Turtle, and what the bare driver finds after them."""

EX = "http://example.org/"
PREFIXES = f"""@prefix : <{EX}> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix schema: <https://schema.org/> .
"""


def load(kg, turtle, **options):
    return kg.import_rdf(text=PREFIXES + turtle, **options)


def facts(driver):
    """Labels as (node, label) and relationships as (start, type, end), with the example namespace left out."""
    labels = "MATCH (n:Resource) UNWIND labels(n) AS label RETURN n.uri, label"
    links = "MATCH (a)-[r]->(b) RETURN a.uri, type(r), b.uri"
    rows = (row.values() for text in (labels, links) for row in driver.execute_query(text).records)
    return {tuple(each.removeprefix(EX) for each in row) for row in rows if row[1] not in ("Resource", "_Kg")}


def properties(driver, name):
    (row,) = driver.execute_query("MATCH (n:Resource {uri: $uri}) RETURN properties(n)", uri=EX + name).records
    return {key: value for key, value in row[0].items() if key != "uri" and not key.startswith("_kg")}


def resources(driver):
    return {row[0].removeprefix(EX) for row in driver.execute_query("MATCH (n:Resource) RETURN n.uri").records}
