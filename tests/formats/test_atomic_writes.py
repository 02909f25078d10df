"""A write replaces a file whole, or leaves it alone."""

import errno
import os
import stat
import sys

import pytest

from guided_ms._formats import ensure_writable, is_stream, write_atomically
from guided_ms.errors import InvalidInputError

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.sol").write_text("old")
    return tmp_path / "a.sol"


@posix
def test_permissions_and_links_are_kept(old, tmp_path):
    old.chmod(0o640)
    (link := tmp_path / "link").symlink_to(old.name)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode)) == ("new", 0o640)


def test_a_new_file_has_the_usual_permissions(old, tmp_path):
    write_atomically(path := tmp_path / ("n" * 250), b"new")
    assert path.stat().st_mode == old.stat().st_mode


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), InvalidInputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_only_the_old_file(old, fault, raised, monkeypatch):
    def fail(descriptor):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(old, "new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_probing_changes_nothing(old):
    ensure_writable(old)
    ensure_writable(old.with_name("other.sol"))
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("act", [ensure_writable, lambda path: write_atomically(path, "x")])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "it is a directory"),
        ("new/", "it is a directory"),
        ("absent/a.sol", "there is no directory"),
        ("a.sol/b.sol", "there is no directory"),
        pytest.param("n" * 300, "too long", id="long"),
    ],
)
def test_unwritable_paths(old, act, name, message):
    with pytest.raises(InvalidInputError, match=f"cannot write .*{message}"):
        act(f"{old.parent}/{name}")


def test_a_read_only_file_is_not_replaced(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # As for any user but root.
    with pytest.raises(InvalidInputError, match="Permission denied"):
        write_atomically(old, "new")
    assert old.read_text() == "old"


@posix
@pytest.mark.parametrize("path", ["-", "/dev/stdout", "/dev/fd/1"])
def test_standard_output_is_added_to_even_if_it_is_a_file(path, capfd):
    print("before", flush=True)
    ensure_writable(path)
    write_atomically(path, "routes\n")
    assert capfd.readouterr().out == "before\nroutes\n"
    assert is_stream(path)


@posix
def test_a_named_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    ensure_writable(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_atomically(pipe, "routes")
        assert reader.read() == "routes"
    assert pipe.is_fifo() and is_stream(pipe) and not is_stream(tmp_path / "a.sol")
