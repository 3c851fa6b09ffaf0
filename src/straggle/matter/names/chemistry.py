"""Whether a formula is plausible chemistry, and whether targets are made of an isotope."""

from collections import Counter

import periodictable

from straggle.matter.names.formula import Formula
from straggle.matter.nuclides import ATOMIC_NUMBERS, SYMBOLS

# The non-metals by falling electronegativity: their oxidation states as anions, and their highest.
_NONMETALS = {
    "F": (-1.0, -1.0, -1.0),
    "O": (-2, -1, 2),
    "Cl": (-1, -1, 7),
    "N": (-3, -1 / 3, 5),
    "Br": (-1, -1, 5),
    "I": (-1, -1, 7),
    "S": (-2, -1, 6),
    "C": (-4, 0, 4),
    "Se": (-2, -1, 6),
    "H": (-1, -1, 1),
    "P": (-3, -3, 5),
    "As": (-3, -3, 5),
    "Te": (-2, -1, 6),
    "Sb": (-3, -3, 5),
    "B": (-3, 0, 3),
    "Si": (-4, -2, 4),
}
# The lowest and highest states of the other elements; those left out have 2 to 8.
_CATIONS = {
    symbol: states
    for states, symbols in {
        (1, 1): "Li Na K Rb Cs Fr",
        (1, 3): "Cu Ag Au Hg Tl",
        (2, 2): "Be Mg Ca Sr Ba Ra Zn Cd",
        (3, 3): "Al Ga In Sc Y La Gd Lu",
    }.items()
    for symbol in symbols.split()
}
_IN_ALLOYS = ("B", "C", "Si", "P", "Sb")

_MOLECULES = "H2 D2 T2 N2 O2 O3 F2 Cl2 Br2 I2 P4 S8 C60 C70 C76 C78 C84"
# Nearly any capitals spell a formula, so these are the only ones that are taken for one.
_IN_CAPITALS = (
    "BCN BN BP CH COS DF DT HBO HCN HCHO HCOOH HD HDO HF HI HOH HT HTO DTO KCN KD KF KH KI KOH "
    "KSCN UC UCO UN UOS VC VN WB WC WCN YN YOF"
)
# Compounds to which oxidation states do not apply.
_METALLIC = (
    "Be12Ti CuAl2 Fe3C GaS GaSe InI InSe LaNi5 Mo2C Nb3Al Nb3Ge Nb3Sn Nd2Fe14B Ni3Al Sm2Co17 SmCo5 "
    "U3Si2 UAl2 UAl3 UBe13 V3Ga V3Si W2C"
)
KNOWN_FORMULAS = frozenset(f"{_MOLECULES} {_IN_CAPITALS} {_METALLIC}".split())

# Radioactive isotopes that have been made into targets or sources.
_RADIOACTIVE_TARGETS = (
    "3H 7Be 10Be 14C 22Na 26Al 32Si 36Cl 41Ca 44Ti 53Mn 55Fe 60Fe 59Ni 63Ni 79Se 85Kr 90Sr 88Zr "
    "93Zr 94Nb 98Tc 99Tc 107Pd 129I 135Cs 137Cs 145Pm 147Pm 151Sm 148Gd 163Ho 171Tm 182Hf 204Tl "
    "205Pb 210Pb 209Po 210Po 226Ra 227Ac 228Th 229Th 230Th 232Th 231Pa 232U 233U 234U 235U 236U "
    "238U 237Np 238Pu 239Pu 240Pu 241Pu 242Pu 244Pu 241Am 242Am 243Am 243Cm 244Cm 245Cm 246Cm "
    "247Cm 248Cm 247Bk 249Bk 249Cf 250Cf 251Cf 252Cf"
)


def target_isotopes(z: int) -> list[int]:
    """The mass numbers of an element that targets are made of."""
    element, radioactive = periodictable.elements[z], _RADIOACTIVE_TARGETS.split()
    return [
        a for a in element.isotopes if element[a].abundance > 0 or f"{a}{SYMBOLS[z]}" in radioactive
    ]


def is_metal(z: int) -> bool:
    return SYMBOLS[z] not in (*_NONMETALS, "Ge", "He", "Ne", "Ar", "Kr", "Xe")


def is_plausible(text: str, formula: Formula) -> bool:
    """Whether a chemist could have written this text for this formula."""
    if text in KNOWN_FORMULAS:
        return True
    if text.isalpha() and text.isupper() and len(text) > 1:
        return False
    counts: Counter[str] = Counter()
    for atom, count in formula.items():
        counts.update({SYMBOLS[atom.z]: count})
    if len(counts) == 1:
        # One atom, shares of isotopes, or a molecule of them.
        return len(formula) > 1 or counts.total() == 1 or not text[0].isalpha()
    if abs(counts.total() - 1) < 1e-9:
        return True  # atomic fractions: Si0.7Ge0.3
    if len(counts) == 2 and any(n % 1 and n < 3 and s in [*"HNOC"] for s, n in counts.items()):
        return True  # not stoichiometric: PdH0.7
    return _can_be_neutral(counts)


def _can_be_neutral(counts: Counter[str]) -> bool:
    """Whether oxidation states can add up to 0, with the most electronegative element negative."""
    anion = next((symbol for symbol in _NONMETALS if symbol in counts), None)
    metals = sum(is_metal(ATOMIC_NUMBERS[symbol]) for symbol in counts)
    if anion is None or {"He", "Ne", "Ar"} & counts.keys():
        return False
    if anion in _IN_ALLOYS and metals > 1 and all(n % 1 == 0 for n in counts.values()):
        return False
    lowest = highest = 0.0
    for symbol, count in counts.items():
        if symbol == anion:
            low, high, _ = _NONMETALS[symbol]
        elif symbol == "H" and not metals:
            low = high = 1
        elif symbol in _NONMETALS:
            low, _, high = _NONMETALS[symbol]
            low = low if len(counts) > 2 else 1 / 2  # as in N2O and B4C
        else:
            low, high = _CATIONS.get(symbol, (2, 8))
        lowest, highest = lowest + count * low, highest + count * high
    return lowest < 1e-6 and highest > -1e-6
