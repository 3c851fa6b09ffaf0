// The solver's fields. They edit `state.solve`, whose keys solver.py describes.

import { byId, html } from "./dom.js";
import { fill } from "./units.js";

const EXAMPLES = { "": "300 MeV/u", loss: "1.2 MeV", let: "60 MeV cm2/mg" };
const LAYER_KEYS = ["layer", "in_layer"];

const option = (value, text, chosen) => html("option", { value, selected: value === chosen }, text);
const inputOf = (layer) =>
  document.getElementsByName(layer === "beam" ? "beam.energy" : `layers.${layer}.thickness`)[0];

/** What to ask the server, or null while the wanted value is missing. */
export const requestOf = ({ solve }) => (String(solve?.energy ?? "").trim() ? solve : null);

export class Solver {
  constructor(changed) {
    byId("solve").addEventListener("input", () => {
      this.read();
      changed();
    });
  }

  show(state) {
    this.state = state;
    byId("solve-energy").value = state.solve?.energy ?? "";
    byId("solve-quantity").value = state.solve?.quantity ?? "";
    byId("solve-solution").replaceChildren();
  }

  showLayers() {
    const { setup, solve } = this.state;
    const each = (words, chosen) =>
      setup.layers.map(({ material }, i) => option(i, `${words} ${i + 1}, ${material}`, chosen));
    byId("solve-layer").replaceChildren(
      option("", "nothing"),
      option("beam", "the beam's energy", solve?.layer),
      ...each("layer", solve?.layer),
    );
    const last = option("", "in the last layer");
    byId("solve-in").replaceChildren(last, ...each("in layer", solve?.in_layer));
    this.mark();
  }

  read() {
    const [layer, quantity, energy, place, solution] = ["layer", "quantity", "energy", "in", "solution"]
      .map((name) => byId(`solve-${name}`).value);
    delete this.state.solve;
    if (layer) {
      this.state.solve = {
        layer: layer === "beam" ? layer : Number(layer),
        energy,
        ...(quantity && { quantity }),
        ...(quantity && place && { in_layer: Number(place) }),
        ...(Number(solution) && { solution: Number(solution) }),
      };
    }
    this.mark();
  }

  mark() {
    const { setup, solve } = this.state;
    const solved = requestOf(this.state)?.layer;
    for (const layer of ["beam", ...setup.layers.keys()]) inputOf(layer).readOnly = layer === solved;
    byId("solve-target").hidden = !solve;
    byId("solve-in").hidden = !solve?.quantity;
    byId("solve-solution").hidden = solved == null || byId("solve-solution").length < 2;
    byId("solve-energy").placeholder = EXAMPLES[solve?.quantity ?? ""] ?? "";
  }

  /** Let `edit` change the list of layers, and keep pointing at the same ones. */
  follow(edit) {
    const { setup, solve } = this.state;
    const keys = LAYER_KEYS.filter((key) => Number.isInteger(solve?.[key]));
    const named = keys.map((key) => setup.layers[solve[key]]);
    edit(setup.layers);
    keys.forEach((key, i) => (solve[key] = setup.layers.indexOf(named[i])));
    if (keys.some((key) => solve[key] < 0)) delete this.state.solve;
  }

  /** Fill in the unknown, and offer the other solutions. */
  take({ solved, solutions }) {
    const { setup, solve } = this.state;
    fill(inputOf(solve.layer), solved);
    if (solve.layer === "beam") setup.beam.energy = solved;
    else setup.layers[solve.layer].thickness = solved;
    const offered = solutions.map((text, i) =>
      option(i, `solution ${i + 1} of ${solutions.length}: ${text}`, solutions.indexOf(solved)),
    );
    byId("solve-solution").replaceChildren(...offered);
    this.mark();
  }
}
