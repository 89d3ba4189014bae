import pytest

import bbbc_gpu as bbbc


@pytest.fixture
def read(tmp_path):
    def read_data(data, **arguments):
        path = tmp_path / "sample.txt"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return bbbc.read(path, **arguments)

    return read_data
