"""From a viper function's syntax tree to operations, as viper means it on a 32-bit board."""

import ast
from collections import Counter
from itertools import count
from typing import NamedTuple

from codegen.translation.operations import OPPOSITES, Operand, Operation
from codegen.translation.scope import ARITHMETIC, Function

DENSE = "dense"  # the subroutine that a step's third argument stands for
DIVIDE = "divide"
WIDTHS = {"ptr8": 1, "ptr16": 2, "ptr32": 4}
MOST_ARGUMENTS = 8

_NUMBERS = ("int", "uint", "bool")
_KINDS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "lsl", ast.RShift: "asr"}
_KINDS |= {ast.BitAnd: "and", ast.BitOr: "orr", ast.BitXor: "eor"}
_SIGNED = {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}
_UNSIGNED = _SIGNED | {ast.Lt: "cc", ast.LtE: "ls", ast.Gt: "hi", ast.GtE: "cs"}
_LOOP_WEIGHT = 6


class Untranslatable(Exception):
    """The function uses more than whole numbers, pointers and calls of its own kind."""


class Value(NamedTuple):
    operand: Operand
    type: str = "int"


def wrapped(number: int) -> int:
    return (number + 2**31) % 2**32 - 2**31


def is_wide(statement: ast.stmt) -> bool:
    """The shift that sign-extends a word on unix, which is 0 on a board."""
    return isinstance(statement, ast.Assign) and ast.unparse(statement) == "wide = mem[0]"


class Reader:
    """After `read`, `callees` has the firmware's functions that the operations call."""

    def __init__(self, function: Function) -> None:
        self._function, self._tree = function, function.tree
        self.callees: dict[str, Function] = {}
        self._operations: list[Operation] = []
        self._values: dict[str, Value] = {}
        self._numbers = count(1)
        self._weight = 1.0
        self._loops: list[tuple[int, int]] = []  # where `continue` and `break` go
        self._set_at: dict[str, float] = {}  # the weight of each variable's latest assignment
        self._stores = _names(self._tree, ast.Store) + Counter(a.arg for a in self._tree.args.args)

    def read(self) -> list[Operation]:
        parameters = self._tree.args.args
        for parameter in parameters:
            kind = ast.unparse(parameter.annotation) if parameter.annotation else "object"
            if kind != "int" and not self._function.is_viper:
                self._refuse(parameter)
            self._values[parameter.arg] = Value(parameter.arg, kind)
        if len(parameters) > MOST_ARGUMENTS or self._tree.args.defaults:
            self._refuse(self._tree.args)
        self._emit(Operation("entry", detail=tuple(parameter.arg for parameter in parameters)))
        self._block(self._tree.body)
        self._emit(Operation("return", sources=(0,)))
        return self._operations

    def _refuse(self, node: ast.AST) -> Value:
        raise Untranslatable(f"{self._function.name}: {ast.unparse(node).splitlines()[0]}")

    def _emit(self, operation: Operation) -> None:
        operation.weight = self._weight
        self._operations.append(operation)

    def _make(self, kind: str, *sources: Operand, detail: int | str = 0) -> str:
        target = f"%{next(self._numbers)}"
        self._emit(Operation(kind, target, sources, detail))
        return target

    def _copy(self, target: str, source: Operand) -> None:
        self._emit(Operation("copy", target, (source,)))

    def _mark(self, kind: str, label: int) -> None:
        self._emit(Operation(kind, label=label))

    def _block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(ast.Call() as call):
                self._value(call)
            case ast.Assign() if is_wide(node) and self._stores["wide"] == 1:
                self._values["wide"] = Value(0)
            case ast.Assign(targets, source):
                value = self._value(source)
                for target in targets:
                    self._assign(target, value)
            case ast.AnnAssign(target, _, ast.expr() as source):
                self._assign(target, self._value(source))
            case ast.AugAssign(ast.Subscript() as target, operation, source):
                pointer, offset, width = self._item(target)
                old = Value(self._make("load", pointer, offset, detail=width))
                new = self._binary(operation, old, self._number(source))
                self._emit(Operation("store", None, (pointer, offset, new.operand), width))
            case ast.AugAssign(target, operation, source):
                new = self._binary(operation, self._number(target), self._number(source))
                self._assign(target, new)
            case ast.If(test, body, otherwise):
                skip, end = next(self._numbers), next(self._numbers)
                self._branch(test, False, skip)
                self._weight *= 0.7
                self._block(body)
                self._mark("jump", end)
                self._mark("label", skip)
                self._block(otherwise)
                self._weight /= 0.7
                self._mark("label", end)
            case ast.While(test, body, []):
                top, again, end = self._begin_loop()
                self._mark("jump", again)
                self._loop_body(top, body)
                self._branch(test, True, top)
                self._end_loop()
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits), body, []):
                self._count(node, name, limits, body)
            case ast.Continue() | ast.Break():
                self._mark("jump", self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return(ast.expr() as source):
                self._emit(Operation("return", sources=(self._number(source).operand,)))
            case _:
                self._refuse(node)

    def _begin_loop(self) -> tuple[int, int, int]:
        top, again, end = (next(self._numbers) for _ in range(3))
        self._loops.append((again, end))
        return top, again, end

    def _loop_body(self, top: int, body: list[ast.stmt]) -> None:
        self._weight *= _LOOP_WEIGHT
        self._mark("label", top)
        self._block(body)
        self._mark("label", self._loops[-1][0])

    def _end_loop(self) -> None:
        self._weight /= _LOOP_WEIGHT
        self._mark("label", self._loops.pop()[1])

    def _count(
        self, node: ast.For, name: str, limits: list[ast.expr], body: list[ast.stmt]
    ) -> None:
        given = [self._number(limit).operand for limit in limits]
        start, stop, stride = [0, given[0], 1] if len(given) == 1 else [*given, 1][:3]
        if not isinstance(stride, int) or not stride:
            self._refuse(node)
            return
        stop = stop if isinstance(stop, int) else self._make("copy", stop)
        counter = self._make("copy", start)
        top, _, end = self._begin_loop()
        going_on = "lt" if stride > 0 else "gt"
        self._emit(Operation("branch", None, (counter, stop), OPPOSITES[going_on], end))
        if self._only_counts(name):
            self._values[name] = Value(counter)
            self._set_at[counter] = self._weight * _LOOP_WEIGHT
        else:
            self._values[counter] = Value(counter)
            body = [ast.Assign([node.target], ast.Name(counter)), *body]
        self._loop_body(top, body)
        self._emit(Operation("add", counter, (counter, stride)))
        self._emit(Operation("branch", None, (counter, stop), going_on, top))
        self._end_loop()

    def _only_counts(self, name: str) -> bool:
        """Whether it is set only by loops, none inside another, and read only within them."""
        loops = [
            node
            for node in ast.walk(self._tree)
            if isinstance(node, ast.For) and ast.unparse(node.target) == name
        ]
        inside = [statement for loop in loops for statement in loop.body]
        return (
            len(loops) == self._stores[name]
            and not any(_names(statement, ast.Store)[name] for statement in inside)
            and sum(_names(each, ast.Load)[name] for each in inside)
            == _names(self._tree, ast.Load)[name]
        )

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Subscript) and value.type in _NUMBERS:
            pointer, offset, width = self._item(target)
            self._emit(Operation("store", None, (pointer, offset, value.operand), width))
        elif not isinstance(target, ast.Name):
            self._refuse(target)
        elif self._stores[target.id] == 1 and self._is_fixed(value.operand):
            self._values[target.id] = value
        else:
            self._copy(target.id, value.operand)
            self._values[target.id] = Value(target.id, value.type)
            self._set_at[target.id] = self._weight

    def _is_fixed(self, operand: Operand) -> bool:
        parameters = [parameter.arg for parameter in self._tree.args.args]
        return isinstance(operand, int) or (operand in parameters and self._stores[operand] == 1)

    def _number(self, node: ast.expr) -> Value:
        value = self._value(node)
        return value if value.type in _NUMBERS else self._refuse(node)

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(name) if name in self._values:
                return self._values[name]
            case ast.Name(name) if name in self._stores:  # set further down, in a loop
                return Value(name)
            case ast.Constant(int(number)):
                return Value(wrapped(number), "bool" if isinstance(number, bool) else "int")
            case ast.Name() | ast.Attribute():
                constant = self._function.scope.meaning(node)
                return Value(wrapped(constant)) if isinstance(constant, int) else self._refuse(node)
            case ast.BinOp(left, operation, right):
                return self._binary(operation, self._number(left), self._number(right))
            case ast.UnaryOp(ast.USub(), operand):
                return self._binary(ast.Sub(), Value(0), self._number(operand))
            case ast.UnaryOp(ast.Invert(), operand):
                return self._binary(ast.BitXor(), self._number(operand), Value(-1))
            case ast.Subscript():
                pointer, offset, width = self._item(node)
                return Value(self._make("load", pointer, offset, detail=width))
            case ast.Call(callee, arguments, []):
                return self._call(node, callee, [self._value(each) for each in arguments])
            case ast.IfExp(test, body, otherwise):
                return self._choice(test, body, otherwise)
            case ast.BoolOp(operation, options):
                result, end = f"%{next(self._numbers)}", next(self._numbers)
                decided = "ne" if isinstance(operation, ast.Or) else "eq"
                for option in options:
                    self._copy(result, (last := self._number(option)).operand)
                    self._emit(Operation("branch", None, (result, 0), decided, end))
                self._mark("label", end)
                return Value(result, last.type)
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return self._choice(node, ast.Constant(True), ast.Constant(False))
        return self._refuse(node)

    def _choice(self, test: ast.expr, body: ast.expr, otherwise: ast.expr) -> Value:
        result, skip, end = f"%{next(self._numbers)}", next(self._numbers), next(self._numbers)
        self._branch(test, False, skip)
        self._copy(result, (first := self._value(body)).operand)
        self._mark("jump", end)
        self._mark("label", skip)
        self._copy(result, self._value(otherwise).operand)
        self._mark("label", end)
        return Value(result, first.type)

    def _binary(self, operation: ast.operator, left: Value, right: Value) -> Value:
        kind = "uint" if left.type == "uint" else "int"
        a, b, sign = left.operand, right.operand, type(operation)
        if sign not in ARITHMETIC:
            self._refuse(ast.BinOp(ast.Name("a"), operation, ast.Name("b")))
        if isinstance(a, int) and isinstance(b, int) and kind == "int":
            return Value(wrapped(ARITHMETIC[sign](a, b)))
        if sign in (ast.FloorDiv, ast.Mod):
            quotient = self._make("call", a, b, detail=DIVIDE)
            if sign is ast.FloorDiv:
                return Value(quotient)
            return Value(self._make("sub", a, self._make("mul", quotient, b)))
        if b == 0 and sign in (ast.Add, ast.Sub, ast.LShift, ast.RShift):
            return Value(a, kind)
        name = "lsr" if sign is ast.RShift and kind == "uint" else _KINDS[sign]
        return Value(self._make(name, a, b), kind)

    def _call(self, node: ast.expr, callee: ast.expr, arguments: list[Value]) -> Value:
        name, operands = ast.unparse(callee), [argument.operand for argument in arguments]
        if name == "bool":
            return self._choice_of(operands[0])
        if name in (*WIDTHS, "int", "uint"):
            return Value(operands[0], name)
        if name in self._values and self._values[name].operand == DENSE:
            return Value(self._make("call", *operands, detail=DENSE))
        function = None if name in self._stores else self._function.scope.meaning(callee)
        if not isinstance(function, Function) or len(operands) != len(function.tree.args.args):
            return self._refuse(node)
        self.callees[function.name] = function
        return Value(self._make("call", *operands, detail=function.name))

    def _choice_of(self, operand: Operand) -> Value:
        self._values["%"] = Value(operand)
        return self._choice(ast.Name("%"), ast.Constant(True), ast.Constant(False))

    def _item(self, node: ast.Subscript) -> tuple[Operand, int, int]:
        """A pointer, a constant number of bytes past it, and the item's size."""
        pointer, kind = self._value(node.value)
        if kind not in WIDTHS:
            self._refuse(node)
        width, terms = WIDTHS[kind], [self._number(term).operand for term in _terms(node.slice)]
        offset = width * sum(term for term in terms if isinstance(term, int))
        # What changes least is added first, so that its part of the address can be kept.
        named = [term for term in terms if isinstance(term, str)]
        named.sort(key=lambda term: self._set_at.get(term, self._weight * (term[0] == "%")))
        while len(named) > 2:
            named[1:3] = [self._make("add", *named[1:3])]
        for term in named:
            pointer = self._make("index", pointer, term, detail=width)
        return pointer, offset, width

    def _branch(self, node: ast.expr, when: bool, label: int) -> None:
        """Go to `label` if the truth of `node` is `when`."""
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, not when, label)
            case ast.BoolOp(operation, [*leading, last]):
                decisive, past = isinstance(operation, ast.Or), next(self._numbers)
                for option in leading:
                    self._branch(option, decisive, label if decisive == when else past)
                self._branch(last, when, label)
                self._mark("label", past)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _SIGNED:
                a, b = self._number(left), self._number(right)
                condition = (_UNSIGNED if a.type == "uint" else _SIGNED)[type(comparison)]
                condition = condition if when else OPPOSITES[condition]
                self._emit(Operation("branch", None, (a.operand, b.operand), condition, label))
            case ast.Compare():
                self._refuse(node)
            case _:
                sources = self._number(node).operand, 0
                self._emit(Operation("branch", None, sources, "ne" if when else "eq", label))


def _names(tree: ast.AST, use: type[ast.expr_context]) -> Counter[str]:
    nodes = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return Counter(node.id for node in nodes if isinstance(node.ctx, use))


def _terms(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return _terms(node.left) + _terms(node.right)
    return [node]
