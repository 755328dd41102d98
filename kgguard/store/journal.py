"""The journal: one bookkeeping node per version. What a version says of the graph never changes."""

import json
import zlib
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from kgguard.model.errors import InputError, suggest
from kgguard.model.states import NodeState
from kgguard.model.versions import Changes, NodeChange, Tally, Version, VersionName, read_version
from kgguard.store.baseline import Tolerated, unpack_tolerated
from kgguard.store.head import Head, Run, damaged, read_head
from kgguard.store.packing import pack, unpack
from kgguard.store.widening import Bits, gains, ids_in, pack_bits, unpack_bits

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BARE = NodeState(frozenset(), frozenset(), {})
_PAGE = 200
_IN_RANGE = "CYPHER 5 MATCH (v:_KgVersion) WHERE $first <= v._kg_version <= $last"
_PAGE_ELEMENTS = 20_000
_CHANGES_OF = """CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_version IN $versions
RETURN v._kg_version, v._kg_changes, v._kg_widened ORDER BY v._kg_version"""
_HEADER = """v{._kg_version, ._kg_time, ._kg_recorded, ._kg_author, ._kg_message, ._kg_tag, ._kg_counts,
._kg_schema_version}"""


class SchemaRecord(NamedTuple):
    """The canonical text, and for each declaration the place where it was written. `ontology` is what came from RDF."""

    text: str = ""
    places: Mapping[str, str] = {}
    ontology: bytes = b""


def microseconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def moment_of(count: int) -> datetime:
    return _EPOCH + timedelta(microseconds=count)


def tally(changes: Sequence[Sequence[Any]]) -> Tally:
    added, removed = sum(change[-2] is None for change in changes), sum(change[-1] is None for change in changes)
    return Tally(added=added, removed=removed, changed=len(changes) - added - removed)


def version_properties(
    head: Head,
    changes: Changes,
    *,
    writer: str,
    author: str | None,
    message: str | None,
    tag: str | None,
    schema: SchemaRecord | None,
) -> dict[str, Any]:
    """The node of the version that `head` is about to stand at."""
    tallies = tally(changes.nodes), tally(changes.links)
    ids = [*(change.id for change in changes.nodes), *(change.id for change in changes.links)]
    return {
        "_kg_version": head.version,
        "_kg_time": head.time,
        "_kg_recorded": head.now,
        "_kg_writer": writer,
        "_kg_author": author,
        "_kg_message": message,
        "_kg_tag": tag,
        "_kg_counts": [count for each in tallies for count in (each.added, each.removed, each.changed)],
        "_kg_changes": pack(changes),
        "_kg_lowest_id": min(ids, default=None),
        "_kg_highest_id": max(ids, default=None),
        "_kg_schema_version": head.schema_version,
        "_kg_schema": schema and schema.text,
        "_kg_places": schema and json.dumps(schema.places),
        "_kg_ontology": schema.ontology if schema and schema.ontology else None,
    }


def add_widened(version: dict[str, Any], widened: Bits, nodes: int) -> None:
    """To the properties of a version, whose own changes do not hold these `nodes`."""
    ids = [version[key] for key in ("_kg_lowest_id", "_kg_highest_id") if version[key] is not None]
    for bits in widened.values():
        if number := int.from_bytes(bits, "little"):
            ids += next(ids_in(bits)), number.bit_length() - 1
    version |= {"_kg_widened": pack_bits(widened), "_kg_lowest_id": min(ids), "_kg_highest_id": max(ids)}
    version["_kg_counts"][2] += nodes


def write_places(run: Run, version: int, places: Mapping[str, str]) -> None:
    """The same declarations have moved within their files. That is no change to the history."""
    text = "CYPHER 5 MATCH (v:_KgVersion {_kg_version: $version}) SET v._kg_places = $places"
    run(text, {"version": version, "places": json.dumps(places)})


@dataclass(frozen=True)
class Journal:
    """Reads only, and takes no lock."""

    run: Run

    def head(self) -> Head:
        return read_head(self.run)

    def readable_head(self) -> Head:
        head = self.head()
        if head.detaching:
            message = "A `detach` has begun on this database, so its history is no longer whole."
            raise InputError("detaching", message, hint="Run `kgguard detach` again to finish.")
        return head

    def newest(self, known: int) -> int:
        """The last version, which is `known` or a later one."""
        text = """CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_version > $known
        RETURN v._kg_version ORDER BY v._kg_version DESC LIMIT 1"""
        return next((int(row[0]) for row in self.run(text, {"known": known}).rows), known)

    def versions(self, first: int, last: int) -> list[Version]:
        """Both included, oldest first, without their changes."""
        text = f"{_IN_RANGE} RETURN {_HEADER} ORDER BY v._kg_version"
        versions = [_version(row[0]) for row in self.run(text, {"first": first, "last": last}).rows]
        _check_complete(range(max(first, 1), last + 1), {each.version for each in versions})
        return versions

    def changes(self, first: int, last: int, *, widened: bool = True) -> Iterator[tuple[int, Changes]]:
        """Both included, oldest first. The `widened` nodes only gained inferred labels, and are slow to read."""
        text = f"{_IN_RANGE} RETURN v._kg_version, v._kg_changes, v._kg_widened ORDER BY v._kg_version"
        for start in range(max(first, 1), last + 1, _PAGE):
            end = min(start + _PAGE - 1, last)
            rows = self.run(text, {"first": start, "last": end}).rows
            _check_complete(range(start, end + 1), {row[0] for row in rows})
            for number, packed, bits in rows:
                own = _unpacked(number, packed)
                yield number, self._with_widened(number, own, _gains(number, bits)) if bits and widened else own

    def changes_of_ids(self, ids: range, last: int) -> Iterator[Changes]:
        """The versions up to `last` that may have changed an element with one of these ids, oldest first.

        Widened nodes come apart, and with nothing but the labels that they gained.
        """
        text = f"""{_IN_RANGE} AND v._kg_lowest_id < $stop AND v._kg_highest_id >= $start
        RETURN v._kg_version, reduce(sum = 0, count IN v._kg_counts | sum + count) ORDER BY v._kg_version"""
        sizes = self.run(text, {"first": 1, "last": last, "start": ids.start, "stop": ids.stop}).rows
        page: list[int] = []
        elements = 0
        for position, (number, size) in enumerate(sizes, 1):
            page.append(number)
            elements += size
            if elements >= _PAGE_ELEMENTS or position == len(sizes):
                for version, packed, bits in self.run(_CHANGES_OF, {"versions": page}).rows:
                    if bits:
                        gained = _gains(version, bits, ids).items()
                        yield Changes([NodeChange(each, _BARE, _gaining(_BARE, new)) for each, new in gained], [], {})
                    yield _unpacked(version, packed)
                page, elements = [], 0

    def _with_widened(self, number: int, own: Changes, gained: Mapping[int, frozenset[str]]) -> Changes:
        """The version holds only their ids. The rest of each is as the versions before it left it."""
        states: dict[int, NodeState] = {}
        for changes in self.changes_of_ids(range(min(gained), max(gained) + 1), number - 1):
            for identity, before, after in changes.nodes:
                if after and identity in gained:
                    states[identity] = _gaining(states.get(identity, _BARE), after.labels) if before is _BARE else after
        befores = ((identity, states.get(identity, _BARE)) for identity in gained)
        nodes = [NodeChange(identity, before, _gaining(before, gained[identity])) for identity, before in befores]
        context = {identity: state for identity, state in own.context.items() if identity not in gained}
        return Changes([*nodes, *own.nodes], own.links, context)

    def schema(self, version: int) -> SchemaRecord:
        """The schema in force at a version."""
        text = """CYPHER 5 MATCH (v:_KgVersion {_kg_version: $version})
        MATCH (declaring:_KgVersion {_kg_version: v._kg_schema_version})
        RETURN declaring._kg_schema, declaring._kg_places, declaring._kg_ontology"""
        rows = self.run(text, {"version": version}).rows if version else []
        return SchemaRecord(rows[0][0], json.loads(rows[0][1]), bytes(rows[0][2] or b"")) if rows else SchemaRecord()

    def settled(self, versions: Sequence[int]) -> list[Tolerated]:
        """The violations that these versions took out of the baseline, as they were tolerated until then."""
        text = "CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_version IN $versions RETURN collect(v._kg_settled)"
        lists = self.run(text, {"versions": list(versions)}).rows[0][0]
        return [entry for packed in lists for entry in unpack_tolerated(packed)]

    def tagged(self, tag: str) -> int | None:
        rows = self.run("CYPHER 5 MATCH (v:_KgVersion {_kg_tag: $tag}) RETURN v._kg_version", {"tag": tag}).rows
        return int(rows[0][0]) if rows else None

    def writer_of(self, version: int) -> str | None:
        text = "CYPHER 5 MATCH (v:_KgVersion {_kg_version: $version}) RETURN v._kg_writer"
        return next((row[0] for row in self.run(text, {"version": version}).rows), None)

    def find(self, name: VersionName, head: Head) -> int:
        """The number of the version with this number or tag, or of the last one that took effect by this time."""
        if isinstance(name, bool) or not isinstance(name, int | str | datetime):
            raise InputError("unknown-version", f"A version is a number, a tag or a datetime, and not {name!r}.")
        named = read_version(name) if isinstance(name, str) else name
        if isinstance(named, datetime):
            text = """CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_time <= $time
            WITH v._kg_time AS time ORDER BY time DESC LIMIT 1
            MATCH (v:_KgVersion {_kg_time: time}) RETURN max(v._kg_version)"""
            return min(self.run(text, {"time": _instant(named)}).rows[0][0] or 0, head.version)
        number = self.tagged(named) if isinstance(named, str) else named
        if number is None:
            tags = self.run("CYPHER 5 MATCH (v:_KgVersion) WHERE v._kg_tag IS NOT NULL RETURN v._kg_tag", None).rows
            hint = suggest(str(named), (row[0] for row in tags)) or "A version is a number, a tag or an ISO 8601 time."
            raise InputError("unknown-version", f"No version has the tag {named}.", hint=hint)
        if not 0 <= number <= head.version:
            raise InputError("unknown-version", f"There is no version {number}.", hint=f"The last is {head.version}.")
        return number


def _check_complete(wanted: range, found: Set[int]) -> None:
    if missing := next((number for number in wanted if number not in found), None):
        raise damaged(f"version {missing} is missing")


def _unpacked(number: int, packed: bytes) -> Changes:
    with _reading(number):
        return unpack(packed)


def _gains(number: int, packed: bytes, ids: range | None = None) -> dict[int, frozenset[str]]:
    with _reading(number):
        return gains(unpack_bits(packed), ids)


def _gaining(state: NodeState, labels: frozenset[str]) -> NodeState:
    return NodeState(*_label_sets(state.labels, state.inferred, labels), state.properties)


@lru_cache(maxsize=1024)
def _label_sets(*sets: frozenset[str]) -> tuple[frozenset[str], frozenset[str]]:
    had, inferred, gained = sets
    return had | gained, inferred | gained


@contextmanager
def _reading(number: int) -> Iterator[None]:
    try:
        yield
    except (zlib.error, ValueError, TypeError, LookupError) as failure:
        raise damaged(f"the changes of version {number} cannot be read") from failure


def _instant(moment: datetime) -> int:
    """A time without a zone is local. At the ends of the calendar there is no local zone, and none is needed."""
    try:
        return microseconds(moment if moment.utcoffset() is not None else moment.astimezone())
    except (ValueError, OverflowError, OSError):
        return microseconds(moment.replace(tzinfo=UTC))


def _version(stored: Mapping[str, Any]) -> Version:
    counts = stored["_kg_counts"]
    return Version(
        version=stored["_kg_version"],
        time=moment_of(stored["_kg_time"]),
        recorded=moment_of(stored["_kg_recorded"]),
        author=stored["_kg_author"],
        message=stored["_kg_message"],
        tag=stored["_kg_tag"],
        nodes=Tally(added=counts[0], removed=counts[1], changed=counts[2]),
        relationships=Tally(added=counts[3], removed=counts[4], changed=counts[5]),
        schema_changed=stored["_kg_schema_version"] == stored["_kg_version"],
    )
