import pytest

from frisson.recordings import Hints
from frisson_train.readers import read_recording


@pytest.fixture
def read(tmp_path):
    """Under a name that gives nothing away."""

    def read(content, **hints):
        path = tmp_path / "recording"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, Hints(**hints))

    return read
