// One browser runs everything, a page at a time. `./test` builds and packs the package first.

import "./playback.js";
import "./page.js";
import "./installed.js";
