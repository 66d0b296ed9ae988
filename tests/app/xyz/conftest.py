import pytest

from pyscf_chachiyo._app.xyz.molecule import Flags
from pyscf_chachiyo._app.xyz.reader import read_files


@pytest.fixture
def read(tmp_path):
    def read(content, **flags):
        path = tmp_path / "in.xyz"
        path.unlink(missing_ok=True)  # far quicker than overwriting
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_files([str(path)], Flags(**flags))

    return read
