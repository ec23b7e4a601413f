"""Operations that move values between the lanes of WIDE vectors.

They work on blocks of WIDE rows of four values, held in four vectors in one of two ways. As `columns`,
each vector is a column. As `rows`, vector k holds rows k, k + 4, k + 8 and k + 12.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from redtop.jit import internal
from redtop.phenology.kernel.simd import WIDE, Vector, address, at_least, filled, intrinsic, store


def _shuffle(builder: Any, left: Any, right: Any, lanes: Any) -> Any:
    """The given lanes of `left` followed by `right`."""
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(cgutils.int32_t, len(lanes)), list(lanes)))


@intrinsic(prefer_literal=True)
def shift(_: Any, before: Any, vector: Any, by: Any) -> Any:
    """`vector` moved up by some lanes, with the end of `before` moving in."""
    if not isinstance(by, types.IntegerLiteral):
        return None
    lanes = range(WIDE - by.literal_value, 2 * WIDE - by.literal_value)
    return vector(before, vector, by), lambda _, builder, __, values: _shuffle(builder, values[0], values[1], lanes)


@intrinsic
def last_lane(_: Any, vector: Any) -> Any:
    index = cgutils.int32_t(vector.lanes - 1)
    return vector.element(vector), lambda _, builder, __, values: builder.extract_element(values[0], index)


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        sums = values[0]
        while half := sums.type.count // 2:
            sums = builder.fadd(*(_shuffle(builder, sums, sums, range(start, start + half)) for start in (0, half)))
        return builder.extract_element(sums, cgutils.int32_t(0))

    return vector.element(vector), generate


@intrinsic
def _last_row(_: Any, vector: Any) -> Any:
    """The last four lanes, four times over."""
    lanes = [*range(WIDE - 4, WIDE)] * 4
    return vector(vector), lambda _, builder, __, values: _shuffle(builder, values[0], values[0], lanes)


@intrinsic
def flip(_: Any, block: Any) -> Any:
    """Turn rows into columns, or columns into rows."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def mix(left: Any, right: Any, pattern: tuple[int, ...]) -> Any:
            return _shuffle(builder, left, right, [quarter + lane for quarter in range(0, WIDE, 4) for lane in pattern])

        a, b, c, d = cgutils.unpack_tuple(builder, values[0])
        pairs = [(mix(a, b, half), mix(c, d, half)) for half in ((0, WIDE, 1, WIDE + 1), (2, WIDE + 2, 3, WIDE + 3))]
        flipped = [mix(*pair, half) for pair in pairs for half in ((0, 1, WIDE, WIDE + 1), (2, 3, WIDE + 2, WIDE + 3))]
        return context.make_tuple(builder, block, flipped)

    return block(block), generate


def _row_address(context: Any, builder: Any, signature: Any, values: Any, row: int) -> Any:
    """A row starts at `start`, plus its entry in an array of `offsets` or its multiple of a single one."""
    (array, start, offsets, *_), (array_kind, _, offsets_kind, *_) = values, signature.args
    if isinstance(offsets_kind, types.Array):
        entry = builder.gep(context.make_array(offsets_kind)(context, builder, offsets).data, [cgutils.intp_t(row)])
        offset = context.cast(builder, builder.load(entry), offsets_kind.dtype, types.intp)
    else:
        offset = builder.mul(offsets, cgutils.intp_t(row))
    return address(context, builder, array_kind, array, builder.add(start, offset), Vector(array_kind.dtype, 4))


@intrinsic
def load_rows(_: Any, array: Any, start: Any, offsets: Any) -> Any:
    block = types.UniTuple(Vector(array.dtype, WIDE), 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [builder.load(_row_address(context, builder, signature, values, row), align=4) for row in range(WIDE)]
        halves = [_shuffle(builder, rows[row], rows[row + 4], range(8)) for row in (0, 1, 2, 3, 8, 9, 10, 11)]
        vectors = [_shuffle(builder, halves[row], halves[row + 4], range(WIDE)) for row in range(4)]
        return context.make_tuple(builder, block, vectors)

    return block(array, types.intp, offsets), generate


@intrinsic
def store_rows(_: Any, array: Any, start: Any, offsets: Any, rows: Any) -> Any:
    """Where rows share a place, the last one wins."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vectors = cgutils.unpack_tuple(builder, values[3])
        for row in range(WIDE):
            vector, quarter = vectors[row % 4], row // 4 * 4
            target = _row_address(context, builder, signature, values, row)
            builder.store(_shuffle(builder, vector, vector, range(quarter, quarter + 4)), target, align=4)

    return types.none(array, types.intp, offsets, rows), generate


@internal
def running_sum(rows: Any, before: Any) -> Any:
    """Sums down the rows, going on from the last row of the block `before`."""
    a, zero = rows[0], filled(rows[0], 0)
    b = a + rows[1]
    c = b + rows[2]
    d = c + rows[3]
    earlier = shift(zero, d, 4)
    earlier = _last_row(before[3]) + (earlier + shift(zero, earlier, 4) + shift(zero, d, 12))
    return earlier + a, earlier + b, earlier + c, earlier + d


@internal
def running_max(rows: Any, before: Any) -> Any:
    """Like `running_sum`, for values that are not negative."""
    a, zero = rows[0], filled(rows[0], 0)
    b = at_least(a, rows[1])
    c = at_least(b, rows[2])
    d = at_least(c, rows[3])
    earlier = shift(zero, d, 4)
    earlier = at_least(_last_row(before[3]), at_least(at_least(earlier, shift(zero, earlier, 4)), shift(zero, d, 12)))
    return at_least(earlier, a), at_least(earlier, b), at_least(earlier, c), at_least(earlier, d)


@internal
def transpose(source: Any, target: Any) -> None:
    """For a multiple of four columns. Both arrays need room for whole blocks of WIDE rows."""
    rows, columns = source.shape
    for row in range(0, rows, WIDE):
        for column in range(0, columns, 4):
            for step, values in enumerate(flip(load_rows(source, row * columns + column, columns))):
                store(target, (column + step) * target.shape[1] + row, values)
