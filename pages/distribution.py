"""Distribution fit: is this sample from that distribution?"""

from mcviz.ui import shell
from mcviz.ui.views import distribution, samples

distribution.draw(samples.choose(shell.page()))
