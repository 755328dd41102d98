"""The constraints of RDF/S that can call for a side effect, by their numbers in Chabin et al., 2020, Figure 2."""

_CONSTRAINTS = {
    4: "no class is a property",
    5: "no class is an individual",
    6: "no property is an individual",
    7: "sub-class links are between classes",
    8: "sub-property links are between properties",
    9: "a domain is a class, of a property",
    10: "a range is a class, of a property",
    11: "a membership is of an individual in a class",
    12: "every class is below Resource",
    13: "every individual is a Resource",
    14: "a pair is of two individuals and a property",
    15: "a property has a domain and a range",
    16: "a property has one domain",
    17: "a property has one range",
    18: "sub-class links are transitive",
    19: "sub-class links have no cycle",
    20: "sub-property links are transitive",
    21: "a sub-property's domain lies below its parent's",
    22: "sub-property links have no cycle",
    23: "a sub-property's range lies below its parent's",
    24: "a pair starts in its property's domain",
    25: "a pair ends in its property's range",
    26: "a member of a class is one of its super-classes",
    27: "a pair of a property is one of its super-properties",
}


def constraint_name(number: int) -> str:
    return f"RDF/S {number}: {_CONSTRAINTS[number]}"
