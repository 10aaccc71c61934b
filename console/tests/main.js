// The browser tests, in one process so that they share one Chromium.

import "./composing.js";
import "./connection.js";
import "./hosted.js";
import "./drafts.js";
import "./operating.js";
import "./safety.js";
