"""Records what a release promises, for `tests/tests/released` to hold later ones to.

    python3 tests/release/freeze.py CHECKOUT fixtures/released/VERSION

CHECKOUT is the source of the release. It is built there, and nothing else in it changes.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import urllib.request
from pathlib import Path

from client import client

CRATES = ["core", "syntax", "eval", "transform", "difftest"]

# Between them, these have every kind of term, pattern, constant and declaration.
STAGES = [
    ("stages/safe_division.ml", "cps2,closure,defunc"),
    ("stages/even_odd.ml", "unlet"),
    ("stages/early_exit.ml", "exn-callcc"),
    ("stages/counter.ml", "state"),
    ("stages/map.ml", "cps-naive"),
    ("stages/join_point.ml", "monadic"),
    ("passes/closure_identity.ml", "defunc-flow"),
    ("passes/recursive_data.ml", "closure"),
    ("passes/top_level_patterns.ml", "desugar"),
    ("passes/state_in_values.ml", "exn-return"),
    ("findings/accented_tag.ml", "desugar"),
    ("findings/operator_for_a_field.json", "desugar"),
    ("json/version-1.json", "desugar"),
    ("c0/wrapping.l3", "anf"),
]

# Their standard output and exit code are for programs, and stay as they are.
EXACT = [
    "run -e 'print_int 1; exit 7'",
    "run -e 'print_int 1; raise Exit'",
    "run -e '1 + true'",
    "run --untyped -e '1 + true'",
    "run --fuel 100 -e 'while true do () done'",
    "run --no-such-flag",
    "eval --order right --with reference -e '(print_int 1, print_int 2)'",
    "eval --lang lam --with cek -e '(\\x. x) 1'",
    "eval fixtures/c0/gcd.l3 --passes cps2,closure,defunc",
    "gen --seed 7 --size 40",
    "gen --seed 8 --size 40 --features all",
    "gen --seed 9 --size 40 --features=-loops,-refs",
]

# They print JSON, which may gain keys, and keeps those that it has.
SHAPED = [
    "check --json -e 'print_int (1 + 2)'",
    "check --json -e 'print_int (1 + 2)' --pass-cmd 'sed s/+/-/'",
    "check --json -e '1 + true'",
    "fuzz --json --seed 1 --count 5",
    "derive --format json -e 'let f x = x + 1 ;; f 2'",
]

QUESTION = {"program": "let rec f n = if n = 0 then 1 else n * f (n - 1) ;; f 2", "passes": "cps2"}

COUNTEREXAMPLES = [
    "--seed 1 --pass-cmd 'sed s/+/-/'",
    "--seed 2 --passes cps2 --order right --format json --pass-cmd 'sed s/true/false/'",
    "--seed 3 --pass-cmd cat --expect-form cps",
    "--seed 4 --compiler 'echo \"(*\" {}' --pack 1",
]


class Release:
    def __init__(self, checkout: Path) -> None:
        self.checkout = checkout
        self.binary = checkout / "target/release/stagewise"
        subprocess.run(["cargo", "build", "--release"], cwd=checkout, check=True)

    def run(self, command: str, folder: Path | None = None) -> tuple[int, str]:
        words = [str(self.binary), *shlex.split(command)]
        done = subprocess.run(words, cwd=folder or self.checkout, capture_output=True, check=False)
        return done.returncode, done.stdout.decode()

    def api(self) -> str:
        flags = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
        packages = [f"--package=stagewise-{crate}" for crate in CRATES]
        command = ["cargo", "doc", "--no-deps", *packages]
        subprocess.run(command, cwd=self.checkout, env=os.environ | flags, check=True)
        files = [self.checkout / f"target/doc/stagewise_{crate}.json" for crate in CRATES]
        return client([json.loads(file.read_text()) for file in files])

    def commands(self) -> list[str]:
        listing = self.run("--help")[1].split("Commands:\n")[1].split("\n\n")[0]
        return [name for name in re.findall(r"(?m)^  (\w+)", listing) if name != "help"]

    def stage(self, source: str, stem: Path) -> None:
        for extension in (".ir", ".json"):
            self.run(f"emit {source} -o {shlex.quote(str(stem.with_suffix(extension)))}")
        code, output = self.run(f"eval {stem.name}.ir", stem.parent)
        stem.with_suffix(".result").write_text(f"{output}exit {code}\n")

    def every_primitive(self) -> str:
        """Core JSON for a function that nobody calls."""
        table = (self.checkout / "ir/core/src/primitive.rs").read_text()
        rows = re.findall(r'(?m)^    \w+ "(.+)" (\d|VARIADIC)', table)
        for names in re.findall(r"\(Relation::\w+, (\[.*\])\)", table):
            rows += [(name, "2") for name in json.loads(names)]
        x = {"kind": "var", "name": "x"}
        arity = {"VARIADIC": 2} | {str(n): n for n in range(10)}
        uses = [{"kind": "prim", "op": op, "args": [x] * arity[count]} for op, count in rows]
        body = {"kind": "construct", "constructor": "array", "args": uses}
        return json.dumps({"version": 1, "result": {"kind": "lambda", "params": ["x"], "body": body}})

    def answer(self) -> object:
        command = [str(self.binary), "serve", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            assert server.stdout
            address = re.findall(r"http://[^/]+", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            try:
                return json.load(direct.open(f"{address}/ask", json.dumps(QUESTION).encode()))
            finally:
                server.kill()


def freeze(release: Release, folder: Path) -> None:
    for part in ("help", "stages", "counterexamples"):
        (folder / part).mkdir(parents=True)
    (folder / "api.rs.txt").write_text(release.api())
    for command in release.commands():
        (folder / f"help/{command}.txt").write_text(release.run(f"{command} --help")[1])
    for file, passes in STAGES:
        stem = folder / "stages" / f"{Path(file).stem}-{passes.replace(',', '-')}"
        release.stage(f"fixtures/{file} --passes {passes}", stem)
    primitives = f"--lang json --passes desugar -e {shlex.quote(release.every_primitive())}"
    release.stage(primitives, folder / "stages/primitives")
    for flags in COUNTEREXAMPLES:
        release.run(f"fuzz {flags}", folder / "counterexamples")
    record = {
        "exact": {command: release.run(command) for command in EXACT},
        "shaped": {command: json.loads(release.run(command)[1]) for command in SHAPED},
        "passes": re.findall(r"(?m)^([a-z][-a-z0-9]*)", release.run("passes")[1]),
        "question": QUESTION,
        "answer": release.answer(),
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
    (folder / "runs.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    freeze(Release(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve())
