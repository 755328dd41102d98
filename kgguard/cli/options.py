"""The groups of options that commands share. A command names a group as one parameter, and gets it filled in."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from kgguard.cli.screen import Screen

if TYPE_CHECKING:
    from kgguard.connection import Connection
    from kgguard.guard.options import Options

Files = Annotated[list[str], Argument(metavar="FILE", help="Files of declarations.", show_default=False)]
Limit = Annotated[int | None, Option("--limit", min=0, metavar="N", help="List at most this many.")]
Baseline = Annotated[bool, Option("--baseline", help="Tolerate the violations that exist now, until they are fixed.")]


@dataclass(frozen=True)
class Target:
    uri: Annotated[str | None, Option(metavar="URI", help="Or NEO4J_URI. Default: the embedded Neo4j.")] = None
    user: Annotated[str | None, Option(metavar="NAME", help="Or NEO4J_USERNAME.")] = None
    password: Annotated[str | None, Option(metavar="TEXT", help="Or NEO4J_PASSWORD, which others cannot see.")] = None
    database: Annotated[str | None, Option(metavar="NAME", help="Or NEO4J_DATABASE.")] = None

    @contextmanager
    def connect(self, screen: Screen, writing: "Writing | None" = None) -> Iterator["Connection"]:
        from kgguard.connection import connect
        from kgguard.model.limits import Limits
        from kgguard.settings import Neo4jSettings

        auth, writing = None, writing or Writing()
        if self.user is not None or self.password is not None:
            settings = Neo4jSettings()
            stored = settings.password.get_secret_value() if settings.password else ""
            auth = self.user or settings.username, stored if self.password is None else self.password
        limits = Limits(lock_seconds=writing.lock_timeout, strategy_steps=writing.max_steps)
        limits = replace(limits, reasoning_steps=writing.budget or limits.reasoning_steps)
        with screen.progress("Downloading Neo4j") as progress:
            connection = connect(
                self.uri,
                auth=auth,
                database=self.database,
                author=writing.author,
                limits=limits,
                notify=screen.notify,
                progress=progress,
            )
        with connection:
            yield connection


@dataclass(frozen=True)
class Writing:
    level: Annotated[
        str | None,
        Option(metavar="LEVEL", help="exact, infer (the default), force or admin: which side effects are allowed."),
    ] = None
    keep: Annotated[bool, Option("--keep", help="Facts that lose their support stay, as asserted.")] = False
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would happen, and change nothing.")] = False
    message: Annotated[str | None, Option("--message", "-m", metavar="TEXT", help="For the history.")] = None
    tag: Annotated[str | None, Option(metavar="NAME", help="A name for the new version.")] = None
    at: Annotated[str | None, Option(metavar="TIME", help="When the change took effect. Default: now.")] = None
    author: Annotated[str | None, Option(metavar="NAME", help="For the history. Default: the Neo4j user.")] = None
    lock_timeout: Annotated[float, Option(min=0, metavar="SECONDS", help="How long to wait for other writers.")] = 60
    max_steps: Annotated[int | None, Option(min=1, metavar="N", help="The step budget of a strategy.")] = None
    budget: Annotated[int | None, Option(min=1, metavar="N", help="The steps that forcing may take.")] = None

    @property
    def options(self) -> "Options":
        options: Options = {
            "keep": self.keep,
            "dry_run": self.dry_run,
            "message": self.message,
            "tag": self.tag,
            "at": self.at,
        }
        return options if self.level is None else {**options, "level": self.level}


@dataclass(frozen=True)
class Arguments:
    param: Annotated[
        list[str] | None,
        Option("--param", "-p", metavar="NAME=VALUE", help="Of its declared type, or else JSON, or else a string."),
    ] = None
    params: Annotated[str | None, Option(metavar="JSON", help="Parameters as one JSON object.")] = None


def with_groups(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """The command as typer wants it: with one parameter for each option of each group."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)}
    members = {name: [field for field in fields(group) if field.init] for name, group in groups.items()}
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [each.replace(kind=keyword) for name, each in own.items() if name not in groups]
    parameters += [
        inspect.Parameter(field.name, keyword, default=field.default, annotation=field.type)
        for group in members.values()
        for field in group
    ]

    @wraps(command)
    def flat(**given: Any) -> int | None:
        made = {name: groups[name](**{field.name: given.pop(field.name) for field in members[name]}) for name in groups}
        return command(**given, **made)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
