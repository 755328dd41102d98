from kgguard.guard import reverting
from kgguard.guard.options import WriteOptions


def take_back(kg, *versions, **options):
    with kg._engine.locked(WriteOptions(**options)) as work:
        return kg._engine.commit(work, reverting.take_back(work, versions))
