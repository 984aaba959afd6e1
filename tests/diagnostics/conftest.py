from tests.commands.conftest import aftcore_command  # noqa: F401
