"""Cuts on simple polytopes. Offsets are jittered, so a cut never passes through a vertex."""

from exactvsi.search.compiling.kernels import inner
from exactvsi.search.polytopes.store import ALIVE, CUTS, VERTICES, Store
from exactvsi.search.polytopes.support import height


@inner
def slice_off(store: Store, vertex: int, dimension: int) -> bool:
    """Add the cut that waits just past the used ones, which `vertex` violates. False if nothing would be left."""
    vertices, cuts, cut = store.vertices, store.cuts, store.used[CUTS]
    direction, offset, meta = cuts.direction[cut], cuts.offset[cut], cuts.meta[cut]
    gone, count, done = vertices.scratch, 1, 0
    gone[0], vertices.killer[vertex] = vertex, cut
    while done < count:
        for edge in range(dimension):
            other = vertices.neighbour[gone[done], edge]
            if vertices.killer[other] == ALIVE and height(store, other, direction, dimension) > offset:
                gone[count], vertices.killer[other] = other, cut
                count += 1
        done += 1
    if count == store.polytopes.size[meta]:
        for dead in gone[:count]:
            vertices.killer[dead] = ALIVE
        return False

    first = new = store.used[VERTICES]
    for dead in gone[:count]:
        for edge in range(dimension):
            kept = vertices.neighbour[dead, edge]
            if vertices.killer[kept] == ALIVE:
                above = height(store, dead, direction, dimension)
                step = (above - offset) / (above - height(store, kept, direction, dimension))
                for k in range(dimension):
                    start = vertices.point[dead, k]
                    vertices.point[new, k] = start + step * (vertices.point[kept, k] - start)
                    vertices.facet[new, k] = vertices.facet[dead, k]
                    if vertices.neighbour[kept, k] == dead:
                        vertices.neighbour[kept, k] = new
                vertices.facet[new, edge], vertices.neighbour[new, edge] = cut, kept
                vertices.meta[new], vertices.killer[new] = meta, ALIVE
                vertices.neighbour[dead, edge] = new
                new += 1
    for dead in gone[:count]:
        for edge in range(dimension):
            made = vertices.neighbour[dead, edge]
            for k in range(dimension):
                if made >= first and k != edge:
                    vertices.neighbour[made, k] = _round_the_face(store, dead, k, edge, first)
    cuts.first_vertex[cut], cuts.vertex_count[cut] = first, new - first
    store.polytopes.size[meta] += new - first - count
    store.used[VERTICES], store.used[CUTS] = new, cut + 1
    return True


@inner
def _round_the_face(store: Store, dead: int, leaving: int, staying: int, first_new: int) -> int:
    """Walk the removed part of a 2-face to the new vertex at its other end. No rounding can make this inconsistent."""
    vertices = store.vertices
    while vertices.neighbour[dead, leaving] < first_new:
        continuation, kept_facet = vertices.neighbour[dead, leaving], vertices.facet[dead, staying]
        leaving = staying = 0
        while vertices.facet[continuation, leaving] != kept_facet:
            leaving += 1
        while vertices.neighbour[continuation, staying] != dead:
            staying += 1
        dead = continuation
    return int(vertices.neighbour[dead, leaving])
