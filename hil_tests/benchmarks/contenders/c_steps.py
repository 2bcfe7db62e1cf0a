"""Writes a viper step as C, line for line, so that the C opponent cannot fall behind the firmware.

Our own kernels get these steps by translation too. Here gcc does the optimising.
"""

import ast

from codegen.translation.reading import is_wide
from codegen.translation.scope import Function

_SIGNS: dict[type[ast.AST], str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
_SIGNS |= {ast.LShift: "<<", ast.RShift: ">>"}
_SIGNS |= {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.And: "&&", ast.Or: "||"}
_SIGNS |= {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_SIGNS |= {ast.USub: "-", ast.Invert: "~", ast.Not: "!"}
_CASTS = {"int": "int32_t", "uint": "uint32_t", "ptr32": "int32_t *"}


def c_name(function: str) -> str:
    return function.removeprefix("firmware.steps.").replace(".", "_")


def in_c(function: Function) -> dict[str, str]:
    """The C of `function` by its name, after that of those it calls."""
    writer = _Writer(function)
    own = writer.whole()
    return writer.callees | {function.name: own}


class _Writer:
    def __init__(self, function: Function) -> None:
        self._function = function
        self.callees: dict[str, str] = {}
        self._types: dict[str, str] = {}

    def whole(self) -> str:
        names = [each.arg for each in self._function.tree.args.args if each.arg != "dense"]
        given = ", ".join("int32_t *memory" if n == "memory" else f"int32_t {n}" for n in names)
        body = self._block(self._function.tree.body)
        own = "".join(f"{kind} {name}; " for name, kind in self._types.items() if name not in names)
        return f"APART int32_t {c_name(self._function.name)}({given}) {{\n{own}\n{body}}}\n"

    def _block(self, statements: list[ast.stmt]) -> str:
        return "".join(f"{self._statement(each)}\n" for each in statements)

    def _statement(self, node: ast.stmt) -> str:
        match node:
            case ast.Expr(ast.Constant()) | ast.AnnAssign(value=ast.Name("dense")):
                return ""
            case ast.Assign() if is_wide(node):
                return "enum { wide = 0 };"
            case ast.Assign(targets, value):
                pointer = ast.unparse(value).startswith("ptr32(")
                for name in (target.id for target in targets if isinstance(target, ast.Name)):
                    self._types.setdefault(name, _CASTS["ptr32" if pointer else "int"])
                return " = ".join(map(self._value, [*targets, value])) + ";"
            case ast.AugAssign(target, sign, value):
                return f"{self._value(target)} = {self._value(ast.BinOp(target, sign, value))};"
            case ast.If(test, body, other):
                then, otherwise = self._block(body), self._block(other)
                return f"if ({self._value(test)}) {{\n{then}}} else {{\n{otherwise}}}"
            case ast.While(test, body, []):
                return f"while ({self._value(test)}) {{\n{self._block(body)}}}"
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [*first, end]), body, []):
                (start,) = map(self._value, first or [ast.Constant(0)])
                limits = f"int32_t {name} = {start}, {name}_end = {self._value(end)}"
                return f"for ({limits}; {name} < {name}_end; {name}++) {{\n{self._block(body)}}}"
            case ast.Return(ast.expr() as value):
                return f"return {self._value(value)};"
            case ast.Expr(value):
                return f"{self._value(value)};"
            case ast.Continue() | ast.Break():
                return f"{ast.unparse(node)};"
        raise self._unknown(node)

    def _value(self, node: ast.expr) -> str:
        if isinstance(known := self._function.scope.meaning(node), int):
            return f"({known})"
        match node:
            case ast.Constant(bool(value)):
                return str(int(value))
            case ast.Name(name):
                return name
            case ast.Subscript(words, index):
                return f"{self._value(words)}[{self._value(index)}]"
            case ast.BinOp(left, ast.FloorDiv(), right):
                return f"divide({self._value(left)}, {self._value(right)})"
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return f"({self._value(left)} {_SIGNS[type(sign)]} {self._value(right)})"
            case ast.BoolOp(logic, values):
                return f"({f' {_SIGNS[type(logic)]} '.join(map(self._value, values))})"
            case ast.UnaryOp(prefix, operand):
                return f"({_SIGNS[type(prefix)]}{self._value(operand)})"
            case ast.IfExp(test, yes, no):
                return f"({self._value(test)} ? {self._value(yes)} : {self._value(no)})"
            case ast.Call(ast.Name(name), [value]) if name in _CASTS:
                return f"(({_CASTS[name]}){self._value(value)})"
            case ast.Call(called, arguments):
                return f"{self._callee(called)}({', '.join(map(self._value, arguments))})"
        raise self._unknown(node)

    def _callee(self, node: ast.expr) -> str:
        if ast.unparse(node) == "kernel":
            return "network_dense"
        if not isinstance(function := self._function.scope.meaning(node), Function):
            raise self._unknown(node)
        self.callees |= in_c(function)
        return c_name(function.name)

    def _unknown(self, node: ast.AST) -> NotImplementedError:
        return NotImplementedError(f"{self._function.name} has no C for: {ast.unparse(node)}")
