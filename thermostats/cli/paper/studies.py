"""The study files. ``<a|b>`` is a in the full run and b in the quick one. Maps get `FINE` sectors."""

import re

#: The sectors of the fine limit. In a strong field the default of 10⁶ has stable orbits of its own.
FINE = 10**10
#: The default would be half of all the collisions of a quick run.
QUICK_BURN_IN = 300
CURVE = "[sweep]\nfield = <{ start = 0.05, stop = 4.5, count = 90 }|{ start = 0.25, stop = 4.5, count = 18 }>"

STUDIES = {
    "2-equipartition": """
thermostats = ["baker"]
collisions = <1e7|3e5>

[sweep]
field = [0, 0.5, 1, 2]
temperature = { start = 0.25, stop = 3, count = <12|5> }
""",
    "3-conductivity": f"""
thermostats = ["baker"]
observe = ["transport"]
precision = <4.9e-4|2e-3>
particles = <4096|1024>

{CURVE}
""",
    "3-gaussian": f"""
thermostats = [
    {{ name = "gaussian", label = "gaussian, v² = 2T" }},
    {{ name = "gaussian", label = "gaussian, v² = T", convention = "entropic" }},
]
observe = ["transport"]
<precision = 4.9e-4|collisions = 5e5>

{CURVE}
""",
    "3-nose-hoover": """
thermostats = ["nose-hoover"]
observe = ["transport"]
precision = <1e-3|1e-2>
particles = <1024|128>

[sweep]
field = <{ start = 0.15, stop = 4.5, count = 30 }|{ start = 0.5, stop = 4.5, count = 9 }>
""",
    "4-sections": """
thermostats = ["baker", "random", "gaussian"]
observe = ["poincare:points=<600000|100000>"]
field = 1
collisions = 1e6
""",
    "4-exponents": """
thermostats = ["baker"]
observe = ["lyapunov"]
field = 1
collisions = <2e7|1e6>
""",
    "4-dimension": """
thermostats = ["random"]
observe = ["dimension:points=<4000000|100000>"]
field = 1
collisions = <4e6|1e6>
""",
    "5-bifurcations": """
thermostats = ["baker", "gaussian"]
observe = ["poincare:points=<2048|1024>"]
collisions = 2048
particles = 128

[sweep]
field = { start = <0.0125|0.0625>, stop = 5, count = <400|80> }
""",
    "6-densities": """
thermostats = ["baker", "baker:dof=6", "baker:dof=3", "plain-baker"]
observe = ["densities"]
collisions = <1e8|4e6>
""",
    "7-history": """
thermostats = ["baker", "baker:dof=6", "baker:dof=3", "elastic"]
observe = ["history"]
field = 1
burn_in = 0
particles = <16384|2048>
collisions = <4e8|6e6>
""",
    "8-ohm": """
thermostats = ["baker", "cat", "random", "gaussian"]
observe = ["response"]
collisions = <1e8|1e6>

[sweep]
field = [0.0001, 0.001, <0.01, 0.02, 0.035, 0.05, |0.01, >0.1, <0.14, |>0.2, 0.5, 1]
""",
}


def text_of(name: str, quick: bool) -> str:
    """The file for one study."""
    text = re.sub(r"<([^|]*)\|([^>]*)>", r"\2" if quick else r"\1", STUDIES[name]).lstrip()
    if quick and "burn_in" not in text:
        text = re.sub(r"(?m)^(?=collisions|precision)", f"burn_in = {QUICK_BURN_IN}\n", text)
    return re.sub(r"^thermostats = \[(.*baker.*)\]", _listed, text)


def _listed(line: re.Match[str]) -> str:
    return "thermostats = [\n" + "".join(f"    {_in_the_fine_limit(each)},\n" for each in line[1].split(", ")) + "]"


def _in_the_fine_limit(quoted: str) -> str:
    """The label stays short, for the figures."""
    if not re.search("baker|cat", quoted):
        return quoted
    name, _, parameter = quoted.strip('"').partition(":")
    parts = [f'name = "{name}"', f"label = {quoted}", parameter.replace("=", " = "), f"sectors = {FINE:_}"]
    return f"{{ {', '.join(filter(None, parts))} }}"
