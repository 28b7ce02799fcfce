"""A power cut keeps of a file only what was in it when it was last synced."""

import errno
import os
import sys

import pytest

from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Batch
from core.flight import Fixes, Levels, Provenance
from core.flightfile.journal import journal_path, read_journal
from core.flightfile.recording import Header
from tests.waiting import until

HEADER = Header(Provenance("recorded", {}))


class Disk:
    """Stands in for `os.fsync`."""

    def __init__(self):
        self.synced = []
        self.failing = False

    def fsync(self, descriptor):
        if self.failing:
            raise OSError(errno.EIO, "Input/output error")
        self.synced.append(os.fstat(descriptor))

    def syncs(self, path):
        return [each for each in self.synced if os.path.samestat(each, path.stat())]

    def journal_after_a_power_cut(self, path):
        """None if nothing of it is left."""
        journal, left = journal_path(path), path.with_name("left.journal")
        size = max((each.st_size for each in self.syncs(journal)), default=0)
        left.write_bytes(journal.read_bytes()[:size])
        return read_journal(left) if size else None


@pytest.fixture
def disk(monkeypatch):
    disk = Disk()
    monkeypatch.setattr(os, "fsync", disk.fsync)
    return disk


def batch(*level_dbm):
    return Batch(b"", Fixes.of(), Levels.of(level_dbm=level_dbm), ())


def test_levels_outlive_a_power_cut_in_mid_flight(disk, tmp_path):
    path = tmp_path / "f.h5"

    def kept_dbm():
        left = disk.journal_after_a_power_cut(path)
        return left.levels.level_dbm.tolist() if left else []

    with Storage(path, HEADER) as storage:
        storage.add(batch(-1, -2))
        assert until(kept_dbm) == [-1, -2]
        storage.add(batch(-3))
        assert until(lambda: kept_dbm()[2:]) == [-3]


def test_the_whole_journal_outlives_a_power_cut_just_after_closing(disk, tmp_path):
    with Storage(tmp_path / "f.h5", HEADER) as storage:
        storage.add(batch(-1, -2))
    left = disk.journal_after_a_power_cut(tmp_path / "f.h5")
    assert left and left.closed
    assert left.levels.level_dbm.tolist() == [-1, -2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot sync a folder")
def test_the_journals_name_outlives_a_power_cut(disk, tmp_path):
    with Storage(tmp_path / "f.h5", HEADER):
        assert disk.syncs(tmp_path)


def test_a_disk_that_cannot_sync_raises_an_alarm_until_it_can(disk, tmp_path):
    with Storage(tmp_path / "f.h5", HEADER) as storage:
        disk.failing = True
        assert "NOT SAVING" in until(lambda: storage.alarms().get("disk_full"))
        disk.failing = False
        assert until(lambda: "disk_full" not in storage.alarms())
