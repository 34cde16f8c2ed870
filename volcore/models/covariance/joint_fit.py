# ALIAS
from volcore.models.covariance.model import JointFit

__all__ = ["JointFit"]
