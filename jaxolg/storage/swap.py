"""Replacing several files of a folder in one step, so that a kill leaves all old or all new.

Exchanging the whole folder would strand a shell that stands in it and would move the user's own
files. Instead, each name first becomes a link through one pointer to the old files. Turning the
pointer to the new files is the single step. The links then give way to the files they lead to.
"""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

WORKSPACE = ".jaxolg-swap"


def files_under(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def swap_files(folder: Path, staging: Path, outgoing: Iterable[str]) -> None:
    """Move the staged files into `folder` and remove the `outgoing` ones, all at once."""
    work = folder / WORKSPACE
    work.mkdir()
    try:
        shutil.move(staging, work / "new")
        (work / "old").mkdir()
        names = sorted({*files_under(work / "new"), *outgoing})
        for name in names:
            if (folder / name).exists():
                _duplicate(folder / name, work / "old" / name)
        if not _make_pointer(work):
            (work / "without-links").touch()
            return
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            route = os.path.relpath(work / "current" / name, (folder / name).parent.resolve())
            _point(folder / name, route, work)
        _point(work / "current", "new", work)
    finally:
        finish_swap(folder)


def _make_pointer(work: Path) -> bool:
    """False where links cannot be made or turned. Windows needs a right to make one."""
    if sys.platform == "win32":  # and even then cannot replace a link to a folder
        return False
    try:
        (work / "current").symlink_to("old", target_is_directory=True)
        _point(work / "current", "old", work)
    except (OSError, NotImplementedError):
        return False
    return True


def finish_swap(folder: Path) -> None:
    """Leave plain files only, whether the swap is this run's or a killed run's."""
    work = folder / WORKSPACE
    if work.is_symlink() or not work.is_dir():
        return
    names = {*files_under(work / "old"), *files_under(work / "new")}
    if (work / "without-links").exists():
        _move_one_by_one(folder, work)
    for name in names:
        path, chosen = folder / name, work / "current" / name
        if path.is_symlink() and WORKSPACE in path.readlink().parts:
            if chosen.exists():
                os.replace(chosen, path)
            else:
                path.unlink()
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()  # succeeds only if the swap emptied it
    shutil.rmtree(work)


def _move_one_by_one(folder: Path, work: Path) -> None:
    """Without links, all old files go before any new one comes, and a whole copy of them stays."""
    if (work / "old").exists():
        for name in files_under(work / "old"):
            (folder / name).unlink(missing_ok=True)
        os.rename(work / "old", work / "earlier")
    for name in files_under(work / "new"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(work / "new" / name, folder / name)
    (work / "without-links").unlink()


def _point(link: Path, route: str, work: Path) -> None:
    (work / "link").symlink_to(route)
    os.replace(work / "link", link)


def _duplicate(source: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source.resolve(), copy)
    except (OSError, NotImplementedError):
        shutil.copy2(source, copy)


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Lock a folder until the block or the process ends. Gives whether the lock was had."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        had = False
        with suppress(OSError):  # held by another run, or a file system without locks
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            had = True
        yield had
    finally:
        os.close(handle)
