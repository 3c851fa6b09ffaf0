"""Texts that look like formulas, but mean something else in a laboratory.

"He3" is an isotope, "CsI(Tl)" is doped, "BC505" is a trade name and "SIO" has lost its case.
No list of these is complete. So a text passes in silence only if it is plausible chemistry, or an
isotope that targets are made of. Brackets round the whole text, as in "(He3)", make it a formula
whatever else it could be.
"""

import re
from functools import cache

import periodictable

from straggle.errors import InputError
from straggle.matter import nuclides
from straggle.matter.names import catalogue
from straggle.matter.names.chemistry import KNOWN_FORMULAS, is_metal, is_plausible, target_isotopes
from straggle.matter.names.formula import Formula, parse_formula
from straggle.matter.shipped import shipped_table

_ELEMENTS = {
    name.casefold(): z
    for names in (nuclides.SYMBOLS, nuclides.ELEMENT_NAMES)
    for z, name in names.items()
}
_DOPANT = "(?:Tl|Na|Li|Ce|Eu|Pr|Tb|Dy|Tm|Nd|Yb|Er|Ag|Cu|Mg|Mn|Ti|Cr|Ga|In|Te|Sr|Ca|Al|As|Sb|B|P)"
_DOPANTS = rf"{_DOPANT}(?:\s*[,+]\s*{_DOPANT})*"
_DOPED = [
    re.compile(rf"(.+?)\s*\((?i:{_DOPANTS}|pure)\)"),
    re.compile(rf"(.+?)\s*:\s*(?i:{_DOPANTS}|C)"),
    re.compile(r"(CsI|NaI|LiI|SrI2|CaF2|LaBr3|LaCl3|ZnS)[-_ ]?(?:Tl|Na|Ce|Eu|Ag)"),
    re.compile(r"(Si|Ge)Li"),
]
_NOBLE_GAS = "He|Ne|Ar|Kr|Xe"
_GAS = rf"{_NOBLE_GAS}|CO2|CH4|CF4|C2H6|C2H2F4|C3H8|(?:i-?|iso)?C4H10|SF6|DME|N2|O2|H2|D2"
_GASES = re.compile(rf"(?:{_GAS})(?:\s*[-/:+_]?\s*(?:{_GAS}))+")

# Symbols in capitals, where no chemist would put those two elements side by side.
_IN_CAPITALS = re.compile(
    r"SI|CU|PB|^(?:NI|SN|IN|BI|NB|SB|PU|TI|TH|DY|PT|HF(?=[OCNB])|CD(?=[SI])|(?:SC|YB)(?=2O))"
)
_ACRONYM = re.compile(r"(?=.*[BPUVWY]|[^HDT]*T(?![HDT]?O?H?$)|[IS]T|.*SS)[A-Z]{3,}")
_GRADE = re.compile(r"[A-Za-z]+[0-9]{3,}[A-Z]?|[A-Z]{3,}[0-9]{2}")
_ALLOY = re.compile(
    r"(?=.*[0-9])(?:Al(?:(?:Mg|Si|Cu|Zn|Mn)[0-9.]*)+|Cu(?:(?:Zn|Sn|Be|Ni|Cr|Zr|Pb)[0-9.]*)+)"
)
_LARGEST_MOLECULE = 8  # of one element: S8
_USUAL_COUNTS = (2, 3, 4)  # in a compound of two metals: Nb3Sn
_ACTINIUM = 89
_LIGHT_TARGETS = {"H3", "He3", "He4", "Li6", "Li7", "Be7"}


def plain_form(text: str) -> str | None:
    """The plain spelling of an isotope ("Li6", "Li6F"), a doped crystal or a natural element."""
    if natural := re.fullmatch(r"\^?nat[-_ ]?([A-Z][\w()]*)|([A-Z][a-z]?)[-_ ]?\(?nat\)?", text):
        return natural[1] or natural[2]
    if host := without_dopant(text):
        return host
    if (oxide := _with_oxygen(text)) and (formula := parse_formula(text)):
        raise _refusal(text, formula, f"{oxide!r} with a zero for its O")
    isotope = _isotope(text) or _labelled_compound(text) or _enriched_compound(text)
    return None if isotope == text else isotope


def without_dopant(text: str) -> str | None:
    """The host of a doped crystal such as "CsI(Tl)" or "LiF:Mg,Ti"; None for any other text."""
    return next((doped[1] for pattern in _DOPED if (doped := pattern.fullmatch(text))), None)


def _with_oxygen(text: str) -> str | None:
    """The listed oxide that `text` is, with zeros for the letter O."""
    oxide = text.replace("0", "O")
    return (
        oxide
        if oxide != text and oxide in catalogue.formulas_like().get(oxide.lower(), ())
        else None
    )


def _isotope(text: str) -> str | None:
    if after := re.fullmatch(r"([A-Za-z]+)([- ]?)([1-9][0-9]{0,2})", text):
        element, hyphen, number = after.groups()
        is_symbol = len(element) <= 2
        if is_symbol and hyphen == "-" and element.istitle():
            return None  # a formula as it stands
        if not hyphen and int(number) <= _LARGEST_MOLECULE and text.title() not in _LIGHT_TARGETS:
            return None
    elif before := re.fullmatch(r"([1-9][0-9]{0,2})([a-z]{1,2})", text):
        number, element = before.groups()
    else:
        return None
    z = _ELEMENTS.get(element.casefold())
    if z is None or int(number) not in nuclides.mass_numbers(z):
        return None
    return f"{number}{nuclides.SYMBOLS[z]}"


def _labelled_compound(text: str) -> str | None:
    """The compound that a radiochemist's "[18O]H2O" means: all its O is that isotope."""
    parts = re.fullmatch(r"(\[[0-9]+([A-Z][a-z]?)\])-?([A-Z][A-Za-z0-9()]*)", text)
    if not (parts and (formula := parse_formula(parts[3])) and is_plausible(parts[3], formula)):
        return None
    isotope, element, compound = parts.groups()
    symbols = re.findall("[A-Z][a-z]?", compound)
    # In a structural formula such as [13C]H3COOH, the isotope is an atom of its own.
    if element not in symbols or (symbols[0] != element and len(set(symbols)) < len(symbols)):
        return None
    literal = parse_formula(text)
    is_listed = [bool(each and catalogue.listed_with(text, each)) for each in (literal, formula)]
    if is_listed == [True, False]:
        return None  # [2H]HO is water as it stands
    return re.sub(rf"{element}(?![a-z])", isotope, compound)


def _enriched_compound(text: str) -> str | None:
    """A listed compound with a mass number in the place of a count, as in "U235O2"."""
    for before, isotope, after in _mass_numbers_in(text):
        enriched = f"{before}[{isotope}]{after}"
        if (formula := parse_formula(enriched)) and catalogue.listed_with(enriched, formula):
            return enriched
    return None


def _mass_numbers_in(text: str) -> list[tuple[str, str, str]]:
    """For each count that could be a mass number: the text before, the isotope, the text after."""
    return [
        (text[: atom.start()], atom[2] + atom[1], text[atom.end() :])
        for atom in re.finditer(r"([A-Z][a-z]?)([0-9]+)(?![0-9.])", text)
        if _could_be_mass_number(nuclides.ATOMIC_NUMBERS.get(atom[1], 1), int(atom[2]))
    ]


def _could_be_mass_number(z: int, number: int) -> bool:
    """Whether the isotope is natural or an actinide's. In H2 and H3, the number is a count."""
    element = periodictable.elements[z]
    is_known = z > 1 and number in element.isotopes
    return is_known and (z >= _ACTINIUM or element[number].abundance > 0)


def gases_in(text: str) -> list[str]:
    """The counting gases in a text such as "ArCO2" or "Ar/CO2"; none if it holds anything else."""
    return re.findall(_GAS, text) if _GASES.fullmatch(text) else []


def refuse_bare_mixture(text: str, formula: Formula | None) -> None:
    """Refuse gases that are named together without their shares."""
    gases = gases_in(text)
    if gases and (formula is None or re.search(_NOBLE_GAS, text)):
        ratio = "/".join(map(str, [100 - 10 * (len(gases) - 1), *[10] * (len(gases) - 1)]))
        meaning = f"a gas mixture (write its shares, as in '{'/'.join(gases)} {ratio}')"
        if formula is None:
            raise InputError(f"The material {text!r} is {meaning}.")
        raise _refusal(text, formula, meaning)


def listed_meaning(text: str, formula: Formula | None) -> str:
    """What else a text is listed to mean, if anything. It may be listed to be refused."""
    row = _ambiguous_names().get(text)
    if row and row["verdict"] == "refuse":
        raise _refusal(text, formula, row["other_meaning"])
    return row["other_meaning"] if row else ""


@cache
def _ambiguous_names() -> dict[str, dict[str, str]]:
    return {text: row for row in shipped_table("ambiguous_names") for text in row["texts"].split()}


def symbol_doubt(text: str, symbol: str, other: str) -> str:
    """The warning for a text that is taken as a symbol in capitals, if it has another meaning."""
    if not other:
        return ""
    name = nuclides.ELEMENT_NAMES[nuclides.ATOMIC_NUMBERS[symbol]]
    return _warning(text, f"{name} (write {symbol!r} to confirm)", other)


def isotope_doubt(text: str, plain: str, other: str) -> str:
    """The warning, if any, for a text that has this plain form, or is one."""
    found = re.fullmatch(r"([0-9]+)([A-Z][a-z]?)|([A-Z][a-z]?)-([0-9]+)", plain)
    if "[" not in text:
        found = found or re.search(r"\[([0-9]+)([A-Z][a-z]?)\]", plain)
    if not found:
        return ""
    number, symbol = found[1] or found[4], found[2] or found[3]
    if int(number) in target_isotopes(nuclides.ATOMIC_NUMBERS[symbol]) and not other:
        return ""
    reading = f"the isotope {number}{symbol} (write it as '[{number}{symbol}]' to confirm)"
    return _warning(text, reading, other or "a grade, since no target is made of that isotope")


def refuse_unlikely(text: str, formula: Formula) -> None:
    """Refuse an unlisted formula that all but surely means something else."""
    if meaning := _likelier_meaning(text, formula):
        raise _refusal(text, formula, meaning)


def doubt(text: str, formula: Formula, other: str) -> str:
    """The warning, if any, for a text that is taken as a formula."""
    if len(formula) == 1 and (doubt := isotope_doubt(text, text, other)):
        return doubt
    # A number in front is a mass number, or else a share as in 80Ni20Cr.
    start = re.match("([0-9]+)([A-Z][a-z]?)", text)
    is_odd = start and int(start[1]) not in target_isotopes(nuclides.ATOMIC_NUMBERS[start[2]])
    if not (other or is_odd) and is_plausible(text, formula):
        return ""
    if listed := catalogue.by_spelling().get(catalogue.spelling(text)):
        other = other or f"{listed.name!r}, which is listed"
    if len(formula) > 1 and all(is_metal(atom.z) for atom in formula):
        example = _as_alloy(text, formula) or "80wt%Ni+20wt%Cr"
        other = other or f"an alloy (write its shares by mass, as in {example!r})"
    reading = f"a formula of {_atoms(formula)} (write '({text})' to confirm)"
    return _warning(text, reading, other or "a trade name or an abbreviation")


def _as_alloy(text: str, formula: Formula) -> str | None:
    """The mixture that a metallurgist would mean by "W90Cu10" or "Ta10W"."""
    if abs(sum(formula.values()) - 100) < 1e-9:
        return "+".join(f"{n:g}wt%{nuclides.SYMBOLS[atom.z]}" for atom, n in formula.items())
    binary = re.fullmatch(r"([A-Z][a-z]?)([0-9.]+)([A-Z][a-z]?)", text)
    if binary and float(binary[2]) not in _USUAL_COUNTS:
        return "{}+{}wt%{}".format(*binary.groups())
    return None


def _likelier_meaning(text: str, formula: Formula) -> str | None:
    unlisted = "that is not listed (give its formula, or its parts as a mixture)"
    counts = sorted(formula.values())
    if text in KNOWN_FORMULAS:
        return None
    if _ACRONYM.fullmatch(text):
        return f"an abbreviation {unlisted}{_recased(text, ', or ')}"
    if recased := _recased(text, ""):
        return recased
    if len(formula) == 1 and re.fullmatch("[A-Za-z]+[0-9]+", text):
        is_usual = counts[0] <= _LARGEST_MOLECULE or counts[0] == 100
        return None if is_usual else f"a grade or trade name {unlisted}"
    if len(counts) > 1 and counts[-1] > 30 and counts[-2] < 5:
        for before, isotope, after in _mass_numbers_in(text):
            return f"a compound of an isotope (write '{before}[{isotope}]{after}')"
    if _GRADE.fullmatch(text):
        return f"a grade or trade name {unlisted}"
    if _ALLOY.fullmatch(text):
        return "an alloy (write its shares by mass, as in 'Al+3wt%Mg')"
    if re.fullmatch(rf"(?:{_NOBLE_GAS})[0-9]{{2}}(?:(?:{_GAS})[0-9]{{1,2}})+", text):
        return "a gas mixture (write it as in '70%Ar+30%CO2')"
    return None


def _recased(text: str, prefix: str) -> str:
    if not (text.isupper() and _IN_CAPITALS.search(text)):
        return ""
    return f"{prefix}{_IN_CAPITALS.sub(lambda symbol: symbol[0].title(), text)!r} in capitals"


def as_formula(text: str, formula: Formula) -> str:
    """The end of a sentence that tells how to insist on the formula."""
    return f"the formula as typed ({_atoms(formula)}), write '({text})'"


def _atoms(formula: Formula) -> str:
    return " + ".join(
        f"{count:g} {atom.mass_number or ''}{nuclides.SYMBOLS[atom.z]}"
        for atom, count in formula.items()
    )


def _warning(text: str, reading: str, other: str) -> str:
    return f"The material {text!r} is read as {reading}, but may mean {other}."


def _refusal(text: str, formula: Formula | None, meaning: str) -> InputError:
    literal = "" if formula is None else f" For {as_formula(text, formula)}."
    return InputError(f"The material {text!r} may mean {meaning}.{literal}")
