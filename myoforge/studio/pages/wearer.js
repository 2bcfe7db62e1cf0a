// With no hardware the keyboard is the wearer: a gesture lasts while its key is held.

import { send, state, watch } from "./connection.js";
import { $, html, setText } from "./dom.js";

const KEYS = "1234567890";
let held = null;
let offered = "";

function perform(gesture) {
  if (gesture === held) return;
  held = gesture;
  send("perform", { gesture, effort: Number($("effort").value) });
}

function keyButton(gesture, index) {
  const presses = (event) => event.key === " " || event.key === "Enter";
  const release = () => held === gesture && perform(null);
  return html("button", {
    "aria-keyshortcuts": KEYS[index],
    onpointerdown: () => perform(gesture),
    onkeydown: (event) => presses(event) && perform(gesture),
    onkeyup: (event) => presses(event) && release(),
    onpointerup: release,
    onpointerleave: (event) => event.buttons && release(),
    onblur: release,
  }, index < KEYS.length && html("kbd", {}, KEYS[index]), " ", gesture);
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
  gestures.forEach((name, index) => $("keys").children[index].setAttribute("aria-pressed", name === gesture));
});

addEventListener("keydown", (event) => {
  const typing = document.activeElement.matches("input:not([type=checkbox], [type=range])");
  const gesture = gestureOf(event);
  if (gesture !== undefined && !typing && !event.ctrlKey && !event.metaKey && !event.altKey) perform(gesture);
});
addEventListener("keyup", (event) => gestureOf(event) === held && perform(null));
addEventListener("blur", () => perform(null));
$("fault").onchange = () => send("spoil", { fault: $("fault").value });
