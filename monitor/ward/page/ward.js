// Asks the server for the ward again and again, and raises an alarm when it stops answering.

import { chosenBedId, drawDetail, drawHistory } from "./detail.js";
import { drawAlarm, setText, showText } from "./dom.js";
import { loadTones, sound } from "./sound.js";
import { drawTiles, drawTileTrends, NUMBERS } from "./tiles.js";

const LOST_AFTER_MS = 3500;
const LONGEST_WAIT_MS = 1000; // The server holds a request for no longer than this.
const TRENDS_EVERY_MS = 5000;
const REST_MS = 100;

const banner = document.querySelector("#banner");
const busy = new Set();
let endRest = () => {};
let ward = { revision: null, beds: [], notices: [], failure: null };
let heard = moment();
let signedOut = false;
let drawnAsLost = false;
let trendsDrawn = { at: -Infinity, cases: "" };
let wakeLock = null;

// Both clocks are read, because the first may stop while a tablet sleeps and the second can be set.
function moment() {
  return [performance.now(), Date.now()];
}

function sinceMs([running, date]) {
  return Math.max(performance.now() - running, Date.now() - date);
}

function isServerLost() {
  return sinceMs(heard) > LOST_AFTER_MS;
}

async function get(path, timeoutMs) {
  const response = await fetch(path, { signal: AbortSignal.timeout(timeoutMs) });
  signedOut = response.status === 401;
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

/** Runs a request and its drawing, unless one of that name is still under way. */
async function once(name, work) {
  if (busy.has(name)) return;
  busy.add(name);
  try {
    await work();
  } catch (error) {
    console.warn(error);
  } finally {
    busy.delete(name);
  }
}

async function refreshWard() {
  const asked = moment();
  const after = isServerLost() ? null : ward.revision;
  const answer = await get(`api/ward?after=${after}`, LOST_AFTER_MS);
  // An answer that was held up on its way is as old as its question, less the server's wait.
  const ageMs = Math.max(0, sinceMs(asked) - LONGEST_WAIT_MS);
  if (ageMs > LOST_AFTER_MS) return;
  ward = answer;
  drawBeds(ward.beds);
  // Only now, so that a page which fails to draw an answer raises the alarm too.
  heard = moment().map((time) => time - ageMs);
  drawnAsLost = false;
  drawHeader();
  loadTones();
  refreshHistory();
  once("trends", refreshTrends);
}

async function refreshTrends() {
  const cases = ward.beds.map((bed) => bed.case).sort().join();
  if (cases === trendsDrawn.cases && performance.now() - trendsDrawn.at < TRENDS_EVERY_MS) return;
  drawTileTrends(await get("api/trends", TRENDS_EVERY_MS));
  trendsDrawn = { at: performance.now(), cases };
}

function refreshHistory() {
  const id = chosenBedId();
  if (id) once(`history ${id}`, async () => drawHistory(id, await get(`api/beds/${id}`, LOST_AFTER_MS)));
}

function drawBeds(beds) {
  drawTiles(beds);
  drawDetail(beds);
}

/** A bed as it is shown without the server: no numbers, and only its last known alarms. */
function unknown(bed) {
  if (bed.state === "ended") return bed;
  const blanks = Object.fromEntries(NUMBERS.map((name) => [name, null]));
  const display = { ...bed.display, no_alarm: "Unknown: the ward's server is lost", caption: "" };
  return { ...bed, ...blanks, state: "lost", display };
}

function currentBeds() {
  return isServerLost() ? ward.beds.map(unknown) : ward.beds;
}

/** The alarm of the ward itself, if it has one. */
function wardAlarm() {
  const cause = !isServerLost()
    ? ward.failure
    : signedOut
      ? "This screen is signed out. Reload it to sign in"
      : "The ward's server is lost";
  if (!cause) return null;
  const key = isServerLost() ? `server ${heard[0]}` : "feed";
  return { key, kind: "technical", priority: "high", message: `${cause}. No bed is being watched here` };
}

function drawHeader() {
  const own = wardAlarm();
  const sounding = (isServerLost() ? [] : ward.beds).flatMap((bed) =>
    bed.alarms
      .filter((alarm) => alarm.sounds)
      .map((alarm) => ({ ...alarm, key: `${bed.id} ${alarm.alarm} ${alarm.announced_s}` })),
  );
  sound(own ? [own, ...sounding] : sounding);
  const [first] = ward.beds;
  if (own) drawAlarm(banner, own);
  else if (first?.alarms.length) drawAlarm(banner, first.alarms[0], `${named(first)}: `);
  else {
    setText(banner, quietMessage());
    delete banner.dataset.priority;
  }
  document.title = banner.dataset.priority ? banner.textContent : "Ward";
  setText(document.querySelector("#summary"), isServerLost() ? "" : summary());
  setText(document.querySelector("#clock"), new Date().toLocaleTimeString("en-GB"));
  showText(document.querySelector("#notices"), ward.notices.join(". "));
}

function named(bed) {
  return bed.kind === "live" ? bed.display.name : `${bed.display.name} (${bed.kind})`;
}

function quietMessage() {
  if (ward.revision === null) return "Connecting to the ward's server";
  if (ward.beds.some((bed) => bed.state === "live")) return "No alarms";
  return `No bed is being watched. Beds come from ${ward.source}.`;
}

function summary() {
  const count = (state) => ward.beds.filter((bed) => bed.state === state).length;
  const states = ["live", "lost", "ended"].filter(count);
  return states.map((state) => `${count(state)} ${state}`).join(" · ");
}

function tick() {
  drawHeader();
  if (isServerLost() && !drawnAsLost) {
    drawBeds(currentBeds());
    drawnAsLost = true;
  }
}

async function poll() {
  for (;;) {
    await once("ward", refreshWard);
    await rest();
  }
}

/** Waits a moment. In a hidden tab, whose timers are slow, the worker's tick ends the wait. */
function rest() {
  return new Promise((resolve) => {
    endRest = resolve;
    setTimeout(resolve, REST_MS);
  });
}

async function keepScreenOn() {
  if (document.hidden || wakeLock?.released === false) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}

new Worker("ticker.js").addEventListener("message", () => {
  endRest();
  tick();
});
setInterval(tick, 250); // The page's own timer stands in if the worker cannot start.
document.addEventListener("visibilitychange", () => {
  tick();
  keepScreenOn();
});
document.addEventListener("click", keepScreenOn);
window.addEventListener("hashchange", () => {
  drawDetail(currentBeds());
  refreshHistory();
  window.scrollTo(0, 0);
});
keepScreenOn();
tick();
poll();
