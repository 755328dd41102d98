"""A `py2neo.Graph` whose statements pass the guard. py2neo itself still writes them, and builds the results."""

from typing import Any

import py2neo
from py2neo.cypher.proc import ProcedureLibrary

from kgguard.wrapping.guard import Terms
from kgguard.wrapping.py2neo_connector import Connector


class GuardedGraph(py2neo.Graph):  # type: ignore[misc]
    def __init__(self, graph: Any, terms: Terms) -> None:
        self.service = _Service(graph.service, terms)
        self.__name__ = graph.name
        self.schema = py2neo.Schema(self)
        self._procedures = ProcedureLibrary(self)

    def begin(self, readonly: bool = False) -> "_Transaction":
        return _Transaction(self, autocommit=False, readonly=readonly)

    def commit(self, tx: Any) -> None:
        was_open = isinstance(tx, _Transaction) and not tx.closed
        try:
            super().commit(tx)
        except BaseException:
            if was_open:
                tx.restore_bindings()
            raise


class _Service(py2neo.GraphService):  # type: ignore[misc]
    def __init__(self, service: Any, terms: Terms) -> None:
        self._bare: Any = service._bare if isinstance(service, _Service) else service
        self._connector = Connector(self._bare.connector, terms)
        self._terms = terms
        self._graphs: dict[str, Any] = {}

    def __getitem__(self, name: str | None) -> Any:
        graph = self._bare[name]
        if graph.name not in self._graphs:
            self._graphs[graph.name] = graph if graph.name == "system" else GuardedGraph(graph, self._terms)
        return self._graphs[graph.name]


class _Transaction(py2neo.Transaction):  # type: ignore[misc]
    """py2neo binds a node to its id before the commit. After a refusal, creating it again would then do nothing."""

    def __init__(self, graph: GuardedGraph, *, autocommit: bool, readonly: bool) -> None:
        super().__init__(graph, autocommit=autocommit, readonly=readonly)
        self._bindings: list[tuple[Any, Any, int | None]] = []

    def create(self, subgraph: Any) -> None:
        super().create(self._noting(subgraph))

    def merge(self, subgraph: Any, primary_label: Any = None, primary_key: Any = None) -> None:
        super().merge(self._noting(subgraph), primary_label, primary_key)

    def delete(self, subgraph: Any) -> None:
        super().delete(self._noting(subgraph))

    def separate(self, subgraph: Any) -> None:
        super().separate(self._noting(subgraph))

    def restore_bindings(self) -> None:
        for entity, graph, identity in reversed(self._bindings):
            entity.graph, entity.identity = graph, identity

    def _noting(self, subgraph: Any) -> Any:
        """An object of py2neo's mapper comes back here with its node."""
        if isinstance(subgraph, py2neo.Subgraph):
            self._bindings += [(one, one.graph, one.identity) for one in (*subgraph.nodes, *subgraph.relationships)]
        return subgraph
