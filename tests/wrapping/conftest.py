import asyncio
import inspect

import neo4j
import pytest

from kgguard.store.database import Database
from kgguard.store.journal import Journal
from kgguard.wrapping import wrap

SCHEMA = """
CLASS Person { id :: INTEGER KEY };
CLASS Girl IS Person;
RELATION KNOWS FROM Person TO Person SYMMETRIC;
RELATION HAS_FATHER FROM Person TO 0..1 Person;
CONSTRAINT polite FOR (p:Person) REQUIRE p.rude IS NULL WARN;
"""


@pytest.fixture
def people(kg):
    kg.apply(text=SCHEMA)
    return kg


@pytest.fixture
def journal(driver):
    return Journal(Database(driver).run)


class Awaited:
    """Gives an asynchronous driver the synchronous surface, so that one test serves both."""

    KINDS = (neo4j.AsyncSession, neo4j.AsyncTransaction, neo4j.AsyncManagedTransaction, neo4j.AsyncResult)

    def __init__(self, target, wait):
        self.target, self.wait = target, wait

    def __getattr__(self, name):
        found = getattr(self.target, name)
        return (lambda *args, **named: self._settled(found(*args, **named))) if inspect.ismethod(found) else found

    def _settled(self, value):
        value = self.wait(value) if inspect.isawaitable(value) else value
        return Awaited(value, self.wait) if isinstance(value, self.KINDS) else value

    def __iter__(self):
        records = aiter(self.target)
        while (record := self.wait(anext(records, None))) is not None:
            yield record

    def __enter__(self):
        return self._settled(self.target.__aenter__())

    def __exit__(self, *failure):
        self.wait(self.target.__aexit__(*failure))

    def execute_read(self, work, *args, **named):
        return self.wait(self.target.execute_read(self._asynchronous(work), *args, **named))

    def execute_write(self, work, *args, **named):
        return self.wait(self.target.execute_write(self._asynchronous(work), *args, **named))

    def execute_query(self, *args, **named):
        if "result_transformer_" in named:
            named["result_transformer_"] = self._asynchronous(named["result_transformer_"])
        return self.wait(self.target.execute_query(*args, **named))

    def _asynchronous(self, function):
        async def call(first, *args, **named):
            loop = asyncio.get_running_loop()

            def wait(awaitable):
                return asyncio.run_coroutine_threadsafe(_awaiting(awaitable), loop).result()

            return await asyncio.to_thread(function, Awaited(first, wait), *args, **named)

        call.__dict__.update(function.__dict__)
        return call


async def _awaiting(awaitable):
    return await awaitable


@pytest.fixture(params=["sync", "async"])
def flavour(request):
    return request.param


@pytest.fixture
def open_driver(flavour, driver, neo4j_server):
    """Opens drivers on the empty database. Without `bare`, they are wrapped with the options."""
    opened = []
    with asyncio.Runner() as runner:

        def open_one(*, bare=False, scheme="bolt", address=neo4j_server.uri, settings=None, **options):
            uri = f"{scheme}://{address.partition('://')[2]}"
            maker = neo4j.GraphDatabase if flavour == "sync" else neo4j.AsyncGraphDatabase
            made = maker.driver(uri, auth=neo4j_server.auth, database=neo4j_server.database, **settings or {})
            made = made if bare else wrap(made, **options)
            opened.append(made if flavour == "sync" else Awaited(made, lambda one: runner.run(_awaiting(one))))
            return opened[-1]

        yield open_one
        for made in opened:
            made.close()


@pytest.fixture
def wrapped(open_driver):
    return open_driver()
