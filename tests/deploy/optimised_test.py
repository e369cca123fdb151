"""Nothing that is shipped or timed may be compiled without optimisation.

The linker keeps the first copy of an inline function that it meets, so one
such file slows every use of std::string in its program.
"""

import json
import re
import sys
from pathlib import Path

build = Path(sys.argv[1])
levels = {}
for entry in json.loads((build / "compile_commands.json").read_text()):
    output = re.search(r" -o (\S+)", entry["command"])[1]
    if re.match(r"(proto|core|server|clients|tests/(bench|support))/",
                str(Path(entry["directory"], output).relative_to(build))):
        levels[output] = ["0", *re.findall(r" -O(\w)", entry["command"])][-1]

assert any("pontoond.dir" in output for output in levels), levels
slow = [output for output, level in levels.items() if level == "0"]
assert not slow, f"compiled without optimisation: {slow}"
