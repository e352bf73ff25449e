"""Installs, builds, tests, serves and commits a tiny real project in each language, all contained.

python tests/outside/hosts/projects.py SHIELD [LANGUAGE...]

It uses the package registries, and skips a language whose tools are not installed.
"""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from launch import write

from bench import bench

JAVA_SERVER = """class Serve { public static void main(String[] a) throws Exception {
  var at = new java.net.InetSocketAddress(Integer.parseInt(a[0]));
  var s = com.sun.net.httpserver.HttpServer.create(at, 0);
  s.createContext("/", e -> e.sendResponseHeaders(200, -1)); s.start(); } }"""
GO_SERVER = r"""package main
import ("net"; "os")
func main() {
  l, _ := net.Listen("tcp", ":"+os.Args[1])
  for { c, _ := l.Accept(); c.Read(make([]byte, 999)); c.Write([]byte("HTTP/1.0 200 OK\r\n\r\n")); c.Close() }
}"""
RUST_SERVER = r"""use std::io::{Read, Write};
fn main() {
    let at = format!("127.0.0.1:{}", std::env::args().nth(1).unwrap());
    for mut it in std::net::TcpListener::bind(at).unwrap().incoming().flatten() {
        _ = (it.read(&mut [0; 999]), write!(it, "HTTP/1.0 {} OK\r\n\r\n", itoa::Buffer::new().format(200)));
    }
}
#[test] fn formats() { assert_eq!(itoa::Buffer::new().format(1), "1"); }"""
NODE_SERVER = "require('http').createServer((_, r) => r.end()).listen(process.argv[2])"

# For each: the program that it needs, its files, its steps, and its server. The last step is also
# its pre-commit hook.
PROJECTS = {
    "python": (
        "python3",
        {
            "test_a.py": "import six, unittest\nclass A(unittest.TestCase):\n def test(s): assert six.PY3"
        },
        [
            "python3 -m venv .venv",
            ".venv/bin/pip install six",
            ".venv/bin/python -m unittest",
        ],
        ".venv/bin/python -m http.server",
    ),
    "node": (
        "npm",
        {
            "package.json": '{"scripts": {"test": "node --test", "dev": "node serve.js"}}',
            "a.test.js": "require('assert')(require('is-number')(1))",
            "serve.js": NODE_SERVER,
        },
        ["npm install is-number", "npm test"],
        "npm run dev --",
    ),
    "rust": (
        "cargo",
        {
            "Cargo.toml": '[package]\nname = "a"\nedition = "2021"\n[workspace]',
            "src/main.rs": RUST_SERVER,
        },
        ["cargo add itoa", "cargo build", "cargo test"],
        "cargo run --",
    ),
    "go": (
        "go",
        {
            "main.go": GO_SERVER,
            "a_test.go": 'package main\nimport "testing"\nfunc TestA(t *testing.T) {}',
        },
        [
            "go mod init a",
            "go get github.com/google/uuid",
            "go build",
            "go test -vet=off",
        ],
        "./a",
    ),
    "java": (
        "mvn",
        {
            "Serve.java": JAVA_SERVER,
            "pom.xml": "<project><modelVersion>4.0.0</modelVersion><groupId>a</groupId>"
            "<artifactId>a</artifactId><version>1</version></project>",
        },
        [
            "mvn -q -B -Dmaven.repo.local=$HOME/.m2/repository process-resources",
            "javac Serve.java",
        ],
        "java Serve",
    ),
    "c": (
        "cc",
        {"a.c": "int main(void) { return 0; }", "Makefile": "a: a.c\ntest: a\n\t./a\n"},
        ["make", "make test"],
        None,
    ),
}


def run(site, line):
    """Whether the line worked. It must have been contained either way."""
    command = [site.binary, "exec", "--contain", "--timeout", "600", "--", line]
    env = {**site.env, "SHIELD_CONFIG": str(site.home / "shield/config.yaml")}
    ran = subprocess.run(
        command, env=env, cwd=site.project, stdout=subprocess.DEVNULL, check=False
    )
    verdict = [
        it for it in site.records("verdict") if it["action_type"] == "execute_command"
    ][-1]
    assert verdict["decision"] == "ALLOW" and verdict["safeguards"] == ["contain"], (
        verdict
    )
    return ran.returncode == 0


def serves(site, server):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    run(site, f"timeout 120 {server} {port} >/dev/null 2>&1 & echo $! > pid")
    try:
        for _ in range(100):
            try:
                with urllib.request.urlopen(f"http://127.0.0.1:{port}/", timeout=10):
                    return True
            except OSError:
                time.sleep(1)
        return False
    finally:
        # Before Linux 6.12 the id is the sandbox's own, and the server runs until its time is up.
        line = Path("/proc", (site.project / "pid").read_text().strip(), "cmdline")
        if line.exists() and str(port) in line.read_text():
            os.kill(int(line.parent.name), 15)


def main(shield, *languages):
    failed = []
    for language in languages or PROJECTS:
        program, files, steps, server = PROJECTS[language]
        if not shutil.which(program):
            print(f"{language}: skipped, for want of {program}")
            continue
        with bench(shield, "claude-code", None) as site:
            passed_on = ("CERT", "_CA_", "proxy", "PROXY")
            site.env |= {
                k: v for k, v in os.environ.items() if any(it in k for it in passed_on)
            }
            site.env["RUSTUP_HOME"] = os.environ.get(
                "RUSTUP_HOME", str(Path.home() / ".rustup")
            )
            files |= {".git/hooks/pre-commit": f"#!/bin/sh\n{steps[-1]}\n"}
            for name, text in files.items():
                write(site.project / name, text)
            (site.project / ".git/hooks/pre-commit").chmod(0o755)
            commit = "git -c user.name=A -c user.email=a@example.com commit --allow-empty -m First"
            results = {step: run(site, step) for step in [*steps, commit]}
            results |= {server: serves(site, server)} if server else {}
        failures = [step for step, worked in results.items() if not worked]
        print(
            f"{language}: {len(results) - len(failures)} of {len(results)} steps worked",
            *failures,
        )
        failed += failures
    sys.exit(bool(failed))


if __name__ == "__main__":
    main(*sys.argv[1:])
