"""A script is a list of writes as text, each with what is expected of it. The files in cases/ are scripts.

> run exact dry_run          or `> apply`, `> apply baseline`
CREATE (:A {n: 1})           the statements
! RELATION R FROM A          each name that refuses it; with `?`, names of which at least one does
= 1:A~B {"x": 2}             or else the graph after it, as `Graph.lines` shows it
+ c1 at 1                    the warnings that it newly causes
w c1 at 1                    all present warnings
t DISJOINT A, B              all that is tolerated
"""

from dataclasses import dataclass

from tests.model.oracle.transactions import Refused, World, transact

_MARKS = {"!": "refusing", "?": "some_refusing", "=": "graph", "+": "new_warnings", "w": "warnings", "t": "tolerated"}


@dataclass(frozen=True)
class Step:
    command: tuple
    text: str
    refusing: tuple = ()
    some_refusing: tuple = ()
    graph: tuple = ()
    new_warnings: tuple = ()
    warnings: tuple = ()
    tolerated: tuple = ()

    def __str__(self):
        expected = (f"{mark} {line}" for mark, name in _MARKS.items() for line in getattr(self, name))
        return "\n".join((f"> {' '.join(self.command)}", self.text, *expected))


def script_text(steps):
    return "\n\n".join(map(str, steps)) + "\n"


def read_script(text):
    """What comes before the first step is a comment."""
    steps = []
    for block in f"\n{text}".split("\n> ")[1:]:
        command, *lines = block.strip().splitlines()
        marked = {name: tuple(line[2:] for line in lines if line[:2] == f"{mark} ") for mark, name in _MARKS.items()}
        statements = "\n".join(line for line in lines if line[1:2] != " " or line[0] not in _MARKS)
        steps.append(Step(tuple(command.split()), statements, **marked))
    return steps


def predicted(writes):
    """The script of some writes, with what the model expects."""
    world, steps = World(), []
    for write in writes:
        options = [option for option in ("exact", "dry_run", "baseline") if getattr(write, option)]
        command, text = ("apply" if write.whole else "run", *options), ";\n".join(map(str, write.statements))
        try:
            after = transact(world, write)
        except Refused as refusal:
            names = {"refusing" if refusal.complete else "some_refusing": tuple(sorted(refusal.names))}
            steps.append(Step(command, text, **names))
            continue
        fresh = [violation for identity, violation in after.warned.items() if identity not in world.warned]
        warnings = _names(fresh), _names(after.warned.values())
        steps.append(Step(command, text, (), (), after.graph.lines(), *warnings, _names(after.tolerated.values())))
        world = world if write.dry_run else after
    return steps


def _names(violations):
    return tuple(sorted({violation.name for violation in violations}))
