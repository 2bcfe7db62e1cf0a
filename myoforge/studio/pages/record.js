// Step 2: prompted gestures, and the repetitions that are saved.

import { online, send, state, watch } from "./connection.js";
import { $, html, rebuild, setMeter, setText, swap } from "./dom.js";
import { Hand } from "./hand.js";
import { poseOf } from "./poses.js";

const hand = new Hand();
$("prompt-hand").append(hand.element);
const offered = new Set();

function offer(name, checked) {
  if (offered.has(name)) return;
  offered.add(name);
  const box = html("input", { type: "checkbox", name: "gesture", value: name, checked });
  $("gesture-choices").append(html("label", {}, new Hand().show(name).element, html("span", {}, box, name),
    name === "other" && html("small", {}, "a minute to ignore")));
  $("gesture-choices").lastChild.firstChild.setAttribute("aria-hidden", true);
}

function addGesture() {
  const name = $("new-gesture").value.trim();
  if (name) offer(name, true);
  $("new-gesture").value = "";
}

function manner() {
  const form = new FormData($("plan"));
  return { hold: Number(form.get("hold")), rest: Number(form.get("rest")), rising: form.has("rising"), positions: form.has("positions") };
}

function hint(gesture, activity) {
  if (activity) return `Mean no gesture, and ${activity}.`;
  return poseOf(gesture)?.hint ?? "There is no drawing for this name.";
}

function takeButton({ gesture, rep, troubles }) {
  return html("button", {
    class: troubles.length ? "warn" : "good",
    "data-key": `${rep} ${gesture}`,
    "aria-label": [`Redo ${gesture}, repetition ${rep}`, ...troubles].join(", "),
    disabled: !online() || Boolean(state.activity),
    onclick: () => $("plan").reportValidity() && send("redo", { gesture, rep, ...manner() }),
  }, [rep, ...troubles].join(" "));
}

let drawnBusy = null;

function showTakes() {
  if (!state.library) return;
  const { takes, folder } = state.library;
  drawnBusy = Boolean(state.activity);
  const rows = [...Map.groupBy(takes, (take) => take.gesture)].map(([gesture, own]) =>
    html("tr", {}, html("th", { scope: "row" }, gesture), html("td", {}, own.map(takeButton))));
  rebuild($("takes").tBodies[0], rows);
  const about = takes.length
    ? `${takes.length} in ${folder}. Choose a repetition to record it again.`
    : `Nothing yet. Repetitions go into ${folder}.`;
  setText($("saved-about"), about);
  setText($("start-recording"), takes.length ? "Record more" : "Start recording");
  $("to-train").classList.toggle("primary", takes.length > 0);
  $("start-recording").classList.toggle("primary", takes.length === 0);
}

watch(["library"], () => {
  for (const { name, chosen } of state.library.gestures) offer(name, chosen);
  $("naming").hidden = Boolean(state.wearer);
});
watch(["library", "board", "server"], showTakes);

watch(["activity"], () => {
  const prompt = state.activity?.kind === "record" ? state.activity : null;
  swap($("plan"), $("prompt"), Boolean(prompt), $("start-recording"));
  if (drawnBusy !== Boolean(state.activity)) showTakes();
  if (!prompt) return;
  const { holding, gesture, rep, cue, firmness, left, length, done, total } = prompt;
  $("prompt").classList.toggle("holding", holding);
  $("prompt").classList.toggle("waiting", !holding);
  setText($("prompt-phase"), holding ? `Hold · repetition ${rep}` : cue ? "Relax · next is" : "That was the last");
  setText($("prompt-name"), gesture ?? "Relax");
  setText($("prompt-hint"), hint(gesture ?? "rest", cue?.activity));
  setText($("prompt-position"), cue?.position ? `This round: ${cue.position}.` : "");
  $("firmness").style.visibility = firmness === null ? "hidden" : "";
  $("firmness").style.setProperty("--share", firmness ?? 0);
  $("firmness").setAttribute("aria-label", `Effort: ${["gentle", "firmer", "firm"][Math.floor(2.99 * firmness)]}`);
  setText($("countdown"), String(Math.ceil(left)));
  $("countdown").style.setProperty("--share", left / length);
  setMeter($("prompt-progress"), done / total, `${done} of ${total}`);
  hand.show(gesture ?? "rest");
});

$("add-gesture").onclick = addGesture;
$("new-gesture").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addGesture();
};
$("plan").onsubmit = (event) => {
  event.preventDefault();
  const form = new FormData($("plan"));
  send("record", { gestures: form.getAll("gesture"), repetitions: Number(form.get("repetitions")), ...manner() });
};
