"""Times the clinic's `intake` over 1,000 and over 10,000 waiting patients, on an embedded server of its own.

    python benchmarks/strategies.py

There is a social worker for every 20 patients, so half of them end on the waiting list.
"""

import tempfile
import time
from pathlib import Path

import kgguard
from kgguard.server import EmbeddedServer

SCHEMA = Path(__file__).parent.parent / "schema.kg"
CLINIC = """MATCH (n) DETACH DELETE n;
CREATE (:DefaultSocialWorker {id: 'waiting'});
UNWIND range(1, $patients / 20) AS n CREATE (:SocialWorker {id: 'w' + n});
UNWIND range(1, $patients) AS n CREATE (:Patient {id: 'p' + n})-[:SUFFERED]->(:Homelessness)"""


def intake(kg, patients):
    kg.run(CLINIC, {"patients": patients})
    start = time.perf_counter()
    assigned = kg.call("intake").summary.relationships_added
    assert assigned == patients
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as home:
        server = EmbeddedServer(Path(home))
        try:
            info = server.start()
            with kgguard.connect(info.uri, auth=(info.user, info.password)) as kg:
                kg.apply(SCHEMA)
                intake(kg, 3_000)  # Warms the server up.
                first, large, second = (intake(kg, patients) for patients in (1_000, 10_000, 1_000))
        finally:
            server.stop()
    small = (first + second) / 2
    print(f"1,000 patients: {small:.1f} s. 10,000 patients: {large:.1f} s. Ratio: {large / small:.1f}.")


if __name__ == "__main__":
    main()
