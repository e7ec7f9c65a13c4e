"""One file a method. A new one needs only a line in ``METHODS``."""

from xhdfts._methods.base import Method
from xhdfts._methods.baselines import Drift, Naive
from xhdfts._methods.coherent import Coherent
from xhdfts._methods.ensemble import Ensemble
from xhdfts._methods.hdfts import Hdfts
from xhdfts._methods.independent import Independent
from xhdfts._methods.lee_carter import LeeCarter
from xhdfts._methods.li_lee import LiLee
from xhdfts._methods.mean import Mean

_LISTED = (Hdfts, Ensemble, Independent, LeeCarter, Drift, Naive, Coherent, LiLee, Mean)
METHODS: dict[str, type[Method]] = {method.name: method for method in _LISTED}
