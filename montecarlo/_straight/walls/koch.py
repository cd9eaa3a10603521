"""The snowflake's wall as a tree that is never stored: each piece makes its four children when asked."""

import math

from montecarlo._kernel.jit import inlined, outlined
from montecarlo._kernel.records import Array, Record
from montecarlo._kernel.vectors import where
from montecarlo._straight.walls.geometry import OPENING2

_ROOT3 = math.sqrt(3)


@inlined
def _push(
    walker: Record, stack: Array, base: int, top: int, chord: tuple[float, float, float, float, float],
    level: int, number: int, bump: float,
) -> int:  # fmt: skip
    """Insert a piece among stack[base:top], the nearest last, and return the height of the stack.

    The piece lies within `bump` lengths of its chord. One small for its distance only bounds the reach.
    """
    px, py, tx, ty, length = chord
    u, v = (walker.x - px) * tx + (walker.y - py) * ty, (walker.y - py) * tx - (walker.x - px) * ty
    gap2 = max(-u, u - length, 0.0) ** 2 + max(v, -v - bump * length, 0.0) ** 2
    if gap2 >= walker.reach2 or length * length < OPENING2 * gap2:
        walker.reach2 = min(walker.reach2, gap2)
        return top
    place = top
    while place > base and stack[place - 1].gap2 < gap2:
        stack[place] = stack[place - 1]
        place -= 1
    piece = stack[place]
    piece.x, piece.y, piece.tx, piece.ty, piece.length = chord
    piece.gap2, piece.level, piece.number = gap2, level, number
    return top + 1


@inlined
def push_triangle(walker: Record, stack: Array, shape: Record) -> int:
    """Start a search with the three sides of generation 0, and return the height of the stack."""
    px, py, tx, ty, top = -shape.side / 2, -shape.side / (2 * _ROOT3), 1.0, 0.0, 0
    bump = shape.bump if shape.generation else 0.0
    for k in range(3):
        top = _push(walker, stack, 0, top, (px, py, tx, ty, shape.side), 0, k, bump)
        px, py = px + shape.side * tx, py + shape.side * ty
        tx, ty = (-tx - _ROOT3 * ty) / 2, (_ROOT3 * tx - ty) / 2
    return top


@inlined
def push_children(walker: Record, stack: Array, base: int, shape: Record) -> int:
    """Replace stack[base] by its children, and return the height of the stack."""
    piece, top = stack[base], base
    px, py, tx, ty = piece.x, piece.y, piece.tx, piece.ty
    length, level, number = piece.length * shape.ratio, piece.level + 1, 4 * piece.number
    bump = shape.bump if level < shape.generation else 0.0
    c, s = shape.turn_cos, shape.turn_sin
    headings = (tx, ty), (c * tx + s * ty, c * ty - s * tx), (c * tx - s * ty, c * ty + s * tx), (tx, ty)
    for k in range(4):
        hx, hy = headings[k]
        top = _push(walker, stack, base, top, (px, py, hx, hy, length), level, number + k, bump)
        px, py = px + length * hx, py + length * hy
    return top


@inlined
def _vertex(shape: Record, number: int) -> tuple[float, float]:
    """The interior angle at a vertex, and its clearance in edge lengths.

    The last non-zero digit of its number in base 4 tells a bump's apex (2) from its feet (1 and 3).
    """
    bit = number & -number & ((1 << 2 * shape.generation) - 1)
    is_apex, is_foot = bit & 0x2AAAAAAAAAAAAAAA != 0, bit & 0x5555555555555555 != 0
    angle = where(is_apex, shape.apex, where(is_foot, (3 * math.pi - shape.apex) / 2, math.pi / 3))
    return angle, where(is_apex, 1.0, where(is_foot, shape.foot_clearance, _ROOT3 / 2))


@outlined
def write_edge(edge: Record, piece: Record, shape: Record) -> None:
    last = (3 << 2 * shape.generation) - 1
    edge.x, edge.y, edge.tx, edge.ty = piece.x, piece.y, piece.tx, piece.ty
    edge.low, edge.high, edge.number = 0.0, piece.length, piece.number
    edge.low_other = piece.number - 1 if piece.number else last
    edge.high_other = piece.number + 1 if piece.number < last else 0
    edge.low_angle, low = _vertex(shape, piece.number)
    edge.high_angle, high = _vertex(shape, edge.high_other)
    edge.low_clearance, edge.high_clearance = low * piece.length, high * piece.length
