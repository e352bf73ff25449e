"""The licences of the Rust crates that Shield depends on. Run it in the workspace's root."""

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

Crate = dict[str, Any]

# A binary under Apache-2.0 may hold code under these. None asks for more than its notice,
# except MPL-2.0: its files' source must be on offer, so the notices say where each crate's is.
ALLOWED = {
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "MIT-0",
    "MPL-2.0",
    "Unicode-3.0",
    "Zlib",
}
LICENCE_FILE = re.compile(
    r"(licen[cs]e|copying|copyright|notice)(?!.*\.(rs|py|sh)$)", re.IGNORECASE
)


def is_allowed(expression: str) -> bool:
    """Whether an SPDX expression can be met with the allowed licences alone."""
    # Older crates write `/` for OR.
    parts = re.split(r"(\(|\)| AND | OR )", expression.replace("/", " OR "))
    tokens = [part.strip() for part in reversed(parts) if part.strip()]

    def take(token: str) -> bool:
        return tokens[-1:] == [token] and bool(tokens.pop())

    def choice() -> bool:
        met = conjunction()
        while take("OR"):
            met |= conjunction()
        return met

    def conjunction() -> bool:
        met = term()
        while take("AND"):
            met &= term()
        return met

    def term() -> bool:
        if take("("):
            return choice() & take(")")
        return bool(tokens) and tokens.pop() in ALLOWED

    return choice() and not tokens


def cargo(*arguments: str) -> str:
    return subprocess.check_output(
        ["cargo", *arguments, "--locked", "--quiet"], text=True
    )


def dependencies() -> list[Crate]:
    """Every crate in the lock file that is not Shield's own, for any system."""
    metadata = json.loads(cargo("metadata", "--format-version=1"))
    own = metadata["workspace_members"]
    return [crate for crate in metadata["packages"] if crate["id"] not in own]


def check() -> None:
    crates = dependencies()
    refused = [
        f"  {name(crate)}: {crate['license'] or 'it names no licence'}"
        for crate in crates
        if not is_allowed(crate["license"] or "")
    ]
    if refused:
        remedy = f"help: use another crate, or read its licence and add that to ALLOWED in {__file__}"
        sys.exit(
            "\n".join(["These dependencies have no allowed licence:", *refused, remedy])
        )
    print(f"All {len(crates)} dependencies have an allowed licence.")


def notices() -> str:
    """Lists the crates in this system's binary, and then gives each distinct licence text once."""
    tree = cargo(
        "tree", "--package=shield", "--edges=normal,no-proc-macro", "--prefix=none"
    )
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    crates = sorted(
        (crate for crate in dependencies() if name(crate) in linked), key=name
    )
    lines = [
        "Shield's binary holds Rust's standard library (MIT OR Apache-2.0) and these crates, unchanged.",
        "Each is given with its licence, its authors if it names them, and where its source is.",
        "The licence files that they ship follow. One that ships none is under its licence's usual text.",
        "",
    ]
    holders = defaultdict(list)
    for crate in crates:
        facts = [crate["license"], ", ".join(crate["authors"]), crate["repository"]]
        lines.append(f"{name(crate)}: {'; '.join(filter(None, facts))}")
        for text in licence_texts(crate):
            holders[text].append(name(crate))
    for text, names in holders.items():
        lines += ["", "=" * 79, ", ".join(names), "=" * 79, "", text]
    return "\n".join(lines) + "\n"


def licence_texts(crate: Crate) -> list[str]:
    """Subfolders count too, since a crate may bundle a C library."""
    files = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
    files = [file for file in files if LICENCE_FILE.match(file.name) and file.is_file()]
    return list(
        dict.fromkeys(file.read_text("utf-8", "replace").strip() for file in files)
    )


def name(crate: Crate) -> str:
    return f"{crate['name']} v{crate['version']}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["check", "notices"])
    if parser.parse_args().job == "check":
        check()
    else:
        sys.stdout.buffer.write(notices().encode())
