"""Writes a Rust client that uses every public item of some crates, from rustdoc's JSON.

The client does nothing when run. It stops compiling when an item goes, when a signature or a
field's type changes, when a type loses a trait, or when an exhaustive type or a trait grows.
"""

from collections.abc import Iterator
from typing import Any

Json = Any

# Traits that only the compiler can name.
UNSTABLE = {"Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"}


def client(crates: list[Json]) -> str:
    items = [(crate, *found) for crate in crates for found in public_items(crate)]
    own = [(crate, path, item) for crate, path, item in items if "use" not in item["inner"]]
    homes = {tuple(crate["paths"][str(item["id"])]["path"]): path for crate, path, item in own}
    lines = [line for crate, path, item in items for line in Writer(crate, homes).item(path, item)]
    return "".join(line.replace("$name", f"N{n}") + "\n" for n, line in enumerate(lines))


def public_items(crate: Json) -> Iterator[tuple[str, Json]]:
    """Each item that the crate defines and exports, with the path by which a client names it."""

    def visit(path: str, module: Json) -> Iterator[tuple[str, Json]]:
        for id_ in module["inner"]["module"]["items"]:
            item = crate["index"][str(id_)]
            name = item["name"]
            if use := item["inner"].get("use"):
                name = use["name"]
                # What another crate defines is only checked to be there.
                item = crate["index"].get(str(use["id"]), {"inner": {"use": use}, "id": use["id"]})
            if "module" in item["inner"]:
                yield from visit(f"{path}::{name}", item)
            else:
                yield f"{path}::{name}", item

    root = crate["index"][str(crate["root"])]
    return visit(root["name"], root)


class Writer:
    """Writes lines of Rust, in which `$name` stands for a name that no other line has."""

    def __init__(self, crate: Json, homes: dict[tuple[str, ...], str]) -> None:
        self.crate = crate
        self.homes = homes
        self.self_type = "Self"

    def get(self, id_: int) -> Json:
        return self.crate["index"][str(id_)]

    def item(self, path: str, item: Json) -> Iterator[str]:
        [(kind, inner)] = item["inner"].items()
        if kind == "use":
            yield f"use {path} as $name;"
        elif kind == "function":
            yield self.wrapper(path, inner, [])
        elif kind == "constant":
            yield f"const $name: {self.type(inner['type'])} = {path};"
        elif kind == "type_alias":
            yield f"fn $name(it: {path}) -> {self.type(inner['type'])} {{ it }}"
        elif kind == "trait":
            yield from self.trait(path, inner)
        elif kind in ("struct", "enum"):
            yield from self.datatype(path, item, kind)
        else:
            raise ValueError(f"{path} is a {kind}, which this script does not know")

    def datatype(self, path: str, item: Json, kind: str) -> Iterator[str]:
        inner = item["inner"][kind]
        params = inner["generics"]["params"]
        names = ", ".join(param["name"] for param in params)
        self.self_type = f"{path}<{names}>"
        head = f"fn $name<{names}>(it: {self.self_type})"
        if kind == "struct":
            yield f"{head} {{ match it {{ {self.arm(path, item, inner['kind'])} }} }}"
        else:
            variants = [self.get(id_) for id_ in inner["variants"]]
            arms = [
                self.arm(f"{path}::{v['name']}", v, v["inner"]["variant"]["kind"])
                for v in variants
            ]
            rest = ["_ => {}"] if is_open(item) else []
            yield f"{head} {{ match it {{ {' '.join(arms + rest)} }} }}"
        for id_ in inner["impls"]:
            yield from self.impl(path, self.get(id_)["inner"]["impl"])

    def arm(self, path: str, item: Json, shape: Json) -> str:
        """Names each field with its type. Without `..`, it also says that there is no other."""
        fields: list[int | None] = []
        is_whole = not is_open(item)
        if isinstance(shape, dict):
            [inner] = shape.values()
            fields = inner if isinstance(inner, list) else inner["fields"]
            is_whole &= None not in fields
            is_whole &= isinstance(inner, list) or not inner["has_stripped_fields"]
        shown = [self.get(id_) for id_ in fields if id_ is not None]
        parts = [f"{field['name']}: ref x{n}" for n, field in enumerate(shown)]
        types = [self.type(field["inner"]["struct_field"]) for field in shown]
        checks = "".join(f"let _: &{type_} = x{n}; " for n, type_ in enumerate(types))
        return f"{path} {{ {', '.join(parts + ([] if is_whole else ['..']))} }} => {{ {checks}}}"

    def impl(self, path: str, impl: Json) -> Iterator[str]:
        if impl["blanket_impl"] or impl["is_negative"]:
            return
        params = impl["generics"]["params"]
        self.self_type = self.type(impl["for"])
        members = [self.get(id_) for id_ in impl["items"]]
        if impl["trait"]:
            trait = self.path(impl["trait"])
            if trait.split("::")[-1] not in UNSTABLE:
                check = f"fn has<T: {trait}>() {{}} has::<{self.self_type}>()"
                yield f"fn $name<{self.generics(params)}>() {{ {check} }}"
            return
        for member in members:
            name = f"{path}::{member['name']}"
            if constant := member["inner"].get("assoc_const"):
                yield f"const $name: {self.type(constant['type'])} = {name};"
            else:
                yield self.wrapper(name, member["inner"]["function"], params)

    def trait(self, path: str, trait: Json) -> Iterator[str]:
        """One type implements every method, and another only those that it must."""
        self.self_type = "Self"
        methods = [self.get(id_) for id_ in trait["items"]]
        required = [m for m in methods if not m["inner"]["function"]["has_body"]]
        for chosen in (methods, required):
            heads = [self.head(m["name"], m["inner"]["function"], [], "self") for m in chosen]
            bodies = " ".join(f"{head} {{ loop {{}} }}" for head in heads)
            yield f"struct $name; impl {path} for $name {{ {bodies} }}"
        if trait["is_dyn_compatible"]:
            yield f"fn $name(_: &dyn {path}) {{}}"

    def wrapper(self, path: str, function: Json, outer: list[Json]) -> str:
        """A function with the same signature, which calls this one."""
        count = len(function["sig"]["inputs"])
        arguments = ", ".join(f"x{n}" for n in range(count))
        const = "const " if function["header"]["is_const"] else ""
        return f"{const}{self.head('$name', function, outer, 'x0')} {{ {path}({arguments}) }}"

    def head(self, name: str, function: Json, outer: list[Json], receiver: str) -> str:
        inputs = function["sig"]["inputs"]
        types = [self.type(type_) for _, type_ in inputs]
        names = [receiver if n == "self" else f"x{at}" for at, (n, _) in enumerate(inputs)]
        output = self.type(function["sig"]["output"] or {"tuple": []})
        generics = self.generics(outer + function["generics"]["params"])
        # Outside a method, the lifetime that a result takes from `&self` must be spelt out.
        if inputs and inputs[0][0] == "self" and receiver != "self" and types[0].startswith("& "):
            types[0] = types[0].replace("& ", "&'s ", 1)
            output = output.replace("& ", "&'s ").replace("'_", "'s")
            generics = f"'s, {generics}"
        if function["generics"]["where_predicates"]:
            raise ValueError(f"{name} has a `where`, which this script does not know")
        params = ", ".join(f"{n}: {type_}" for n, type_ in zip(names, types))
        return f"fn {name}<{generics}>({params}) -> {output}"

    def generics(self, params: list[Json]) -> str:
        lifetimes = [param["name"] for param in params if "lifetime" in param["kind"]]
        types = [(param["name"], param["kind"].get("type")) for param in params]
        named = [f"{n}: {self.bounds(t['bounds'])}" for n, t in types if t and not t["is_synthetic"]]
        return ", ".join(lifetimes + named)

    def type(self, type_: Json) -> str:
        [(kind, it)] = type_.items()
        match kind:
            case "resolved_path":
                return self.path(it)
            case "primitive" | "generic":
                return self.self_type if it == "Self" else str(it)
            case "tuple":
                return "(" + "".join(f"{self.type(part)}, " for part in it) + ")"
            case "slice":
                return f"[{self.type(it)}]"
            case "array":
                return f"[{self.type(it['type'])}; {it['len']}]"
            case "borrowed_ref":
                mutable = "mut " if it["is_mutable"] else ""
                return f"&{it['lifetime'] or ''} {mutable}{self.type(it['type'])}"
            case "impl_trait":
                return f"(impl {self.bounds(it)})"
            case "dyn_trait":
                parts = [self.path(part["trait"]) for part in it["traits"]] + [it["lifetime"]]
                return f"(dyn {' + '.join(filter(None, parts))})"
        raise ValueError(f"this script does not know types of the kind {kind}")

    def bounds(self, bounds: list[Json]) -> str:
        traits = [self.path(b["trait_bound"]["trait"]) for b in bounds if "trait_bound" in b]
        return " + ".join(traits + [b["outlives"] for b in bounds if "outlives" in b])

    def path(self, path: Json) -> str:
        full = self.crate["paths"][str(path["id"])]["path"]
        if full[0] in ("core", "alloc", "std"):
            # The standard library defines things in private modules below the public ones.
            modules = full[1:3] if full[2] == "atomic" else full[1:2]
            full = ["std", *modules, full[-1]]
        return self.homes.get(tuple(full), "::".join(full)) + self.arguments(path["args"] or {})

    def arguments(self, arguments: Json) -> str:
        if call := arguments.get("parenthesized"):
            result = self.type(call["output"] or {"tuple": []})
            return f"({', '.join(map(self.type, call['inputs']))}) -> {result}"
        angle = arguments.get("angle_bracketed", {"args": [], "constraints": []})
        parts = [part.get("lifetime") or self.type(part["type"]) for part in angle["args"]]
        for constraint in angle["constraints"]:
            value = self.type(constraint["binding"]["equality"]["type"])
            parts.append(f"{constraint['name']} = {value}")
        return f"<{', '.join(parts)}>" if parts else ""


def is_open(item: Json) -> bool:
    return "non_exhaustive" in item["attrs"]
