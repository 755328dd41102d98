from kgguard.guard import reverting
from kgguard.guard.options import WriteOptions


def take_back(kg, *versions, **options):
    with kg._engine.locked(WriteOptions(**options)) as work:
        return kg._engine.commit(work, reverting.take_back(work, versions))


def picture(kg, driver):
    """The schema, and each element with its stable id and its marks. The text of a value tells its type."""
    text = """MATCH (n:!_KgMeta) RETURN labels(n) AS names, properties(n) AS own
    UNION ALL MATCH (a)-[r]->(b) RETURN [type(r), 'from ' + a._kg, 'to ' + b._kg] AS names, properties(r) AS own"""
    rows = driver.execute_query(text).records
    return kg.schema().text, sorted(repr((sorted(own.items()), sorted(names))) for names, own in rows)
