from types import SimpleNamespace

import pytest

from app.cli import main


@pytest.fixture
def aftcore_command(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and gives its `status`, `out` and `err`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    monkeypatch.chdir(tmp_path)
    return run
