"""Follows docs/tutorial.md from top to bottom."""

import re
import shlex
import shutil


def test_the_tutorial(demo, repository, tmp_path, cli, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo.root, tmp_path / "demo", ignore=shutil.ignore_patterns("out")))
    tutorial = (repository / "docs" / "tutorial.md").read_text(encoding="utf-8")
    printed = []
    for path, language, block in re.findall(
        r"(?:^`(\S+)`\n\n)?```(\w+)\n(.*?)```", tutorial, flags=re.DOTALL | re.MULTILINE
    ):
        if language != "sh":
            (tmp_path / "demo" / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "demo" / path).write_text(block, encoding="utf-8")
            continue
        for command in block.splitlines():
            status, *output = cli(*shlex.split(command)[1:])
            assert status == 0, (command, output)
            printed += output
    expected = ["short_tow", "survey-SCH.docx", "data/survey_stations.csv", "0 revised", "l50.F", "tope-mean-catch"]
    assert [words for words in expected if words not in " ".join(printed)] == []
