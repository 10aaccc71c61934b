// The browser tests, in one process so that they share one Chromium.

import "./composing.js";
import "./connection.js";
import "./hosted.js";
import "./safety.js";
