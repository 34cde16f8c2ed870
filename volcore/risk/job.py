"""# ALIAS"""

from volcore.risk.arguments import make_request

__all__ = ["make_request"]
