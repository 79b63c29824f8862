"""Power and false alarms: how much is "consistent with the model" worth?"""

from mcviz.ui import shell
from mcviz.ui.views import power

power.draw(shell.page())
