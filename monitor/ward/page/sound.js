// The alarm tone. Browsers keep a page silent until it is touched, and this says when they do.

import { setText, showText } from "./dom.js";

const PAUSE_MS = 120_000;
const TEST_S = 0.6;
const KINDS = ["physiological", "technical"];

const button = document.querySelector("#sound");
const warning = document.querySelector("#sound-blocked");
const context = window.AudioContext ? new AudioContext() : null;
const tones = new Map();
let loading = false;
let due = []; // The alarms that ask for sound.
let playing = null;
let pause = { keys: new Set(), until: 0 };

/** Sounds for these alarms. Each has a `kind`, and a `key` that changes when it is raised anew. */
export function sound(alarms) {
  const pauseLeftMs = pause.until - performance.now();
  const audible = alarms.filter((alarm) => pauseLeftMs <= 0 || !pause.keys.has(alarm.key));
  const ready = context?.state === "running" && tones.size === KINDS.length;
  due = alarms;
  play(ready ? audible : []);
  showText(warning, ready ? "" : whySilent());
  const paused = alarms.length && !audible.length;
  setText(button, paused ? `Paused ${countdown(pauseLeftMs)}` : playing ? "Pause sound" : "Test sound");
}

/** Fetches the tones while the server is there, since its loss must sound too. */
export async function loadTones() {
  if (!context || loading || tones.size === KINDS.length) return;
  loading = true;
  try {
    for (const kind of KINDS) {
      const response = await fetch(`${kind}.wav`);
      tones.set(kind, await context.decodeAudioData(await response.arrayBuffer()));
    }
  } catch {
    // The warning stays, and the next answer from the server brings another try.
  } finally {
    loading = false;
  }
}

/** A new alarm starts the tone again at once. The tone loops by itself, so it needs no timer. */
function play(alarms) {
  const kind = KINDS.find((each) => alarms.some((alarm) => alarm.kind === each));
  const keys = new Set(alarms.map((alarm) => alarm.key));
  if (playing && playing.kind === kind && alarms.every((alarm) => playing.keys.has(alarm.key))) {
    playing.keys = keys;
    return;
  }
  playing?.source.stop();
  playing = kind ? { kind, keys, source: start(kind, true) } : null;
}

function start(kind, loop) {
  const source = new AudioBufferSourceNode(context, { buffer: tones.get(kind), loop });
  source.connect(context.destination);
  source.start();
  return source;
}

function whySilent() {
  if (!context) return "NO SOUND: this browser cannot play alarms.";
  if (context.state !== "running") return "NO SOUND: the browser blocks it. Tap here to allow it.";
  return "NO SOUND: the tones have not been loaded.";
}

function countdown(milliseconds) {
  const seconds = Math.ceil(milliseconds / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

button.addEventListener("click", () => {
  if (playing) pause = { keys: new Set(due.map((alarm) => alarm.key)), until: performance.now() + PAUSE_MS };
  else if (due.length) pause.until = 0;
  else if (tones.has("technical")) start("technical", false).stop(context.currentTime + TEST_S);
  sound(due);
});

for (const gesture of ["click", "keydown"]) {
  document.addEventListener(gesture, () => context?.resume());
}
