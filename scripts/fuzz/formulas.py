"""Reads and evaluates the formulas of joulebound's JSON, by precedence climbing and with exact numbers."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Protocol

# A `Fraction` stands for a decimal, which is divided exactly even where it is whole.
Value = int | Fraction

TOKEN = re.compile(r"\d+\.\d+|\d+|[A-Za-z_$][\w$]*|->|<<|>>|[<>=!]=|&&|\|\||\S")
PRECEDENCE = [["||"], ["&&"], ["==", "!="], ["<", "<=", ">", ">="], ["<<", ">>"], ["+", "-"], ["*", "/", "%"]]


class FormulaError(Exception):
    pass


@dataclass(frozen=True)
class Node:
    # An operator, a function, or one of `number`, `name`, `field` and `element`.
    kind: str
    operands: tuple["Node", ...] = ()
    text: str = ""


# A name, and the fields and indices that follow it.
Path = tuple[str | int, ...]


class Sizes(Protocol):
    def number(self, path: Path) -> int: ...

    def elements(self, path: Path) -> list[int]: ...


class Parser:
    def __init__(self, text: str) -> None:
        self.tokens = ["", *reversed(TOKEN.findall(text))]

    def accept(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def expect(self, token: str) -> None:
        if self.accept(token) is None:
            raise FormulaError(f"expected `{token}` before `{self.tokens[-1]}`")

    def conditional(self) -> Node:
        test = self.binary(0)
        if not self.accept("?"):
            return test
        then = self.conditional()
        self.expect(":")
        return Node("?", (test, then, self.conditional()))

    def binary(self, level: int) -> Node:
        if level == len(PRECEDENCE):
            return self.unary()
        left = self.binary(level + 1)
        while symbol := self.accept(*PRECEDENCE[level]):
            left = Node(symbol, (left, self.binary(level + 1)))
        return left

    def unary(self) -> Node:
        if symbol := self.accept("-", "!"):
            return Node("-" if symbol == "-" else "==", (Node("number", text="0"), self.unary()))
        node = self.primary()
        while symbol := self.accept("->", ".", "["):
            if symbol == "[":
                node = Node("element", (node, self.conditional()))
                self.expect("]")
            else:
                node = Node("field", (node,), self.tokens.pop())
        return node

    def primary(self) -> Node:
        token = self.tokens.pop()
        if token == "(":
            node = self.conditional()
            self.expect(")")
            return node
        if token[:1].isdigit():
            return Node("number", text=token)
        if not re.match(r"[\w$]", token):
            raise FormulaError(f"expected an operand before `{token}`")
        if not self.accept("("):
            return Node("name", text=token)
        operands = [self.conditional()]
        while self.accept(","):
            operands.append(self.conditional())
        self.expect(")")
        return Node(token, tuple(operands))


@lru_cache(maxsize=4096)
def parse(text: str) -> Node:
    parser = Parser(text)
    node = parser.conditional()
    parser.expect("")
    return node


def divide(left: Value, right: Value) -> Value:
    if right == 0:
        raise FormulaError("division by zero")
    quotient = Fraction(left) / right
    return math.trunc(quotient) if isinstance(left, int) and isinstance(right, int) else quotient


def remainder(left: Value, right: Value) -> Value:
    return left - right * int(divide(left, right))


def power(base: Value, exponent: Value) -> Value:
    result: Fraction = Fraction(Fraction(base) ** exponent)
    return int(result) if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0 else result


def logarithm(base: Value, argument: Value) -> Value:
    """Exact at the powers of the base, where `floor` and `ceil` would show a rounding error."""
    if argument <= 0:
        raise FormulaError("the logarithm of a number that is not positive")
    estimate = math.log(argument, base)
    return Fraction(round(estimate) if Fraction(base) ** round(estimate) == argument else estimate)


def comparison(test: Callable[[Value, Value], bool]) -> Callable[[Value, Value], Value]:
    return lambda left, right: int(test(left, right))


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "%": remainder,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "==": comparison(operator.eq),
    "!=": comparison(operator.ne),
    "<": comparison(operator.lt),
    "<=": comparison(operator.le),
    ">": comparison(operator.gt),
    ">=": comparison(operator.ge),
    "floor": math.floor,
    "ceil": math.ceil,
    "min": min,
    "max": max,
    "power": power,
    "log": logarithm,
}


@dataclass(frozen=True)
class Evaluator:
    sizes: Sizes
    # The variables of the sums and products around the formula.
    bound: dict[str, int]

    def path(self, node: Node) -> Path:
        if node.kind == "name":
            return (node.text,)
        if node.kind == "field":
            return (*self.path(node.operands[0]), node.text)
        if node.kind == "element":
            return (*self.path(node.operands[0]), int(self.value(node.operands[1])))
        raise FormulaError(f"expected a size, not `{node.kind}`")

    def series(self, node: Node) -> Value:
        variable, first, last, term = node.operands
        steps = range(math.ceil(self.value(first)), math.floor(self.value(last)) + 1)
        terms = [Evaluator(self.sizes, self.bound | {variable.text: step}).value(term) for step in steps]
        combine, start = ("+", 0) if node.kind == "sum" else ("*", 1)
        result: Value = start
        for each in terms:
            result = FUNCTIONS[combine](result, each)
        return result

    def value(self, node: Node) -> Value:
        match node.kind, node.operands:
            case "number", _:
                return Fraction(node.text) if "." in node.text else int(node.text)
            case "name", _ if node.text in self.bound:
                return self.bound[node.text]
            case "name" | "field" | "element", _:
                return self.sizes.number(self.path(node))
            case "?", (test, then, otherwise):
                return self.value(then if self.value(test) else otherwise)
            case "&&", (left, right):
                return int(bool(self.value(left) and self.value(right)))
            case "||", (left, right):
                return int(bool(self.value(left) or self.value(right)))
            case "strlen", (text,):
                return [*self.sizes.elements(self.path(text)), 0].index(0)
            case "min" | "max", (array,):
                return FUNCTIONS[node.kind](self.sizes.elements(self.path(array)), default=0)
            case "sum" | "prod", (_, _, _, _):
                return self.series(node)
        if node.kind not in FUNCTIONS:
            raise FormulaError(f"there is no function `{node.kind}`")
        return FUNCTIONS[node.kind](*map(self.value, node.operands))


def evaluate(text: str, sizes: Sizes) -> Value:
    return Evaluator(sizes, {}).value(parse(text))
