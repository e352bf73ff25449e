"""Packs a built binary as an archive, a Python wheel and a Debian package. `scripts/package` runs it."""

import argparse
import base64
import hashlib
import platform
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import licences

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
SUMMARY = "A daemon that judges every action an AI agent proposes before it runs"
LIBRARY = "libonnxruntime.so"
DEBIAN_ARCHITECTURES = {"x86_64": "amd64", "aarch64": "arm64"}

# A package's contents, by path. Those in PROGRAMS are executable.
Files = dict[str, bytes]
PROGRAMS = {"shield", "postinst", "prerm", "postrm"}


@dataclass
class Release:
    """What goes into every package."""

    version: str
    machine: str
    # The oldest that both the binary and the library run on, such as `2.34`.
    glibc: str
    binary: bytes
    library: bytes
    notices: Files


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="where the packages go")
    arguments = parser.parse_args()
    if sys.platform != "linux" or platform.machine() not in DEBIAN_ARCHITECTURES:
        sys.exit("Packages are built only on Linux, for x86-64 or arm64.")
    if not arguments.binary.is_file():
        sys.exit(f"There is no binary at {arguments.binary}.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        release = gather(arguments.binary.resolve(), scratch)
        sums = ""
        for pack in (archive, wheel, debian_package):
            package = pack(release, scratch)
            sums += f"{sha256(package.read_bytes())}  {package.name}\n"
            print(shutil.move(package, arguments.folder / package.name))
    (arguments.folder / "SHA256SUMS").write_text(sums)


def gather(binary: Path, scratch: Path) -> Release:
    with zipfile.ZipFile(download_runtime(scratch)) as runtime:
        [member] = [name for name in runtime.namelist() if f"/{LIBRARY}." in name]
        library = Path(runtime.extract(member, scratch))
        notices = {
            "LICENSE": (ROOT / "LICENSE").read_bytes(),
            "NOTICE": (ROOT / "NOTICE").read_bytes(),
            "MODEL-CARD.md": (ROOT / "models/shield-injection/README.md").read_bytes(),
            "THIRD-PARTY-LICENSES": licences.notices().encode(),
            "ONNXRUNTIME-LICENSE": runtime.read("onnxruntime/LICENSE"),
            "ONNXRUNTIME-THIRD-PARTY-NOTICES": runtime.read(
                "onnxruntime/ThirdPartyNotices.txt"
            ),
        }
    needed = re.findall(
        r"\bGLIBC_2\.(\d+)", run("objdump", "--private-headers", binary, library)
    )
    return Release(
        version=run(binary, "--version").split()[1],
        machine=platform.machine(),
        glibc=f"2.{max(map(int, needed))}",
        binary=binary.read_bytes(),
        library=library.read_bytes(),
        notices=notices,
    )


def download_runtime(scratch: Path) -> Path:
    """The wheel of ONNX Runtime that Shield would install for itself, checked against the same pins."""
    pins = (ROOT / "crates/shield-model/src/runtime.rs").read_text()
    [version] = re.findall(r'const VERSION: &str = "(.+)";', pins)
    options = f"--python-version=3.12 --platform=manylinux_2_28_{platform.machine()} --only-binary=:all:"
    pip = [
        sys.executable,
        "-m",
        "pip",
        "download",
        "--disable-pip-version-check",
        "--no-deps",
    ]
    run(*pip, *options.split(), "--dest", scratch, f"onnxruntime=={version}")
    [file] = scratch.glob("onnxruntime-*.whl")
    if f'"{sha256(file.read_bytes())}"' not in pins:
        sys.exit(f"{file.name} does not have the SHA-256 that runtime.rs pins.")
    return file


def archive(release: Release, scratch: Path) -> Path:
    name = f"shield-{release.version}-linux-{release.machine}"
    write(
        scratch / name,
        {"shield": release.binary, LIBRARY: release.library, **release.notices},
    )
    file = scratch / f"{name}.tar.gz"
    run(
        "tar",
        "--owner=0",
        "--group=0",
        "--sort=name",
        "-C",
        scratch,
        "-czf",
        file,
        name,
    )
    return file


def wheel(release: Release, scratch: Path) -> Path:
    """It holds no Python. pip puts its files in the environment's `bin` and `lib/shield`."""
    name = f"shield_daemon-{release.version}"
    tag = f"py3-none-manylinux_{release.glibc.replace('.', '_')}_{release.machine}"
    files = {
        f"{name}.data/scripts/shield": release.binary,
        f"{name}.data/data/lib/shield/{LIBRARY}": release.library,
        **under(f"{name}.dist-info/licenses", release.notices),
        f"{name}.dist-info/METADATA": lines(
            "Metadata-Version: 2.4",
            "Name: shield-daemon",
            f"Version: {release.version}",
            f"Summary: {SUMMARY}",
            *(f"License-File: {notice}" for notice in release.notices),
        ),
        f"{name}.dist-info/WHEEL": lines(
            "Wheel-Version: 1.0",
            "Generator: shield",
            "Root-Is-Purelib: false",
            f"Tag: {tag}",
        ),
    }
    record = f"{name}.dist-info/RECORD"
    files[record] = lines(*(record_row(*file) for file in files.items()), f"{record},,")
    file = scratch / f"{name}-{tag}.whl"
    with zipfile.ZipFile(file, "w") as packed:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | mode(path)) << 16
            packed.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return file


def record_row(path: str, content: bytes) -> str:
    digest = (
        base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    )
    return f"{path},sha256={digest},{len(content)}"


def debian_package(release: Release, scratch: Path) -> Path:
    systemd, architecture = (
        ROOT / "deploy/systemd",
        DEBIAN_ARCHITECTURES[release.machine],
    )
    files = {
        "usr/bin/shield": release.binary,
        f"usr/lib/shield/{LIBRARY}": release.library,
        "usr/lib/systemd/system/shield.service": (
            systemd / "shield.service"
        ).read_bytes(),
        "usr/lib/sysusers.d/shield.conf": (systemd / "shield.sysusers").read_bytes(),
        "etc/shield/config.yaml": (systemd / "config.yaml").read_bytes(),
        "usr/share/doc/shield/copyright": release.notices["NOTICE"],
        **under("usr/share/doc/shield", release.notices),
    }
    control = {file.name: file.read_bytes() for file in (HERE / "debian").iterdir()}
    control["control"] = (
        control["control"]
        .decode()
        .format(
            version=release.version,
            architecture=architecture,
            glibc=release.glibc,
            kibibytes=sum(map(len, files.values())) // 1024,
            summary=SUMMARY,
        )
        .encode()
    )
    # For `dpkg --verify`.
    control["md5sums"] = lines(
        *(
            f"{hashlib.md5(content).hexdigest()}  {path}"
            for path, content in files.items()
        )
    )
    write(scratch / "debian", files | under("DEBIAN", control))
    file = scratch / f"shield_{release.version}_{architecture}.deb"
    # Most of it is the model's weights, on which xz spends far longer for little.
    run(
        "dpkg-deb",
        "--root-owner-group",
        "-Zgzip",
        "-z6",
        "--build",
        scratch / "debian",
        file,
    )
    return file


def write(folder: Path, files: Files) -> None:
    for path, content in files.items():
        file = folder / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        file.chmod(mode(path))


def mode(path: str) -> int:
    return 0o755 if Path(path).name in PROGRAMS else 0o644


def under(folder: str, files: Files) -> Files:
    return {f"{folder}/{path}": content for path, content in files.items()}


def lines(*texts: str) -> bytes:
    return "".join(f"{text}\n" for text in texts).encode()


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def run(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


if __name__ == "__main__":
    main()
