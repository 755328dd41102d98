"""What the commands on migrations did or found."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from kgguard.cli.render.impact import impact_lines
from kgguard.cli.render.values import count, more, one_line, remarks, table
from kgguard.cli.render.violations import SHOWN
from kgguard.cli.render.writes import changes, outcome_lines, warning_lines
from kgguard.cli.screen import Line, Styled

if TYPE_CHECKING:
    from kgguard.migrate.generating import NewMigration
    from kgguard.migrate.results import Migrated, Migration, MigrationRun, MigrationStatus, Undone


def migrated_lines(migrated: "Migrated") -> Iterator[Line]:
    ran, taken = migrated.migrations, migrated.taken_over
    for tool, number in Counter(each.taken_from for each in taken).items():
        yield f"{'Would take' if migrated.dry_run else 'Took'} over {count(number, 'migration')} from {tool}."
    if migrated.dry_run and ran:
        yield [Styled("Dry run, nothing written.", "caution"), f" {count(len(ran), 'migration')} would be accepted."]
    for each in ran:
        yield from _run_lines(each, migrated.dry_run)
    for skipped in migrated.skipped:
        yield [Styled(f"Skipped {skipped.file}. {skipped.reason}", "faint")]
    if not ran:
        yield f"Nothing to do. The graph is at version {migrated.version}."
    if migrated.impact:
        yield from impact_lines(migrated.impact)
    else:
        yield from warning_lines(migrated)
    yield from remarks("note", list(dict.fromkeys(migrated.notes)))


def status_lines(status: "MigrationStatus") -> Iterator[Line]:
    for each in status.accepted:
        yield f"{'Forgot' if each.state == 'missing' else 'Accepted the edit of'} {each.file}."
    if status.migrations:
        yield from table(("migration", "state", "ran", "by", "version"), list(map(_row, status.migrations)))
    yield from _reasons(status.migrations)
    yield _totals(status)


def validation_lines(status: "MigrationStatus") -> Iterator[Line]:
    yield from _reasons(status.problems)
    yield [Styled("Valid. ", "good") if status.ok else Styled("Not valid. ", "bad"), _totals(status)]


def undone_lines(undone: "Undone") -> Iterator[Line]:
    yield f"{'Would take' if undone.dry_run else 'Took'} back {undone.migration.file}."
    yield from outcome_lines(undone)
    yield from _command_lines(undone.commands)


def new_lines(new: "NewMigration") -> Iterator[Line]:
    if new.file:
        yield [Styled("Wrote ", "good"), f"{new.file}:"]
        yield from ([Styled(f"  {line}", "code")] for line in new.text.rstrip("\n").split("\n"))
    yield from remarks("loses data", new.losses)
    yield from remarks("note", new.notes)


def _run_lines(run: "MigrationRun", dry_run: bool) -> Iterator[Line]:
    said = "no data changed" if run.commands and not changes(run.summary) else changes(run.summary) or "no change"
    if dry_run:
        yield [Styled(run.file, "strong"), f": {said}."]
    else:
        versions = f"version{'s' * (len(run.versions) > 1)} {_span(run.versions)}"
        yield [Styled("Resumed " if run.resumed else "Applied ", "good"), f"{run.file} as {versions}: {said}."]
    yield from _command_lines(run.commands)


def _command_lines(commands: Sequence[str]) -> Iterator[Line]:
    yield from ([Styled(f"  {one_line(command)}", "faint")] for command in commands[:SHOWN])
    yield from more(len(commands), SHOWN, "--json lists them.")


def _row(each: "Migration") -> list[str]:
    time = f"{each.time.astimezone():%Y-%m-%d %H:%M}" if each.time else ""
    return [each.file, each.state, time, each.author or "", each.taken_from or _span(each.versions)]


def _span(versions: Sequence[int]) -> str:
    return " to ".join(map(str, dict.fromkeys([*versions[:1], *versions[-1:]])))


def _reasons(migrations: Sequence["Migration"]) -> Iterator[Line]:
    for each in migrations:
        if each.reason and each.state != "applied":
            style = "faint" if each.state in ("pending", "skipped") else "bad"
            yield [Styled(f"{each.state}: ", style), f"{each.file}. {each.reason}"]


def _totals(status: "MigrationStatus") -> str:
    states = Counter(each.state for each in status.migrations)
    return (", ".join(f"{number:,} {state}" for state, number in states.items()) or "There are no migrations") + "."
