"""tope replaces only what it wrote, never a source, and no copy is more open than its extract."""

import os

import pytest

import tope
from tope.files.safe_writer import SafeWriter
from tope.warehouse.privacy import GROUP, OTHERS, shut_out_by

REPORT = ("survey", "SCH", "html")
posix = pytest.mark.skipif(os.name != "posix", reason="permissions are POSIX's")


def kept(folder):
    return {path.name: path.read_text() for path in folder.glob("kept/**/*") if path.is_file()}


def save(root, name, text):
    with SafeWriter(root) as writer:
        writer.save(root / name, text.encode())


def test_only_a_file_that_is_as_tope_left_it_is_replaced(small):
    save(small.path, "out/a.html", "first")
    save(small.path, "out/a.html", "second")
    assert kept(small.path) == {}
    for edit in ("mine", "mine again"):
        small.write("out/a.html", edit)
        save(small.path, "out/a.html", "third")
    small.write("out/b.html", "a stranger")
    save(small.path, "out/b.html", "fourth")
    kept_texts = [path.read_text() for path in small.path.glob("kept/*/out/*")]
    assert sorted(kept_texts) == ["a stranger", "mine", "mine again"]
    assert (small.path / "out" / "a.html").read_text() == "third"
    assert (small.path / "out" / "b.html").read_text() == "fourth"


def test_clearing_a_folder_keeps_what_a_user_put_there(small):
    for name in ("old", "edited"):
        save(small.path, f"out/data/{name}.csv", "tope's")
    small.write("out/data/edited.csv", "edited")
    small.write("out/data/notes/.hidden", "notes")
    with SafeWriter(small.path) as writer:
        writer.retire(small.path / "out" / "data")
    assert not (small.path / "out" / "data").exists()
    assert kept(small.path) == {"edited.csv": "edited", ".hidden": "notes"}


@pytest.mark.parametrize(
    "name",
    [
        "data/tows.csv",
        "data/new.csv",
        "link.csv",
        "out/../data/tows.csv",
        "../trip-2.csv",
        "tope.toml",
    ],
)
def test_no_output_replaces_a_source_or_joins_one(small, name):
    small.replace("tope.toml", '"data/catches.csv"', '["data/catches.csv", "../trip-*.csv"]')
    (small.path / "link.csv").symlink_to("data/tows.csv")
    before = {path: path.read_bytes() for path in small.path.parent.rglob("*.csv")}
    with pytest.raises(tope.InputError, match="will not write"):
        save(small.path, name, "rows")
    assert {path: path.read_bytes() for path in small.path.parent.rglob("*.csv")} == before


def test_data_may_be_a_link_to_the_folder_above(small):
    (small.path / "data").rename(small.path.parent / "extracts")
    (small.path / "data").symlink_to("..")
    save(small.path, "out/a.html", "a report")
    assert (small.path / "out" / "a.html").read_text() == "a report"


@posix
def test_a_pipe_is_not_replaced(small):
    os.mkfifo(small.path / "pipe.csv")
    with pytest.raises(tope.InputError, match="pipe"):
        save(small.path, "pipe.csv", "rows")
    assert (small.path / "pipe.csv").is_fifo()


@posix
@pytest.mark.parametrize(
    ("file", "folder", "shut_out"),
    [
        (0o644, 0o755, 0),
        (0o640, 0o755, OTHERS),
        (0o600, 0o755, GROUP | OTHERS),
        (0o644, 0o700, GROUP | OTHERS),
    ],
)
def test_an_extract_is_closed_by_its_own_mode_or_its_folders(small, file, folder, shut_out):
    (small.path / "data" / "tows.csv").chmod(file)
    (small.path / "data").chmod(folder)
    assert shut_out_by([small.path / "data" / "tows.csv"], small.path) == shut_out


@posix
def test_a_report_keeps_an_edit_and_opens_no_private_rows(survey, cli):
    survey.write("out/survey-SCH.html", "A week of revisions.")
    (survey.path / "data" / "catches.csv").chmod(0o600)
    survey.project.report(*REPORT, edition="2020")
    assert kept(survey.path) == {"survey-SCH.html": "A week of revisions."}
    assert cli("-C", survey.path, "sql", "FROM catch", "--output", survey.path / "rows.csv")[0] == 0
    copies = [
        ".tope",
        "rows.csv",
        "**/warehouse.duckdb",
        "editions/*/data/catches.csv",
        "**/*-data/*.csv",
    ]
    for pattern in copies:
        open_to_others = {path.stat().st_mode & 0o077 for path in survey.path.glob(pattern)}
        assert open_to_others == {0}, pattern
