"""Why a fact holds, and what must go for it not to: supports, kernels and incisions.

`supports` reads from Neo4j, backwards from some matches, all the ways in which their facts follow. `wiring` makes a
circuit of them, with the asserted facts as its leaves. A kernel is a least set of leaves that fires a gate, and an
incision a set without which it does not fire.
"""
