import copy
import random
import re
from pathlib import Path

import pytest

from dynflow.definition.document import read_document
from dynflow.definition.rewriting import rewritten
from dynflow.definition.templates import examples, templates

BY_HAND = """\
# Pulse of Monday
dynflow: 1
workflow: hydrophone_deconvolution   # the template
description: >-  # folded
    A text with a # in it,
    on two lines.
metadata: {serial_number: 00123, certificate: 2026.10}

inputs:
    voltage:
        file: 'scope #1.csv'  # from the scope
        uncertainty: &usual
            noise: {u: 3e-4}  # measured
            # the gain, from its certificate
            gain: {u: 1 %,  # k = 1
                   correlation: full}
    other:
        file: b.csv
        uncertainty: *usual
    third:
        <<: {unit: V, interval: 2 ns}
        file: c.csv

params:
    band:
    - 1 MHz  # lower
    - 60 MHz  # upper
    cutoff: 100 MHz  # as last year
    depth:
limits:
# the end
"""


def read(text):
    return read_document(Path("job.yaml"), lambda *_: text.encode()).data


def edited(text, key, *value):
    """Without a value, the entry is removed."""
    data = unshared(read(text))
    inner = data
    for name in key[:-1]:
        inner[name] = inner.get(name) or {}
        inner = inner[name]
    inner.update({key[-1]: value[0]}) if value else inner.pop(key[-1])
    result = rewritten(text, data, read)
    assert read(result) == data
    return result


def unshared(data):
    return (
        {k: unshared(v) for k, v in data.items()} if isinstance(data, dict) else copy.deepcopy(data)
    )


def comments(text):
    return sorted(re.findall(r"(?:^|  )(#.*)", text, re.MULTILINE))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_new_value_changes_nothing_but_itself(ending):
    text = BY_HAND.replace("\n", ending)
    assert edited(text, ("params", "cutoff"), "80 MHz") == text.replace("100 MHz", "80 MHz")
    assert edited(text, ("metadata", "certificate"), "007") == text.replace("2026.10", "'007'")
    assert edited(text, ("params", "depth"), "5 cm") == text.replace("depth:", "depth: 5 cm")


def test_a_no_break_space_may_follow_a_key():
    text = "a:\u00a0{b: 1}\nc:\u00a02  # two\n"
    assert edited(text, ("c",)) == "a:\u00a0{b: 1}\n# two\n"


def test_a_new_entry_takes_the_indentation_of_its_neighbours():
    result = edited(BY_HAND, ("inputs", "other", "unit"), "V")
    assert result == BY_HAND.replace("*usual\n", "*usual\n        unit: V\n")


def test_an_edit_under_an_anchor_leaves_its_alias_as_it_was():
    result = edited(BY_HAND, ("inputs", "voltage", "uncertainty", "noise", "u"), "1 mV")
    assert read(result)["inputs"]["other"]["uncertainty"]["noise"] == {"u": 3e-4}
    assert "noise: {u: 1 mV}  # measured" in result


def keys_of(data, above=()):
    for name, value in data.items():
        yield (*above, name)
        if isinstance(value, dict):
            yield from keys_of(value, (*above, name))


@pytest.mark.parametrize("key", list(keys_of(read(BY_HAND))), ids=".".join)
def test_no_comment_is_lost_with_any_entry(key):
    assert comments(edited(BY_HAND, key)) == comments(BY_HAND)
    assert comments(edited(BY_HAND, key, "x")) == comments(BY_HAND)


TEXTS = [
    "a: b",
    "# no",
    "1e3",
    "two\nlines",
    "[x",
    "'",
    "µ°\u00a0C",
    "null",
    "",
    " x ",
    "a, b",
    "*x",
]


@pytest.mark.parametrize(
    "path", [*examples().values(), *list(templates().values())[:2]], ids=lambda p: p.parent.name
)
def test_random_edits_keep_the_comments_and_read_back(path, monkeypatch):
    monkeypatch.delattr("dynflow.definition.rewriting.dump")  # no file is set anew
    chance, text = random.Random(1), path.read_text("utf-8")
    before = comments(text)
    for _ in range(8):
        key = chance.choice([k for k in keys_of(read(text)) if len(k) > 1] or [("params", "x")])
        word = chance.choice(TEXTS)
        value = chance.choice([[word], [[word, 2.5e-9]], [{"k": {word or "y": word}}], []])
        text = edited(
            text, key if chance.random() < 0.6 or not value else (*key[:-1], "new"), *value
        )
        assert comments(text) == before
