"""Strongly connected components."""

from collections.abc import Iterable, Iterator, Mapping


def components(edges: Mapping[int, Iterable[int]]) -> Iterator[list[int]]:
    """Tarjan's method without recursion. Each component comes after all those that it leads to."""
    order: dict[int, int] = {}
    lowest: dict[int, int] = {}  # only for vertices whose component is still open
    pending: list[int] = []
    for root in edges:
        path = [] if root in order else [(root, iter(edges[root]), len(pending))]
        while path:
            vertex, targets, depth = path[-1]
            if vertex not in order:
                order[vertex] = lowest[vertex] = len(order)
                pending.append(vertex)
            for target in targets:
                if target not in order:
                    path.append((target, iter(edges[target]), len(pending)))
                    break
                if target in lowest:
                    lowest[vertex] = min(lowest[vertex], order[target])
            else:
                path.pop()
                if lowest[vertex] < order[vertex]:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[vertex])
                else:
                    component, pending[depth:] = pending[depth:], []
                    for member in component:
                        del lowest[member]
                    yield component
