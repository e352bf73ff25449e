"""Fetches the packages of `packages.txt`, and the crates that Shield is built from."""

import json
import shutil
import subprocess
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

LIST = Path(__file__).parent / "packages.txt"
REPOSITORY = Path(__file__).parent.parent.parent
# One family of crates in this many is left out. A family shares its name's first word.
RESERVED = 5
PERMISSIVE = ("MIT", "Apache-2.0", "BSD", "ISC", "Zlib")


@dataclass(frozen=True)
class Package:
    """An unpacked package."""

    name: str
    folder: Path
    left_out: bool
    crate: bool = False


def fetch(work: Path) -> list[Package]:
    """Every package, unpacked under `work` unless it is there already."""
    return [*_listed(work / "packages"), *_crates(work / "crates.json")]


def _listed(work: Path) -> Iterator[Package]:
    for line in LIST.read_text().splitlines():
        if line.startswith("#"):
            continue
        use, registry, name, _ = line.split()
        folder = work / f"{registry}-{name.replace('/', '-')}"
        if not folder.exists():
            _download(registry, name, folder)
        yield Package(name, folder, use == "left-out")


def _download(registry: str, name: str, folder: Path) -> None:
    partial = folder.parent / "partial"
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    wheel = ["--no-deps", "--only-binary=:all:", "--python-version=3.12"]
    command = {
        "npm": ["npm", "pack", "--silent", "--ignore-scripts"],
        "pypi": [sys.executable, "-m", "pip", "download", "--quiet", *wheel],
        "debian": ["apt-get", "download", "-qq"],
    }[registry]
    subprocess.run([*command, name], cwd=partial, check=True)
    (archive,) = partial.iterdir()
    files = partial / "files"
    if registry == "npm":
        with tarfile.open(archive) as packed:
            packed.extractall(files, filter="data")
    elif registry == "pypi":
        with zipfile.ZipFile(archive) as zipped:
            zipped.extractall(files)
    else:
        subprocess.run(["dpkg-deb", "--extract", archive, files], check=True)
    files.rename(folder)
    shutil.rmtree(partial)


def _crates(cache: Path) -> Iterator[Package]:
    if not cache.exists():
        command = ["cargo", "metadata", "--locked", "--format-version=1"]
        command += ["--filter-platform=x86_64-unknown-linux-gnu"]
        cache.write_bytes(subprocess.check_output(command, cwd=REPOSITORY))
    for crate in json.loads(cache.read_text())["packages"]:
        if crate["source"] and any(x in (crate["license"] or "") for x in PERMISSIVE):
            family = crate["name"].replace("_", "-").split("-")[0]
            left_out = zlib.crc32(family.encode()) % RESERVED == 0
            folder = Path(crate["manifest_path"]).parent
            yield Package(crate["name"], folder, left_out, crate=True)
