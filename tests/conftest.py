import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# Workers and subprocesses share compiled code, and the user's own cache is left alone.
os.environ.setdefault("JAXOLG_CACHE", str(ROOT / ".pytest_cache" / "compiled"))


@pytest.fixture(scope="session")
def shared_data():
    """Public files as their publishers saved them, which the project may not redistribute."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the folder of public data files is absent")
    return folder
