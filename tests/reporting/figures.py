"""Running the figures' scripts in Node.js, for tests that need no page."""

import json
import shutil
import subprocess

from aftcore_app.reporting import markup
from aftcore_app.reporting.figures.browser import plot_data
from tests.support import unavailable


def call_each(module, function, arguments):
    """What a function of a module in app/reporting/web gives for each list of arguments."""
    node = shutil.which("node") or unavailable("needs Node.js")
    calls = json.dumps(json.dumps(arguments, allow_nan=False))
    answers = f'JSON.parse({calls}).map((each) => modules["{module}"].{function}(...each))'
    script = f"{markup.script(module)}console.log(JSON.stringify({answers}));"
    done = subprocess.run([node], input=script, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(done.stdout)


def figures(*plots):
    """The Plotly figure that a browser makes of each plot."""
    return call_each("figure.js", "figureOf", [[plot_data(plot)] for plot in plots])
