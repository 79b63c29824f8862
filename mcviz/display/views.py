"""Which view shows which result."""

from typing import Any

from mcviz.assessment import Assessment
from mcviz.change.result import Change
from mcviz.display.assessments import AssessmentView, StudyView
from mcviz.display.changes import ChangeView
from mcviz.display.fits import FitView, RefitView
from mcviz.display.view import View
from mcviz.experiments.fitting import FittedModel
from mcviz.experiments.refit import FitReport
from mcviz.study import Study

_VIEWS: dict[type, Any] = {
    Assessment: AssessmentView,
    Study: StudyView,
    Change: ChangeView,
    FittedModel: FitView,
    FitReport: RefitView,
}


def view_of(result: Any) -> View:
    view: View = next(view for kind, view in _VIEWS.items() if isinstance(result, kind))(result)
    return view
