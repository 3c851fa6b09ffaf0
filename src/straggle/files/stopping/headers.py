"""What the headers of known programs say: SRIM's SR Module, NIST's PSTAR and ASTAR, and ours."""

import re

from straggle.errors import InputError
from straggle.files.stopping.contents import NUMBER, StoppingText
from straggle.files.stopping.titles import Title, column_titles
from straggle.files.titles import name_and_unit
from straggle.matter.names.catalogue import by_spelling, spelling

_SR_ION = re.compile(rf"Ion ?= ?([a-z]+) ?[,.] ?Mass ?= ?({NUMBER})", re.I)
_SR_TARGET = re.compile(rf"Tgt ?= ?(.*?) ?\((\w+)\) ?[,.] ?Density ?= ?({NUMBER}) ?g/cm3", re.I)
_SR_UNIT = re.compile(r"Stopping Units ?= ?(.+)", re.I)
_STAR_IONS = {"PSTAR": "p", "ASTAR": "4He"}
NPTOOL_TITLES = "Energy (MeV), Total (MeV/um)"
_OUR_CSV = ["stopping_power", "csda_range", "range_straggling", "variance_rate"]


def with_header(text: StoppingText, header: list[str], name: str) -> StoppingText:
    """The table, with whatever the lines above its rows add."""
    text = _with_our_header(_with_sr_header(text, header), header)
    return _with_star_header(text, header, name)


def _with_sr_header(text: StoppingText, header: list[str]) -> StoppingText:
    def entry(pattern: re.Pattern[str]) -> re.Match[str] | None:
        return next(filter(None, map(pattern.match, header)), None)

    if ion := entry(_SR_ION):
        text = text._replace(ion=ion[1], ion_mass=float(ion[2].replace(",", ".")))
    if target := entry(_SR_TARGET):
        elements = tuple(symbol.strip() for symbol in target[1].split("+"))
        text = text._replace(
            material=elements[0] if len(elements) == 1 else "",
            elements=elements,
            is_gas=target[2].lower() == "gas",
            density=float(target[3].replace(",", ".")),
        )
    if unit := entry(_SR_UNIT):
        first, *others = text.titles
        text = text._replace(titles=[first, *(Title(each.text, unit[1]) for each in others)])
    return text


def _with_our_header(text: StoppingText, header: list[str]) -> StoppingText:
    """The CSV and the NPTool layout of `straggle table`, which both have the total."""
    if [name_and_unit(title.text)[0] for title in text.titles[1:5]] == _OUR_CSV:
        energy, total, *others = text.titles
        return text._replace(titles=[energy, total._replace(text="total"), *others])
    if not (header and header[0].startswith("Computed by straggle") and len(text.titles) == 2):
        return text
    entries = dict(re.findall(r"; (\w+): ([^;]+)", header[0]))
    density = re.fullmatch(
        r"([0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?) g/cm3", entries.get("density", "")
    )
    if entries.get("columns") != NPTOOL_TITLES or not density:
        return text
    return text._replace(
        titles=column_titles([NPTOOL_TITLES.split(", ")], 2),
        ion=entries.get("ion", ""),
        material=entries.get("material", ""),
        elements=tuple(re.findall(r"\w+", entries.get("elements", ""))),
        is_gas={"gas": True, "condensed": False}.get(entries.get("phase", "")),
        density=float(density[1]),
    )


def _with_star_header(text: StoppingText, header: list[str], name: str) -> StoppingText:
    """NIST's downloads have the program, the material, and three lines of titles."""
    program = header[0].partition(":")[0].upper() if header else ""
    if program == "ESTAR":
        raise InputError(f"{name} is a table for electrons, which straggle does not cover.")
    if program not in _STAR_IONS:
        return text
    words = next((re.findall(r"[\w.]+", line) for line in header if line.startswith("Kinetic")), [])
    if len(words) != len(text.titles):
        raise InputError(f"{name} lacks the titles of {program}'s columns. Use it as downloaded.")
    titles = [Title(word, "MeV" if word == "Kinetic" else "MeV cm2/g") for word in words]
    text = text._replace(titles=titles, ion=_STAR_IONS[program], material=_nist_name(header[1]))
    density = re.search(r"density ([0-9]+\.[0-9]+) g/cm3", header[1])
    return text._replace(density=float(density[1])) if density else text


def _nist_name(line: str) -> str:
    """Our name for a material of NIST's, whose programs shorten some names and add to others."""
    name, listed = spelling(re.sub(r"\(density.*", "", line)), by_spelling()
    if form := re.match(r"(\w+) \((\w+), density", line):  # CARBON (amorphous, density ...)
        name = spelling(form[2] + form[1])
    longer = {substance.name for key, substance in listed.items() if key.startswith(name)}
    return listed[name].name if name in listed else longer.pop() if len(longer) == 1 else ""
