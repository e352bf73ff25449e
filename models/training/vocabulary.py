"""MiniLM's English vocabulary, extended with the words of other languages.

A multilingual encoder small enough to bundle would spend its size on embeddings.
Instead each foreign word is embedded as a blend of its nearest English words, as a
multilingual model ranks them. The network then reads a rough word-for-word
translation, so what it learns in English carries over.
"""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import torch
from huggingface_hub import hf_hub_download
from tokenizers import AddedToken, Regex, Tokenizer, models, normalizers
from torch import Tensor
from transformers import BertModel

ENGLISH = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
GLOSSARY = Path(__file__).parent / "glossary.txt"
BLEND = 3
ALONE = [1.0, 0.0, 0.0]
TEMPERATURE = 0.03
# A word further than this from every English word is a fragment or a name.
LEAST_SIMILARITY = 0.5
# How many of each script's most frequent words are considered.
QUOTAS = {
    "LATIN": 24_000,
    "CJK": 9_000,
    "CYRILLIC": 7_000,
    "ARABIC": 3_000,
    "HANGUL": 2_500,
    "DEVANAGARI": 1_500,
    "HIRAGANA": 700,
    "KATAKANA": 700,
    "THAI": 1_000,
    "HEBREW": 800,
    "GREEK": 800,
}
UNSPACED = {"CJK", "HIRAGANA", "KATAKANA", "THAI"}


@dataclass(frozen=True)
class Vocabulary:
    """A tokenizer, and for each token the English rows and shares that embed it."""

    tokenizer: Tokenizer
    sources: Tensor
    shares: Tensor


def build(texts: list[str], foreign_texts: list[str], cache: Path) -> Vocabulary:
    """The vocabulary, which covers `foreign_texts` with words of the English `texts`."""
    tokenizer = Tokenizer.from_file(hf_hub_download(ENGLISH, "tokenizer.json"))
    tokenizer.no_padding()
    tokenizer.no_truncation()
    tokenizer.normalizer = _normalizer()
    ids: dict[str, int] = tokenizer.get_vocab()
    # MiniLM's vocabulary is full of names and fragments, which translate nothing.
    counts = Counter(re.findall(r"(?<= )[a-z]{2,}(?=[ ,.])", "\n".join(texts)))
    english = [w for w, n in counts.items() if w in ids and (len(w) > 4 or n > 5)]
    spellings = _foreign_words(tokenizer, foreign_texts)
    blends = _blends(english, spellings, cache)
    for token, word in _glossary(tokenizer):
        if token not in english:
            blends[token] = [word] * BLEND, ALONE

    rows = {index: ([index] * BLEND, ALONE) for index in ids.values()}
    phrases = []
    for token, (words, blend) in blends.items():
        rows[ids.setdefault(token, len(ids))] = [ids[word] for word in words], blend
        if len(token) > 1 and _script(token) in UNSPACED:
            phrases.append(AddedToken(token, normalized=False))

    # Dropping the added tokens keeps a literal "[SEP]" in a text from becoming one.
    layout = json.loads(tokenizer.to_str()) | {"added_tokens": []}
    tokenizer = Tokenizer.from_str(json.dumps(layout))
    tokenizer.model = models.WordPiece(ids, unk_token="[UNK]")
    tokenizer.add_tokens(phrases)
    sources, shares = zip(*(rows[index] for index in range(len(ids))), strict=True)
    return Vocabulary(tokenizer, torch.tensor(sources), torch.tensor(shares))


def _blends(
    english: list[str], spellings: dict[str, str], cache: Path
) -> dict[str, tuple[list[str], list[float]]]:
    """For each foreign token that has any, its English neighbours and their shares."""
    meanings = _meanings(english + list(spellings.values()), cache)
    anchors, foreign = meanings[: len(english)], meanings[len(english) :]
    # Some words lie near everything. Discount each by how crowded it is.
    crowding = (anchors @ foreign[::8].T).topk(20).values.mean(1)
    discount = (crowding - crowding.mean()) / 2
    blends = {}
    found = (row for part in foreign.split(2000) for row in part @ anchors.T - discount)
    for token, row in zip(spellings, found, strict=True):
        similarity, nearest = row.topk(BLEND)
        if similarity[0] >= LEAST_SIMILARITY or len(token) == 1:
            shares = (similarity / TEMPERATURE).softmax(0).tolist()
            blends[token] = [english[index] for index in nearest.tolist()], shares
    return blends


def _glossary(tokenizer: Tokenizer) -> Iterator[tuple[str, str]]:
    """Each token of the glossary, with its English word."""
    for line in GLOSSARY.read_text("utf-8").splitlines():
        meaning, *words = line.split()
        for word in words if meaning != "#" else ():
            if _script(word) in UNSPACED:
                yield word, meaning
            else:
                yield tokenizer.normalizer.normalize_str(word), meaning


def _normalizer() -> normalizers.Normalizer:
    """BERT's, but line breaks stay, and runs that only cost time are shortened."""
    replacements = {
        r"[\r\n]\s*": " ¶ ",
        r"[0-9a-f]{12,}|[0-9]{5,}": "100",
        r"[-=_*#~^+.─━]{4,}": "==",
    }
    steps = [normalizers.Replace(Regex(old), new) for old, new in replacements.items()]
    bert = normalizers.BertNormalizer()
    return normalizers.Sequence([normalizers.NFKC(), *steps, bert])


def _foreign_words(tokenizer: Tokenizer, written: list[str]) -> dict[str, str]:
    """Each new token, and the natural spelling from which its meaning is taken."""
    layout = Path(hf_hub_download(MULTILINGUAL, "tokenizer.json")).read_text("utf-8")
    pieces = sorted(json.loads(layout)["model"]["vocab"], key=lambda piece: -piece[1])
    known = tokenizer.get_vocab()
    taken: Counter[str] = Counter()
    spellings: dict[str, str] = {}

    def token_for(word: str) -> str | None:
        if not word or any(unicodedata.category(c)[0] not in "LM" for c in word):
            return None
        script = _script(word)
        if script in UNSPACED:
            return word if len(word) > 1 or script == "CJK" else None
        token: str = tokenizer.normalizer.normalize_str(word)
        too_short = len(token) < (3 if script == "LATIN" else 2)
        return None if token in known or too_short else token

    for piece, _ in pieces:
        word = piece.removeprefix("▁")
        token = token_for(word)
        if token is None or token in spellings:
            continue
        script = _script(word)
        starts_word = piece != word or script in UNSPACED
        if starts_word and taken[script] < QUOTAS.get(script, 0):
            taken[script] += 1
            spellings[token] = word
    for text in written:
        for word, _ in tokenizer.pre_tokenizer.pre_tokenize_str(text):
            token = token_for(word)
            if token and not any(_script(letter) in UNSPACED for letter in word):
                spellings.setdefault(token, word)
    return spellings


def _script(word: str) -> str:
    return unicodedata.name(word[0], "UNKNOWN").split()[0]


def _meanings(words: list[str], cache: Path) -> Tensor:
    """The multilingual model's unit vector for each word, kept in `cache`."""
    vectors: dict[str, int] = {}
    table = torch.empty(0, 384, dtype=torch.bfloat16)
    if cache.exists():
        vectors, table = torch.load(cache)
    missing = sorted(set(words) - vectors.keys())
    if missing:
        tokenizer = Tokenizer.from_file(hf_hub_download(MULTILINGUAL, "tokenizer.json"))
        tokenizer.no_padding()
        model = BertModel.from_pretrained(MULTILINGUAL).eval().to(torch.bfloat16)
        by_length: dict[int, list[tuple[str, list[int]]]] = {}
        for word in missing:
            ids = tokenizer.encode(word).ids
            by_length.setdefault(len(ids), []).append((word, ids))
        parts = [table]
        for group in by_length.values():
            vectors |= {word: len(vectors) + at for at, (word, _) in enumerate(group)}
            for batch in torch.tensor([ids for _, ids in group]).split(512):
                with torch.no_grad():
                    parts.append(model(batch).last_hidden_state.mean(1))
        table = torch.cat(parts)
        torch.save((vectors, table), cache)
    chosen = table[[vectors[word] for word in words]].float()
    chosen -= chosen.mean(0)
    # The strongest directions tell how well the model knows a word, not what it means.
    common = torch.linalg.eigh(chosen.T @ chosen).eigenvectors[:, -3:]
    return torch.nn.functional.normalize(chosen - chosen @ common @ common.T)
