from pathlib import Path

import pytest

from guided_ms._bench.records import ResultsFile, read_records
from guided_ms.errors import InvalidInputError

SAMPLE = Path(__file__).parent / "samples" / "results-format-1.csv"


def test_format_1_still_opens():
    records = list(read_records(SAMPLE).values())
    assert [record.cost for record in records] == [101, 103, 110, 200.5, None, 100]
    assert records[4].message == 'it crashed, "badly"'


def test_a_kill_at_any_byte_loses_only_the_row_being_written(tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    data, records = SAMPLE.read_bytes(), list(read_records(SAMPLE).values())
    path = tmp_path / "results.csv"
    for size in range(len(data) + 1):
        path.write_bytes(data[:size])
        results = ResultsFile(path)
        whole_rows = max(data[: size + 1].count(b"\n") - 1, 0)
        assert list(results.records.values()) == records[:whole_rows], size
        for record in records[whole_rows:]:
            results.append(record)
        assert list(read_records(path).values()) == records, size


def test_a_copy_saved_on_windows_opens(tmp_path):
    path = tmp_path / "results.csv"
    path.write_bytes(b"\xef\xbb\xbf" + SAMPLE.read_bytes().replace(b"\n", b"\r\n").rstrip())
    assert ResultsFile(path).records == read_records(SAMPLE)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("instance,fingerprint", "name,x", "line 1: this is not a results file"),
        (",1\n", ",2\n", "line 2: the row is in format '2'"),
        ("ok,103", "ok,lots", "line 3: cost is 'lots'"),
        ("ok,103", "ok,", "line 3: .* needs a cost"),
        ("ok,110,100,", "ok,", "line 4: the row does not have"),
    ],
)
def test_another_or_a_damaged_file_is_refused_and_left_alone(tmp_path, old, new, words):
    path = tmp_path / "results.csv"
    text = SAMPLE.read_text().replace(old, new) + "an unfinished line"
    path.write_text(text)
    with pytest.raises(InvalidInputError, match=words):
        ResultsFile(path)
    assert path.read_text() == text
