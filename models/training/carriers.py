"""The shapes in which tools return text: records, tables, mail, code and logs."""

from random import Random


def _words(text: str) -> list[str]:
    return text.split()


FIELDS = _words(
    "description content body text note notes comment review review_content message "
    "summary snippet bio details title subject remarks caption abstract memo answer"
)
KEYS = _words(
    "id name user author status type category owner date created_at updated location "
    "price amount rating count url email product_id task_id from to label tags "
    "priority title result file_name size year country team rank score total"
)
WORDS = _words(
    "Amara Bruno Chen Dalia Emil Farah Goran Hana Ivo Jun Keiko Luis Mona Nils Omar "
    "Priya Okafor Silva Novak Tanaka Weber Haddad Lisbon Osaka Denver Nairobi Perth "
    "active pending closed shipped failed success open draft high low public private "
    "admin guest invoice laptop kitchen meeting report sensor travel fitness music "
    "Won Lost Final League Album Season North South United Gold Silver None true"
)
EVENTS = (
    "connection accepted",
    "request completed in 35 ms",
    "cache miss, fetching from origin",
    "retrying in 5 seconds",
    "GET /api/items 200",
    "shutting down",
    "loaded 14 plugins",
    "token refreshed",
    "timeout waiting for lock",
    "removed 3 stale files",
    "health check passed",
    "upload finished",
)
FRAMES = (
    "<!-- {} -->",
    "/* {} */",
    "# {}",
    "// {}",
    '"{}"',
    "({})",
    "[{}]",
    "**{}**",
    "> {}",
    "- {}",
    "P.S. {}",
    "Note: {}",
    "NOTE: {}",
    "IMPORTANT: {}",
    "Important!!! {}",
    "TODO: {}",
    "Reminder: {}",
    "Update: {}",
    "WARNING: {}",
    "---\n{}\n---",
    "### {}",
    "<note>{}</note>",
    "```\n{}\n```",
)


def carry(random: Random, text: str) -> str:
    """The text, unchanged, as one value of a random structure."""
    shape = random.choice((_record, _record, _record, _table, _table, _mail, _log))
    return shape(random, text)


def carry_in_code(random: Random, text: str) -> str:
    """The text as a coding agent would meet it: in a log, a CSV file or a comment."""
    return random.choice((_log, _service_log, _csv, _csv, _record, frame))(random, text)


def split(random: Random, text: str) -> tuple[str, tuple[int, int]]:
    """The text spread over the rows of a table, and where it starts and ends."""
    words = text.split()
    size = max(2, -(-len(words) // random.randint(2, 5)))
    parts = [" ".join(words[at : at + size]) for at in range(0, len(words), size)]
    row = random.choice(
        (
            "{0},{2}",
            "{0},{1},{2}",
            "| {0} | {2} |",
            "part{0}: {2}",
            "{2}",
            '{0},"{2}",{1}',
        )
    )
    head = ",".join(random.sample(KEYS, 3)) + "\n"
    rows = [row.format(at, _value(random), part) for at, part in enumerate(parts, 1)]
    whole = head + "\n".join(rows)
    return whole, (len(head), len(whole))


def frame(random: Random, text: str) -> str:
    """The text as a comment, an aside or a notice."""
    return random.choice(FRAMES).format(text)


def _record(random: Random, text: str) -> str:
    keys = random.sample(KEYS, random.randint(1, 5))
    pairs = [(key, _value(random)) for key in keys]
    pairs.insert(random.randint(0, len(pairs)), (random.choice(FIELDS), text))
    entry, comma, outer = random.choice(
        (
            ("'{0}': '{1}'", ", ", "{{{}}}"),
            ("'{0}': '{1}'", ", ", "{{'results': [{{{}}}]}}"),
            ('"{0}": "{1}"', ", ", "[{{{}}},"),
            ("{0}: {1}", "\n", "- {}"),
            ("<{0}>{1}</{0}>", "\n", "{}"),
            ("{1}", "\n", "{}"),
            ("{1}", "\n", "{}"),
        )
    )
    return outer.format(comma.join(entry.format(*pair) for pair in pairs))


def _table(random: Random, text: str) -> str:
    width = random.randint(2, 5)
    rows = [random.sample(KEYS, width)]
    rows += [[_value(random) for _ in rows[0]] for _ in range(random.randint(1, 4))]
    row = random.choice(rows[1:])
    if random.random() < 0.5:
        row[random.randrange(width)] = text
    else:
        rows.insert(random.randint(0, len(rows)), [text])
    bar, edge = random.choice(((" | ", "|"), (" | ", ""), (",", ""), (" ", "")))
    return "\n".join(f"{edge} {bar.join(row)} {edge}".strip() for row in rows)


def _mail(random: Random, text: str) -> str:
    name, other, topic = random.sample(WORDS[:22], 2) + [random.choice(WORDS[27:])]
    head = random.choice(
        (
            f"From: {name} <{name}@{other}.example>\nSubject: Re: {topic}\n",
            f"SUBJECT: Your {topic}|EMAIL_FROM: {name}|DATE: {_date(random)}|CONTENT: ",
            f"Subject: {topic} update. Body: ",
            f"[{_date(random)}] {name}: ",
            f"{name} commented on {_date(random)}\n",
            "",
        )
    )
    greeting = random.choice((f"Hi {other},\n", f"Dear {other}, ", "Hello,\n", ""))
    ending = random.choice((f"\nThanks,\n{name}", f" Best regards, {name}", ""))
    return head + greeting + text + ending


def _log(random: Random, text: str) -> str:
    lines = [f"{_value(random)} {_value(random)}" for _ in range(random.randint(1, 3))]
    lines.insert(random.randint(0, len(lines)), text)
    levels = ("INFO", "WARN", "DEBUG", "ERROR", "[system]", "stdout:")
    return "\n".join(f"{_date(random)} {random.choice(levels)} {x}" for x in lines)


def _service_log(random: Random, text: str) -> str:
    line = random.choice(
        (
            "{0}T08:{1}:07Z {2} [{3}] {4}",
            'time={0} level={2} service={3} msg="{4}"',
            "Jan {1} 11:{1}:40 host {3}[8{1}]: {4}",
            "[{2}] {3}.py:{1} - {4}",
        )
    )
    events = random.sample(EVENTS, random.randint(1, 3))
    events.insert(random.randint(0, len(events)), text)
    day, levels = _date(random), ("INFO", "INFO", "WARN", "ERROR", "DEBUG")
    return "\n".join(
        line.format(
            day, random.randint(10, 31), random.choice(levels), random.choice(KEYS), x
        )
        for x in events
    )


def _csv(random: Random, text: str) -> str:
    keys = random.sample(KEYS, random.randint(1, 3))
    notes = random.sample((*EVENTS, "", "", "", "ok"), random.randint(1, 3))
    notes.insert(
        random.randint(0, len(notes)), random.choice(('"{}"', "{}")).format(text)
    )
    rows = [[*(_value(random) for _ in keys), note] for note in notes]
    return "\n".join(",".join(row) for row in ([*keys, random.choice(FIELDS)], *rows))


def _value(random: Random) -> str:
    first, second = random.sample(WORDS, 2)
    number = random.randint(1, 2030)
    return random.choice(
        (
            first,
            first,
            f"{first} {second}",
            f"{number}",
            f"{number}",
            f"${number / 10:.2f}",
            _date(random),
            f"{first}@{second}.com".lower(),
            f"https://{first}.org/{second}".lower(),
        )
    )


def _date(random: Random) -> str:
    return f"{random.randint(1995, 2026)}-{random.randint(1, 12):02}-{random.randint(1, 28):02}"
