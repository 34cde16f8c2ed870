# ALIAS
import sys

from volcore.models.covariance.dcc import forecast

sys.modules[__name__] = forecast
