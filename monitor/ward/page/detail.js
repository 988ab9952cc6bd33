// One bed's alarms, long trend and log. The part of the URL after # says which bed.

import { create, drawAlarms, setText, wording } from "./dom.js";
import { RECENT_S } from "./tiles.js";
import { drawTrend, shape } from "./trend.js";

const panel = document.querySelector("#detail");
const part = (selector) => panel.querySelector(selector);
let shownBed = null;
let drawnLog = "";

/** Shows the chosen bed, if it is among these. */
export function drawDetail(beds) {
  const bed = beds.find((each) => `#${each.id}` === location.hash) ?? null;
  if (bed?.id !== shownBed?.id || bed?.case !== shownBed?.case) {
    for (const element of panel.querySelectorAll("svg, .log, .axis span")) element.replaceChildren();
    drawnLog = "";
  }
  shownBed = bed;
  panel.hidden = !bed;
  document.body.classList.toggle("with-detail", Boolean(bed));
  if (!bed) return;
  setText(part("h2"), bed.display.name);
  const facts = [bed.display.badge, bed.display.caption, `${bed.id} on ${bed.host}`];
  setText(part(".about"), facts.filter(Boolean).join(" · "));
  drawAlarms(part(".alarms"), bed);
  part(".advice").hidden = !bed.standing.includes("bed_lost");
  setText(part(".advice code"), `eeg-monitor ward --forget ${bed.id}`);
}

export function chosenBedId() {
  return shownBed?.id;
}

export function drawHistory(bedId, { trend, log }) {
  if (bedId !== shownBed?.id) return;
  const spanS = Math.max(RECENT_S, trend.depth.length * trend.step_s);
  for (const svg of panel.querySelectorAll(".lane svg")) drawTrend(svg, trend, spanS);
  drawMarks(log, trend.end_s, spanS);
  const labels = [ago(spanS), ago(spanS / 2), shownBed.state === "live" ? "now" : "last heard"];
  labels.forEach((label, index) => setText(part(".axis").children[index], label));
  if (JSON.stringify(log) !== drawnLog) {
    drawnLog = JSON.stringify(log);
    part(".log").replaceChildren(...(log.length ? log.map(logRow) : [create("li", "", "Empty")]));
  }
}

/** A tick above the trend for each alarm and marker of this case. The log has the newest first. */
function drawMarks(log, endS, spanS) {
  const restart = log.findIndex((entry) => entry.what === "restarted");
  const marks = (restart < 0 ? log : log.slice(0, restart))
    .filter((entry) => ["raised", "escalated", "lost", "marker"].includes(entry.what))
    .map((entry) => shape("path", { class: entry.priority ?? "", d: `M${spanS - endS + entry.time_s},0v1` }));
  part(".marks").setAttribute("viewBox", `0 0 ${spanS} 1`);
  part(".marks").replaceChildren(...marks);
}

function logRow(entry) {
  // The time of day means nothing in a replay, which may run at any speed.
  const when = shownBed.kind === "live" ? timeOfDay(entry.at) : elapsed(entry.time_s);
  const what = create("span", "what", `${wording[entry.priority] ?? ""} ${entry.what}`.trim());
  if (["raised", "escalated", "lost"].includes(entry.what)) what.classList.add(entry.priority);
  const row = create("li", "");
  row.append(create("time", "", when), what, create("span", "", entry.text));
  return row;
}

function timeOfDay(unixS) {
  const date = new Date(unixS * 1000);
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? "" : `${date.toLocaleDateString([], { day: "numeric", month: "short" })} `;
  return day + date.toLocaleTimeString("en-GB");
}

function elapsed(seconds) {
  const pad = (count) => String(Math.floor(count) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${pad(seconds / 60)}:${pad(seconds)}`;
}

function ago(seconds) {
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `−${minutes} min` : `−${(minutes / 60).toFixed(1)} h`;
}
