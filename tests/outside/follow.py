"""Follows a page of the docs as its reader would, in the current folder. Usage: follow.py PAGE

- In a `console` block, each line after `$ ` is run, and must print the lines beneath it. There `...`
  stands for any text. Ids and times may differ, and a later command gets the real id for the page's.
- A block that is marked `file=NAME` is added to that file.
- Other blocks are not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
ID = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
TIME = r"\d{4}-\d\d-\d\dT[\d:.]+Z"
HOME_ON_THE_PAGE = "/home/dev"
END = "the command has ended in "


class Reader:
    """One shell, so that a `cd` or an `export` holds for the rest of the page."""

    def __init__(self):
        pipe = subprocess.PIPE
        self.shell = subprocess.Popen(["bash"], stdin=pipe, stdout=pipe, text=True)
        self.folder = Path.cwd()
        self.real_ids = {}

    def run(self, command):
        command = re.sub(
            ID, lambda shown: self.real_ids.get(shown[0], shown[0]), command
        )
        print(
            f'{{ {command}\n}} </dev/null 2>&1; echo "{END}$PWD"',
            file=self.shell.stdin,
            flush=True,
        )
        output = ""
        while END not in output:
            output += self.shell.stdout.readline() or sys.exit(
                f"The shell ended in: {command}"
            )
        output, folder = output.split(END)
        self.folder = Path(folder.strip())
        return output.replace(os.environ["HOME"], HOME_ON_THE_PAGE)

    def matches(self, shown, output):
        pattern, ids = "", []
        for part in re.split(rf"(\s*\.\.\.\s*|{ID}|{TIME}|\s+)", shown.strip()):
            if re.fullmatch(ID, part):
                ids.append(part)
                pattern += f"({ID})"
            elif re.fullmatch(TIME, part):
                pattern += TIME
            else:
                pattern += (
                    ".*?"
                    if "..." in part
                    else r"\s+"
                    if part.isspace()
                    else re.escape(part)
                )
        found = re.fullmatch(pattern, output.strip(), re.DOTALL)
        if found:
            self.real_ids.update(zip(ids, found.groups(), strict=True))
        return bool(found)


def follow(page):
    reader, steps, wrong = Reader(), 0, 0
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            with (reader.folder / file).open("a") as opened:
                opened.write(text)
        elif language == "console":
            for command, shown in STEP.findall(text):
                output = reader.run(command)
                steps += 1
                if not reader.matches(shown, output):
                    wrong += 1
                    print(
                        f"$ {command}\n--- the page shows:\n{shown}--- it printed:\n{output}"
                    )
    if wrong or not steps:
        sys.exit(f"{page.name}: {wrong} of {steps} commands printed something else.")


if __name__ == "__main__":
    follow(Path(sys.argv[1]))
