// Every module that registers live sections. live.js says how to add one.

import "./prediction.js";
import "./timing.js";
import "./course.js";
import "./gain.js";
