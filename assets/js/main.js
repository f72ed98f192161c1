import "./labels.js";
import "./controls.js";
import "./timeline.js";
import "./shapes.js";
import "./probe.js";
import "./why.js";
import "./paths.js";
import "./search.js";
import "./calendar.js";
import "./share.js";
import "./shell.js";
import "./region.js";
import "./analyses.js";
import "./outlines.js";
import "./rechecks.js";
import { ask } from "./scenes.js";

ask("quick");
