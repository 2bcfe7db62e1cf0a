// Step 3: one button that trains, exports and loads, and then the report.

import { send, state, watch } from "./connection.js";
import { $, html, setMeter, setText } from "./dom.js";

const STAGES = ["Train", "Export", "Load onto the board"];

watch(["library", "fitting"], () => {
  const { takes, folder, fallback } = state.library;
  const gestures = new Set(takes.map((take) => take.gesture)).size;
  let about = `From ${takes.length} repetitions of ${gestures} gestures in ${folder}.`;
  if (!takes.length) about = fallback ? `Nothing is recorded yet, so this trains on ${fallback}.` : "Record some gestures first.";
  setText($("train-about"), about);
  $("start-training").disabled = !takes.length && !fallback;
});

watch(["fitting"], () => {
  const { fitting } = state;
  $("fitting").hidden = !fitting;
  const loaded = fitting?.stage === STAGES.length;
  $("to-try").classList.toggle("primary", loaded);
  $("start-training").classList.toggle("primary", !loaded);
  if (!fitting) return;
  const { stage, running, fraction, text, warnings } = fitting;
  const tone = (index) => (index < stage ? "good" : index === stage && !running ? "bad" : "");
  $("stages").replaceChildren(...STAGES.map((name, index) =>
    html("li", { class: `badge ${tone(index)}`, "aria-current": running && index === stage && "step" }, name)));
  $("fitting-progress").hidden = !running;
  setMeter($("fitting-progress"), fraction);
  $("fitting-outcome").className = running || loaded ? "" : "bad";
  setText($("fitting-outcome"), text);
  $("fitting-warnings").replaceChildren(...warnings.map((warning) => html("li", {}, warning)));
});

watch(["report"], () => {
  $("report").hidden = !state.report;
  // Setting `src` would add to the history that the Back button walks through.
  if (state.report) $("report").contentWindow.location.replace(`report.html?${state.report}`);
});

$("report").onload = () => {
  const page = $("report").contentDocument;
  const content = page?.querySelector("main");
  if (!content) return;
  Object.assign(content.style, { maxWidth: "none", padding: "8px 0" });
  page.querySelector(".brand")?.remove();
  new ResizeObserver(() => ($("report").style.height = `${content.offsetHeight + 2}px`)).observe(content);
  // Keys pressed in a frame do not reach the page around it.
  page.addEventListener("keydown", (event) => event.key === "Escape" && send("stop"));
};

const { control, combine } = $("method").elements;
const canCombine = () => control.value !== "direct" && Object.keys(state.setup?.joints ?? {}).length > 1;
const showCombining = () => ($("combining").hidden = !canCombine());

watch(["method"], () => {
  control.value = state.method.direct ? "direct" : "patterns";
  combine.checked = state.method.combine;
});
watch(["method", "setup"], showCombining);
$("method").onchange = showCombining;

$("start-training").onclick = () => send("train", { direct: control.value === "direct", combine: canCombine() && combine.checked });
