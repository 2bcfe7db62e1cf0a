// Direct control's thresholds, gains and hysteresis, beside each site's level.

import { send, state, watch } from "./connection.js";
import { $, html, percent, rebuild, setText } from "./dom.js";

// Levels and sliders share one scale, in octaves from what training found.
const OCTAVES = 2;
const place = (factor) => percent(Math.min(Math.max(Math.log2(Math.max(factor, 1e-3)) / OCTAVES / 2 + 0.5, 0), 1), 1);
const factorOf = (input) => Number((2 ** input.value).toFixed(2));
const inputs = (kind) => [...$("sites").querySelectorAll(`[name=${kind}]`)];

function slider(kind, word, name, factor) {
  const input = html("input", {
    type: "range", name: kind, min: -OCTAVES, max: OCTAVES, step: 0.05, value: Math.log2(factor),
    "aria-label": `${word} of ${name}`, "data-key": `${kind} ${name}`,
  });
  return [html("span", { class: "soft" }, word), input, html("output")];
}

function describe(input, text) {
  input.setAttribute("aria-valuetext", text);
  setText(input.nextElementSibling, text);
}

function showPositions() {
  const hysteresis = Number($("hysteresis").value);
  describe($("hysteresis"), percent(hysteresis));
  for (const input of [...inputs("thresholds"), ...inputs("gains")]) describe(input, `× ${factorOf(input).toFixed(2)}`);
  $("sites").querySelectorAll(".level").forEach(({ style }, site) => {
    const on = factorOf(inputs("thresholds")[site]);
    style.setProperty("--on", place(on));
    style.setProperty("--off", place(on - hysteresis * Math.max(0, on - state.direct.resting[site])));
  });
}

watch(["direct"], () => {
  $("tuning").hidden = !state.direct;
  if (!state.direct) return;
  const { names, thresholds, gains, hysteresis } = state.direct;
  rebuild($("sites"), names.flatMap((name, site) => [
    html("b", {}, name), html("div", { class: "level", role: "img", "aria-label": `Level of ${name}` }, html("i")), html("span"),
    ...slider("thresholds", "Threshold", name, thresholds[site]),
    ...slider("gains", "Gain", name, gains[site]),
  ]));
  $("hysteresis").value = hysteresis;
  showPositions();
});

watch(["direct", "fitting"], () => {
  const { fitting, direct } = state;
  const kept = direct?.saved ? "Changes are saved in myoforge.toml." : "With no wearer, changes last only for this visit.";
  const loading = fitting && !fitting.anew;
  setText($("tuning-state"), !loading ? kept : fitting.running ? "Loading…" : `${fitting.text} ${kept}`);
});

watch(["levels"], () => {
  $("sites").querySelectorAll(".level i").forEach((bar, site) => (bar.style.width = place(state.levels[site])));
});

$("tuning").oninput = showPositions;
$("tuning").onchange = () => {
  const factors = (kind) => Object.fromEntries(inputs(kind).map((input, site) => [state.direct.names[site], factorOf(input)]));
  send("tune", { thresholds: factors("thresholds"), gains: factors("gains"), hysteresis: Number($("hysteresis").value) });
};
