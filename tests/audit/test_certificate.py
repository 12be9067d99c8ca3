"""The printed certificate, a second signature, and a run that replaces another."""

import json
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

import dynflow
from dynflow import DynflowError
from dynflow.audit.export_pdf import REQUIRED
from dynflow.definition.templates import templates

FIELDS = {key: f"the {key}" for key in REQUIRED} | {"date": "2026-01-02"}
MARKUP = '#panic("x") $a^2$ *b* _c_ <d> @e \\ // f'


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture
def level(here):
    flow = {
        "name": MARKUP,
        "inputs": {
            "x": {"type": "Scalar", "value": "2 V", "uncertainty": {MARKUP[:6]: {"u": 0.1}}}
        },
        "outputs": {"level": "$x"},
        "limits": {"level": {"max": "2.1 V", "guard_band": "U"}},
    }
    return lambda out, **options: dynflow.run(flow, out=out, report=False, **options)


@pytest.mark.parametrize("name", templates())
def test_each_template_has_a_certificate(name, here):
    run = dynflow.run(dynflow.load(name, example=True), out="run", report=False)
    dynflow.export("run", "pdf", "run.pdf", fields=FIELDS)
    text = pages("run.pdf")
    assert all(output in text[0] + text[1] for output in run)
    assert all(f"Page {n} of {len(text)}" in page for n, page in enumerate(text, 1))
    assert "End of the certificate" in text[-1]


def test_it_states_what_an_assessor_looks_for(level, cli):
    for key in ("lab", "head"):
        cli("keygen", f"{key}.key")
    level("old")
    metadata = FIELDS | {"customer": MARKUP, "standards": ["Cell 1", "Meter 2"]}
    level("new", metadata=metadata, sign="lab.key", supersedes="old", reason="Wrong cable.")
    dynflow.countersign("new", "head.key", name="Head of laboratory")
    cli("export", "new", "--format", "pdf")
    text = " ".join(pages("new.pdf"))
    digests = [Path(run, "record.sha256").read_text()[:64] for run in ("old", "new")]
    wanted = [MARKUP, "Cell 1 Meter 2", "(2.00 ± 0.20) V, k = 2", "conditional pass", "guard band"]
    wanted += ["Wrong cable.", "Head of laboratory", "the authorised_by", digests[1]]
    assert [words for words in wanted if words not in text] == []
    assert digests[0] in text.replace("\u200b", "").replace(" ", "")


def test_no_field_is_made_up(level, cli, here):
    level("run")
    refusal = cli("export", "run", "--format", "pdf", "--field", "date=2026-01-02", status=2).stderr
    assert [key for key in REQUIRED if f"  {key} (" not in refusal] == ["date"]
    assert not list(here.glob("*.pdf"))


def test_a_laboratory_has_its_own_look(level, write):
    level("run")
    logo = write("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    own = write("own.typ", '#let d = json("certificate.json")\n#image(d.logo) Ours: #d.digest')
    dynflow.export("run", "pdf", "a.pdf", fields=FIELDS, logo=logo, layout=own)
    assert pages("a.pdf")[0].startswith("Ours:")
    for text, words in {
        "#nothing(": "own.typ",
        f'#read("../../../../{own.resolve()}")': "Typst cannot",
        '#import "@preview/x:1.0.0"': "download",
    }.items():
        with pytest.raises(DynflowError, match=words):
            dynflow.export("run", "pdf", "b.pdf", fields=FIELDS, layout=write("own.typ", text))


def test_a_countersignature_keeps_the_digest_and_is_checked(level, cli):
    for key in ("lab", "head", "other"):
        cli("keygen", f"{key}.key")
    level("run", sign="lab.key"), level("second", sign="lab.key")
    before = Path("run/record.json").read_bytes()
    both = ["lab.key.pub", "head.key.pub"]
    assert "has not signed or countersigned" in dynflow.verify("run", key=both)[0]
    cli("countersign", "run", "--key", "head.key", "--name", "Head")
    assert Path("run/record.json").read_bytes() == before
    assert "under the name Head" in cli("verify", "run", "--key", both[0], "--key", both[1]).stdout
    assert dynflow.verify("run", key="other.key.pub")
    for key in ("lab.key", "head.key"):
        assert "already" in cli("countersign", "run", "--key", key, status=2).stderr
    dynflow.open_run("run").save("copy")
    assert dynflow.verify("copy", key=both) == []
    dynflow.open_run("run").save("resigned", sign="other.key")
    assert dynflow.verify("resigned", key="other.key.pub") == []

    flow = {"inputs": {"x": {"type": "Scalar", "run": "run", "output": "level"}}}
    dynflow.run(flow | {"outputs": {"x": "$x"}}, out="child", report=False)
    assert dynflow.replay("child").outcome == "identical"

    shutil.copytree("run/countersignatures", "second/countersignatures")
    assert "no valid signature" in dynflow.verify("second")[0]
    (file,) = Path("run/countersignatures").iterdir()
    for content in (json.dumps(json.loads(file.read_bytes()) | {"name": "Another"}), "[", "[1]"):
        file.write_text(content)
        assert "no valid signature" in dynflow.verify("run")[0]


def test_a_run_says_which_it_supersedes(small_job, small_run, cli):
    assert "go together" in cli("run", small_job, "--supersedes", small_run, status=2).stderr
    cli("run", small_job, "--out", "new", "--supersedes", small_run, "--reason", "A wrong <gain>")
    digest = (small_run / "record.sha256").read_text()[:64]
    assert f"{digest}. Reason: A wrong <gain>" in cli("verify", "new").stdout
    assert "A wrong &lt;gain&gt;" in Path("new/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"date_received": "2026-01-03"}, "`date_received`, 2026-01-03, is later than `date`"),
        ({"date_of_issue": "2026-01-01"}, "is later than `date_of_issue`"),
        ({"date": "9999-01-01"}, "is later than `date_of_issue`"),
    ],
)
def test_what_would_be_printed_wrongly_is_refused(small_run, fields, message):
    with pytest.raises(dynflow.DynflowError, match=message):
        dynflow.export(small_run, "pdf", "a.pdf", fields=FIELDS | fields)


def test_a_character_that_no_font_has_is_named(small_run):
    with pytest.warns(
        dynflow.DynflowWarning, match="no installed font has the characters \U00030edd"
    ):
        dynflow.export(small_run, "pdf", "a.pdf", fields=FIELDS | {"customer": "Ж \U00030edd"})
