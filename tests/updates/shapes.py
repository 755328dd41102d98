"""The graphs and the scenarios of SetUp's experiments (section 6 and Table 1). The benchmark uses them too.

Outside any hierarchy are a class C, and a property P from D to R. The hierarchies are Cs, Ps, Ds and Rs for each storey
s, from 1 at the bottom. Each class has its own instances, as c1_0 of C1, and Ps leads from ds_n to rs_n.
"""

from tests.updates.facts import declared, parse

SHAPES = [(1, 1), (1, 5), (5, 1), (5, 5)]


def stated(instances, storeys):
    """The facts from which the others follow."""
    facts = set()
    for s in ["", *range(1, storeys + 1)]:
        facts |= parse(f"CL C{s}, Dom P{s} D{s}, Rng P{s} R{s}")
        if s and s < storeys:
            facts |= {("PSub" if name == "P" else "CSub", f"{name}{s}", f"{name}{s + 1}") for name in "CDRP"}
        for n in range(instances):
            facts |= {("CI", f"{name.lower()}{s}_{n}", f"{name}{s}") for name in "CDR"}
            facts.add(("PI", f"d{s}_{n}", f"r{s}_{n}", f"P{s}"))
    return declared(facts)


# {t} is the top storey. With one storey, a link within a hierarchy is absent, and deleting it changes nothing.
SCENARIOS = {
    "-CI down": "-CI c1_0 C1",
    "-CI top": "-CI c1_0 C{t}",
    "-CI top of a domain": "-CI d1_0 D{t}",
    "-CL down": "-CL C1",
    "-CL top, in a hierarchy": "-CL C{t}",
    "-CL absent": "-CL New",
    "-CL outside": "-CL C",
    "-CL a domain": "-CL D",
    "-CL top domain": "-CL D{t}",
    "-CSub down": "-CSub C1 C2",
    "-CSub bottom to top of the domains": "-CSub D1 D{t}",
    "-PI down": "-PI d1_0 r1_0 P1",
    "-PI top": "-PI d1_0 r1_0 P{t}",
    "-Pr down": "-Pr P1",
    "-Pr top": "-Pr P{t}",
    "-PSub down": "-PSub P1 P2",
    "-Dom down": "-Dom P1 D1",
    "-Dom top": "-Dom P{t} D{t}",
    "-Rng down": "-Rng P1 R1",
    "-Rng top": "-Rng P{t} R{t}",
    "+CI down, in a hierarchy": "+CI c_0 C1",
    "+CI top": "+CI c_0 C{t}",
    "+CI absent class": "+CI c_0 New",
    "+CI outside, known individual": "+CI c1_0 C",
    "+CI a domain": "+CI c_0 D",
    "+CI top domain": "+CI c_0 D{t}",
    "+CI new individual": "+CI new C1",
    "+CI class is a property": "+CI c_0 P",
    "+CI class is the top property": "+CI c_0 P{t}",
    "+CL absent": "+CL New",
    "+CL is the top property": "+CL P{t}",
    "+CSub down": "+CSub C C1",
    "+CSub top": "+CSub C C{t}",
    "+CSub down reverse": "+CSub C1 C",
    "+CSub top reverse": "+CSub C{t} C",
    "+PI down": "+PI d_0 r_0 P1",
    "+PI top": "+PI d_0 r_0 P{t}",
    "+Pr absent": "+Pr New",
    "+PSub down": "+PSub P P1",
    "+PSub top": "+PSub P P{t}",
    "+PSub down reverse": "+PSub P1 P",
    "+PSub top reverse": "+PSub P{t} P",
}
