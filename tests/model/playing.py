"""Plays a script on the guard, and compares all that can be seen with what it expects."""

import re

import kgguard
from tests.model.oracle.transactions import FOLLOWS, NO_MATCH
from tests.model.oracle.violations import with_nodes
from tests.model.reading import Snapshot

_INFERENCE = re.compile(r"i\d+|inference|(CLASS|RELATION) \w+ (IS \w+|INVERSE OF \w+|SYMMETRIC|TRANSITIVE)")


class Disagreement(AssertionError):
    def __init__(self, position, what, details):
        super().__init__(f"Step {position + 1}, {what}: {details}")
        self.position, self.what = position, what


def play(steps, driver, database, *, check_every=1):
    """The database must be empty."""
    kg, before, standing = kgguard.connect(driver, database=database), Snapshot({}, {}, []), None
    for position, step in enumerate(steps):

        def agree(what, found, expected, position=position):
            if found != expected:
                raise Disagreement(position, what, f"found {found}, expected {expected}")

        try:
            outcome, refusing = _send(kg, step), set()
        except kgguard.Rejected as rejection:
            outcome, refusing = None, _names(rejection.violations)
        except Exception as error:
            raise Disagreement(position, type(error).__name__, error) from error
        if step.some_refusing:
            agree(f"refusal by {refusing}", bool(refusing & set(step.some_refusing)), True)
        else:
            agree("refusal", refusing, set(step.refusing))
        after = Snapshot.of(driver, database)
        if outcome:
            warned = _names(outcome.warnings)
            agree("warnings left out", set(step.new_warnings) - warned, set())
            agree("false warnings", warned - set(step.warnings), set())
        if outcome is None or outcome.dry_run:
            agree("what is left behind", (after.difference(before), after.bookkeeping), ({}, before.bookkeeping))
            continue
        agree("graph", after.lines(), step.graph)
        changed = bool(
            after.difference(before) or outcome.summary.declarations_added + outcome.summary.declarations_removed
        )
        agree("earlier versions", _facts(after.versions[: len(before.versions)]), _facts(before.versions))
        agree("versions", len(after.versions), len(before.versions) + changed)
        agree("outcome", (outcome.changed, outcome.version), (changed, len(after.versions)))
        if changed:
            agree("journal", after.last_entry(), after.difference(before))
        agree("whether any is tolerated", bool(outcome.summary.tolerated), bool(step.tolerated))
        before, standing = after, step
        if position % check_every == 0:
            _check(kg, step, agree)
    if standing:
        _check(kg, standing, agree)


def _check(kg, step, agree):
    audit = kg.check()
    agree("check", [violation.message for violation in audit.violations], [])
    agree("tolerated by check", _names(audit.tolerated), set(step.tolerated))
    agree("warnings of check", _names(audit.warnings), set(step.warnings))


def _send(kg, step):
    command, *words = step.command
    options = {"level": "exact" if "exact" in words else "infer", "dry_run": "dry_run" in words}
    if command == "apply":
        return kg.apply(text=step.text, baseline="baseline" in words, **options)
    return kg.run(step.text, **options)


def _facts(versions):
    """Where the declarations stand in their files is no part of the history."""
    return [{key: value for key, value in version.items() if key != "_kg_places"} for version in versions]


def _names(violations):
    def name(violation):
        if re.fullmatch(r"c\d+", violation.constraint):
            return with_nodes(violation.constraint, (node["n"] for node in violation.nodes))
        if re.fullmatch(r"rule\d+", violation.constraint):
            return NO_MATCH
        return FOLLOWS if _INFERENCE.fullmatch(violation.constraint) else violation.constraint

    return set(map(name, violations))
