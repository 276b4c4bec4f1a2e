"""Follows docs/tutorial.md from top to bottom."""

import re
import shlex
import shutil

# A block of code, after the path of its file if it has one.
BLOCK = re.compile(r"(?:^`(\S+)`\n\n)?```(\w+)\n(.*?)```", re.DOTALL | re.MULTILINE)


def test_the_tutorial(demo, repository, tmp_path, cli, monkeypatch):
    folder = shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(folder)
    tutorial = (repository / "docs" / "tutorial.md").read_text(encoding="utf-8")
    printed = []
    for path, language, block in BLOCK.findall(tutorial):
        if language != "sh":
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(block, encoding="utf-8")
            continue
        for command in block.splitlines():
            status, *output = cli(*shlex.split(command)[1:])
            assert status == 0, (command, output)
            printed += output
    expected = [
        "short_tow",
        "survey-SCH.docx",
        "data/survey_stations.csv",
        "0 revised",
        "l50.F",
        "tope-mean-catch",
    ]
    assert [words for words in expected if words not in " ".join(printed)] == []
