import errno
import ntpath
import os
import stat

import pytest

from ipmsplit.errors import InputError
from ipmsplit.formats.files import check_writable, write_atomically

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs the pipes, links and modes of POSIX")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_bytes(b"old")
    return tmp_path / "old"


def test_a_replaced_file_keeps_its_mode(old):
    old.chmod(0o640)
    write_atomically(old, b"new")
    assert (old.read_bytes(), stat.S_IMODE(old.stat().st_mode)) == (b"new", 0o640)
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize(
    ("fault", "seen"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file(fault, seen, old, monkeypatch):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old"
    assert list(old.parent.iterdir()) == [old]


@posix_only
def test_a_link_is_followed_and_stays(old):
    link = old.with_name("link")
    link.symlink_to(old)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert old.read_bytes() == b"new"


@posix_only
def test_a_pipe_is_written_to_and_stays(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_an_open_stream_is_not_truncated(old):
    with old.open("ab") as stream:
        write_atomically(f"/dev/fd/{stream.fileno()}", b" and new")
    assert old.read_bytes() == b"old and new"


def test_standard_output_is_found_where_paths_get_a_drive(monkeypatch, capfd):
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "abspath", lambda path: ntpath.normpath(f"C:{path}"))
        check_writable("/dev/stdout")
        write_atomically("/dev/stdout", b"model")
    assert capfd.readouterr().out == "model"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("", "names a folder"),
        ("absent/out", "does not exist"),
        pytest.param("old/out", "Not a directory", marks=posix_only),
        pytest.param("x" * 300, "too long", marks=posix_only),
    ],
)
def test_unwritable_paths(name, cause, old):
    with pytest.raises(InputError, match=cause):
        check_writable(old.parent / name)


def test_a_read_only_file_is_left_alone(old):
    old.chmod(0o444)
    if os.access(old, os.W_OK):
        pytest.skip("this user may write to any file")
    with pytest.raises(InputError, match="read-only"):
        write_atomically(old, b"new")
    assert old.read_bytes() == b"old"
