from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of check values and other people's data, which lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "outside").is_dir():
        pytest.skip("needs the check data in ../shared, which is not distributed with hazmap")
    return folder
