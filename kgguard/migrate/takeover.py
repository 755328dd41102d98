"""Records for the migrations that another tool has applied, so that none runs again."""

from collections.abc import Sequence

from kgguard.migrate.checksums import FOREIGN, has_checksum
from kgguard.migrate.files import Folder, Identity, MigrationFile
from kgguard.migrate.naming import Number
from kgguard.migrate.standing import identity_of
from kgguard.model.errors import InputError
from kgguard.store.foreign_migrations import ForeignMigration, read_foreign_migrations
from kgguard.store.head import Run
from kgguard.store.migrations import MigrationRecord

Files = dict[Identity, list[MigrationFile]]


def foreign_records(
    run: Run, database_name: str | None, folder: Folder, own: Sequence[MigrationRecord]
) -> list[MigrationRecord]:
    """Those that `own` lacks, ranked after it. Nothing is written."""
    files, known = folder.alternatives(), {identity_of(record) for record in own}
    applied = _of_this_project(read_foreign_migrations(run, database_name), folder, files)
    lacking = {number: each for each in applied if (number := _number(each)) not in known}
    first = max((record.rank for record in own), default=0) + 1
    return [_record(each, rank, files) for rank, each in enumerate(lacking.values(), start=first)]


def _of_this_project(applied: list[ForeignMigration], folder: Folder, files: Files) -> list[ForeignMigration]:
    """neo4j-python-migrations keeps a chain for each project. The folder's is the one that it has the most files of."""
    chains: dict[str | None, list[ForeignMigration]] = {}
    for each in applied:
        chains.setdefault(each.project, []).append(each)
    if len(chains) < 2:
        return applied
    found = {project: [_file(each, files) for each in chain] for project, chain in chains.items()}
    fit = {project: (len(each) - each.count(None), -each.count(None)) for project, each in found.items()}
    best = [project for project in chains if fit[project] == max(fit.values())]
    if fit[best[0]][0] == 0 or len({frozenset(map(_number, chains[project])) for project in best}) > 1:
        names = ", ".join(sorted(project or "the default" for project in chains))
        message = f"This database has the migrations of several projects ({names}), and {folder.path} fits no one best."
        raise InputError("ambiguous-takeover", message, hint="Name the folder that one of them was migrated from.")
    return chains[best[0]]


def _number(applied: ForeignMigration) -> Number:
    try:
        return Number.parse(applied.version)
    except InputError:
        message = f"{applied.tool} recorded {applied.source or 'a migration'} with the version {applied.version!r}."
        hint = "A version is numbers with dots. Correct its __Neo4jMigration node."
        raise InputError("bad-takeover", message, hint=hint) from None


def _file(applied: ForeignMigration, files: Files) -> MigrationFile | None:
    """The file that ran or, for what kgguard cannot run, the file that was written in its place."""
    for file in files.get(_number(applied), []):
        if applied.kind in ("JAVA", "CATALOG") or applied.checksum is None:
            if file.description.casefold() == _description(applied).casefold():
                return file
        elif has_checksum(file, FOREIGN + applied.checksum):
            return file
    return None


def _description(applied: ForeignMigration) -> str:
    return applied.description.replace("_", " ").strip()


def _record(applied: ForeignMigration, rank: int, files: Files) -> MigrationRecord:
    file = _file(applied, files)
    is_comparable = applied.checksum is not None and applied.kind not in ("JAVA", "CATALOG")
    return MigrationRecord(
        rank=rank,
        file=file.name if file else applied.source or f"V{applied.version}",
        number=str(_number(applied)),
        description=_description(applied),
        repeatable=applied.repeatable,
        checksum=file.checksum if file else f"{FOREIGN}{applied.checksum}" if is_comparable else "",
        time=applied.time,
        author=applied.author,
        taken_from=applied.tool,
    )
