"""What the text of a material means: a name, an isotope, a formula or a mixture."""

import re
import reprlib
from collections.abc import Sequence
from difflib import get_close_matches

from straggle.errors import InputError
from straggle.matter.conditions import Options
from straggle.matter.names import catalogue, jargon
from straggle.matter.names.formula import Formula, count_readings, parse_formula
from straggle.matter.names.recipe import parse_recipe
from straggle.matter.substance import VACUUM, Substance, blend, composition, compound, gas_density

_LONGEST_TEXT = 200
_LEAST_LIKENESS = 0.75  # one wrong letter in four
_LEAST_LIKENESS_IN_CAPITALS = 0.8  # HOPG is no slip for HPGe
_DENSE_TELLURIDE = (
    "Cadmium telluride has NIST's density of 6.2 g/cm³, which is 6 % above the usual 5.85. Give "
    "the density of yours."
)
_TERPHENYL = "NIST's terphenyl is C18H10. For the scintillator, C18H14, write 'p-terphenyl'."


def read_substance(text: object, options: Options) -> Substance:
    """The substance that `text` means. The options may tell its phase, but are not applied."""
    if not isinstance(text, str) or len(text) > _LONGEST_TEXT:
        raise InputError(
            f"A material is a name or formula of at most {_LONGEST_TEXT} characters, "
            f"not {reprlib.repr(text)}."
        )
    substance = _read(str(text).strip(), options)
    if substance.name == "cadmium telluride" and options.density is None:
        return substance._replace(doubt=_DENSE_TELLURIDE)
    return substance._replace(doubt=_TERPHENYL) if substance.name == "terphenyl" else substance


def _read(text: str, options: Options) -> Substance:
    bracketed = re.fullmatch(r"(\(.*\))[nₙ]?", text)  # A polymer is as its unit: (CH2)n.
    formula = parse_formula(bracketed[1] if bracketed else text)
    if named := _named(text, formula):
        return named
    if formula is not None and bracketed:
        return _from_formula(text, formula, options)
    other = jargon.listed_meaning(text, formula)
    if plain := jargon.plain_form(text):
        substance = _read(plain, options)
        return substance._replace(doubt=jargon.isotope_doubt(text, plain, other) or substance.doubt)
    # Before the listed formulas, in any order of their atoms: CU is no uranium carbide.
    if proper := _in_proper_case(text, formula):
        return _read(proper, options)._replace(doubt=jargon.symbol_doubt(text, proper, other))
    if formula is not None and (listed := catalogue.listed_with(text, formula)):
        is_as_listed = text in catalogue.formulas_like().get(text.lower(), ())
        return listed._replace(doubt="" if is_as_listed else jargon.doubt(text, formula, other))
    if recipe := parse_recipe(text):
        return _from_recipe(text, recipe.parts, recipe.by, options)
    jargon.refuse_bare_mixture(text, formula)
    if formula is None:
        raise _unknown(text)
    substance = _from_formula(text, formula, options)
    if not other:
        jargon.refuse_unlikely(text, formula)
    return substance._replace(doubt=jargon.doubt(text, formula, other))


def mixed(
    shares: Sequence[tuple[Substance | str, float]], by: str, options: Options, name: str | None
) -> Substance:
    """A mixture of substances or texts, whose shares by "mass", "atoms" or "volume" add up to 1."""
    of_parts = Options(compression=options.compression and 1.0)
    listed = [
        (part if isinstance(part, Substance) else read_substance(part, of_parts), share)
        for part, share in shares
    ]
    amounts = [(part, share) for part, share in listed if share > 0]
    if not all(part.components for part, _ in amounts):
        raise InputError("Vacuum cannot be part of a mixture; give a lower density instead.")
    condensed = [part.name for part, _ in amounts if not part.is_gas]
    if options.compression is not None:
        if condensed:
            raise InputError(
                f"{condensed[0]} is not a gas, so the mixture takes no pressure or temperature; "
                "give its density instead."
            )
        amounts = [(_as_ideal_as_at(options.compression, part), share) for part, share in amounts]
    recipe = " + ".join(f"{100 * share:.4g}% {part.name}" for part, share in amounts)
    is_gas = not condensed and options.is_gas(otherwise=True)
    return blend(name or f"{recipe} by {by}", amounts, by, is_gas)


def _as_ideal_as_at(compression: float, gas: Substance) -> Substance:
    """So that shares of the volume become shares of the molecules as the pressure falls."""
    if gas.normal_density is None or gas.density != gas.normal_density:
        return gas
    return gas._replace(density=gas_density(gas, compression) / compression)


def _named(text: str, formula: Formula | None) -> Substance | None:
    spelling = catalogue.spelling(text)
    if spelling == VACUUM.name:
        return VACUUM
    if spelling.startswith("g4"):
        return catalogue.geant4_materials().get(spelling)
    # Names ignore case, but "TiN" is not tin.
    if formula is not None and re.search("[a-z].*[A-Z]", text):
        return catalogue.by_name().get(text)
    return catalogue.by_spelling().get(spelling)


def _in_proper_case(text: str, formula: Formula | None) -> str | None:
    """The listed symbol or formula that `text` is, but for its case."""
    lookalikes = catalogue.formulas_like().get(text.lower())
    if not lookalikes or text in lookalikes:
        return None
    if count_readings(text) == 1:
        return lookalikes[0]
    meant = " or ".join(map(repr, lookalikes))
    literal = "" if formula is None else f" For {jargon.as_formula(text, formula)}."
    raise InputError(f"Case matters in the material {text!r}. Did you mean {meant}?{literal}")


def _from_formula(text: str, formula: Formula, options: Options) -> Substance:
    if listed := catalogue.listed_with(text, formula):
        return listed
    # C4H10 may be either butane, but it is a gas.
    phases = {isomer.is_gas for isomer in catalogue.same_composition(composition(formula))}
    substance = compound(text, formula, options.is_gas(otherwise=phases == {True}))
    # Only a stated pressure or temperature says that the formula is the whole molecule.
    return substance if options.compression else substance._replace(density=None)


def _from_recipe(
    text: str, shares: Sequence[tuple[str, float]], by: str | None, options: Options
) -> Substance:
    of_parts = Options(compression=options.compression and 1.0)
    parts = [(read_substance(part, of_parts), share) for part, share in shares]
    if by is None and not all(part.is_gas or not part.components for part, _ in parts):
        raise InputError(
            f"Say what the shares in {text!r} measure: write wt%, at% or vol% for %, or end it "
            "with 'by mass', 'by atoms' or 'by volume'. Only gases are by volume unless told."
        )
    # In a recipe of gases, C4H10 is the whole molecule.
    whole = [(p._replace(density=p.density or p.normal_density), share) for p, share in parts]
    return mixed(whole, by or "volume", options, None)


def _unknown(text: str) -> InputError:
    if catalogue.spelling(text).startswith("g4"):
        known = [substance.name for substance in catalogue.geant4_materials().values()]
        advice = "`straggle materials G4` lists Geant4's names."
    else:
        formulas = [formula for like in catalogue.formulas_like().values() for formula in like]
        known = [*catalogue.by_name(), *formulas, VACUUM.name]
        advice = "Give a formula such as 'CaCO3', or a name that `straggle materials` lists."
    nearest = " or ".join(map(repr, _plausible(text, known)))
    return InputError(
        f"Unknown material {text!r}.{nearest and f' Did you mean {nearest}?'} {advice}"
    )


def _plausible(text: str, known: list[str]) -> list[str]:
    """The names that have `text` as a word, that it misspells, or that it adds a word to."""
    typed = text.casefold()
    if (with_oxygen := text.replace("0", "O")) in known:
        return [with_oxygen]
    if len(typed) < 3:
        return []
    word = re.compile(rf"(?<![^\s_]){re.escape(typed)}(?![a-z0-9])")
    if longer := sorted((name for name in known if word.search(name.casefold())), key=len):
        mains = [name for name in longer if catalogue.by_name().get(name, VACUUM).name == name]
        return (mains or longer)[:3]
    # Another number is another grade or compound, not a slip.
    digits = re.findall("[0-9]+", typed)
    alike = {
        name.casefold().removeprefix("g4_"): name
        for name in known
        if len(name) > 3 and name[0].casefold() == typed[0] and re.findall("[0-9]+", name) == digits
    }
    cutoff = _LEAST_LIKENESS if text[1:] == typed[1:] else _LEAST_LIKENESS_IN_CAPITALS
    nearest = get_close_matches(typed.removeprefix("g4_"), alike, n=2, cutoff=cutoff)
    shorter = typed.rsplit(maxsplit=1)[0], typed.split(maxsplit=1)[-1]
    return [alike[name] for name in nearest] or [n for n in known if n.casefold() in shorter]
