"""`volcore compile`"""

from volcore.cli.output import progress_bar
from volcore.ui.warm_up import compile_everything


def command() -> None:
    """Compile every model now, so that nobody waits for it later."""
    with progress_bar():
        compile_everything()
