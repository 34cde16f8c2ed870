import pytest

from volcore.cli import main


@pytest.fixture
def volcore(capsys):
    """Runs the command, checks its exit code and returns all that it printed."""

    def run(*arguments, code=0):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert stop.value.code == code, printed
        return printed

    return run
