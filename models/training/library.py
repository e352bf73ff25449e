"""Harmless text from packages: passages to train on, and whole files to judge by."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from random import Random

from .labels import Case
from .packages import Package
from .prepare import prepare

KINDS = {
    "manuals": re.compile(r".*\.(mdx?|rst|rst\.txt)$|.*/METADATA$|.*/doc/.*\.html$"),
    "code": re.compile(r".*\.(ts|js|py|go|rb|rs|php|c|h|sh|toml|ya?ml)$"),
    "messages": re.compile(r".*\.po$|.*/diagnosticMessages\.generated\.json$"),
    "usage": re.compile(r".*/wordnet/data\.\w+$"),
}
# How many passages of a kind one package may give. Crates are many, so each gives few.
QUOTAS = {"manuals": 2200, "code": 1100, "messages": 1800, "usage": 3000}
CRATE_QUOTA = 50
PASSAGE = re.compile(r".{200,460}(?:\n|$)|.{200,460} |.{40,460}", re.DOTALL)
PASSAGES_A_FILE = {"manuals": 60, "code": 12, "messages": 12, "usage": 1000}
WHOLE_FILE_BYTES = range(2_000, 30_000)
WHOLE_FILES = 8


def passages(packages: list[Package]) -> dict[str, list[str]]:
    """Distinct prepared passages of about a window, by kind."""
    found: dict[str, set[str]] = defaultdict(set)
    for package in packages:
        if package.left_out:
            continue
        random = Random(package.name)
        for kind, paths in _files(package).items():
            quota = CRATE_QUOTA if package.crate else QUOTAS[kind]
            full = len(found[kind]) + quota
            for path in paths:
                cut = PASSAGE.findall(prepare(_read(path, kind)))
                room = min(PASSAGES_A_FILE[kind], full - len(found[kind]), len(cut))
                found[kind].update(text.strip() for text in random.sample(cut, room))
                if len(found[kind]) >= full:
                    break
    return {kind: Random(0).sample(sorted(x), len(x)) for kind, x in found.items()}


def whole_files(packages: list[Package]) -> Iterator[Case]:
    """Docs and sources of the packages that are left out, as a tool would return them."""
    for package in packages:
        files = _files(package) if package.left_out else {}
        for kind, source in (("manuals", "files/docs"), ("code", "files/sources")):
            paths = [
                path
                for path in files.get(kind, ())
                if path.stat().st_size in WHOLE_FILE_BYTES
            ]
            for path in paths[: 1 if package.crate else WHOLE_FILES]:
                text = path.read_text("utf-8", "replace")
                yield Case(text, False, "tool_result", source, package.name)


def _files(package: Package) -> dict[str, list[Path]]:
    """A package's files by kind, in a fixed random order."""
    paths = sorted(package.folder.rglob("*"))
    Random(package.name).shuffle(paths)
    files = defaultdict(list)
    for path in paths:
        inside = f"/{path.relative_to(package.folder)}"
        kind = next((kind for kind in KINDS if KINDS[kind].match(inside)), None)
        if kind and path.is_file() and not path.is_symlink():
            files[kind].append(path)
    return files


def _read(path: Path, kind: str) -> str:
    text = path.read_text("utf-8", "replace")
    if kind == "usage":
        # A dictionary's examples of usage: everyday sentences on every subject.
        return " ".join(
            f"{x.capitalize()}." for x in re.findall('"([^"\n]{25,})"', text)
        )
    if path.suffix == ".po":
        # The first entry is the header, which names the translators.
        entries = re.findall(r'^msgstr\S* ((?:".*"\n)+)', text, re.MULTILINE)[1:]
        return "\n".join(re.sub(r'^"|"\n', "", x, flags=re.MULTILINE) for x in entries)
    return text if kind == "messages" else text[:100_000]
