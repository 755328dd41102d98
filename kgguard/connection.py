"""The library's surface: each command is one method of a connection."""

from collections.abc import Callable, Iterable, Mapping
from types import TracebackType
from typing import IO, TYPE_CHECKING, Any, Self, Unpack

from kgguard import history
from kgguard.formats.tables import read_table
from kgguard.formats.text import File, read_source
from kgguard.guard import scripts, strategies
from kgguard.guard.adoption import Adoption, Progress
from kgguard.guard.audit import audit
from kgguard.guard.bulk import collector_paused
from kgguard.guard.detaching import detach
from kgguard.guard.engine import Engine
from kgguard.guard.exporting.results import Exported
from kgguard.guard.importing import Import
from kgguard.guard.options import Options, WriteOptions
from kgguard.guard.revising import commands as revising
from kgguard.guard.revising.policy import IncisionFunction, Policy
from kgguard.guard.survey import survey
from kgguard.guard.transaction import STATEMENT, Transaction
from kgguard.guard.work import Settings, Work
from kgguard.model.errors import InputError
from kgguard.model.limits import Limits
from kgguard.model.rdf_results import Imported, Updated
from kgguard.model.results import LISTED, Audit, Detached, Outcome, Rows, StoredSchema
from kgguard.model.source import Source
from kgguard.model.versions import VersionName
from kgguard.offline import read_documents, read_final_schema, read_schema
from kgguard.project.drafting import draft
from kgguard.revision.results import Explanation, Repair
from kgguard.settings import Neo4jSettings
from kgguard.store.census import Census
from kgguard.store.database import Database
from kgguard.store.drivers import Driver, bare, open_driver

if TYPE_CHECKING:
    from kgguard.migrate.files import Folder
    from kgguard.migrate.results import Migrated, MigrationStatus, Undone


def connect(
    target: str | Driver | None = None,
    *,
    auth: Any = None,
    database: str | None = None,
    author: str | None = None,
    limits: Limits | None = None,
    notify: Callable[[str], None] | None = None,
    progress: Progress | None = None,
) -> "Connection":
    """Connects to a URI, or uses a driver, which stays the caller's to close.

    What is not given comes from NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE, also in `.env`.
    With no URI at all it uses the embedded Neo4j, and starts it if needed; `progress` follows its download.
    `author` goes into the history in place of the Neo4j user. `notify` is told of slow or surprising steps.
    """
    settings = Settings(limits or Limits(), notify or (lambda _: None))
    if isinstance(target, Driver):
        return Connection(Engine(Database(bare(target), database), settings, author), owns_driver=False)
    if target is not None and not isinstance(target, str):
        raise InputError("bad-connection", f"connect takes a URI or a driver, not {type(target).__name__}.")
    environment = Neo4jSettings()
    if uri := target or environment.uri:
        if auth is None and environment.password:
            auth = environment.username, environment.password.get_secret_value()
    else:
        from kgguard.server import EmbeddedServer, default_home

        server = EmbeddedServer(default_home(), notify=notify, progress=progress).start()
        uri, auth = server.uri, auth or (server.user, server.password)
    store = Database(open_driver(uri, auth), database or environment.database)
    return Connection(Engine(store, settings, author), owns_driver=True)


class Connection:
    """Made by `connect`. Threads may share it.

    Every method that writes takes the options `level`, `keep`, `dry_run`, `message`, `tag` and `at`, and raises
    `Rejected` if the guard refuses.
    """

    def __init__(self, engine: Engine, *, owns_driver: bool) -> None:
        self._engine = engine
        self._owns_driver = owns_driver

    def apply(
        self,
        *files: File,
        text: str | None = None,
        baseline: bool = False,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> Outcome:
        """Makes the stored schema equal to the files, or the text. `baseline` tolerates the present violations.

        The outcome of a dry run has an `impact`, and so has its refusal.
        """
        from kgguard.migrate.impact import preview

        adoption = Adoption(self._engine, WriteOptions(**options), read_schema(files, text), baseline, progress)
        return preview(adoption) if adoption.options.dry_run else adoption.run()

    def migrate(
        self,
        folder: File = "migrations",
        *,
        to: str | int | None = None,
        out_of_order: bool = False,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> "Migrated":
        """Runs the pending migrations, up to the one numbered `to`. Those before one that fails stay.

        The options hold for each that does not state its own, and the tag goes to the last. A dry run has an `impact`.
        """
        from kgguard.migrate.rehearsal import rehearse
        from kgguard.migrate.running import Runner

        settled, files = WriteOptions(**options), _folder(folder)
        if settled.dry_run:
            return rehearse(self._engine, files, settled, to, out_of_order)
        return Runner(self._engine, files, settled, to, out_of_order, progress).run()

    def migration_status(self, folder: File = "migrations") -> "MigrationStatus":
        from kgguard.migrate.status import status

        return status(self._engine, _folder(folder))

    def validate_migrations(self, folder: File = "migrations") -> "MigrationStatus":
        """Not `ok` if a file is edited, missing, out of order or unfinished. Raises if a pending one is malformed."""
        from kgguard.migrate.status import validate

        return validate(self._engine, _folder(folder))

    def accept_migrations(self, folder: File = "migrations") -> "MigrationStatus":
        """Records edited files as they are now, and forgets missing ones. Nothing is run."""
        from kgguard.migrate.status import accept

        return accept(self._engine, _folder(folder))

    def undo_migration(self, **options: Unpack[Options]) -> "Undone":
        """Takes the last migration back with a new version. `Rejected` names the later writes that prevent it."""
        from kgguard.migrate.undoing import undo

        return undo(self._engine, WriteOptions(**options))

    def schema(self) -> StoredSchema:
        head, stored = self._engine.retrying(self._engine.current_program)
        return StoredSchema(text=stored.record().text, version=head.schema_version)

    def run(self, text: str, parameters: Mapping[str, Any] | None = None, **options: Unpack[Options]) -> Outcome:
        """Runs statements as one guarded transaction."""
        return scripts.run_script(self._engine, Source(STATEMENT, text), parameters or {}, WriteOptions(**options))

    def run_file(self, file: File, parameters: Mapping[str, Any] | None = None, **options: Unpack[Options]) -> Outcome:
        return scripts.run_script(self._engine, read_source(file), parameters or {}, WriteOptions(**options))

    def call(self, name: str, arguments: Mapping[str, Any] | None = None, **options: Unpack[Options]) -> Outcome:
        """Applies a rule or a strategy."""

        def steps(work: Work) -> None:
            strategies.call_with(work, name, arguments or {})

        return scripts.write(self._engine, WriteOptions(**options), steps)

    def import_csv(
        self,
        *files: File,
        as_class: str | None = None,
        links: Mapping[str, str] | None = None,
        sync: bool = False,
        each: str | None = None,
        batch: int | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> Outcome:
        """Makes each row a node of a class, found by its key, or runs the statement `each` for every `row`.

        `links` gives for a column the relation to the node whose key it holds. `sync` deletes the members, and the
        links, that the files do not have. With `batch`, every so many rows are a version of their own.
        """
        request = Import(self._engine, WriteOptions(**options), as_class, links or {}, sync, each, batch, progress)
        with collector_paused():
            return request.run([read_table(file, delimiter=delimiter, encoding=encoding) for file in files])

    def import_rdf(
        self,
        *files: File,
        text: str | None = None,
        format: str | None = None,
        base: str | None = None,
        encoding: str | None = None,
        domains: str | None = None,
        strict: bool = False,
        sync: bool = False,
        **options: Unpack[Options],
    ) -> Imported:
        """Takes in the ontology, the shapes and the data of RDF files, or of a text.

        `domains` is `require`, the default for new terms, or `infer`. `strict` refuses what cannot be taken over.
        With `sync` the files are a new release, and what they no longer say is removed.
        """
        from kgguard.guard.rdf.importing import RdfImport

        settled = WriteOptions(**options)
        with collector_paused():
            documents = read_documents(files, text, format, base, encoding)
            return RdfImport(documents, domains, strict, sync).run(self._engine, settled)

    def export(
        self,
        file: File | IO[bytes] | None = None,
        *,
        format: str | None = None,
        inferred: bool = False,
        base: str | None = None,
    ) -> Exported:
        """Writes one version of the graph and its schema as `turtle`, `nt`, `jsonld` or `cypher`.

        Without a file or a stream, the result holds the text. `base` is for the names and nodes that have no IRI.
        """
        from kgguard.guard.exporting.exporting import export

        return export(self._engine, file, format, inferred, base)

    def update(self, text: str, *, strict: bool = False, **options: Unpack[Options]) -> Updated:
        """Runs SPARQL's INSERT DATA and DELETE DATA, on the data and on the schema, as one guarded transaction."""
        return self._update(Source("<update>", text), strict, WriteOptions(**options))

    def update_file(self, file: File, *, strict: bool = False, **options: Unpack[Options]) -> Updated:
        return self._update(read_source(file), strict, WriteOptions(**options))

    def _update(self, source: Source, strict: bool, options: WriteOptions) -> Updated:
        from kgguard.guard.updates.updating import update

        with collector_paused():
            return update(self._engine, source, options, strict=strict)

    def query(self, text: str, parameters: Mapping[str, Any] | None = None, *, certain: bool = False) -> Rows:
        """Runs one statement that only reads. It takes no lock. `certain` leaves out rows that hold a placeholder."""
        return scripts.query(self._engine, Source(STATEMENT, text), parameters or {}, certain=certain)

    def transaction(self, **options: Unpack[Options]) -> Transaction:
        """Waits for the lock, and returns a transaction that holds it."""
        settled = WriteOptions(**options)
        return self._engine.retrying(lambda: Transaction(self._engine, settled))

    def check(self, *files: File, text: str | None = None, limit: int = LISTED) -> Audit:
        """Audits the whole graph: violations, stale inferences, and writes that bypassed the guard.

        Given a schema's files or text, it lists what `apply` would refuse them for. That needs read access only.
        """
        if not files and text is None:
            return self._engine.retrying(lambda: audit(self._engine, limit))
        resolved = read_final_schema(files, text)
        return self._engine.retrying(lambda: survey(self._engine.database, resolved, limit))

    def why(
        self, pattern: str, parameters: Mapping[str, Any] | None = None, *, limit: int | None = None
    ) -> Explanation:
        """The minimal sets of asserted facts that make the pattern match, smallest first."""
        return self._engine.retrying(lambda: revising.why(self._engine, pattern, parameters or {}, limit))

    def revise(
        self,
        text: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        unwanted: str | Iterable[str] = (),
        prefer: str = "new",
        weights: Mapping[str, float] | None = None,
        authors: Mapping[str, float] | None = None,
        incision: IncisionFunction | None = None,
        **options: Unpack[Options],
    ) -> Outcome:
        """Runs statements, and then removes the cheapest facts that end all violations and `unwanted` matches.

        `prefer` is `new`, which spares what the statements write, or `none`. `weights` go by class or relation, and
        `authors` by who wrote a fact. An `incision` function chooses in their place, from the kernels.
        """
        policy = Policy(True, prefer, weights or {}, authors or {}, incision, _listed(unwanted), parameters or {})
        return revising.revise(self._engine, Source(STATEMENT, text), policy, options)

    def repair(
        self,
        *,
        apply: bool = False,
        unwanted: str | Iterable[str] = (),
        weights: Mapping[str, float] | None = None,
        authors: Mapping[str, float] | None = None,
        incision: IncisionFunction | None = None,
        **options: Unpack[Options],
    ) -> Repair:
        """Plans how to end the violations of the whole graph, as `revise` would. With `apply` that is one version."""
        policy = Policy(True, "new", weights or {}, authors or {}, incision, _listed(unwanted))
        return self._engine.retrying(lambda: revising.repair(self._engine, policy, options, apply=apply))

    def draft_schema(self) -> str:
        """The text of a schema that the graph satisfies. It needs read access only."""
        return self._engine.retrying(lambda: draft(Census(self._engine.database.read)))

    def log(self, *, limit: int | None = None) -> history.Log:
        """The versions, newest first."""
        return self._engine.retrying(lambda: history.log(self._engine.database, limit=limit))

    def diff(self, before: VersionName, after: VersionName | None = None, *, limit: int | None = None) -> history.Diff:
        """The facts added and removed between two versions, each named by its number, its tag or a time."""
        return self._engine.retrying(lambda: history.diff(self._engine.database, before, after, limit=limit))

    def ida(
        self,
        before: VersionName,
        after: VersionName | None = None,
        *,
        watch: str | None = None,
        limit: int | None = None,
    ) -> history.Findings:
        """The static nodes whose relevant subgraph differs between two versions, under one watch or under all."""
        database = self._engine.database
        return self._engine.retrying(lambda: history.ida(database, before, after, watch=watch, limit=limit))

    def adopt(self, *, baseline: bool = False, progress: Progress | None = None, **options: Unpack[Options]) -> Outcome:
        """Records what was written outside the guard, and restores the inferences."""
        return Adoption(self._engine, WriteOptions(**options), None, baseline, progress).run()

    def detach(self, *, keep_inferred: bool, dry_run: bool = False) -> Detached:
        """Removes the schema, the history and all of kgguard's marks. This cannot be undone."""
        return detach(self._engine, keep_inferred=keep_inferred, dry_run=dry_run)

    def close(self) -> None:
        """An embedded server keeps running."""
        if self._owns_driver:
            self._engine.database.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


def _folder(path: File) -> "Folder":
    from kgguard.migrate.files import read_folder

    return read_folder(path, with_foreign=True)


def _listed(patterns: str | Iterable[str]) -> list[str]:
    return [patterns] if isinstance(patterns, str) else list(patterns)
