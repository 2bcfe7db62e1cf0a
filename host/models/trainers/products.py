"""A matrix product for tinygrad's CPU device, about ten times as fast as its own.

tinygrad sums in the innermost loop, which clang may not reorder. Here that loop runs along a row of
the result, and clang vectorises it.
"""

from functools import partial

from tinygrad.tensor import Tensor
from tinygrad.uop.ops import AxisType, KernelInfo, UOp

_ROWS_AT_ONCE, _TERMS_AT_ONCE = 2, 8


def product(x: Tensor, weights: Tensor) -> Tensor:
    """`x @ weights`, with its gradients."""
    result = Tensor.empty(x.shape[0], weights.shape[1])
    return result.custom_kernel(x, weights, fxn=_kernel, grad_fxn=_gradients)[0]


def _gradients(slope: UOp, call: UOp) -> tuple[None, UOp, UOp]:
    above, (x, weights) = Tensor(slope).contiguous(), map(Tensor, call.src[2:])
    of_weights = Tensor.empty(*weights.shape).custom_kernel(
        x, above, fxn=partial(_kernel, transposed=True)
    )[0]
    return None, product(above, weights.T.contiguous()).uop, of_weights.uop


def _kernel(result: UOp, left: UOp, right: UOp, transposed: bool = False) -> UOp:
    (height, width), depth = map(int, result.shape), int(right.shape[0])
    rows_at_once, terms_at_once = _divisor(height, _ROWS_AT_ONCE), _divisor(depth, _TERMS_AT_ONCE)
    band = UOp.range(height // rows_at_once, 0)
    # REDUCE keeps tinygrad from merging or reordering these loops.
    block, column, cleared = (
        UOp.range(count, axis, AxisType.REDUCE)
        for axis, count in enumerate((depth // terms_at_once, width, width), 1)
    )
    rows = [band * rows_at_once + offset for offset in range(rows_at_once)]
    result = result.after(
        UOp.group(*(result[row, cleared].store(0.0) for row in rows)).end(cleared)
    )
    stores = []
    for row in rows:
        total = result.after(block)[row, column]
        for term in (block * terms_at_once + offset for offset in range(terms_at_once)):
            total += (left[term, row] if transposed else left[row, term]) * right[term, column]
        stores.append(result[row, column].store(total))
    loops = UOp.group(*stores).end(column).end(block).end(band)
    return loops.sink(arg=KernelInfo(name="product", opts_to_apply=()))


def _divisor(count: int, most: int) -> int:
    return max(divisor for divisor in range(1, most + 1) if count % divisor == 0)
