import io
import json
from pathlib import Path

import bitstore
import pytest
from bitstore import _files, _native

FOLDER = Path(__file__).parents[2] / "conformance"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text())
ERRORS = {
    "not bitstore": (bitstore.Corrupt, "not a bitstore file"),
    "corrupt": (bitstore.Corrupt, "corrupt"),
    "newer format": (io.UnsupportedOperation, "newer version"),
}


@pytest.mark.parametrize("case", MANIFEST["files"], ids=lambda case: case["file"])
def test_file(case: dict) -> None:
    path = FOLDER / "files" / case["file"]
    if case.get("layout", "paged") not in ("paged", "classic", "ribbon"):
        with pytest.raises(io.UnsupportedOperation, match=f"layout {case['layout']} "):
            bitstore.open(path)
        return
    if "error" in case:
        error, message = ERRORS[case["error"]]
        call = bitstore.open(path).verify if case.get("opens") else lambda: bitstore.open(path)
        with pytest.raises(error, match=message):
            call()
        return
    with bitstore.open(path) as file:
        file.verify()
        file._set_time(case["at"])
        counts = case["counts"]
        assert (file.info().kind, file.info().keys) == (case["kind"], case["keys"])
        assert {text: file.count(text) for text in counts} == counts
        assert file.contains_many(counts) == [text in file for text in counts] == [n > 0 for n in counts.values()]
        for text in case.get("bad", []):
            with pytest.raises(ValueError, match="does not fit"):
                file.count(text)


def test_sizes() -> None:
    for case in MANIFEST["sizes"]:
        kind, rate = ("bloom", case["rate"] / 2) if case["kind"] == "expiring" else (case["kind"], case["rate"])
        got = _native.plan(_files._KINDS.index(kind), case["layout"], case["capacity"], rate, int(kind == "ttl"))
        assert got == (case["m"], case["k"], case.get("first_stage", 0)), case
