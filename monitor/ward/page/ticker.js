// A browser slows the timers of a hidden tab to one a minute, but not those of a worker.
setInterval(() => postMessage(null), 250);
