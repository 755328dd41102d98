"""Values, facts and tables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from rich.cells import cell_len

from kgguard.cli.screen import Line, Styled, visible
from kgguard.language import describe
from kgguard.language.print_formulas import string
from kgguard.model import results as r

_WIDEST_ALIGNED = 70


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def more(total: int, shown: int, advice: str, indent: str = "  ") -> Iterator[Line]:
    if total > shown:
        yield [Styled(f"{indent}... and {total - shown:,} more. {advice}", "faint")]


def remarks(kind: str, texts: Sequence[str]) -> Iterator[Line]:
    for text in texts:
        yield [Styled(f"{kind}: ", "caution"), text]


def whole(value: Any) -> str:
    """In Cypher's notation, and never cut short."""
    match value:
        case str():
            return string(value)
        case r.Node():
            return f"({_parts(''.join(f':{describe.name(label)}' for label in value.labels), value.properties)})"
        case r.Link():
            return f"{whole(value.start)}-{_brackets(value)}->{whole(value.end)}"
        case r.Path():
            return whole(value.nodes[0]) + "".join(map(_step, value.relationships, value.nodes[1:]))
        case Mapping():
            return "{" + ", ".join(f"{describe.name(key)}: {whole(item)}" for key, item in value.items()) + "}"
        case list():
            return f"[{', '.join(map(whole, value))}]"
    return describe.value(value)


def node(shown: r.Node) -> str:
    return shown.name or whole(shown)


def link(shown: r.Link) -> str:
    return f"{node(shown.start)}-{_brackets(shown)}->{node(shown.end)}"


def fact_lines(sign: str, facts: Sequence[r.Fact], indent: str = "  ", *, reasons: bool = True) -> Iterator[Line]:
    """The labels that one node gains or loses share a line, unless their reasons are shown."""
    mark = Styled(f"{indent}{sign} ", {"+": "good", "-": "bad"}.get(sign, "caution"))
    if reasons and any(fact.reason for fact in facts):
        for fact in facts:
            (line,) = fact_lines(sign, [fact], indent, reasons=False)
            yield [*line, Styled(f"  {one_line(fact.reason or '', 160)}", "faint")]
        return
    for subject, group in groupby(facts, key=lambda fact: fact.node if isinstance(fact, r.LabelFact) else None):
        if subject:
            # Nodes without a key can look the same.
            labels = Counter(describe.name(fact.label) for fact in group if isinstance(fact, r.LabelFact))
            for nth in range(max(labels.values())):
                own = (label for label, times in labels.items() if times > nth)
                yield [mark, f"{node(subject)} is {'no longer ' * (sign == '-')}{', '.join(own)}"]
        else:
            for fact in group:
                yield [mark, _fact(fact)]


def row_lines(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Iterator[Line]:
    if columns:
        yield from table(columns, [[whole(row[column]) for column in columns] for row in rows])
    yield [Styled(count(len(rows), "row"), "faint")]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[Line]:
    cells = [list(map(visible, row)) for row in (header, *rows)]
    widths = [min(max(map(cell_len, column)), _WIDEST_ALIGNED) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in cells
    ]
    yield [Styled(lines[0].rstrip(), "strong")]
    yield from lines[1:]


def _fact(fact: r.Fact) -> str:
    match fact:
        case r.Link():
            return link(fact)
        case r.NodePropertyFact():
            return f"{node(fact.node)}.{describe.name(fact.property)} = {describe.value(fact.value)}"
        case r.LinkPropertyFact():
            subject = describe.link(node(fact.relationship.start), fact.relationship.type, node(fact.relationship.end))
            return f"{subject} has {describe.name(fact.property)} = {describe.value(fact.value)}"
        case r.DeclarationFact():
            return one_line(fact.declaration)
    return node(fact.node)


def one_line(declaration: str, longest: int = 110) -> str:
    text = " ".join(line.strip() for line in declaration.split("\n"))
    return text if len(text) <= longest else text[: longest - 3] + "..."


def _step(shown: r.Link, following: r.Node) -> str:
    arrow = f"-{_brackets(shown)}->" if shown.end == following else f"<-{_brackets(shown)}-"
    return arrow + whole(following)


def _brackets(shown: r.Link) -> str:
    return f"[{_parts(':' + describe.name(shown.type), shown.properties)}]"


def _parts(names: str, properties: Mapping[str, Any]) -> str:
    return f"{names} {whole(dict(sorted(properties.items())))}".strip(" ") if properties else names
