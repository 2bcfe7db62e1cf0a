// With no hardware the keyboard is the wearer: a gesture lasts while its key is held.

import { send, state, watch } from "./connection.js";
import { $, holdable, html, setText } from "./dom.js";

const KEYS = "1234567890";
const held = new Set();
let offered = "";

/** Keys that are held together make their gestures at once. */
function hold(gesture, down) {
  if (gesture === undefined || held.has(gesture) === down) return;
  held[down ? "add" : "delete"](gesture);
  const both = state.wearer.simulated || state.wearer.gestures.some((name) => name.includes("+"));
  const made = [...held].slice(both ? -2 : -1).join("+");
  send("perform", { gesture: made || null, effort: Number($("effort").value) });
}

function keyButton(gesture, index) {
  const handlers = holdable(() => hold(gesture, true), () => hold(gesture, false));
  return html("button", { "aria-keyshortcuts": KEYS[index], ...handlers },
    index < KEYS.length && html("kbd", {}, KEYS[index]), " ", gesture);
}

/** By the key's place, since some layouts need Shift for digits. */
function gestureOf(event) {
  const digit = /^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1];
  return digit === undefined ? undefined : state.wearer?.gestures[KEYS.indexOf(digit)];
}

watch(["wearer"], () => {
  $("wearer").hidden = !state.wearer;
  if (!state.wearer) return;
  const { about, gestures, gesture, fault, simulated } = state.wearer;
  setText($("wearer-kind"), gestures.length ? `${about} · hold a key` : about);
  document.querySelector("[data-simulated]").hidden = !simulated;
  $("fault").value = fault;
  if (offered !== JSON.stringify(gestures)) $("keys").replaceChildren(...gestures.map(keyButton));
  offered = JSON.stringify(gestures);
  gestures.forEach((name, index) => $("keys").children[index].setAttribute("aria-pressed", name === gesture || Boolean(gesture?.split("+").includes(name))));
});

addEventListener("keydown", (event) => {
  const typing = document.activeElement.matches("input:not([type=checkbox], [type=range])");
  if (!typing && !event.ctrlKey && !event.metaKey && !event.altKey) hold(gestureOf(event), true);
});
addEventListener("keyup", (event) => hold(gestureOf(event), false));
addEventListener("blur", () => [...held].forEach((gesture) => hold(gesture, false)));
$("fault").onchange = () => send("spoil", { fault: $("fault").value });
