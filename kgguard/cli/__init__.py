"""The `kgguard` command. Each command parses its options, makes one call to the library, and prints the result.

A command imports the library in its body, so that `--help` loads none of it.
"""

import os
import sys
from collections.abc import Sequence

import typer

from kgguard.cli.app import app
from kgguard.cli.screen import Screen
from kgguard.model.errors import Error, InputError, Unavailable

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit code."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    flags = given[: given.index("--")] if "--" in given else given
    try:
        try:
            code = app(given or ["--help"], prog_name="kgguard", standalone_mode=False)
        except typer.TyperException as misuse:
            command = getattr(getattr(misuse, "ctx", None), "command_path", "kgguard")
            raise InputError("usage", misuse.format_message(), hint=f"See `{command} --help`.") from None
        sys.stdout.flush()
    except BrokenPipeError:
        # Python would try the closed pipe once more when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as failure:
        if "--debug" in flags:
            sys.excepthook(type(failure), failure, failure.__traceback__)
        from kgguard.cli.render.failures import show_failure

        error = failure if isinstance(failure, Error) else _unexpected(failure)
        show_failure(Screen(json="--json" in flags), error)
        return error.exit_code
    if code == _INTERRUPTED:
        Screen(json="--json" in flags).result(
            {"ok": False, "error": {"code": "interrupted", "message": "Interrupted."}}
        )
    return code or 0


def _unexpected(failure: Exception) -> Error:
    message = f"kgguard failed unexpectedly: {type(failure).__name__}: {failure}"
    return Unavailable("internal", message, hint="This is a bug. --debug shows where it happened.")
