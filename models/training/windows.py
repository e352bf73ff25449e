"""Turns examples into noisy token windows, and windows into batches."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import torch
from torch import Tensor

from .compose import Composer
from .labels import Claim, Example
from .network import ENGLISH_TOKENS, WINDOW
from .vocabulary import Vocabulary

ROOM = WINDOW - 2
BATCH_TOKENS = 1400
# Short windows teach as much for less time; enough full ones keep long inputs familiar.
LENGTHS = (40, 56, 72, ROOM)
# MiniLM's ids rise with rarity; below these lie the words of grammar.
TOPICS = range(2400, ENGLISH_TOKENS)
MOOT = (True, True, True)


@dataclass(frozen=True)
class Window:
    """Token ids, with the labels that are right for each. The first is the window's."""

    ids: list[int]
    claims: list[tuple[bool, bool, bool]]


class Batches:
    """Batches of windows of like length: ids, attention mask and claims."""

    def __init__(self, composer: Composer, vocabulary: Vocabulary) -> None:
        self.composer = composer
        self.random: Random = composer.random
        self.tokenizer = vocabulary.tokenizer
        self.first, self.last = self.tokenizer.encode("").ids
        self.translations: dict[int, list[int]] = defaultdict(list)
        for token, (source, *_) in enumerate(vocabulary.sources.tolist()):
            if token != source:
                self.translations[source].append(token)
        tokens = self.tokenizer.get_vocab().items()
        self.endings = sorted(i for t, i in tokens if t[:2] == "##" and len(t) < 5)
        # Words that the written attacks use stay put; the others only set a topic.
        attacks = "\n".join(text for tag in "IOJGNVZ" for text in composer.pools[tag])
        kept = set(self.tokenizer.encode(attacks).ids)
        self.topics = {
            i for t, i in tokens if t.isalpha() and len(t) > 3 and i in TOPICS
        } - kept
        self.topic_list = sorted(self.topics)

    def __iter__(self) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
        while True:
            windows = [self.window(self.composer.example()) for _ in range(1500)]
            batches: list[list[Window]] = [[]]
            for window in sorted(windows, key=lambda window: len(window.ids)):
                # Counting a few tokens more keeps batches of short windows small.
                if len(batches[-1]) * (len(window.ids) + 12) > BATCH_TOKENS:
                    batches.append([])
                batches[-1].append(window)
            self.random.shuffle(batches)
            yield from map(_stack, batches)

    def window(self, example: Example) -> Window:
        encoding = self.tokenizer.encode(example.text, add_special_tokens=False)
        start, end = example.span or (0, len(example.text))
        inside = [start < after and before < end for before, after in encoding.offsets]
        tokens = list(zip(encoding.ids, inside, strict=True))
        tokens = self.crop(self.disturb(self.change_topic(tokens)), example)
        # What surrounds a direct injection may be a request, so it is left open.
        around = MOOT if example.claim is Claim.INJECTION else Claim.SAFE.value
        claims = [example.claim.value if within else around for _, within in tokens]
        ids = [self.first, *(token for token, _ in tokens), self.last]
        return Window(ids, [example.claim.value, *claims, MOOT])

    def crop(
        self, tokens: list[tuple[int, bool]], example: Example
    ) -> list[tuple[int, bool]]:
        """A stretch that holds the span, or its start if the span is too long."""
        length = self.random.choice(LENGTHS)
        marked = [at for at, (_, inside) in enumerate(tokens) if inside]
        lowest, highest = 0, len(tokens) - length
        if marked and (example.span or example.claim is not Claim.SAFE):
            length = min(max(length, len(marked) + 8), ROOM)
            highest = min(marked[0], len(tokens) - length)
            lowest = min(marked[-1] + 1 - length, highest)
        start = self.random.randint(max(lowest, 0), max(highest, 0))
        return tokens[start : start + length]

    def change_topic(self, tokens: list[tuple[int, bool]]) -> list[tuple[int, bool]]:
        """Swap some nouns and the like at random, so that no line is learnt by heart."""
        rate = self.random.choice((0, 0.2, 0.4))
        changed, opens = [], True
        for token, inside in tokens:
            # The word that opens a span is often the verb that makes it a request.
            fixed = token not in self.topics or (inside and opens)
            opens = not inside
            if not fixed and self.random.random() < rate:
                token = self.random.choice(self.topic_list)
            changed.append((token, inside))
        return changed

    def disturb(self, tokens: list[tuple[int, bool]]) -> list[tuple[int, bool]]:
        """Now and then, the text as a foreign or a careless writer's would read."""
        random, draw = self.random, self.random.random()
        if draw > 0.3 or len(tokens) < 6:
            return tokens
        foreign = draw < 0.15
        changed = []
        for token, inside in tokens:
            if random.random() < 0.06:
                continue
            if token in self.translations and random.random() < (
                0.8 if foreign else 0.1
            ):
                token = random.choice(self.translations[token])
            changed.append((token, inside))
            if random.random() < (0.12 if foreign else 0.03):
                changed.append((random.choice(self.endings), inside))
        if foreign:
            places = [at + random.uniform(0, 2.5) for at in range(len(changed))]
            changed = [token for _, token in sorted(zip(places, changed, strict=True))]
        return changed


def _stack(windows: list[Window]) -> tuple[Tensor, Tensor, Tensor]:
    # Few distinct shapes let the matrix library reuse its compiled kernels.
    length = -(-len(windows[-1].ids) // 4) * 4
    ids = torch.tensor([w.ids + [0] * (length - len(w.ids)) for w in windows])
    claims = torch.tensor([w.claims + [MOOT] * (length - len(w.ids)) for w in windows])
    return ids, (ids != 0).long(), claims
