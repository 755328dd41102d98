"""The pieces of Cypher that a rewrite puts around the user's own.

Note on masks. Cypher cannot drop a key from a map. So `properties(n)` and `n{.*}` overwrite kgguard's keys with one
constant, whether `n` has them or not. Two such maps then compare as the bare ones do; a map that is compared with one
gets the mask too; `keys()` leaves the keys out; and the client strips them from the result.

Note on types. Neo4j checks types before it runs a statement. `[x IN [(e)] | ...][0]` names a value and keeps its type,
so that what was invalid stays invalid. With `[(e), 0]` the type is forgotten, and can be tested at run time instead.
"""

import re

from kgguard.model.errors import InputError
from kgguard.model.reserved import GUARDED, ID, INFERENCE_MARK, INFERRED, PREFIXES
from kgguard.model.source import Position

OWN_VARIABLE = "_kg__"
VALUE = f"{OWN_VARIABLE}v"
MEMBER = f"{OWN_VARIABLE}m"

MARKER = "_KgMark"
"""The label of the nodes that record a statement's writes. They are deleted as soon as it has run."""

PLACEHOLDER = "_KgPlaceholder"
"""The one reserved label that users are meant to see."""

ABSENT = "_kg_absent"
"""A label and a key that nothing has. A statement that asks for one of kgguard's is given this in its place."""

OWN_KEYS = (ID, INFERRED)
MASK = ID
MASK_ENTRIES = f"{ID}: '{MASK}', {INFERRED}: '{MASK}'"

_OWN_KEYS = f"['{ID}', '{INFERRED}']"
_REFUSAL = "kgguard reserves "
_REFUSED_NAME = re.compile(rf"{_REFUSAL}((?:{'|'.join(PREFIXES)})\w*)")


def reserved_name(name: str, at: Position | None = None) -> InputError:
    hint = f"Names that start with {', '.join(PREFIXES)} are kgguard's own. Choose another."
    return InputError("reserved-name", f"The name {name!r} cannot be written.", hint=hint, at=at)


def refused_name(message: str) -> str | None:
    """The reserved name that made a rewritten statement fail with this message, if one did."""
    found = _REFUSED_NAME.search(message)
    return found[1] if found else None


def quoted(name: str) -> str:
    """Neo4j decodes `\\uXXXX` even between backticks, so a backslash goes in as such an escape."""
    return "`" + name.replace("`", "``").replace("\\", "\\u005C") + "`"


def string(value: str) -> str:
    return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"


def is_reserved(name: str) -> str:
    return "(" + " OR ".join(f"{name} STARTS WITH '{prefix}'" for prefix in PREFIXES) + ")"


def is_shown(name: str) -> str:
    return f"(NOT {is_reserved(name)} OR {name} = '{PLACEHOLDER}')"


def shown_labels(labels: str) -> str:
    return f"[{MEMBER} IN {labels} WHERE {MEMBER} <> '{GUARDED}' AND NOT {MEMBER} STARTS WITH '{INFERENCE_MARK}']"


def shown_keys(keys: str) -> str:
    return f"[{MEMBER} IN {keys} WHERE NOT {MEMBER} IN {_OWN_KEYS}]"


def shown_key(key: str) -> str:
    return f"nullIf(nullIf({key}, '{ID}'), '{INFERRED}')"


def unless_own_key(key: str, lookup: str) -> str:
    """Unlike `shown_key`, this leaves the lookup for Neo4j to check the types of."""
    return f"(CASE WHEN ({key}) IN {_OWN_KEYS} THEN null ELSE {lookup} END)"


def has_shown_label(element: str) -> str:
    """`element:%`, which is true of every relationship."""
    others = f"size(labels([{element}, 0][0])) > 1"
    return f"CASE WHEN {element}:{GUARDED} THEN {others} ELSE {element}:% END"


def named(value: str, body: str) -> str:
    """`body`, in which VALUE stands for `value`."""
    return f"[{VALUE} IN [({value})] | {body}][0]"


def masked(properties: str) -> str:
    return named(properties, f"{VALUE}{{.*, {MASK_ENTRIES}}}")


def comparable(value: str) -> str:
    """`value` with the mask on it, if it is a map, or on its members, if it is a list."""

    def mask(variable: str) -> str:
        return f"WHEN {variable} IS :: MAP THEN {variable}{{.*, {MASK_ENTRIES}}}"

    members = f"[{MEMBER} IN {VALUE} | CASE {mask(MEMBER)} ELSE {MEMBER} END]"
    body = f"CASE {mask(VALUE)} WHEN {VALUE} IS :: LIST<ANY> THEN {members} ELSE {VALUE} END"
    return f"[{VALUE} IN [({value}), 0] | {body}][0]"


def over_shown_keys(function: str, value: str) -> str:
    """`isEmpty` or `cardinality`, which count the keys of a map."""
    keys = shown_keys(f"keys([{VALUE}, 0][0])")
    return named(value, f"CASE WHEN {VALUE} IS :: MAP THEN {function}({keys}) ELSE {function}({VALUE}) END")


def unreserved_names(names: str) -> str:
    """A name or a list of names, as it is. The statement fails if one is reserved."""
    return f"[{VALUE} IN [({names})] WHERE {_fails_on(f'[] + {VALUE}', is_reserved(MEMBER))}][0]"


def unreserved_map(value: str) -> str:
    return f"[{VALUE} IN [({value})] WHERE {_fails_on(f'keys({VALUE})', is_reserved(MEMBER))}][0]"


def with_own_keys(value: str, owner: str) -> str:
    """A map to write: `value`, with the bookkeeping of `owner` in place of any that it carries."""
    carried = f"{MEMBER} IN {_OWN_KEYS} AND (NOT {VALUE} IS :: MAP OR {VALUE}[{MEMBER}] = '{MASK}')"
    check = _fails_on(f"keys({VALUE})", f"{is_reserved(MEMBER)} AND NOT ({carried})")
    return f"[{VALUE} IN [({value})] WHERE {check} | {VALUE}{{.*, {own_entries(owner)}}}][0]"


def own_entries(owner: str) -> str:
    return f"{ID}: {owner}.{ID}, {INFERRED}: {owner}.{INFERRED}"


def own_key_count(owner: str) -> str:
    """What `own_entries` adds to the counter. Neo4j counts a null as well, provided that it has seen the key before."""
    return f"CASE WHEN {owner} IS NULL THEN 0 ELSE 2 END"


def _fails_on(names: str, condition: str) -> str:
    """True, or an error that quotes the name. Cypher has no `raise`, but a text that is no date does as well."""
    return f"size([{MEMBER} IN {names} WHERE {condition} | date('{_REFUSAL}' + {MEMBER})]) = 0"
