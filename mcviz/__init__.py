"""Could these observed data have come from this stochastic model, and if not, where does it go wrong?"""

from mcviz.assessment import Assessment, assess
from mcviz.errors import InputError
from mcviz.layer.studies import observe
from mcviz.models import prepare, simulate
from mcviz.models.backends import Backend
from mcviz.models.parameter import Parameter
from mcviz.readers import read_study
from mcviz.readers.options import ReadOptions
from mcviz.report.study_file import open_study, save_study
from mcviz.study import Study, Truth
from mcviz.version import __version__

__all__ = [
    "Assessment",
    "Backend",
    "InputError",
    "Parameter",
    "ReadOptions",
    "Study",
    "Truth",
    "__version__",
    "assess",
    "observe",
    "open_study",
    "prepare",
    "read_study",
    "save_study",
    "simulate",
]
