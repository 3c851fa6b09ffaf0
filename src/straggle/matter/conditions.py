"""A material's options: its density or its pressure and temperature, and its I."""

from typing import Any, NamedTuple, Self

from straggle.errors import InputError
from straggle.inputs.units import single_measure
from straggle.matter.substance import NORMAL_PRESSURE, NORMAL_TEMPERATURE, Substance, gas_density

_LIGHTEST_LIQUID = 0.06  # g/cm³: just below liquid hydrogen

OPTION_NAMES = ("density", "mean_excitation", "pressure", "temperature")
# In g/cm³, eV, Pa and K.
LIMITS = {
    "density": (1e-30, 100.0),
    "mean_excitation": (5.0, 2000.0),
    "pressure": (1e-15, 1e8),
    "temperature": (1.0, 1e4),
}


class Options(NamedTuple):
    """What the user said of a material, in g/cm³ and eV."""

    density: float | None = None
    mean_excitation: float | None = None
    compression: float | None = None  # of an ideal gas, relative to 20 °C and 1 atm

    @classmethod
    def read(cls, density: Any, mean_excitation: Any, pressure: Any, temperature: Any) -> Self:
        def given(name: str, value: object) -> float | None:
            kind = name.replace("_", " ")
            return None if value is None else single_measure(name, value, kind, *LIMITS[name])

        compression = None
        if pressure is not None or temperature is not None:
            if density is not None:
                raise InputError("Give a density, or a pressure and temperature, but not both.")
            pressure = given("pressure", pressure) or NORMAL_PRESSURE
            temperature = given("temperature", temperature) or NORMAL_TEMPERATURE
            compression = (pressure / NORMAL_PRESSURE) * (NORMAL_TEMPERATURE / temperature)
        return cls(
            given("density", density),
            given("mean_excitation", mean_excitation),
            compression,
        )

    def is_gas(self, otherwise: bool) -> bool:
        """The phase of something that could be a gas."""
        if self.density is not None:
            return self.density < _LIGHTEST_LIQUID
        return self.compression is not None or otherwise

    def applied_to(self, substance: Substance) -> Substance:
        if not substance.components and self != Options():
            raise InputError(
                "Vacuum has no density, pressure, temperature or I. For the gas that is left in "
                "a beam line, name the gas and give its pressure."
            )
        density = self.density or substance.density
        if self.compression is not None:
            if substance.is_gas and substance.normal_density is None:
                raise InputError(
                    f"The molecules of {substance.name} are not known, so a pressure does not "
                    "tell its density; give that instead."
                )
            if not substance.is_gas:
                raise InputError(
                    f"{substance.name} is not a gas, so it takes no pressure or temperature; "
                    "give its density instead."
                )
            density = gas_density(substance, self.compression)
        return substance._replace(
            density=density,
            mean_excitation=self.mean_excitation or substance.mean_excitation,
            is_gas=substance.is_gas and self.is_gas(otherwise=True),
        )
