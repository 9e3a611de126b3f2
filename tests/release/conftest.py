import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def released_files(request, tmp_path, monkeypatch):
    """Work in a copy of what a release wrote: the test module's RELEASE, or else the first.

    Release 0.1.0 is commit 38b62a3, and 0.2.0 is commit b4e0f68.
    """
    release = getattr(request.module, "RELEASE", "0.1.0")
    shutil.copytree(Path(__file__).with_name(release), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
