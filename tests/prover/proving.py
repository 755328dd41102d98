from kgguard.language.draft import load
from kgguard.model.source import Source
from kgguard.prover import prove

PATIENT = 600
"""The searches are bounded in steps, so with this timeout a verdict does not depend on how busy the machine is."""


def schema_of(text):
    return load([Source("schema.kg", text)]).schema


def proofs_of(text, **options):
    return prove(schema_of(text), timeout=PATIENT, **options)


def unproved(proofs):
    return {(each.rule, each.constraint): each for each in proofs.results if each.status != "proved"}


def statuses(proofs):
    return {key: verdict.status for key, verdict in unproved(proofs).items()}
