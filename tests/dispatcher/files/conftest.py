import pytest

from tests.dispatcher.files.samples import Reader


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
