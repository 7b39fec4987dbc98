"""A one-pass CPS transformation of Core JSON, with one classic bug.

It reads a program without exceptions or callcc on standard input, and writes it in
continuation-passing style. docs/tutorial.md finds the bug.
"""

import itertools
import json
import sys
from collections.abc import Callable
from typing import Any

Term = dict[str, Any]
# The rest of the program: given a variable, constant or function, it makes a term.
Rest = Callable[[Term], Term]

numbers = itertools.count()


def fresh(hint: str) -> str:
    return f"{hint}#cps{next(numbers)}"


def var(name: str) -> Term:
    return {"kind": "var", "name": name}


def let(name: str, value: Term, body: Term) -> Term:
    return {"kind": "let", "name": name, "value": value, "body": body}


def call(function: Term, args: list[Term]) -> Term:
    return {"kind": "call", "function": function, "args": args}


def return_to(k: str) -> Rest:
    return lambda value: call(var(k), [value])


def reify(rest: Rest) -> Term:
    """The rest of the program, as a function."""
    v = fresh("v")
    return {"kind": "lambda", "params": [v], "body": rest(var(v))}


def convert(term: Term, rest: Rest) -> Term:
    match term["kind"]:
        case "var" | "const":
            return rest(term)
        case "lambda":
            k = "k"
            body = convert(term["body"], return_to(k))
            return rest({**term, "params": [*term["params"], k], "body": body})
        case "call":
            parts = [term["function"], *term["args"]]
            return convert_all(parts, lambda vs: call(vs[0], [*vs[1:], reify(rest)]))
        case "prim" | "construct":
            # Naming the result keeps its effect in its place.
            v = fresh("v")
            return convert_all(
                term["args"], lambda vs: let(v, {**term, "args": vs}, rest(var(v)))
            )
        case "let":
            body = convert(term["body"], rest)
            return convert(term["value"], lambda v: {**term, "value": v, "body": body})
        case "letrec":
            return {**convert_definition(term), "body": convert(term["body"], rest)}
        case "if" | "match":
            # The branches share a join point, so that the rest is not copied.
            join = fresh("join")
            return let(join, reify(rest), convert_branches(term, return_to(join)))
    sys.exit(f"cps.py cannot convert `{term['kind']}`")


def convert_all(terms: list[Term], rest: Callable[[list[Term]], Term]) -> Term:
    if not terms:
        return rest([])
    return convert(
        terms[0], lambda v: convert_all(terms[1:], lambda vs: rest([v, *vs]))
    )


def convert_branches(term: Term, rest: Rest) -> Term:
    if term["kind"] == "if":
        branches = {key: convert(term[key], rest) for key in ("then", "else")}
        return convert(
            term["condition"], lambda v: {**term, "condition": v, **branches}
        )
    arms = [{**arm, "body": convert(arm["body"], rest)} for arm in term["arms"]]
    return convert(term["value"], lambda v: {**term, "value": v, "arms": arms})


def convert_definition(definition: Term) -> Term:
    if "bindings" in definition:
        bindings = [convert_definition(one) for one in definition["bindings"]]
        return {**definition, "bindings": bindings}
    return {**definition, "value": convert(definition["value"], lambda v: v)}


def main() -> None:
    sys.setrecursionlimit(100_000)
    program = json.load(sys.stdin)
    program["definitions"] = [convert_definition(d) for d in program["definitions"]]
    program["result"] = convert(program["result"], lambda v: v)
    print(json.dumps(program))


if __name__ == "__main__":
    main()
