"""Proves Example 3.7, and proves and refutes one of its rules with a cap of 10 and of 1,000. It needs no database.

    python benchmarks/proofs.py [ROUNDS]

Each figure is the least of the rounds. Processor time is given too, since the prover uses one core and never waits.
"""

import sys
import time
from pathlib import Path

from kgguard.language.draft import load
from kgguard.model.source import Source
from kgguard.prover import prove

CLINIC = (Path(__file__).resolve().parent.parent / "tests/prover/schemas/clinic.kg").read_text(encoding="utf-8")


def measured(title, text, rule, exit_code, rounds):
    schema, times = load([Source("clinic.kg", text)]).schema, []
    for _ in range(rounds):
        start = time.perf_counter(), time.process_time()
        proofs = prove(schema, rule=rule, timeout=600)
        times.append((time.perf_counter() - start[0], time.process_time() - start[1]))
        if proofs.exit_code != exit_code:
            sys.exit(f"{title}: the verdicts are not the expected ones.")
    elapsed, processor = map(min, zip(*times, strict=True))
    print(f"{title:<32}{len(proofs.results):>4} verdicts {elapsed:7.2f} s elapsed {processor:7.2f} s of processor")
    return processor


def with_cap(cap, test):
    return CLINIC.replace("<= 10", f"<= {cap}").replace("< 10\n", f"{test} {cap}\n")


def main(rounds=3):
    measured("Example 3.7 proved", CLINIC, None, 0, rounds)
    for word, test, exit_code in (("proved", "<", 0), ("refuted", "<=", 1)):
        small, large = (
            measured(f"to_worker {word}, cap {cap:,}", with_cap(cap, test), "to_worker", exit_code, rounds)
            for cap in (10, 1000)
        )
        print(f"  a cap of 1,000 takes {large / small:.2f} times as long")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
