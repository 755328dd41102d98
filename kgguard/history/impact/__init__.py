"""IDA: the static nodes whose relevant subgraph differs between two versions.

`places` lays a watch out as a tree. `suspects` walks that tree from the changes back to the static nodes that they
may affect. For those alone, `subgraphs` finds the relevant subgraph in each version, `verdicts` compares the two,
and `evidence` words the result.
"""

from kgguard.history.impact.detection import ida

__all__ = ["ida"]
