"""What an update makes of a set of facts that holds all its consequences: SetUp, or `admin` with `keep`."""

from tests.updates.constraints import ROOT, SCHEMA, rows
from tests.updates.facts import declared, split, terms, with_implied_links

LEVELS = ("exact", "infer", "force", "admin")
ENDS = ("Dom", "Rng")


class Open(Exception):
    """A sub-property's end cannot be put below its parent's by a link, and SetUp does not say which end then moves."""


def is_possible(update):
    """Whether some consistent database has the fact, or lacks it."""
    sign, fact = split(update)
    if sign == "-":
        return fact != ("CL", ROOT)
    roles = terms(fact) | {("CL", ROOT)}
    if len({name for _, name in roles}) < len(roles):
        return False
    return fact[0] not in ("CSub", "PSub") or fact[1] not in (fact[2], ROOT)


def is_allowed(facts, update):
    """A class cannot leave Resource, although deleting the class would have that effect."""
    sign, fact = split(update)
    return is_possible(update) and not (sign == "-" and fact in facts and fact[::2] == ("CSub", ROOT))


def close(facts):
    facts = with_implied_links(declared(facts))
    pairs = rows(facts, "PI")
    facts |= {("PI", x, y, q) for p, q in rows(facts, "PSub") for x, y, r in pairs if r == p}
    for side, end in enumerate(ENDS):
        ends = dict(rows(facts, end))
        facts |= {("CI", pair[side], ends[pair[2]]) for pair in rows(facts, "PI")}
    members = rows(facts, "CI")
    return facts | {("CI", i, b) for a, b in rows(facts, "CSub") for i, c in members if c == a}


def result(facts, update):
    sign, fact = split(update)
    return _insert(facts, fact) if sign == "+" else _delete(facts, fact)


def _insert(facts, fact):
    for role, name in terms(fact):
        for other in {"CL", "Pr", "Ind"} - {role}:
            facts = _delete(facts, (other, name))
    kind = fact[0]
    if kind in ("CSub", "PSub"):
        facts = _delete(facts, (kind, fact[2], fact[1]))
    if kind in ENDS:
        facts = {each for each in facts if each[:2] != fact[:2]}
    facts = with_implied_links(declared(facts | {fact}))
    facts = with_implied_links(facts | {link for _, link in _unnested(facts)})
    if any(a == b for a, b in rows(facts, "CSub")):
        raise Open
    return close(facts)


def _delete(facts, fact):
    if fact not in facts:
        return facts
    kind, first, *rest = fact
    if kind in ENDS:
        return _delete(facts, ("Pr", first))
    if kind == "CI" and rest == [ROOT]:
        return _delete(facts, ("Ind", first))
    if kind in ("CL", "Pr", "Ind"):
        gone = {first} | {p for end in ENDS for p, c in rows(facts, end) if c == first}
        return {each for each in facts if gone.isdisjoint(each[1:])}
    if kind in ("CSub", "PSub"):
        facts = facts - {fact} - {(kind, above, rest[0]) for a, above in rows(facts, kind) if a == first}
        return facts - {link for link, _ in _unnested(facts)}
    if kind == "PI":
        return facts - {fact} - {(*fact[:3], p) for p, q in rows(facts, "PSub") if q == fact[3]}
    left = {rest[0]} | {a for a, b in rows(facts, "CSub") if b == rest[0]}
    facts = facts - {("CI", first, c) for c in left}
    for side, end in enumerate(ENDS):
        needy = {p for p, c in rows(facts, end) if c in left}
        facts -= {("PI", *pair) for pair in rows(facts, "PI") if pair[side] == first and pair[2] in needy}
    return facts


def _unnested(facts):
    """Each sub-property link with a sub-class link that it needs and lacks."""
    for end in ENDS:
        ends = dict(rows(facts, end))
        for p, q in rows(facts, "PSub"):
            if ends[p] != ends[q] and ("CSub", ends[p], ends[q]) not in facts:
                yield ("PSub", p, q), ("CSub", ends[p], ends[q])


def own(facts, update):
    """The facts that may change as part of the update itself, and are no side effect."""
    sign, fact = split(update)
    kind, first = fact[:2]
    if kind == "Ind" or fact[::2] == ("CI", ROOT):
        return {("Ind", first), ("CI", first, ROOT)}
    if sign == "-" and kind in ("CL", "Pr"):
        return {each for each in facts if each[0] in SCHEMA and each[1] == first} if fact in facts else set()
    if sign == "-" or kind in ("CI", "PI"):
        return {fact}
    if kind in ENDS:
        return {fact} | {each for each in facts if each[:2] == fact[:2]}
    if kind in ("CL", "Pr"):
        return declared({fact})
    return with_implied_links(facts | {fact}) - facts


def level_needed(facts, update):
    """The lowest level that accepts the update with `keep`."""
    try:
        after = result(facts, update)
    except Open:
        return "admin"
    effects = (facts ^ after) - own(facts, update)
    if any(fact[0] in SCHEMA for fact in effects):
        return "admin"
    if not effects:
        return "exact"
    if effects & facts:
        return "force"
    # Ends are required, not inferred: `infer` gives only what would follow if there were none.
    without_ends = {fact for fact in facts | {split(update)[1]} if fact[0] not in ENDS}
    return "infer" if effects <= close(without_ends) else "force"
