"""Fails on an import circle inside any folder of src, and on a use that points up the layers.

    python3 tools/check_structure.py [SRC]

A name is followed through re-exports to the file that defines it. Unit tests may use anything.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

# From the top down, as in docs/architecture.md. The single files in src are under them all.
LAYERS = (
    ("viewer",),
    ("stage",),
    ("bench",),
    ("verify",),
    ("headless",),
    ("gpu", "export"),
    ("runtime",),
    ("demo",),
    ("encode", "formats"),
    ("reel",),
    ("animation",),
)
# These give public paths to items from above them. Their `pub use` is no dependency.
FACADES = ("lib.rs", "gpu/mod.rs")

Name = tuple[str, ...]
"""A path of identifiers. A module's is counted from its crate's root."""

COMMENT_OR_LITERAL = re.compile(r"""//[^\n]*|/\*.*?\*/|\br(#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
UNIT_TESTS = re.compile(r"^#\[cfg\((?:all\()?test\b[^\n]*\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
VISIBILITY = re.compile(r"pub\(in [\w:]+\)")
USE = re.compile(r"(\bpub\s+)?\buse\s+([\w{][^;]*);")
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def leaves(tree: str) -> Iterator[tuple[str, Name]]:
    """Each name that a `use` tree binds, with its path."""
    prefixes: list[Name] = [()]
    for text, mark in re.findall(r"([^{},]*)([{},]|$)", tree):
        path, _, alias = text.strip().partition(" as ")
        name = prefixes[-1] + tuple(word for word in path.split("::") if word)
        if mark == "{":
            prefixes.append(name)
        elif path:
            name = name[:-1] if name[-1] == "self" else name
            yield alias or name[-1], name
        if mark == "}":
            prefixes.pop()


@dataclass
class Module:
    """One file."""

    file: Path
    imports: dict[str, Name]
    paths: list[Name]

    @staticmethod
    def parse(root: Path, file: Path) -> "Module":
        text = UNIT_TESTS.sub("", COMMENT_OR_LITERAL.sub("", (root / file).read_text(encoding="utf-8")))
        text = VISIBILITY.sub("", text)
        module = Module(file, {}, [tuple(path.split("::")) for path in PATH.findall(USE.sub("", text))])
        for public, tree in USE.findall(text):
            for name, path in leaves(tree):
                module.imports[name] = path
                if not (public and file.as_posix() in FACADES and path[0] == "crate"):
                    module.paths.append(path)
        return module


class Crate:
    """The files under `root`, apart from those of other crates."""

    def __init__(self, root: Path) -> None:
        self.modules: dict[Name, Module] = {}
        for path in sorted(root.rglob("*.rs")):
            file = path.relative_to(root)
            if file.parts[0] != "bin" and file.stem != "tests":
                is_index = file.stem == "mod" or file.as_posix() in ("lib.rs", "main.rs")
                self.modules[file.parent.parts if is_index else file.with_suffix("").parts] = Module.parse(root, file)

    def resolve(self, start: Name, path: Name) -> list[Name]:
        """The modules that hand on what `path` names in the module `start`, and last the one that defines it."""
        at = start
        for index, word in enumerate(path):
            imported = self.modules[at].imports.get(word)
            if word in ("crate", "self", "super"):
                at = {"crate": (), "self": at, "super": at[:-1]}[word]
            elif (*at, word) in self.modules:
                at = (*at, word)
            elif imported and imported[0] != word:
                return [at, *self.resolve(at, imported + path[index + 1 :])]
            else:
                break
        return [at]

    def dependencies(self) -> Iterator[tuple[Path, Path]]:
        """Each file with a file that it uses. To take a name from a mod.rs above is to use that mod.rs too."""
        for name, module in self.modules.items():
            for path in module.paths:
                *relays, home = self.resolve(name, path)
                enclosing = [relay for relay in relays if relay and relay == name[: len(relay)]]
                yield from ((module.file, self.modules[used].file) for used in (*enclosing, home) if used != name)


def circles(dependencies: set[tuple[Path, Path]]) -> Iterator[str]:
    """Circles among the files and folders that share a folder."""
    graphs: dict[Path, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for user, used in dependencies:
        depth = next(depth for depth, (a, b) in enumerate(zip(user.parts, used.parts, strict=False)) if a != b)
        graphs[Path(*user.parts[:depth])][used.parts[depth]].add(user.parts[depth])
    for folder, graph in sorted(graphs.items()):
        while True:
            try:
                graphlib.TopologicalSorter(graph).prepare()
                break
            except graphlib.CycleError as error:
                circle = error.args[1]
                yield f"an import circle in {folder.as_posix()}: {' -> '.join(circle)}"
                for user, used in pairwise(circle):
                    graph[used].discard(user)


def upward_uses(dependencies: set[tuple[Path, Path]]) -> Iterator[str]:
    depths = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}
    for user, used in sorted(dependencies):
        if user.name != "lib.rs" and depths.get(used.parts[0], len(LAYERS)) < depths.get(user.parts[0], len(LAYERS)):
            yield f"{user.as_posix()} uses {used.as_posix()}, which is in a layer above it"
    folders = {file.parts[0] for pair in dependencies for file in pair if len(file.parts) > 1}
    for folder in sorted(folders - set(depths)):
        yield f"the folder {folder} has no layer: add it to LAYERS in {Path(__file__).name}"


def main() -> None:
    source = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "src"
    library = set(Crate(source).dependencies())
    tool_folder = Path("bin/meshreel")
    tool = {(tool_folder / user, tool_folder / used) for user, used in Crate(source / tool_folder).dependencies()}
    if faults := [*circles(library | tool), *upward_uses(library)]:
        sys.exit("\n".join(faults))
    print(f"{len(library | tool)} uses between files, with no circle and none upwards")


if __name__ == "__main__":
    main()
