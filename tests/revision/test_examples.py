"""Examples 1 and 2 of the K-Drive report on dynamic knowledge bases (D5.1, section 4.2), corrected.

As printed, they give emp(tom) one kernel of its three, and list for supervises(tom, john) two kernels that exist only
for supervises(john, tom). The first revision there loses the new fact, and still entails emp(tom).
"""

import pytest

import kgguard
from tests.revision.oracle.declarations import Equate, Forbid, Infer
from tests.revision.oracle.facts import Link
from tests.revision.oracle.patterns import Edge, Has, Named, Pattern
from tests.revision.oracle.theory import Theory
from tests.revision.stage import fact_of, statement

SCHEMA = """
CLASS Thing { id :: STRING KEY }; CLASS Emp; CLASS Manager;
RELATION WORKS_IN; RELATION DIRECTS; RELATION SUPERVISES;

INFER s1 FOR (x)-[:WORKS_IN]->(d) THEN (x:Emp);
INFER s2 FOR (x)-[:DIRECTS]->(d) THEN (x:Emp);
INFER s3 FOR (x)-[:DIRECTS]->(d) MATCH (x)-[:WORKS_IN]->(d) THEN (x:Manager);
CONSTRAINT v1 FORBID (x)-[:SUPERVISES]->(y:Manager);
CONSTRAINT v2 FORBID (x)-[:SUPERVISES]->(y), (x)-[:WORKS_IN]->(d), (y)-[:DIRECTS]->(d);
INFER v3 FOR (x)-[:DIRECTS]->(d1) MATCH (x)-[:DIRECTS]->(d2) THEN d1 = d2;
"""
THEORY = Theory(
    (
        Infer("s1", Pattern((Edge("x", "WORKS_IN", "d"),)), (Has("x", "Emp"),)),
        Infer("s2", Pattern((Edge("x", "DIRECTS", "d"),)), (Has("x", "Emp"),)),
        Infer("s3", Pattern((Edge("x", "DIRECTS", "d"), Edge("x", "WORKS_IN", "d"))), (Has("x", "Manager"),)),
        Forbid("v1", Pattern((Edge("x", "SUPERVISES", "y"), Has("y", "Manager")))),
        Forbid("v2", Pattern((Edge("x", "SUPERVISES", "y"), Edge("x", "WORKS_IN", "d"), Edge("y", "DIRECTS", "d")))),
        Equate("v3", Pattern((Edge("x", "DIRECTS", "y"), Edge("x", "DIRECTS", "z")))),
    )
)
TOM_IS_EMPLOYED = '(p:Emp {id: "tom"})'

DIRECTS_D1, DIRECTS_D2 = Link("tom", "DIRECTS", "d1"), Link("tom", "DIRECTS", "d2")
JOHN_WORKS, TOM_WORKS = Link("john", "WORKS_IN", "d1"), Link("tom", "WORKS_IN", "d1")
DATA = frozenset({DIRECTS_D1, DIRECTS_D2, JOHN_WORKS, TOM_WORKS})
TOM_OVER_JOHN, JOHN_OVER_TOM = Link("tom", "SUPERVISES", "john"), Link("john", "SUPERVISES", "tom")

EMPLOYMENT = {frozenset({TOM_WORKS}), frozenset({DIRECTS_D1}), frozenset({DIRECTS_D2})}
C1 = frozenset({JOHN_OVER_TOM, DIRECTS_D1, JOHN_WORKS})
C2 = frozenset({JOHN_OVER_TOM, DIRECTS_D1, TOM_WORKS})
C3 = frozenset({DIRECTS_D1, DIRECTS_D2})
CONTRADICTIONS = {TOM_OVER_JOHN: {C3}, JOHN_OVER_TOM: {C1, C2, C3}}

observations = pytest.mark.parametrize("observation", CONTRADICTIONS, ids=repr)


@pytest.fixture
def company(stage):
    """Tom directs two departments, so the data is inconsistent from the start."""
    stage.write_outside(DATA)
    with pytest.raises(kgguard.Rejected, match="v3"):
        stage.kg.apply(text=SCHEMA)
    stage.kg.apply(text=SCHEMA, baseline=True)
    return stage.kg


def as_sets(kernels):
    return {frozenset(map(fact_of, kernel)) for kernel in kernels}


@observations
def test_brute_force_finds_the_corrected_kernels(observation):
    facts = DATA | {observation}
    assert THEORY.kernels_of(facts, Pattern((Named("p", "tom"), Has("p", "Emp")))) == EMPLOYMENT
    assert THEORY.offending_kernels(facts, ()) == CONTRADICTIONS[observation]


def test_tom_is_an_employee_for_three_reasons(company):
    answer = company.why(TOM_IS_EMPLOYED)
    assert (answer.holds, answer.complete, len(answer.kernels)) == (True, True, 3)
    assert as_sets(answer.kernels) == EMPLOYMENT


@observations
@pytest.mark.parametrize("unwanted", [[], [TOM_IS_EMPLOYED]], ids=["contradiction", "employment"])
def test_the_kernels_after_an_observation(company, observation, unwanted):
    seen = []

    def everything(kernels):
        seen.extend(kernels)
        return [fact for kernel in kernels for fact in kernel]

    company.revise(statement([observation]), unwanted=unwanted, prefer="none", incision=everything, dry_run=True)
    # Each kernel of a contradiction holds one of emp(tom), and so is not minimal beside it.
    assert as_sets(seen) == (EMPLOYMENT if unwanted else CONTRADICTIONS[observation])


@observations
def test_giving_up_that_tom_is_an_employee_keeps_the_observation(company, stage, observation):
    company.revise(statement([observation]), unwanted=[TOM_IS_EMPLOYED])
    assert stage.asserted(THEORY) == {JOHN_WORKS, observation}
    assert not company.why(TOM_IS_EMPLOYED).holds
    stage.require_sound(THEORY)


def test_the_incision_of_the_report_gives_its_second_result(company, stage):
    def as_printed(kernels):
        return [fact for kernel in kernels for fact in kernel if fact_of(fact) in (JOHN_OVER_TOM, DIRECTS_D2)]

    company.revise(statement([JOHN_OVER_TOM]), prefer="none", incision=as_printed)
    assert stage.asserted(THEORY) == {DIRECTS_D1, JOHN_WORKS, TOM_WORKS}
    stage.require_sound(THEORY)


@pytest.mark.parametrize("prefer", ["new", "none"])
@pytest.mark.parametrize(("observation", "cheapest"), [(TOM_OVER_JOHN, C3), (JOHN_OVER_TOM, {DIRECTS_D1})], ids=repr)
def test_one_removal_restores_consistency(company, stage, observation, cheapest, prefer):
    company.revise(statement([observation]), prefer=prefer)
    assert stage.asserted(THEORY) in [(DATA | {observation}) - {fact} for fact in cheapest]
    stage.require_sound(THEORY)
