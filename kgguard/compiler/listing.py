"""The statements of a schema, laid out for reading."""

from collections.abc import Iterator

from kgguard.compiler import obligations as statements
from kgguard.compiler.program import Program
from kgguard.language.print_declarations import declaration
from kgguard.model import obligations as o
from kgguard.model.declarations import Constraint, Inference
from kgguard.model.derivations import Claim, Deduction
from kgguard.model.results import Result
from kgguard.model.schema import Schema

_PREFACE = """\
// What kgguard runs for this schema, inside its transaction and under its lock. It is for reading.
// $_kg_… and the other parameters that no rule declares hold the elements that a write touched.
// Types, ends, disjointness and hierarchies need no statement of their own: the touched elements show them.
// TRANSITIVE and ACYCLIC use the same searches for every relation, which are left out."""


class CompiledStatement(Result):
    """`kind` is rule, constraint or inference. `purpose` says when it runs."""

    kind: str
    name: str
    purpose: str
    declaration: str
    cypher: str


class Compiled(Result):
    statements: list[CompiledStatement]
    notes: list[str]

    @property
    def text(self) -> str:
        blocks, last = [_PREFACE], None
        for statement in self.statements:
            heading = [] if statement.declaration == last else [*statement.declaration.splitlines(), ""]
            # A comment ends with its line, and Neo4j reads a Unicode escape even there.
            comment = "\n".join(f"// {line}".rstrip() for line in (*heading, statement.purpose))
            blocks.append(comment.replace("\\u", "\\ u") + f"\n{statement.cypher};")
            last = statement.declaration
        return "\n\n".join(blocks) + "\n"


def listing(schema: Schema) -> Iterator[CompiledStatement]:
    program = Program(schema)
    for name, rule in program.rules.items():
        purpose = "Rewrites one match, adds the consequences that are known now, and reports what it touched."
        yield _statement("rule", name, purpose, declaration(rule.rule), rule.statement())
    for obligation in program.obligations.values():
        declared = declaration(obligation) if isinstance(obligation, Constraint) else obligation.name
        if check := _check(obligation, program):
            yield _statement("constraint", obligation.name, "Finds violations near the change.", declared, check)
    for derivation, compiled in program.derivations.items():
        if isinstance(derivation, Deduction) and not isinstance(derivation, Claim):
            name, head, declared = derivation.origin.name, derivation.head.name, declaration(derivation.origin)
            following = f"Finds where {head} follows near the change."
            yield _statement("inference", name, following, declared, compiled.missing_near_seeds)
            kept = f"Of the facts of {head} that the change puts in doubt, finds those that still follow."
            yield _statement("inference", name, kept, declared, compiled.still_following)
    for origin, purpose, cypher in _chasing(program):
        yield _statement("inference", origin.name, purpose, declaration(origin), cypher)


def _chasing(program: Program) -> Iterator[tuple[Inference, str, str]]:
    for head in program.existences.values():
        origin = head.existence.origin
        yield origin, "Finds where no node fits near the change, so that a placeholder is made.", head.unmet_near_seeds
        yield origin, "Of the matches whose placeholders are in doubt, finds those that remain.", head.holding
        yield origin, "Finds the placeholders near the change for which another node fits.", head.rivals_near_seeds
    for equality, compiled in program.equalities.items():
        yield equality.origin, "Finds the placeholders to merge near the change.", compiled.near_seeds


def _check(obligation: o.Obligation, program: Program) -> str | None:
    match obligation:
        case Constraint(name):
            return program.constraints[name].near_seeds
        case o.Unique():
            return statements.holders_of_values(obligation)
        case o.Counted(relation=relation):
            parallel = relation not in program.schema.set_relations
            return statements.out_of_count(obligation, None, parallel=parallel, everywhere=False)
    return None


def _statement(kind: str, name: str, purpose: str, declared: str, cypher: str) -> CompiledStatement:
    return CompiledStatement(kind=kind, name=name, purpose=purpose, declaration=declared, cypher=cypher)
