"""The 27 constraints of SetUp (Chabin et al., 2020, Figure 2), over a set of facts such as ("CSub", "Dog", "Animal").

The figure has three slips. 15 means Rng(x, z), 25 concludes CI(y, w), and 12 must exempt Resource, or 19 never holds.
"""

ROOT = "Resource"
SCHEMA = ("CL", "Pr", "CSub", "PSub", "Dom", "Rng")
DATA = ("Ind", "CI", "PI")


def rows(facts, predicate):
    return {fact[1:] for fact in facts if fact[0] == predicate}


def is_uri(term):
    """Terms are local names in one namespace, so anything else is a literal or a blank node."""
    return isinstance(term, str) and term.isidentifier()


def broken(facts):
    """The numbers of the constraints that do not hold."""
    cl, pr, ind = ({x for (x,) in rows(facts, predicate)} for predicate in ("CL", "Pr", "Ind"))
    csub, psub, dom, rng, ci, pi = (rows(facts, name) for name in ("CSub", "PSub", "Dom", "Rng", "CI", "PI"))

    def single(end):
        return all(y == z for x, y in end for other, z in end if other == x)

    def transitive(sub):
        return all((x, z) in sub for x, y in sub for other, z in sub if other == y)

    def nested(end):
        return all(z == w or (z, w) in csub for x, z in end for y, w in end if (x, y) in psub)

    holds = {
        1: all(map(is_uri, cl)),
        2: all(map(is_uri, pr)),
        3: all(map(is_uri, ind)),
        4: not cl & pr,
        5: not cl & ind,
        6: not pr & ind,
        7: all(x in cl and y in cl for x, y in csub),
        8: all(x in pr and y in pr for x, y in psub),
        9: all(x in pr and y in cl for x, y in dom),
        10: all(x in pr and y in cl for x, y in rng),
        11: all(x in ind and y in cl for x, y in ci),
        12: all((x, ROOT) in csub for x in cl - {ROOT}),
        13: all((x, ROOT) in ci for x in ind),
        14: all(x in ind and y in ind and z in pr for x, y, z in pi),
        15: pr <= {x for x, _ in dom} & {x for x, _ in rng},
        16: single(dom),
        17: single(rng),
        18: transitive(csub),
        19: not any((y, x) in csub for x, y in csub),
        20: transitive(psub),
        21: nested(dom),
        22: not any((y, x) in psub for x, y in psub),
        23: nested(rng),
        24: all((x, w) in ci for z, w in dom for x, _, other in pi if other == z),
        25: all((y, w) in ci for z, w in rng for _, y, other in pi if other == z),
        26: all((x, z) in ci for y, z in csub for x, other in ci if other == y),
        27: all((x, y, w) in pi for z, w in psub for x, y, other in pi if other == z),
    }
    return {number for number, held in holds.items() if not held}
